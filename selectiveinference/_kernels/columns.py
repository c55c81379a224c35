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
def as_run(x: Columns, j: int) -> tuple[Array, int, int]:
    """Return the values, the first row and the length of a column whose entries are in consecutive rows."""
    if j >= x.sparse:
        return dense_column(x, j), 0, x.n
    first = x.starts[j]
    return after(x.values, first), int(x.rows[first]), x.starts[j + 1] - first


@kernel
def column_dot(x: Columns, j: int, vector: Array) -> float:
    """Return the inner product of column j with a vector."""
    if j >= x.sparse or x.has_runs:
        column, first_row, length = as_run(x, j)
        return dot(column, after(vector, first_row), length)
    values = x.values
    rows = x.rows
    total = 0.0
    for at in range(x.starts[j], x.starts[j + 1]):
        total += values[at] * vector[rows[at]]
    return total


@kernel
def add_column(x: Columns, j: int, multiple: float, target: Array) -> None:
    """Add a multiple of column j to `target`."""
    if j >= x.sparse or x.has_runs:
        column, first_row, length = as_run(x, j)
        add_multiple(after(target, first_row), multiple, column, length)
    else:
        values = x.values
        rows = x.rows
        for at in range(x.starts[j], x.starts[j + 1]):
            target[rows[at]] += multiple * values[at]
