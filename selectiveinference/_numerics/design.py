"""The columns as fitted: centred, scaled and joined by an intercept, without copying x."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._runtime.deferred import Array
from .linalg import divide_or_zero

_BLOCK_ENTRIES = 1 << 18
_WIDEST_BLOCK = 1024


@dataclass(eq=False)
class Design:
    """The matrix (x - center) * factor, with a last column of ones if there is an intercept.

    x is a dense array or a sparse matrix in compressed columns, and stays that way.
    """

    x: Any
    intercept: bool = False
    center: Array | None = None
    factor: Array | None = None
    _taken: tuple[bytes, Design] | None = field(default=None, init=False, repr=False)

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.x.shape[0])

    @property
    def p(self) -> int:
        """The number of columns of x."""
        return int(self.x.shape[1])

    @property
    def size(self) -> int:
        """The number of columns, with any intercept."""
        return self.p + self.intercept

    @property
    def dense(self) -> bool:
        """Whether x is a dense array."""
        return isinstance(self.x, np.ndarray)

    def rows(self, index: Array | slice) -> Design:
        """Return the design of these rows, centred and scaled as before."""
        return replace(self, x=self.x[index])

    def only(self, columns: Array) -> Design:
        """Return the model with just these columns of x, and the intercept if there is one."""
        center, factor = (None if v is None else v[columns] for v in (self.center, self.factor))
        return Design(self.x[:, columns], self.intercept, center, factor)

    def take(self, columns: Array) -> Design:
        """Return these columns, in increasing order, in memory of their own. The last answer is remembered."""
        key = columns.tobytes()
        remembered = self._taken  # read once, since another thread may replace it
        if remembered is None or remembered[0] != key:
            remembered = self._taken = key, self._copy_of(columns)
        return remembered[1]

    def _copy_of(self, columns: Array) -> Design:
        has_ones = bool(columns.size and columns[-1] == self.p)
        of_x = columns[: len(columns) - has_ones]
        center = None if self.center is None else self.center[of_x]
        factor = None if self.factor is None else self.factor[of_x]
        if not self.dense:
            return Design(self.x[:, of_x], has_ones, center, factor)
        block = self._gather(columns)
        if center is not None:
            block[:, : len(of_x)] -= center
        if factor is not None:
            block[:, : len(of_x)] *= factor
        return Design(block)

    def _gather(self, columns: Array) -> Array:
        """Return a copy of these columns of a dense x, with ones for the intercept."""
        if not self.p:
            return np.ones((self.n, len(columns)))
        within = np.minimum(columns, self.p - 1)
        block = self.x.take(within, axis=1) if self.x.flags.c_contiguous else self.x[:, within]
        if columns.size and columns[-1] == self.p:
            block[:, -1] = 1.0
        return block

    def centered_on(self, columns: Array) -> Design:
        """Return the same model with just these columns centred, which costs no pass over the others."""
        block = self._copy_of(columns)
        means = block.scores(np.full(self.n, 1 / self.n))
        means[columns == self.p] = 0.0
        center = np.zeros(self.size)
        center[columns] = means
        centered = replace(self, center=center[: self.p])
        if self.dense:
            block.x -= means
            centered._taken = columns.tobytes(), block
        return centered

    def array(self) -> Array:
        """Return every column as a dense array, which may be x itself."""
        if self.dense and not self.intercept and self.center is None and self.factor is None:
            return self.x
        x = self.x if self.dense else self.x.toarray()
        block = np.empty((self.n, self.size), order="F" if x.strides[0] < x.strides[1] else "C")
        np.subtract(x, 0.0 if self.center is None else self.center, out=block[:, : self.p])
        if self.factor is not None:
            block[:, : self.p] *= self.factor
        block[:, self.p :] = 1.0
        return block

    def predictor(self, beta: Array) -> Array:
        """Return the design times a vector, or times each column of a matrix."""
        slopes = beta[: self.p] if self.factor is None else (beta[: self.p].T * self.factor).T
        eta = self.x @ slopes
        if self.center is not None:
            eta -= self.center @ slopes
        return eta + beta[-1] if self.intercept else eta

    def scores(self, residual: Array) -> Array:
        """Return the transposed design times a vector, or times each column of a matrix."""
        product = self.x.T @ residual
        if self.center is None and not self.intercept:
            return self.from_products(product, None)
        return self.from_products(product, residual.sum(axis=0))

    def from_products(self, product: Array, totals: Any) -> Array:
        """Return the transposed design times V, given x'V and the column sums of V."""
        if self.center is not None:
            product = product - np.multiply.outer(self.center, totals)
        if self.factor is not None:
            product = (product.T * self.factor).T
        return np.concatenate([product, [totals]]) if self.intercept else product

    def row_blocks(self) -> Iterator[slice]:
        """Return slices of rows that are each small enough to copy."""
        step = max(_BLOCK_ENTRIES // max(self.size, 1), 256)
        return (slice(start, start + step) for start in range(0, self.n, step))

    def _column_blocks(self) -> Iterator[slice]:
        """Return slices of a sparse x's columns that each hold about an eighth of its entries, or a small block."""
        step = max(self.x.nnz // 8, _BLOCK_ENTRIES // 4)
        ends = np.unique([0, *np.searchsorted(self.x.indptr, np.arange(step, self.x.nnz, step)), self.p])
        return (slice(first, stop) for first, stop in pairwise(ends.tolist()))

    def gram(self, weights: Array | None = None, check: Callable[[], None] | None = None) -> Array:
        """Return the weighted cross-products of all the columns. `check` is called between blocks of rows."""
        if not self.dense:
            weights = np.ones(self.n) if weights is None else weights
            raw = np.empty((self.p, self.p))
            for some in self._column_blocks():
                if check is not None:
                    check()
                weighted = self.x[:, some]
                weighted.data = weighted.data * weights[weighted.indices]
                raw[:, some] = (self.x.T @ weighted).toarray()
            return self.from_products(self.from_products(raw, self.x.T @ weights).T, self.scores(weights))
        total = np.zeros((self.size, self.size))
        for rows in self.row_blocks():
            if check is not None:
                check()
            block = self.rows(rows).array()
            if weights is not None:
                block = block * np.sqrt(weights[rows])[:, None]
            total += block.T @ block
        return total

    def squares(self, weights: Array | None = None) -> Array:
        """Return the weighted sum of squares of each column."""
        weights = np.ones(self.n) if weights is None else weights
        if self.dense:
            total = np.zeros(self.size)
            for some in (slice(first, first + _WIDEST_BLOCK) for first in range(0, self.p, _WIDEST_BLOCK)):
                part = Design(self.x[:, some], center=None if self.center is None else self.center[some])
                for rows in part.row_blocks():
                    total[: self.p][some] += weights[rows] @ part.rows(rows).array() ** 2
        else:
            total = np.zeros(self.size)
            center = np.zeros(self.p) if self.center is None else self.center
            for some in self._column_blocks():
                starts = self.x.indptr[some.start : some.stop + 1]
                entries = slice(starts[0], starts[-1])
                count = len(starts) - 1
                column = np.repeat(np.arange(count), np.diff(starts))
                stored = weights[self.x.indices[entries]]
                non_zeros = np.bincount(column, stored * (self.x.data[entries] - center[some][column]) ** 2, count)
                zeros = np.maximum(weights.sum() - np.bincount(column, stored, count), 0.0) * center[some] ** 2
                total[some] = non_zeros + zeros
        total[: self.p] *= 1.0 if self.factor is None else self.factor**2
        total[self.p :] = weights.sum()
        return total

    def row_squares(self) -> Array:
        """Return the sum of squares of each row."""
        if self.dense:
            return np.concatenate([(self.rows(rows).array() ** 2).sum(axis=1) for rows in self.row_blocks()])
        center = np.zeros(self.p) if self.center is None else self.center
        weight = np.ones(self.p) if self.factor is None else self.factor**2
        return self.x.power(2) @ weight - 2 * (self.x @ (center * weight)) + center**2 @ weight + self.intercept

    def original(self, beta: Array) -> tuple[Array, float]:
        """Return the slopes and the intercept for x as given."""
        slopes = beta[: self.p] * (1.0 if self.factor is None else self.factor)
        if not self.intercept:
            return slopes, 0.0
        return slopes, float(beta[-1] - (0.0 if self.center is None else self.center @ slopes))

    def fitted(self, slopes: Array, intercept: float) -> Array:
        """Return the design's coefficients, from the slopes and the intercept for x as given."""
        beta = slopes if self.factor is None else divide_or_zero(slopes, self.factor)
        shift = 0.0 if self.center is None else self.center @ slopes
        return np.append(beta, [intercept + shift] * self.intercept)


_CONSTANT = 5e-14
"""A column is constant if its range is less than this share of its mean, as a total of shares is."""


def column_moments(x: Any, weights: Array | None = None) -> tuple[Array, Array]:
    """Return weighted means and standard deviations, with divisor n. A constant column gets exactly zero."""
    weights = np.ones(x.shape[0]) if weights is None else weights
    mean = x.T @ weights / weights.sum()
    with np.errstate(over="ignore", invalid="ignore"):  # a study refuses a column whose squares overflow
        sd = np.sqrt(Design(x, center=mean).squares(weights) / weights.sum())
    for j in np.flatnonzero(sd <= 1e-6 * np.abs(mean)):
        column = Design(x).take(np.array([j])).array()[weights > 0]
        if np.ptp(column) <= _CONSTANT * abs(mean[j]):
            sd[j] = 0.0
    return mean, sd


def standardized(
    x: Any, weights: Array | None, *, intercept: bool, centered: bool, scaled: bool, ddof: int = 1
) -> Design:
    """Return the design with centred and scaled columns. Centring turns a constant column into zeros."""
    mean, sd = column_moments(x, weights)
    total = x.shape[0] if weights is None else weights.sum()
    scale = sd * np.sqrt(total / (total - ddof)) if scaled else np.ones(len(sd))
    factor = np.divide(1.0, scale, out=np.full(len(sd), float(not centered)), where=sd > 0)
    return Design(x, intercept, mean if centered else None, factor)
