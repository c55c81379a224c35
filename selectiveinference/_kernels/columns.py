"""Products with one of the design's columns, dense or sparse."""

from __future__ import annotations

from .._runtime.deferred import Array
from .jit import kernel
from .layout import Columns
from .structs import after


@kernel
def dot(a: Array, b: Array, count: int) -> float:
    """Return the inner product of the first `count` entries of two vectors."""
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@kernel
def add_multiple(target: Array, multiple: float, source: Array, count: int) -> None:
    """Add a multiple of the first `count` entries of `source` to `target`."""
    for i in range(count):
        target[i] += multiple * source[i]


@kernel
def dense_column(x: Columns, j: int) -> Array:
    """Return column j, which must be one of the dense columns."""
    return after(x.dense, (j - x.sparse) * x.n)


@kernel
def column_dot(x: Columns, j: int, vector: Array) -> float:
    """Return the inner product of column j with a vector."""
    if j >= x.sparse:
        return dot(dense_column(x, j), vector, x.n)
    values = x.values
    rows = x.rows
    total = 0.0
    for at in range(x.starts[j], x.starts[j + 1]):
        total += values[at] * vector[rows[at]]
    return total


@kernel
def add_column(x: Columns, j: int, multiple: float, target: Array) -> None:
    """Add a multiple of column j to `target`."""
    if j >= x.sparse:
        add_multiple(target, multiple, dense_column(x, j), x.n)
    else:
        values = x.values
        rows = x.rows
        for at in range(x.starts[j], x.starts[j + 1]):
            target[rows[at]] += multiple * values[at]
