"""Logistic regression (Taylor and Tibshirani, equations 2 and 9).

    l(eta) = sum(w (y eta - log(1 + exp(eta)))),        mu = 1 / (1 + exp(-eta)),        V = mu (1 - mu)

y is the share of successes among a row's weight.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import expit, logit, xlogy

from .._inputs import arrays
from .._kernels.layout import Loss
from .._messages.diagnostics import InputError
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .base import Family
from .compiled import Compiled, make_loss
from .concordance import RANKING_MEASURES, ranking_validation
from .conditional_logistic import ConditionalLogistic
from .glm import GLM
from .interfaces import ExcessVariance, HasEventLevel, HasTrials, HoldsMeans, MayBeOverdispersed
from .sample import SampleSize, single_outcomes
from .validation import LEAST_HELD_OUT_PROBABILITY, PathEnd, Validation

_MOST_HELD_OUT_LOGIT = -logit(LEAST_HELD_OUT_PROBABILITY)


@dataclass(eq=False, kw_only=True)
class Binomial(GLM, Compiled, HasEventLevel, HasTrials, HoldsMeans, MayBeOverdispersed):
    """A binary response, or shares of successes, with the logit link."""

    trials: Array | None = None
    """The trials of each row, if its weight has another factor too."""

    name = "binomial"
    about = "logistic, and conditional on any `strata`"
    method = "logistic regression"
    ratio = "odds ratio"
    prefers_firth = True
    own_arguments = ("trials",)
    two_column_note = "The two columns of y are read as successes and failures."
    measures = ("deviance", "class", "mse", "mae", "auc")
    dispersion_remedy = "family='quasibinomial'"
    path_end = PathEnd(least_gain=1e-5, least_relative_gain=0.0)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        if "trials" in own:
            y = _successes_and_failures(y, own["trials"])
        trials = None
        if arrays.two_columns(y):
            y, sizes = _shares(y, n)
            trials = None if weights is None else sizes
            weights = sizes if weights is None else sizes * weights
        y = arrays.vector(y, "y", n)
        if weights is None:
            rule = f"0 or 1 for {cls.spelling()} (for proportions, give the trials as weights)"
            arrays.require((y == 0) | (y == 1), y, "y", rule)
        else:
            arrays.require((y >= 0) & (y <= 1), y, "y", f"0, 1 or a proportion for {cls.spelling()}")
        seen = y if weights is None else y[weights > 0]
        if not 0 < seen.sum() < len(seen):
            raise InputError(f"y is {seen[0]:g} in every row; {cls.spelling()} needs both events and non-events")
        return cls(y, weights, offset, trials=trials)

    @classmethod
    def variant(cls, given: Collection[str]) -> type[Family]:
        return ConditionalLogistic if "strata" in given and cls.has_independent_trials else cls

    @classmethod
    def event_argument(cls, given: Collection[str]) -> str | None:
        return None if "trials" in given else "y"

    @staticmethod
    def mean(eta: Array) -> Array:
        return expit(eta)

    def variance(self, eta: Array, mean: Array) -> Array:
        return mean * expit(-eta)

    def row_losses(self, eta: Array) -> Array:
        return np.logaddexp(0.0, eta) - self.y * eta + self._saturated

    @cached_property
    def _saturated(self) -> Array:
        """Each row's log-likelihood when it is fitted exactly."""
        return xlogy(self.y, self.y) + xlogy(1 - self.y, 1 - self.y)

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import logistic

        return make_loss(self, logistic, self.y, weights, float(weights @ self._saturated))

    def first_intercept(self) -> float:
        return float(logit(self._average(self.y))) - self._average(self.offset)

    @property
    def _is_grouped(self) -> bool:
        """Whether some row holds both successes and failures."""
        return self.weights is not None and bool((self.y % 1).any())

    def excess_variance(self, eta: Array) -> ExcessVariance | None:
        sample = SampleSize(self)
        trials = divide_or_zero(sample.frequencies, sample.repeats)
        if not trials.max() > 1:
            return None
        return ExcessVariance(1 - 2 * self.mean(self._with_offset(eta)), 1 - 1 / np.maximum(trials, 1.0))

    def repeats(self, frequencies: Array) -> Array:
        if not self._is_grouped:
            return frequencies
        return np.sign(self.counts) if self.trials is None else divide_or_zero(frequencies, self.trials)

    def outcomes(self) -> list[Array]:
        return [self.y, 1 - self.y]

    def single_outcomes(self) -> tuple[Array | None, Self]:
        if np.isin(self.y, (0, 1)).all():
            return None, self
        counts = np.column_stack([self.y, 1 - self.y]) * self.counts[:, None]
        rows, failed = np.nonzero(counts)
        return rows, replace(self.rows(rows), y=1.0 - failed, weights=counts[rows, failed], trials=None)

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        if measure not in RANKING_MEASURES:
            return super().validation(held, measure)
        part = self.rows(np.flatnonzero(held))
        rows, single = single_outcomes(part)
        ranked = ranking_validation(1 - single.y, single.y, single.counts, slice(None) if rows is None else rows)
        return ranked._replace(errors=lambda eta: ranked.errors(part._with_offset(eta)))

    def _row_errors(self, eta: Array, measure: str) -> Array:
        if measure == "deviance":
            return super()._row_errors(np.clip(eta, -_MOST_HELD_OUT_LOGIT, _MOST_HELD_OUT_LOGIT), measure)
        if measure == "class":
            return np.where(self.mean(eta) > 0.5, 1 - self.y, self.y)
        return 2 * super()._row_errors(eta, measure)  # R adds up the errors of both classes

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        trials = np.ones(len(eta)) if weights is None else weights
        return {"y": rng.binomial(trials.astype(int), cls.mean(eta)) / trials}

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        return {"y": np.full(n, 0.5)}


def _successes_and_failures(y: Array, trials: Array) -> Array:
    """Return the two columns of counts, from the successes y and the number of trials."""
    if y.ndim != 1:
        raise InputError("trials belongs to family='binomial', with y the number of successes")
    arrays.require((y >= 0) & (y <= trials) & (y % 1 == 0), y, "y", "a whole number from 0 to trials")
    return np.column_stack([y, trials - y])


def _shares(y: Any, n: int) -> tuple[Array, Array]:
    """Return each row's share of successes and its number of trials, from columns of successes and failures."""
    successes, failures = (arrays.vector(column, "y", n) for column in arrays.as_floats(y, "y").T)
    least = np.minimum(successes, failures)
    arrays.require(least >= 0, least, "y", "counts of successes and failures")
    trials = successes + failures
    return divide_or_zero(successes, trials), trials
