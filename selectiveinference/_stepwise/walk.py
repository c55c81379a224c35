"""Forward stepwise and least angle regression, on a thin orthonormal basis of the entered columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._deferred import Array, lapack
from .._diagnostics import InputError, listing
from .._families.design import column_moments
from .._inputs import arrays

_IN_SPAN = np.finfo(float).eps
_BLOCK = 64


def checked_data(x: Any, y: Any) -> tuple[Array, Array, arrays.Names]:
    """x, y and the column names. Identical columns are refused."""
    arrays.require_aligned(x=x, y=y)
    matrix, names = arrays.matrix(x, "x")
    response = arrays.vector(y, "y", len(matrix))
    key = np.einsum("i,ij->j", np.cos(np.arange(len(matrix)) ** 1.5), matrix)
    order = np.argsort(key, kind="stable")
    for at in np.flatnonzero(np.isclose(key[order[1:]], key[order[:-1]], rtol=1e-9, atol=0.0)):
        pair = np.sort(order[at : at + 2])
        if matrix[:, pair[0]].any() and np.array_equal(*matrix[:, pair].T):
            raise InputError(f"x has duplicate columns: {listing(arrays.labels(names, pair))}")
    return matrix, response, names


def working_columns(x: Array, names: arrays.Names, intercept: bool, normalize: bool) -> tuple[Array, Array, Array]:
    """A centred and normalised copy of x, with what was subtracted and what it was divided by."""
    mean, sd = column_moments(x)
    shift = mean * intercept
    length = np.sqrt(len(x)) * np.hypot(sd, mean - shift)
    if not length.all():
        raise InputError(f"x column {listing(arrays.labels(names, np.flatnonzero(length == 0)))} is constant")
    working, scale = x - shift, length if normalize else np.ones(len(mean))
    working /= scale
    return working, shift, scale


class Step(NamedTuple):
    """One step, with r_j the part of column j that the earlier steps leave.

    Column j competes with `inner[j] / divisor[j]`. The divisor is infinite if it cannot enter.
    """

    entering: int
    inner: Array  # r_j'y
    divisor: Array


@dataclass(eq=False)
class Walk:
    """Row k of `basis` is the direction that step k adds, and row k of `loadings` is X' times it."""

    least_angle: bool
    steps: list[Step]
    basis: Array
    loadings: Array
    effects: Array
    lengths: Array

    @cached_property
    def action(self) -> Array:
        return np.array([step.entering for step in self.steps])

    @cached_property
    def sign(self) -> Array:
        return np.array([1 if step.inner[step.entering] >= 0 else -1 for step in self.steps])

    @cached_property
    def knots(self) -> Array:
        return np.minimum.accumulate([step.inner[step.entering] / step.divisor[step.entering] for step in self.steps])

    @cached_property
    def inverse_factor(self) -> Array:
        """Column k holds the coefficients, on the entered columns, of row k of the basis."""
        return np.triu(lapack.dtrtri(np.triu(self.loadings[:, self.action]))[0])

    def spacing_limits(self) -> Array:
        """The lower limit M_k of each knot in the spacing test."""
        limits = []
        for step, loading in zip(self.steps, self.loadings, strict=True):
            knot, rate = step.inner / step.divisor, loading / step.divisor
            rho = rate / rate[step.entering]
            below = rho < 1 - 1e-10
            limits.append(((knot - rho * knot[step.entering])[below] / (1 - rho[below])).max(initial=0.0))
        return np.array(limits)


def walk(x: Array, y: Array, least_angle: bool, most: int, minlam: float = 0.0, order: Array | None = None) -> Walk:
    """Take up to `most` steps, or repeat those of `order`. Memory beside x is O(n + p) per step."""
    n, p = x.shape
    squares = np.einsum("ij,ij->j", x, x)
    lengths, left, reference = np.sqrt(squares), squares.copy(), squares.copy()
    basis, loadings = np.empty((min(most, _BLOCK), n)), np.empty((min(most, _BLOCK), p))
    residual, slant, available = y.copy(), np.zeros(p), np.ones(p, dtype=bool)
    steps: list[Step] = []
    for k in range(most):
        stale = np.flatnonzero(available & (left < 1e-5 * reference))  # these norms have lost most of their digits
        for start in range(0, len(stale), _BLOCK):
            block = stale[start : start + _BLOCK]
            left[block] = reference[block] = (project_out(basis[:k], x[:, block]) ** 2).sum(axis=0)
        available &= left > _IN_SPAN * squares
        noise = 1e-14 * lengths * np.linalg.norm(y)
        inner = x.T @ residual
        inner[np.abs(inner) <= noise] = 0.0
        sign = np.where(inner >= 0, 1.0, -1.0)
        divisor = sign - slant if least_angle else sign * np.sqrt(np.abs(left))
        divisor[~available | (least_angle & (np.abs(divisor) < 1e-12))] = np.inf
        merit, slack = np.where(np.isfinite(divisor), inner / divisor, -np.inf), noise / np.abs(divisor)
        if order is None and (not available.any() or (least_angle and merit.max() <= 0)):
            break
        tied = merit + slack >= merit.max() * (1 - 1e-10) - slack[merit.argmax()]
        entering = int((tied & (merit > 0 if least_angle else available)).argmax() if order is None else order[k])
        steps.append(Step(entering, inner, divisor))
        if k == len(basis):
            basis, loadings = (np.vstack([rows, np.empty_like(rows[: most - k])]) for rows in (basis, loadings))
        direction = project_out(basis[:k], x[:, entering])
        basis[k] = direction / np.linalg.norm(direction)
        loadings[k] = x.T @ basis[k]
        residual = project_out(basis[: k + 1], residual)
        slant += loadings[k] * (sign[entering] - slant[entering]) / loadings[k, entering]
        left -= loadings[k] ** 2
        available[entering] = False
        if least_angle and merit[entering] < minlam:
            break
    taken = len(steps)
    return Walk(least_angle, steps, basis[:taken], loadings[:taken], basis[:taken] @ y, lengths)


def project_out(basis: Array, vectors: Array) -> Array:
    """Gram-Schmidt, repeated once."""
    for _ in range(2):
        vectors = vectors - basis.T @ (basis @ vectors)
    return vectors
