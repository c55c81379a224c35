"""Multinomial logistic regression, for K classes with no order.

    P(y = k) = exp(a_k + eta_k) / sum over classes j of exp(a_j + eta_j),        a_1 = eta_1 = 0

It is fitted in its long form, which has a row for each class of each observation, and an indicator of the observed
class as y (McFadden, 1974). A column of x becomes K - 1 columns, one for each class after the first. So there is one
linear predictor again, whose residual is w (y - P). Each observation adds the block w (diag(P) - P P') to W, from which
the intercepts a are profiled (`profile.py`).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import softmax, xlogy

from .._inputs import levels
from .._kernels.layout import INTERCEPT_RIDGE, LONGEST_INTERCEPT_STEP, Loss
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .base import Derivatives, NonDiagonalDerivatives
from .classes import HasClasses
from .compiled import Compiled, make_loss, validation_by_difference
from .interfaces import HasLongForm
from .profile import profiled
from .sample import SampleSize
from .simulation import Simulated, refuse_weights
from .validation import LEAST_HELD_OUT_PROBABILITY, PathEnd, Validated, Validation

_LEAST_SHARE = 1e-100
"""A class that a fold or a resample lacks is given this share, so that its intercept is finite."""
_SIMULATED_CLASSES = 3


class _AtIntercepts:
    """The likelihood at `eta` and these `intercepts`. `y` and `eta` have a row for each observation."""

    def __init__(self, y: Array, weights: Array, eta: Array, intercepts: Array) -> None:
        self.y = y
        self.weights = weights
        self.intercepts = intercepts
        logits = eta + intercepts
        self._logits = logits - logits.max(axis=1, keepdims=True)
        odds = np.exp(self._logits)
        self._totals = odds.sum(axis=1)
        self.probabilities = odds / self._totals[:, None]

    @cached_property
    def loss(self) -> float:
        return float(self.weights @ (np.log(self._totals) - (self.y * self._logits).sum(axis=1)))

    def solve(self, right: Array) -> Array:
        """Return the intercepts' inverse information times `right`. The commonest class's intercept is held fixed."""
        expected = self.probabilities * self.weights[:, None]
        totals = expected.sum(axis=0)
        information = np.diag(totals + INTERCEPT_RIDGE * totals.sum()) - expected.T @ self.probabilities
        information[totals.argmax(), totals.argmax()] += totals.sum()
        return np.linalg.solve(information, right)

    def newton_step(self) -> tuple[Array, float]:
        score = self.weights @ (self.y - self.probabilities)
        step = self.solve(score)
        shortening = max(1.0, np.abs(step).max() / LONGEST_INTERCEPT_STEP)
        return step / shortening, float(score @ step) / shortening


class MultinomialDerivatives(NonDiagonalDerivatives):
    """The derivatives in the long form. `curvature` is w P, and W is exactly that times `within_baselines`."""

    def __init__(self, point: _AtIntercepts, are_profiled: bool) -> None:
        self._point = point
        self._are_profiled = are_profiled
        self._probabilities = point.probabilities[:, :, None]
        weights = point.weights[:, None]
        super().__init__((weights * (point.y - point.probabilities)).ravel(), (weights * point.probabilities).ravel())

    def _by_class(self, columns: Array) -> Array:
        """Return long columns with an axis for the observations, one for the classes, and one for the columns."""
        return columns.reshape(*self._point.y.shape, columns.shape[1])

    def _centred(self, by_class: Array) -> Array:
        """Return values less their expectation over each observation's classes."""
        return by_class - (self._probabilities * by_class).sum(axis=1, keepdims=True)

    def _of_intercepts(self, totals: Array) -> Array:
        """Return the centred change in eta from the intercepts whose scores would be these `totals` of each class."""
        return self._centred(self._point.solve(totals)[None] * self._are_profiled)

    def within_baselines(self, columns: Array) -> Array:
        centred = self._centred(self._by_class(columns))
        totals = (self._by_class(self.curvature[:, None]) * centred).sum(axis=0)
        return (centred - self._of_intercepts(totals)).reshape(columns.shape)

    def less_baselines(self, residuals: Array) -> Array:
        by_class = self._by_class(residuals)
        centred = by_class - self._probabilities * by_class.sum(axis=1, keepdims=True)
        fitted = self._by_class(self.curvature[:, None]) * self._of_intercepts(centred.sum(axis=0))
        return (centred - fitted).reshape(residuals.shape)


