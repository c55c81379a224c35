"""Cross-validation on a grid that does not depend on the signal, and on a quadratic approximation.

With r the residual and v the curvature at the null fit, each fold fits and is scored by

    b'X'diag(v)X b / 2 - b'X'r

over its training rows and its held-out rows in turn. For the gaussian family that is ordinary cross-validation.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._families.base import Derivatives
from ..._fitting.cross_validation import Curve, curve_table
from ..._fitting.homotopy import follow
from ..._fitting.newton import Problem
from ..._fitting.penalty import Penalty
from ..._fitting.quadratic import solve_quadratic
from ..._fitting.regression import InformationColumns, Regression
from ..._numerics.design import Design
from ..._numerics.linalg import drop_rounding
from ..._runtime.deferred import Array

GRID = 2.0 ** (0.5 - np.arange(9) / 2)
"""Multiples of the theory lambda. A finer grid would be more to condition on, and lengthen the intervals."""


def null_fit(problem: Problem[Regression]) -> tuple[Array, Array]:
    """Return the residual r and the curvature v when only the unpenalised columns are fitted."""
    model = problem.model
    beta = replace(problem, penalty=problem.penalty.without(~problem.penalty.free)).solve(model.null_coefficients())
    null = model.family.at(model.design.predictor(beta))
    return null.residual, np.ones(model.design.n) if null.curvature is None else null.curvature


class Fold:
    """The solutions of one training set at every candidate lambda."""

    def __init__(
        self, design: Design, residual: Array, curvature: Array, held: Array, penalties: list[Penalty]
    ) -> None:
        self._design = design
        self._held = held
        self._training = InformationColumns(design, Derivatives(residual, curvature * ~held))
        self._validation = InformationColumns(design, Derivatives(residual, curvature * held))
        self._training_score, self._validation_score = self.scores(residual)
        # A trace of ridge keeps an unpenalised column solvable when the training rows lack it.
        trace = 1e-9 * design.squares(curvature) * penalties[0].free
        trace[design.p :] = 0.0
        scaled = [penalty * (curvature[~held].sum() / curvature.sum()) for penalty in penalties]
        self._penalties = [replace(penalty, ridge=penalty.ridge + trace) for penalty in scaled]
        self._solutions: list[Array] = []
        for penalty in self._penalties:
            start = self._solutions[-1] if self._solutions else None
            self._solutions.append(solve_quadratic(self._training, self._training_score, penalty, start))

    def scores(self, residual: Array) -> tuple[Array, Array]:
        """Return X'r over the training rows, and over the held-out rows."""
        return self._design.scores(residual * ~self._held), self._design.scores(residual * self._held)

    def _error(self, active: Array, value: Array, slope: Array, validation_rate: Array) -> tuple[Array, ...]:
        """Return the validation error of the coefficients value + slope * t, as a polynomial in t."""
        gram = self._validation(active)[active]
        fitted = gram @ value
        score = self._validation_score[active]
        rate = validation_rate[active]
        constant = value @ (0.5 * fitted - score)
        linear = slope @ (fitted - score) - value @ rate
        quadratic = slope @ (0.5 * gram @ slope - rate)
        return constant, linear, quadratic

    def errors(self) -> Array:
        """Return the validation error at each candidate."""
        errors = []
        for beta in self._solutions:
            active = np.flatnonzero(beta)
            errors.append(self._error(active, beta[active], np.zeros(len(active)), self._validation_score)[0])
        return np.array(errors)

    def error_along(self, candidate: int, training_rate: Array, validation_rate: Array, stop: float) -> Array:
        """Return a row (end, c0, c1, c2) for each piece of the error, as the scores move at these rates."""
        penalty = self._penalties[candidate]
        start = self._solutions[candidate]
        segments = follow(self._training, self._training_score, training_rate, penalty, start, stop)
        return np.array([(s.end, *self._error(s.active, s.value, s.slope, validation_rate)) for s in segments])


class GridValidation:
    """Cross-validation over `candidates`, in which ties go to the largest. `problem` has the penalty at lambda = 1."""

    def __init__(
        self, problem: Problem[Regression], residual: Array, curvature: Array, candidates: Array, folds: Array
    ) -> None:
        design = problem.model.design
        unit = problem.penalty
        if not problem.model.family.has_intercept:  # the baseline hazard absorbs a constant
            design = replace(design, intercept=True)
            unit = Penalty(np.append(unit.l1, 0.0), np.append(unit.ridge, 0.0), unit.positive)
        penalties = [unit * value for value in candidates]
        self.candidates = candidates
        self.folds = [Fold(design, residual, curvature, folds == label, penalties) for label in np.unique(folds)]
        self.null_error = float(residual @ residual / curvature.mean())
        by_fold = np.array([fold.errors() for fold in self.folds])
        errors = sum(by_fold)
        self.best = int(np.argmin(drop_rounding(errors - np.min(errors), self.null_error)))
        self.lambda_ = float(candidates[self.best])
        sizes = np.array([problem.model.family.counts[folds == label].sum() for label in np.unique(folds)])
        self.curve = curve_table(candidates, Curve.of(2 * by_fold / sizes[:, None], sizes))
