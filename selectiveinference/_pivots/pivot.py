"""P-values and intervals from any conditional law of an estimate.

With F(mu) the probability, given selection, of an estimate below the observed one when its mean is mu, F is uniform
at the true mean (Taylor and Tibshirani, equations 6 and 22) and falls as mu rises. So 1 - F(0) is a one-sided
p-value, and the interval runs from F = 1 - alpha / 2 to F = alpha / 2. Laws give log((1 - F) / F), which keeps
both tails accurate.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from .._runtime.deferred import Array
from .roots import solve_increasing

ENDS = np.array([[-1.0], [1.0]])
"""The side of the estimate on which the lower and the upper end of an interval lie."""

_UNBOUNDED = 1e90
"""An end that lies more standard errors away than this is reported as infinite."""


def tail_area(log_odds: Array, side: Array | float) -> Array:
    """Return the upper tail where `side` is 1, the lower where it is -1, and twice the smaller where it is 0."""
    return np.where(side == 0, 2 * expit(-np.abs(log_odds)), expit(side * log_odds))


class Pivot(ABC):
    """The law of each of several estimates given selection, as a function of its mean."""

    df: Array | float | None = None
    """The degrees of freedom of the standard errors, if the law allows for their being estimated."""

    def __init__(self, estimate: Array, sd: Array) -> None:
        self.estimate = estimate
        self.sd = sd

    @abstractmethod
    def log_odds(self, shift: Array) -> Array:
        """Return the log odds of exceeding the estimate when the mean is `shift` standard errors above it.

        The last axis of `shift` runs over the targets.
        """

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """Return the arguments from which its class would make it again, so that a result can keep it."""

    @property
    def with_known_variance(self) -> Pivot:
        """The law that it would be if the standard errors were known."""
        return self

    def _first_guess(self, tail: float) -> Array:
        """Return starting values for the ends of the intervals, in standard errors from the estimate."""
        return ENDS * np.full(len(self.sd), -ndtri(tail))

    def p_values(self, side: Array | float = 0.0, null: Array | float = 0.0) -> Array:
        """Return p-values against a larger mean where `side` is 1, a smaller where it is -1, and either at 0."""
        return tail_area(self.log_odds((null - self.estimate) / self.sd), side)

    def median_unbiased(self) -> Array:
        """Return the mean at which F = 1/2. It is as likely to be above the truth as below, given selection."""
        return self._shifted(solve_increasing(self.log_odds, np.zeros(len(self.sd))))

    def interval(self, alpha: float, tolerance: float = 1e-6) -> Array:
        """Return exact equal-tailed intervals, one row per target."""
        goal = -ENDS * logit(alpha / 2)
        shift = solve_increasing(lambda at: self.log_odds(at) - goal, self._first_guess(alpha / 2), tolerance)
        return self._shifted(shift).T

    def _shifted(self, shift: Array) -> Array:
        """Return the means that lie `shift` standard errors above the estimates."""
        return self.estimate + self.sd * np.where(np.abs(shift) < _UNBOUNDED, shift, np.copysign(np.inf, shift))
