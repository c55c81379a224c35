"""The debiased lasso, and the approximate inverse that it needs (Javanmard and Montanari, 2014).

    estimate_j = beta_j + theta_j'score                                  (Taylor and Tibshirani, equation 25)
    theta_j = argmin of theta'S theta   subject to   max(abs(S theta - e_j)) <= bound

S is the information. theta_j also minimises theta'S theta / 2 - theta_j + bound * sum(abs(theta)), a lasso, which
is unbounded just when the constraint cannot be met.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .._families.base import Derivatives
from .._fitting.penalty import Penalty
from .._fitting.quadratic import Columns, solve_quadratic
from .._fitting.regression import InformationColumns
from .._messages.diagnostics import ConvergenceError, InputError
from .._messages.text import position
from .._numerics.design import Design
from .._numerics.linalg import Singular, inverse
from .._runtime.deferred import Array
from .one_step import OneStep
from .targets import Targets


def default_bound(p: int, nsample: int) -> float:
    return float(-ndtri(0.1 / p**2) / np.sqrt(nsample))


@dataclass(frozen=True)
class LineSearch:
    """The bounds `bound / factor ** i`, tried in turn until a row is dense enough or has no solution."""

    bound: float
    max_active: int
    tries: int = 9
    factor: float = 1.5

    @classmethod
    def default(cls, p: int, nsample: int, max_try: int = 10) -> LineSearch:
        return cls(default_bound(p, nsample), max(50, int(0.3 * nsample)), max(max_try - 1, 1))

    def rows(self, columns: Columns, p: int, wanted: Iterable[int], exact: Array | None = None) -> Array:
        """Rows for the matrix behind `columns`. Its `exact` inverse, if it has one, saves work."""
        return np.reshape([self._row(columns, p, j, exact) for j in wanted], (-1, p))

    def _row(self, columns: Columns, p: int, j: int, exact: Array | None) -> Array:
        unit = (np.arange(p) == j).astype(float)

        def solved(step: int, start: Array | None) -> Array | None:
            penalty = Penalty.lasso(np.full(p, self.bound / self.factor**step))
            try:
                return solve_quadratic(columns, unit, penalty, start)
            except (Singular, ConvergenceError):
                return None

        if exact is not None and p < self.max_active:  # nothing can cut the search short
            row = solved(self.tries - 1, exact[j])
            if row is not None:
                return row
        row = None
        for step in range(self.tries):
            lower = solved(step, row)
            if lower is None:
                break
            row = lower
            if np.count_nonzero(row) >= self.max_active:
                break
        for step in range(1, self.tries):  # if even the first bound has no solution, raise it
            if row is None:
                row = solved(-step, None)
        if row is None:
            highest = self.bound * self.factor ** (self.tries - 1)
            raise InputError(f"bound is too small: row {position(j)} has no solution at any bound up to {highest:.4g}")
        return row


def inverse_if_any(gram: Array) -> Array | None:
    try:
        return inverse(gram)
    except Singular:
        return None


def gram_columns(x: Array) -> Columns:
    return InformationColumns(Design(x), Derivatives(np.zeros(len(x)), None))


def debiased_targets(fit: OneStep, columns: Array, y: Array, sigma: float, max_try: int) -> tuple[Targets, Array]:
    """Full-model gaussian targets for p > n, and the contrasts in y that give them."""
    design = fit.problem.model.design
    x, block = design.x - design.x.mean(axis=0) * design.intercept, design.take(fit.columns).array()
    theta = LineSearch.default(design.size, design.n, max_try).rows(gram_columns(x), design.p, columns)
    pseudo_inverse, correction = fit.covariance @ block.T, theta @ x.T
    # Least squares on the selected columns, plus theta times the score that it leaves.
    least_squares = pseudo_inverse[np.searchsorted(fit.columns, columns)]
    contrasts = least_squares + correction - correction @ block @ pseudo_inverse
    variance, with_scores = sigma**2 * (contrasts**2).sum(axis=1), sigma**2 * design.scores(contrasts.T)
    return Targets.from_covariance(
        fit, contrasts @ y, variance, sigma**2 * contrasts @ contrasts.T, with_scores
    ), contrasts
