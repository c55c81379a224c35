"""Forward stepwise and least angle regression, on a thin orthonormal basis of the entered columns.

With r_j the part of column j that the entered columns A leave, and s_j the sign of r_j'y, the next to enter has the
largest (Tibshirani, Taylor, Lockhart and Tibshirani, "Exact post-selection inference for sequential regression
procedures")

    forward stepwise:    r_j'y / (s_j norm(r_j))
    least angle:         r_j'y / (s_j - a_j),        a_j = x_j'X_A inverse(X_A'X_A) s_A

For least angle regression that largest value is the knot lambda_k.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numerics.linalg import project_out
from .._runtime.deferred import Array, lapack

_IN_SPAN = np.finfo(float).eps
_BLOCK = 64


class Step(NamedTuple):
    """One step, with r_j the part of column j that the earlier steps leave.

    Column j competes with `inner[j] / divisor[j]`. The divisor is infinite if it cannot enter.
    """

    entering: int
    inner: Array  # r_j'y
    divisor: Array


@dataclass(eq=False)
class EntryPath:
    """The steps of a path.

    Row k of `basis` is the direction that step k adds, and row k of `loadings` is X' times it.
    """

    least_angle: bool
    steps: list[Step]
    basis: Array
    loadings: Array
    effects: Array
    lengths: Array

    @cached_property
    def action(self) -> Array:
        """The column that enters at each step."""
        return np.array([step.entering for step in self.steps])

    @cached_property
    def sign(self) -> Array:
        """The sign with which each column enters."""
        return np.array([1 if step.inner[step.entering] >= 0 else -1 for step in self.steps])

    @cached_property
    def knots(self) -> Array:
        """The value of lambda at each step of least angle regression."""
        return np.minimum.accumulate([step.inner[step.entering] / step.divisor[step.entering] for step in self.steps])

    @cached_property
    def inverse_factor(self) -> Array:
        """The matrix whose column k holds the coefficients, on the entered columns, of row k of the basis."""
        return np.triu(lapack.dtrtri(np.triu(self.loadings[:, self.action]))[0])

    def coefficients(self) -> Array:
        """Return a column for the fit just before each step, and a last one for least squares."""
        factor = self.inverse_factor
        fits = np.zeros((len(factor), len(factor) + 1))
        fits[:, 1:] = np.cumsum(factor * self.effects, axis=1)
        if self.least_angle:  # least squares, less the knot times inverse(X_A'X_A) s_A
            fits[:, 1:-1] -= np.cumsum(factor * (self.sign @ factor), axis=1)[:, :-1] * self.knots[1:]
        return fits

    def spacing_limits(self) -> Array:
        """Return the lower limit M_k of each knot in the spacing test."""
        limits = []
        for step, loading in zip(self.steps, self.loadings, strict=True):
            knot = step.inner / step.divisor
            rate = loading / step.divisor
            rho = rate / rate[step.entering]
            below = rho < 1 - 1e-10
            overtaken_at = (knot - rho * knot[step.entering])[below] / (1 - rho[below])
            limits.append(overtaken_at.max(initial=0.0))
        return np.array(limits)


def take_steps(
    x: Array, y: Array, least_angle: bool, most: int, minlam: float = 0.0, order: Array | None = None
) -> EntryPath:
    """Take up to `most` steps, or repeat those of `order`. Memory beside x is O(n + p) per step."""
    n, p = x.shape
    squares = np.einsum("ij,ij->j", x, x)
    lengths = np.sqrt(squares)
    remaining = squares.copy()  # the squared norm of each r_j
    last_computed = squares.copy()
    basis = np.empty((min(most, _BLOCK), n))
    loadings = np.empty((min(most, _BLOCK), p))
    residual = y.copy()
    equiangular = np.zeros(p)
    available = np.ones(p, dtype=bool)
    steps: list[Step] = []
    for k in range(most):
        stale = np.flatnonzero(available & (remaining < 1e-5 * last_computed))  # norms that have lost most digits
        for start in range(0, len(stale), _BLOCK):
            block = stale[start : start + _BLOCK]
            remaining[block] = last_computed[block] = (project_out(basis[:k], x[:, block]) ** 2).sum(axis=0)
        available &= remaining > _IN_SPAN * squares
        rounding = 1e-14 * lengths * np.linalg.norm(y)
        inner = x.T @ residual
        inner[np.abs(inner) <= rounding] = 0.0
        sign = np.where(inner >= 0, 1.0, -1.0)
        divisor = sign - equiangular if least_angle else sign * np.sqrt(np.abs(remaining))
        divisor[~available | (least_angle & (np.abs(divisor) < 1e-12))] = np.inf
        criterion = np.where(np.isfinite(divisor), inner / divisor, -np.inf)
        slack = rounding / np.abs(divisor)
        if order is None and (not available.any() or (least_angle and criterion.max() <= 0)):
            break
        tied = criterion + slack >= criterion.max() * (1 - 1e-10) - slack[criterion.argmax()]
        eligible = criterion > 0 if least_angle else available
        entering = int((tied & eligible).argmax() if order is None else order[k])
        steps.append(Step(entering, inner, divisor))
        if k == len(basis):
            basis, loadings = (np.vstack([rows, np.empty_like(rows[: most - k])]) for rows in (basis, loadings))
        direction = project_out(basis[:k], x[:, entering])
        basis[k] = direction / np.linalg.norm(direction)
        loadings[k] = x.T @ basis[k]
        residual = project_out(basis[: k + 1], residual)
        equiangular += loadings[k] * (sign[entering] - equiangular[entering]) / loadings[k, entering]
        remaining -= loadings[k] ** 2
        available[entering] = False
        if least_angle and criterion[entering] < minlam:
            break
    taken = len(steps)
    return EntryPath(least_angle, steps, basis[:taken], loadings[:taken], basis[:taken] @ y, lengths)
