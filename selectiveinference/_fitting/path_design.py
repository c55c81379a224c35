"""The design as the path solver reads it, prepared once and shared by every fold.

A fold gives its held-out rows no weight, so it needs no copy of x. Its own standardisation enters through the
penalty, as lambda sd_j abs(beta_j), and its own centring is absorbed by the intercept.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._families.base import Family
from .._families.compiled import row_order
from .._kernels.jit import falls_back
from .._kernels.layout import Columns, Loss
from .._numerics.design import Design, column_moments
from .._runtime.deferred import Array
from .._runtime.progress import Task

LEAST_BUDGET = 1 << 18
"""The numbers that a fit may keep in one work array, however small x is."""

_TILE = 256


@dataclass(eq=False)
class Fold:
    """The rows that a fit leaves out: their mask `held`, and their part of `x`. The whole data have None for both."""

    held: Array | None = None
    x: Any = None


class PathDesign:
    """The columns of x in the form that suits the solver.

    For the squared error with few columns it keeps X'WX, from which each fold takes away its held-out part. Otherwise a
    dense x is copied with its columns centred and contiguous, and a sparse one is read where it lies.
    """

    def __init__(self, x: Any, family: Family, intercept: bool, may_use_gram: bool, task: Task) -> None:
        self.family = family
        self.intercept = intercept
        self.centered = family.has_free_level(intercept)
        self.mean, self.sd = column_moments(x, family.weights)
        dense = isinstance(x, np.ndarray)
        n, p = x.shape
        self.stored_numbers = n * p if dense else 1.5 * x.nnz
        may_use_gram = may_use_gram and not falls_back()  # Newton's method, which is used then, needs the rows
        has_room_for_gram = 2.5 * p * p <= max(1.5 * self.stored_numbers, LEAST_BUDGET)
        self.is_gram = may_use_gram and family.quadratic and p < n and has_room_for_gram
        center = self.mean if self.centered else None
        if center is not None and not (dense or self.is_gram):
            # Only a sparse column with no zeros can have a mean that costs digits.
            far_from_zero = (np.diff(x.indptr) == n) & (np.abs(self.mean) > 10 * self.sd)
            center = self.mean * far_from_zero if far_from_zero.any() else None
        self.design = Design(x, intercept, center)
        if self.is_gram:
            self._gram = self.design.gram(family.weights, task.check)
        else:
            self._columns = (_dense_columns if dense else _sparse_columns)(self.design, row_order(family), task)

    def weights(self, fold: Fold) -> Array:
        """Return the rows' weights, with zero for those that the fold leaves out."""
        return self.family.counts * (1.0 if fold.held is None else ~fold.held)

    def fold_sd(self, fold: Fold) -> Array:
        """Return each column's standard deviation in the training rows, with divisor n. A constant one has zero."""
        if fold.held is None:
            return self.sd
        left_out = Design(fold.x, center=self.mean)
        weights = self.family.counts[fold.held]
        whole = self.sd**2 * self.family.total
        total = self.family.total - weights.sum()
        squares = whole - left_out.squares(weights) - left_out.scores(weights) ** 2 / total
        return np.sqrt(np.where((squares > 1e-11 * whole) & (whole > 0), squares, 0.0) / total)

    def for_kernels(self, fold: Fold, loss: Loss, task: Task) -> tuple[Columns, Loss]:
        """Return the fold's columns and loss as the kernels read them. A squared error must have no offset."""
        if not self.is_gram:
            return self._columns, loss
        gram = self._gram
        if fold.held is not None:
            weights = None if self.family.weights is None else self.family.weights[fold.held]
            gram = Design(fold.x, self.intercept, self.design.center).gram(weights, task.check)
            np.subtract(self._gram, gram, out=gram)
        weighted = loss.weights * loss.y
        scores = self.design.scores(weighted + loss.linear_term if loss.has_linear_term else weighted)
        loss.constant = 0.5 * float(weighted @ loss.y)
        loss.y = scores
        loss.offset = np.zeros(len(gram))
        norms = np.sqrt(np.abs(self._gram.diagonal()))
        return _as_dense(np.ascontiguousarray(gram), norms, is_gram=True), loss


def _as_dense(columns: Array, norms: Array, is_gram: bool = False) -> Columns:
    """Return the kernels' record for a matrix that has one row for each column of the design."""
    from .._kernels.dense_columns import add, cross, scores

    p, n = columns.shape
    return Columns(n=n, p=p, dense=columns, norms=norms, is_gram=is_gram, scores=scores, add=add, cross=cross)


def _dense_columns(design: Design, order: Array | None, task: Task) -> Columns:
    """Return a centred copy of a dense design, with its columns contiguous and its rows in this `order`."""
    columns = np.empty((design.size, design.n))
    columns[design.p :] = 1.0
    center = np.zeros(design.p) if design.center is None else design.center
    for start in range(0, design.n, _TILE):  # a tile at a time stays in the cache
        task.check()
        rows = slice(start, start + _TILE)
        for first in range(0, design.p, _TILE):
            some = slice(first, min(first + _TILE, design.p))
            tile = design.x[rows if order is None else order[rows], some]
            np.subtract(tile.T, center[some, None], out=columns[some, rows])
    return _as_dense(columns, np.sqrt(np.einsum("ji,ji->j", columns, columns)))


def _are_runs(rows: Array, starts: Array) -> bool:
    """Return whether every sparse column has entries, in consecutive `rows`. Loops over such columns vectorise."""
    breaks = np.flatnonzero(np.diff(rows) != 1) + 1
    return bool(np.diff(starts).all() and len(breaks) < len(starts) and np.isin(breaks, starts).all())


def _sparse_columns(design: Design, order: Array | None, task: Task) -> Columns:
    """Return the kernels' record for a sparse design, with its rows in this `order`."""
    from .._kernels.sparse_columns import add, cross, scores

    x = design.x
    values = x.data if design.center is None else x.data - np.repeat(design.center, np.diff(x.indptr))
    rows = x.indices if order is None else np.argsort(order).astype(np.int32)[x.indices]
    return Columns(
        n=design.n,
        p=design.size,
        dense=np.ones((int(design.intercept), design.n)),
        norms=np.sqrt(design.squares()),
        sparse=design.p,
        has_runs=order is not None and _are_runs(rows, x.indptr),
        values=np.require(values, np.float64, ["C", "A"]),
        rows=np.require(rows, np.int32, ["C", "A"]),
        starts=x.indptr.astype(np.int64),
        scores=scores,
        add=add,
        cross=cross,
    )
