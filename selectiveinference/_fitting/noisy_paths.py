"""A penalised likelihood with noise in its score, and its cross-validation, for any number of noise vectors.

    minimise    -l(eta) - noise'eta + lambda * penalty(beta)

For a GLM that is the fit to y + noise. The folds use the quadratic approximation at the null fit: with r the
residual and v its variance there, they fit and score the working response (r + noise) / v by least squares with
weights v. For the gaussian family that is ordinary cross-validation.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._families.base import Family
from .._families.compiled import has_compiled_loss
from .._families.gaussian import Gaussian
from .._messages.diagnostics import ConvergenceError
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .._runtime.progress import Task
from .cross_validation import Curve
from .null_fit import null_level
from .path_design import Fold, PathDesign
from .penalty import Penalty
from .regression import Regression
from .repeated_path import RepeatedPath

_TOLERANCE = 1e-15
_FOLD_TOLERANCE = 1e-11
_MOST_FOR_GRAMS = 1 << 22
"""The count of numbers that the folds' Gram matrices may take up, even if x is smaller."""
_TIE = 1e-9
"""Validation errors within this share of the least are taken as equal to it."""

PenaltyFactor = Callable[[RepeatedPath], Array | float]
"""What multiplies a path's L1 penalty. It may be learnt from that path's own rows and noise."""


def working_response(model: Regression) -> Gaussian:
    """Return the working response r / v at the null fit, as gaussian data with the weights v."""
    level = null_level(model)
    residual = model.family.at(np.full(model.design.n, level)).residual
    variance = model.family.null_variance(level)
    return Gaussian(divide_or_zero(residual, variance), variance)


class _HeldOut:
    """One fold: the path of its training rows, and its mean squared error on the others."""

    def __init__(
        self, prepared: PathDesign, held: Array, penalty: Penalty, beside: RepeatedPath | None, widths: Array | None
    ) -> None:
        family = prepared.family
        design = prepared.design
        self.rows = np.flatnonzero(held)
        self._design = design.rows(self.rows)
        self._weights = family.counts[held]
        self._y = family.y[held]
        self.weight = float(self._weights.sum())
        share = 1 - self.weight / family.total
        self.path = RepeatedPath(prepared, Fold(held, self._design.x), penalty * share, _FOLD_TOLERANCE, beside, widths)
        self._gram = self._design.gram(self._weights) if prepared.is_gram else None
        if design.dense:
            self._design = Design(self._design.array())
        self._own_scores = self._design.scores(self._weights * self._y)

    def errors(self, noise: Array, all_scores: Array | None, lambdas: Array, factor: PenaltyFactor) -> Array:
        """Return the fold's error at each lambda. With Gram matrices, `all_scores` is X'noise over all the rows."""
        path = self.path
        held_noise = noise[self.rows]
        response = self._y + held_noise / self._weights
        if all_scores is None:
            path.add_to_scores(noise)
            fitted = self._design.predictor(path.solutions(lambdas, factor(path)).T)
            return self._weights @ (response[:, None] - fitted) ** 2 / self.weight
        scores = self._design.scores(held_noise)
        path.add_to_scores(noise, all_scores - scores)
        beta = path.solutions(lambdas, factor(path))
        explained = ((2 * (scores + self._own_scores) - beta @ self._gram) * beta).sum(axis=1)
        return (self._weights @ response**2 - explained) / self.weight


class NoisyPaths:
    """The paths of the whole data and of each fold, which can be solved again for any noise.

    `penalty` is that at lambda = 1 for the columns of `model`, and `ridge` is a further one for the whole data alone.
    The solvers' memory is made on first use, and is not pickled or shared by `copy.copy`.
    """

    def __init__(
        self, model: Regression, penalty: Penalty, ridge: Array, folds: Array | None = None, widths: Array | None = None
    ) -> None:
        self._model = model
        self._penalty = penalty
        self._ridge = ridge
        self._labels = folds
        self._widths = widths

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("whole", "_folds")}

    def _in_units_of_x(self, penalty: Penalty, intercept: bool) -> Penalty:
        """Return a penalty on the standardised columns as the same penalty on the columns as given."""
        design = self._model.design
        scale = np.ones(design.p) if design.factor is None else 1 / design.factor
        l1 = penalty.l1[: design.p] * scale
        ridge = penalty.ridge[: design.p] * scale**2
        return Penalty(np.append(l1, [0.0] * intercept), np.append(ridge, [0.0] * intercept), penalty.positive)

    def _prepared(self, family: Family, intercept: bool) -> PathDesign:
        """Return the design for the path solver, as a Gram matrix if there is room for one in every fold."""
        x = self._model.design.x
        fold_count = 1 if self._labels is None else len(np.unique(self._labels))
        room = max(x.size, _MOST_FOR_GRAMS) / (2 * fold_count)
        may_use_gram = x.shape[1] ** 2 <= room and has_compiled_loss(family)
        return PathDesign(x, family, intercept, may_use_gram, Task())

    @cached_property
    def whole(self) -> RepeatedPath:
        """The path of all the rows."""
        penalty = self._penalty
        intercept = self._model.design.intercept
        with_ridge = Penalty(penalty.l1, penalty.ridge + self._ridge, penalty.positive)
        prepared = self._prepared(self._model.family, intercept)
        return RepeatedPath(
            prepared, Fold(), self._in_units_of_x(with_ridge, intercept), _TOLERANCE, widths=self._widths
        )

    @cached_property
    def _folds(self) -> tuple[PathDesign, list[_HeldOut]]:
        """The design of the working response, and a path for each fold."""
        assert self._labels is not None
        working = working_response(self._model)
        intercept = self._model.has_free_level
        prepared = self._prepared(working, intercept)
        penalty = self._in_units_of_x(self._penalty, intercept)
        folds: list[_HeldOut] = []
        for label in np.unique(self._labels[working.counts > 0]):
            held = (self._labels == label) & (working.counts > 0)
            folds.append(_HeldOut(prepared, held, penalty, folds[0].path if folds else None, self._widths))
        return prepared, folds

    def solutions(self, noise: Array, lambdas: Array, factor: PenaltyFactor, most: float) -> Array:
        """Return a row of coefficients for each lambda.

        After the first, they end before any with over `most` slopes.
        """
        path = self.whole
        design = self._model.design
        path.add_to_scores(noise)
        rows = path.solutions(lambdas, factor(path), most + design.intercept)
        too_large = np.flatnonzero(np.count_nonzero(rows[:, : design.p], axis=1) > most)
        return rows[: max(too_large[0], 1)] if too_large.size else rows

    def as_fitted(self, solution: Array) -> Array:
        """Return one of the `solutions` as coefficients of the standardised columns of the model."""
        return self._model.design.fitted(*self.whole.design.original(solution))

    def curve(self, noise: Array, lambdas: Array, factor: PenaltyFactor) -> Curve:
        """Return the validation curve.

        Errors that differ only by rounding are made equal, so the largest lambda wins.
        """
        prepared, folds = self._folds
        all_scores = prepared.design.scores(noise) if prepared.is_gram else None
        errors = [fold.errors(noise, all_scores, lambdas, factor) for fold in folds]
        count = min(map(len, errors))
        if not count:
            raise ConvergenceError("the lasso did not converge in a fold of the cross-validation")
        mean, error = Curve.of(np.array([row[:count] for row in errors]), np.array([fold.weight for fold in folds]))
        return Curve(np.where(mean <= (1 + _TIE) * mean.min(), mean.min(), mean), error)
