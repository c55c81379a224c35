"""The proportional odds model for ordered grades (McCullagh, 1980), with the sign of R's polr.

    P(y <= k) = F(theta_k - eta),        F(t) = 1 / (1 + exp(-t))

So a positive coefficient raises the odds of a higher grade, by the same ratio at every cutpoint theta_k. A row of grade
k has the probability F(u) - F(v), with u = theta_k - eta and v = theta_(k-1) - eta. Its logarithm is

    log F(u) + log F(-v) + log(1 - exp(theta_(k-1) - theta_k))

The cutpoints are profiled (`profile.py`). With D, B and C the observed information in eta, between eta and theta, and
in theta, W = D - B inverse(C) B'. D is diagonal and C tridiagonal.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from .._inputs import levels
from .._kernels.layout import INTERCEPT_RIDGE, LOGISTIC_NORMAL, LONGEST_INTERCEPT_STEP, Loss
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array, lapack, sparse
from .base import Derivatives, NonDiagonalDerivatives
from .classes import HasClasses
from .compiled import Compiled, make_loss, validation_by_difference
from .interfaces import HasCutpoints
from .profile import profiled
from .simulation import Simulated, refuse_weights
from .validation import Validated, Validation

_SIMULATED_SHARES = np.array([0.25, 0.5, 0.75])
"""Unless its cutpoints are given, a simulation has four grades, which are equally likely in an average row."""


class _Grades(NamedTuple):
    """Each row's `grade` among those that have any weight, the rows' `weights`, and each grade's total of them."""

    grade: Array
    weights: Array
    totals: Array

    @classmethod
    def of(cls, y: Array, weights: Array) -> _Grades:
        """Return the grades without any that a fold or a resample lacks. Their rows join a neighbouring grade."""
        totals = np.bincount(y.astype(int), weights)
        renumbered = np.maximum(np.cumsum(totals > 0) - 1, 0)
        return cls(renumbered[y.astype(int)], weights, totals[totals > 0])

    def null_cutpoints(self) -> Array:
        """Return the cutpoints when no column matters."""
        return logit(np.cumsum(self.totals)[:-1] / self.totals.sum())


class _AtCutpoints:
    """The likelihood at `eta` and at these `cutpoints`."""

    def __init__(self, grades: _Grades, eta: Array, cutpoints: Array) -> None:
        self.grades = grades
        self.cutpoints = cutpoints
        bounds = np.concatenate([[-np.inf], cutpoints, [np.inf]])
        self._upper = bounds[grades.grade + 1] - eta
        self._lower = bounds[grades.grade] - eta
        self._gaps = np.diff(bounds)
        self.above = expit(-self._upper)
        self.below = expit(self._lower)
        self.upper_density = grades.weights * self.above * expit(self._upper)
        self.lower_density = grades.weights * self.below * expit(-self._lower)

    @cached_property
    def loss(self) -> float:
        if not (self._gaps > 0).all():
            return np.inf
        by_row = np.logaddexp(0.0, -self._upper) + np.logaddexp(0.0, self._lower)
        return float(self.grades.weights @ by_row - self.grades.totals @ np.log(-np.expm1(-self._gaps)))

    @cached_property
    def _gap_slopes(self) -> Array:
        """For each grade, the derivative of log(1 - exp(-gap)) in its gap."""
        return np.exp(-self._gaps) / -np.expm1(-self._gaps)

    def row_scores(self) -> tuple[Array, Array]:
        """Return each row's score in the cutpoint above its grade, and that in the cutpoint below."""
        from_gap = self._gap_slopes[self.grades.grade]
        return self.grades.weights * (self.above + from_gap), -self.grades.weights * (self.below + from_gap)

    def by_cutpoint(self, upper: Array, lower: Array) -> Array:
        """Return each cutpoint's sum of `upper` over the grade below it, and of `lower` over the grade above it."""
        return np.bincount(self.grades.grade, upper)[:-1] + np.bincount(self.grades.grade, lower)[1:]

    def solve(self, right: Array) -> Array:
        """Return inverse(C) times a vector, or times each column of a matrix."""
        of_gaps = self.grades.totals * self._gap_slopes * (1 + self._gap_slopes)
        diagonal = self.by_cutpoint(self.upper_density, self.lower_density) + of_gaps[:-1] + of_gaps[1:]
        diagonal += INTERCEPT_RIDGE * self.grades.totals.sum()
        if len(diagonal) < 2:
            return (right.T / diagonal).T
        return np.asarray(lapack.dptsv(diagonal, -of_gaps[1:-1], right)[2])

    def newton_step(self) -> tuple[Array, float]:
        score = self.by_cutpoint(*self.row_scores())
        step = self.solve(score)
        gap_shrinkage = (-np.diff(step) / self._gaps[1:-1]).max(initial=0.0)
        shortening = max(1.0, np.abs(step).max(initial=0.0) / LONGEST_INTERCEPT_STEP, 2 * gap_shrinkage)
        return step / shortening, float(score @ step) / shortening


def _at_best_cutpoints(grades: _Grades, eta: Array) -> _AtCutpoints:
    """Return the likelihood at its best cutpoints. The search starts from those that would suit a normal eta."""
    mean = np.average(eta, weights=grades.weights)
    variance = np.average((eta - mean) ** 2, weights=grades.weights)
    start = mean + grades.null_cutpoints() * np.sqrt(1 + LOGISTIC_NORMAL * variance)
    return profiled(partial(_AtCutpoints, grades, eta), start, float(grades.totals.sum()))


