"""Approximate rows of an inverse covariance matrix (Javanmard and Montanari, 2014)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .._deferred import Array
from .._diagnostics import ConvergenceError, InputError
from .._families.base import Local
from .._families.design import Design
from .._families.regression import InformationColumns
from .._fitting.penalty import Penalty
from .._fitting.quadratic import Columns, dense_columns, solve_quadratic
from .._inputs import arrays, scalars
from .._linalg import Singular, inverse
from .one_step import OneStep
from .targets import Targets


def default_bound(p: int, nsample: int) -> float:
    return float(-ndtri(0.1 / p**2) / np.sqrt(nsample))


@dataclass(frozen=True)
class Ladder:
    """The bounds `bound / factor ** i`, descended until a row is dense enough or has no solution."""

    bound: float
    max_active: int
    rungs: int = 9
    factor: float = 1.5

    @classmethod
    def default(cls, p: int, nsample: int, max_try: int = 10) -> Ladder:
        return cls(default_bound(p, nsample), max(50, int(0.3 * nsample)), max(max_try - 1, 1))

    def rows(self, columns: Columns, p: int, wanted: Iterable[int], exact: Array | None = None) -> Array:
        """Rows for the matrix behind `columns`. Its `exact` inverse, if it has one, saves work."""
        return np.reshape([self._row(columns, p, j, exact) for j in wanted], (-1, p))

    def _row(self, columns: Columns, p: int, j: int, exact: Array | None) -> Array:
        unit = (np.arange(p) == j).astype(float)

        def solved(rung: int, start: Array | None) -> Array | None:
            try:
                return solve_quadratic(columns, unit, Penalty.lasso(np.full(p, self.bound / self.factor**rung)), start)
            except (Singular, ConvergenceError):
                return None

        if exact is not None and p < self.max_active:  # nothing can cut the ladder short
            row = solved(self.rungs - 1, exact[j])
            if row is not None:
                return row
        row = None
        for rung in range(self.rungs):
            lower = solved(rung, row)
            if lower is None:
                break
            row = lower
            if np.count_nonzero(row) >= self.max_active:
                break
        raised = (solved(-rung, None) for rung in range(1, self.rungs))
        row = row if row is not None else next((found for found in raised if found is not None), None)
        if row is None:
            highest = self.bound * self.factor ** (self.rungs - 1)
            raise InputError(f"bound is too small: row {j} has no solution at any bound up to {highest:.4g}")
        return row


def inverse_if_any(gram: Array) -> Array | None:
    try:
        return inverse(gram)
    except Singular:
        return None


def _gram_columns(x: Array) -> Columns:
    return InformationColumns(Design(x), Local(np.zeros(len(x)), None))


def debiased_targets(fit: OneStep, columns: Array, y: Array, sigma: float, max_try: int) -> tuple[Targets, Array]:
    """Full-model gaussian targets for p > n, and the contrasts in y that give them."""
    design = fit.problem.model.design
    x, block = design.x - design.x.mean(axis=0) * design.intercept, design.take(fit.columns).array()
    theta = Ladder.default(design.size, design.n, max_try).rows(_gram_columns(x), design.p, columns)
    pseudo_inverse, correction = fit.covariance @ block.T, theta @ x.T
    contrasts = pseudo_inverse[np.searchsorted(fit.columns, columns)] + correction - correction @ block @ pseudo_inverse
    variance, with_scores = sigma**2 * (contrasts**2).sum(axis=1), sigma**2 * design.scores(contrasts.T)
    return Targets.from_covariance(fit, columns, contrasts @ y, variance, with_scores), contrasts


def debiasingMatrix(
    Xinfo: ArrayLike,
    is_wide: bool,
    nsample: int,
    rows: Any,
    verbose: bool = False,
    bound: float | None = None,
    linesearch: bool = True,
    scaling_factor: float = 1.5,
    max_active: int | None = None,
    max_try: int = 10,
    warn_kkt: bool = False,
    max_iter: int = 50,
    kkt_stop: bool = True,
    parameter_stop: bool = True,
    objective_stop: bool = True,
    kkt_tol: float = 1e-4,
    parameter_tol: float = 1e-4,
    objective_tol: float = 1e-4,
) -> Array:
    """Approximate `rows` (from 0) of the inverse of S, as a len(rows) by p array.

    S is `Xinfo`, or Xinfo'Xinfo / n if `is_wide`. Row j minimises theta'S theta subject to
    max(abs(S theta - e_j)) <= mu. With `linesearch`, mu starts at `bound` and is divided by
    `scaling_factor` up to `max_try` - 2 times, stopping at a row with `max_active` non-zero entries or
    before a bound that has no solution.

    Each row is solved exactly, so `warn_kkt`, `max_iter` and the `_stop` and `_tol` arguments have no effect.
    """
    matrix, names = arrays.matrix(Xinfo, "Xinfo")
    n, p = matrix.shape
    wide = scalars.flag(is_wide, "is_wide")
    if not wide and (n != p or np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max()):
        raise InputError(f"Xinfo must be a symmetric matrix unless is_wide; got shape {matrix.shape}")
    usual = Ladder.default(p, scalars.integer(nsample, "nsample"), scalars.integer(max_try, "max_try"))
    if scalars.positive(scaling_factor, "scaling_factor") <= 1:
        raise InputError(f"scaling_factor must be above 1; got {scaling_factor!r}")
    ladder = Ladder(
        usual.bound if bound is None else scalars.positive(bound, "bound"),
        usual.max_active if max_active is None else int(scalars.positive(max_active, "max_active")),
        usual.rungs if scalars.flag(linesearch, "linesearch") else 1,
        scaling_factor,
    )
    wanted = arrays.positions(rows, "rows", p, names)
    if verbose:
        print(f"Solving for {len(wanted)} rows, from the bound {ladder.bound:.4g}")
    if p > n:
        return ladder.rows(_gram_columns(matrix / np.sqrt(n)), p, wanted)
    covariance = matrix.T @ matrix / n if wide else matrix
    return ladder.rows(dense_columns(covariance), p, wanted, inverse_if_any(covariance))
