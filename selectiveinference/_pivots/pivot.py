"""P-values and intervals from any conditional law of an estimate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from .._deferred import Array
from .roots import solve_increasing

_ENDS = np.array([[-1.0], [1.0]])
_UNBOUNDED = 1e90


@dataclass(frozen=True)
class Lattice:
    """The points, in standard errors about zero, to which R rounds the ends of an interval outward."""

    first: float = -100.0
    last: float = 100.0
    steps: int = 99**2

    def round_out(self, ends: Array) -> Array:
        width = (self.last - self.first) / self.steps
        index = _ENDS * np.ceil(_ENDS * (ends - self.first) / width)
        lower = np.where(index[0] < 0, -np.inf, np.minimum(index[0], self.steps))
        upper = np.where(index[1] > self.steps, np.inf, np.maximum(index[1], 0))
        return self.first + width * np.array([lower, upper])


class Pivot(ABC):
    """The law of each of several estimates given selection, as a function of its mean."""

    def __init__(self, estimate: Array, sd: Array) -> None:
        self.estimate, self.sd = estimate, sd

    @abstractmethod
    def log_odds(self, shift: Array) -> Array:
        """Log odds of exceeding the estimate when the mean is `shift` standard errors above it.

        The last axis of `shift` runs over the targets.
        """

    def _first_guess(self, tail: float) -> Array:
        return _ENDS * np.full(len(self.sd), -ndtri(tail))

    def p_values(self, side: Array | float = 0.0, null: Array | float = 0.0) -> Array:
        """Against a larger mean where `side` is 1, a smaller where it is -1, and either where it is 0."""
        odds = self.log_odds((null - self.estimate) / self.sd)
        return np.where(side == 0, 2 * expit(-np.abs(odds)), expit(side * odds))

    def interval(self, alpha: float, tolerance: float = 1e-6) -> Array:
        """Exact equal-tailed intervals, one row per target."""
        goal = -_ENDS * logit(alpha / 2)
        shift = solve_increasing(lambda at: self.log_odds(at) - goal, self._first_guess(alpha / 2), tolerance)
        shift = np.where(np.abs(shift) < _UNBOUNDED, shift, np.copysign(np.inf, shift))
        return (self.estimate + self.sd * shift).T

    def interval_and_tails(self, alpha: float, lattice: Lattice | None) -> tuple[Array, Array]:
        """Intervals, rounded outward if there is a lattice, and the tail area that each end achieves."""
        ends = self.interval(alpha, 1e-6 if lattice is None else 1e-4).T
        if lattice is not None:
            ends = lattice.round_out(ends / self.sd) * self.sd
        finite = np.isfinite(ends)
        odds = self.log_odds(np.where(finite, (ends - self.estimate) / self.sd, 0.0))
        return ends.T, (expit(-_ENDS * odds) * finite).T


def unflip(sign: Array, ends: Array, tails: Array) -> tuple[Array, Array]:
    """Intervals and tail areas for `sign * target`, restated for the target itself."""
    flipped = (sign < 0)[:, None]
    return np.where(flipped, -ends[:, ::-1], ends), np.where(flipped, tails[:, ::-1], tails)