class OrdinalDerivatives(NonDiagonalDerivatives):
    """The derivatives of the profile likelihood. `curvature` is the diagonal of D."""

    def __init__(self, point: _AtCutpoints) -> None:
        self._point = point
        super().__init__(point.grades.weights * (point.below - point.above), point.upper_density + point.lower_density)

    def _by_row_and_cutpoint(self, upper: Array, lower: Array) -> Any:
        """Return the sparse matrix with each row's two values in the columns of the cutpoints beside its grade."""
        grade = self._point.grades.grade
        places = np.column_stack([grade, grade + 1]).ravel()
        entries = (np.column_stack([lower, upper]).ravel(), places, 2 * np.arange(len(grade) + 1))
        return sparse.csr_matrix(entries, (len(grade), len(self._point.cutpoints) + 2))[:, 1:-1]

    @cached_property
    def _densities(self) -> Any:
        """The matrix B."""
        return self._by_row_and_cutpoint(self._point.upper_density, self._point.lower_density)

    @cached_property
    def _cutpoint_scores(self) -> Any:
        """Each row's score in each cutpoint."""
        return self._by_row_and_cutpoint(*self._point.row_scores())

    def _cutpoint_changes(self, vectors: Array) -> Array:
        """Return how the best cutpoints move when each of these vectors is added to eta."""
        return self._point.solve(self._densities.T @ vectors)

    def apply(self, vectors: Array) -> Array:
        if not vectors.size:
            return vectors
        return np.asarray(self.curvature[:, None] * vectors - self._densities @ self._cutpoint_changes(vectors))

    def score_residuals(self, columns: Array) -> Array:
        return np.asarray(self.residual[:, None] * columns + self._cutpoint_scores @ self._cutpoint_changes(columns))

    def reweighted_residuals(self, multipliers: Array) -> Array:
        through_cutpoints = self._densities @ self._point.solve(self._cutpoint_scores.T @ multipliers)
        return np.asarray(self.residual[:, None] * multipliers + through_cutpoints)


@dataclass(eq=False, kw_only=True)
class Ordinal(HasClasses, Compiled, Simulated, Validated, HasCutpoints):
    """Ordered grades, which y numbers from 0."""

    name = "ordinal"
    about = "proportional odds, for ordered grades"
    method = "proportional odds logistic regression {mccullagh1980}"
    ratio = "cumulative odds ratio"
    reading = "A positive coefficient raises the odds of a higher grade, in the order {classes}."
    read_levels = staticmethod(levels.grades)

    @cached_property
    def _grades(self) -> _Grades:
        return _Grades.of(self.y, self.counts)

    def _point(self, eta: Array) -> _AtCutpoints:
        return _at_best_cutpoints(self._grades, self._with_offset(eta))

    def loss(self, eta: Array) -> float:
        return self._point(eta).loss

    def at(self, eta: Array) -> Derivatives:
        return OrdinalDerivatives(self._point(eta))

    def intercepts(self, linear_predictors: Array) -> Array:
        """Return the cutpoints. A grade that these rows lack has no room between its two."""
        bounds = np.concatenate([[-np.inf], self._point(linear_predictors[:, 0]).cutpoints, [np.inf]])
        return np.asarray(bounds[np.cumsum(self.class_counts() > 0)[:-1]])

    @staticmethod
    def link(linear_predictors: Array, intercepts: Array) -> Array:
        return linear_predictors

    @classmethod
    def probabilities(cls, linear_predictors: Array, intercepts: Array) -> Array:
        return np.diff(expit(intercepts - linear_predictors), prepend=0.0, append=1.0)

    @staticmethod
    def mean(eta: Array) -> Array:
        """Return the relative odds of a higher grade."""
        return np.exp(eta)

    def null_variance(self, intercept: float) -> Array:
        """Return (1 - sum(share^3)) / 3, which is the variance of a midrank (Whitehead, 1993)."""
        shares = self._grades.totals / self.total
        return self.counts * (1 - (shares**3).sum()) / 3

    def outcomes(self) -> list[Array]:
        """Return the two sides of the most even cutpoint. A rare grade has a cutpoint, but no slopes, of its own."""
        is_above = self.y > np.abs(np.cumsum(self.class_counts()) / self.class_counts().sum() - 0.5).argmin()
        return [1.0 * is_above, 1.0 * ~is_above]

    @cached_property
    def row_order(self) -> Array:
        return np.argsort(self.y, kind="stable")

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.class_losses import proportional_odds

        grades = _Grades.of(self.y, weights)
        loss = make_loss(self, proportional_odds, self.y, weights, 0.0)
        loss.class_count = len(grades.totals)
        loss.class_totals = grades.totals
        loss.starts = np.append(0, np.cumsum(np.bincount(grades.grade)))
        loss.spare = np.empty(6 * len(grades.totals))
        return loss

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        return validation_by_difference(self, held, grouped, self.counts[held].sum())

    @classmethod
    def true_predictors(cls, effects: Array, baseline: Array) -> Array:
        """Return a column eta - theta_k for each cutpoint. A `baseline` of several numbers holds the cutpoints."""
        if baseline.size == 1:
            return effects - effects.mean() + baseline - logit(_SIMULATED_SHARES)
        if not (np.diff(baseline) > 0).all():
            raise InputError(f"baseline holds the cutpoints for {cls.spelling()}, so it must increase")
        return effects - baseline

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return the number of cutpoints that a latent logistic variable passes."""
        refuse_weights(cls, weights)
        return {"y": 1.0 * (rng.random(len(eta))[:, None] < expit(eta)).sum(axis=1)}

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        return {"y": np.arange(n) % (len(_SIMULATED_SHARES) + 1.0)}
