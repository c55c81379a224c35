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
    """Return Javanmard and Montanari's first bound, as R's selectiveInference sets it."""
    return float(-ndtri(0.1 / p**2) / np.sqrt(nsample))


@dataclass(frozen=True)
class BoundSearch:
    """The bounds `bound / factor ** i`, tried in turn until a row is dense enough or has no solution."""

    bound: float
    max_active: int
    tries: int = 9
    factor: float = 1.5

    @classmethod
    def default(cls, p: int, nsample: int, max_try: int = 10) -> BoundSearch:
        """Return the search that R's selectiveInference makes for p columns and `nsample` rows."""
        return cls(default_bound(p, nsample), max(50, int(0.3 * nsample)), max(max_try - 1, 1))

    def rows(self, columns: Columns, p: int, wanted: Iterable[int], exact: Array | None = None) -> Array:
        """Return theta_j for each `wanted` j. `columns` gives S, and its `exact` inverse saves work if there is one."""
        return np.reshape([self._row(columns, p, j, exact) for j in wanted], (-1, p))

    def _row(self, columns: Columns, p: int, j: int, exact: Array | None) -> Array:
        """Return theta_j at the least bound that the search reaches."""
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
    """Return the inverse of a Gram matrix, or None if it is singular."""
    try:
        return inverse(gram)
    except Singular:
        return None


def gram_columns(x: Array) -> Columns:
    """Return a function that gives columns of x'x, without forming that matrix."""
    return InformationColumns(Design(x), Derivatives(np.zeros(len(x)), None))


def debiased_targets(fit: OneStep, columns: Array, y: Array, sigma: float, max_try: int) -> tuple[Targets, Array]:
    """Return the gaussian full-model targets for p > n, and the contrasts in y that give them."""
    design = fit.problem.model.design
    x = design.x - design.x.mean(axis=0) * design.intercept
    block = design.take(fit.columns).array()
    theta = BoundSearch.default(design.size, design.n, max_try).rows(gram_columns(x), design.p, columns)
    pseudo_inverse = fit.covariance @ block.T
    correction = theta @ x.T
    # Least squares on the selected columns, plus theta times the score that it leaves.
    least_squares = pseudo_inverse[np.searchsorted(fit.columns, columns)]
    contrasts = least_squares + correction - correction @ block @ pseudo_inverse
    variance = sigma**2 * (contrasts**2).sum(axis=1)
    with_scores = sigma**2 * design.scores(contrasts.T)
    covariance = sigma**2 * contrasts @ contrasts.T
    return Targets.from_covariance(fit, contrasts @ y, variance, covariance, with_scores), contrasts