class _HasLogits(HasClasses):
    """Classes of which each after the first has a logit against that one."""

    @staticmethod
    def link(linear_predictors: Array, intercepts: Array) -> Array:
        return linear_predictors + intercepts

    @classmethod
    def probabilities(cls, linear_predictors: Array, intercepts: Array) -> Array:
        return cls.mean(np.pad(cls.link(linear_predictors, intercepts), ((0, 0), (1, 0))))


@dataclass(eq=False, kw_only=True)
class LongMultinomial(_HasLogits, Compiled, Validated):
    """The long form. Unless it `profiles_intercepts`, the design must have columns for any that are wanted."""

    profiles_intercepts: bool = True

    name = "multinomial"
    is_variant = True
    method = "multinomial logistic regression"
    ratio = "relative risk ratio"
    reading = "Each coefficient compares the class before its colon with the class {first}."
    read_levels = staticmethod(levels.classes)
    measures: ClassVar[tuple[str, ...]] = ("deviance", "class", "mse", "mae")
    path_end = PathEnd(least_gain=1e-5, least_relative_gain=0.0)

    @property
    def rows_per_observation(self) -> int:
        return len(self.levels)

    @property
    def baseline_groups(self) -> Array:
        return np.arange(len(self.y)) // len(self.levels)

    @property
    def matched_sets(self) -> Array:
        return self.baseline_groups

    def _wide(self, values: Array) -> Array:
        """Return a value for each long row as a matrix, with a row for each observation."""
        return values.reshape(-1, len(self.levels))

    def class_counts(self) -> Array:
        return self._wide(self.y * SampleSize(self).frequencies).sum(axis=0)

    @cached_property
    def class_shares(self) -> Array:
        """The weighted share of each class."""
        totals = self._wide(self.y * self.counts).sum(axis=0)
        return totals / totals.sum()

    @property
    def row_shares(self) -> Array:
        return np.resize(self.class_shares, len(self.y))

    def _point(self, eta: Array) -> _AtIntercepts:
        eta = self._wide(self._with_offset(eta))
        weights = self._wide(self.counts)[:, 0]
        at = partial(_AtIntercepts, self._wide(self.y), weights, eta)
        if not self.profiles_intercepts:
            return at(np.zeros(len(self.levels)))
        start = np.log(np.maximum(self.class_shares, _LEAST_SHARE)) - weights @ eta / weights.sum()
        return profiled(at, start, float(weights.sum()))

    def _saturated(self, weights: Array) -> float:
        """Return the log-likelihood of an exact fit, which is zero unless y holds shares."""
        return float(weights @ xlogy(self.y, self.y))

    def loss(self, eta: Array) -> float:
        return self._point(eta).loss + self._saturated(self.counts)

    def at(self, eta: Array) -> Derivatives:
        return MultinomialDerivatives(self._point(eta), self.profiles_intercepts)

    def intercepts(self, linear_predictors: Array) -> Array:
        with_first_class = np.pad(linear_predictors, ((0, 0), (1, 0)))
        rows = np.arange(len(self.y))
        found = self._point(with_first_class[rows, rows % len(self.levels)]).intercepts
        return found[1:] - found[0]

    @staticmethod
    def mean(eta: Array) -> Array:
        """Return the probabilities, for logits that have a column for each class."""
        return softmax(eta, axis=1)

    def null_variance(self, intercept: float) -> Array:
        """Return w P. Given that they sum to zero, residuals with these variances have the multinomial covariance."""
        return self.counts * self.row_shares

    def outcomes(self) -> list[Array]:
        class_of_row = np.arange(len(self.y)) % len(self.levels)
        return [self.y * (class_of_row == position) for position in range(len(self.levels))]

    @cached_property
    def row_order(self) -> Array:
        """The rows of the first class, then those of the second, and so on."""
        return self._wide(np.arange(len(self.y))).T.ravel()

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.class_losses import multinomial_logit

        class_count = len(self.levels)
        loss = make_loss(self, multinomial_logit, self.y, weights, self._saturated(weights))
        loss.class_count = class_count
        loss.class_totals = self._wide(self.y * weights).sum(axis=0)
        loss.has_class_blocks = True
        loss.profiles_intercepts = self.profiles_intercepts
        loss.spare = np.empty(2 * len(self.y) // class_count + class_count * (class_count + 3))
        return loss

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        """Return each held-out observation's error as R's cv.glmnet gives it, if eta holds the intercepts."""
        if self.profiles_intercepts:
            return validation_by_difference(self, held, grouped, (self.counts * self.y)[held].sum())
        part = self.rows(np.flatnonzero(held))
        y = part._wide(part.y)

        def errors(eta: Array) -> Array:
            logits = part._with_offset(eta).reshape(-1, *y.shape)
            if measure == "class":
                return 1 - y[np.arange(len(y)), logits.argmax(axis=2)]
            probabilities = softmax(logits, axis=2)
            if measure == "deviance":
                kept_inside = np.clip(probabilities, LEAST_HELD_OUT_PROBABILITY, 1 - LEAST_HELD_OUT_PROBABILITY)
                return 2 * (xlogy(y, y) - y * np.log(kept_inside)).sum(axis=2)
            return (np.abs(y - probabilities) ** (2 if measure == "mse" else 1)).sum(axis=2)

        return Validation(errors, part._wide(part.counts)[:, 0])


@dataclass(eq=False, kw_only=True)
class Multinomial(_HasLogits, Simulated, HasLongForm):
    """Classes that y numbers from 0. Its eta has an entry for each row of the long form."""

    name = "multinomial"
    about = "classes with no order, against the first"
    method = LongMultinomial.method
    ratio = LongMultinomial.ratio
    reading = LongMultinomial.reading
    read_levels = staticmethod(levels.classes)
    mean = staticmethod(LongMultinomial.mean)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        if offset is not None:
            raise InputError(f"offset has one value for each row, but {cls.spelling()} has a predictor for each class")
        return super().checked(n, y, weights, offset, **own)

    def _indicators(self) -> Array:
        return 1.0 * (self.y[:, None] == np.arange(len(self.levels)))

    def long_form(self) -> LongMultinomial:
        repeated = self.rows(np.repeat(np.arange(len(self.y)), len(self.levels)))
        indicators = self._indicators().ravel()
        return LongMultinomial(indicators, repeated.weights, None, repeated.sampling_weights, levels=self.levels)

    def loss(self, eta: Array) -> float:
        return self.long_form().loss(eta)

    def at(self, eta: Array) -> Derivatives:
        return self.long_form().at(eta)

    def null_variance(self, intercept: float) -> Array:
        return self.long_form().null_variance(intercept)

    def intercepts(self, linear_predictors: Array) -> Array:
        return self.long_form().intercepts(np.repeat(linear_predictors, len(self.levels), axis=0))

    def outcomes(self) -> list[Array]:
        return list(self._indicators().T)

    def summaries(self, intercept: float) -> list[Array]:
        return self.outcomes()[1:]

    @classmethod
    def true_predictors(cls, effects: Array, baseline: Array) -> Array:
        """Return a column of logits for each class after the first. One column or one `baseline` serves them all."""
        widths = {effects.shape[1], baseline.size} - {1}
        if len(widths) > 1:
            raise InputError("beta and baseline must each have one value, or one for each class after the first")
        return effects + baseline + np.zeros(widths.pop() if widths else _SIMULATED_CLASSES - 1)

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        refuse_weights(cls, weights)
        cumulative = np.cumsum(cls.mean(np.pad(eta, ((0, 0), (1, 0)))), axis=1)[:, :-1]
        drawn = (rng.random(len(eta))[:, None] > cumulative).sum(axis=1)
        if len(np.unique(drawn)) <= eta.shape[1]:
            raise InputError("a class was never drawn, so its coefficients have no estimate")
        return {"y": 1.0 * drawn}
