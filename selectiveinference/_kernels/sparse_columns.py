"""The products of `dense_columns`, for a design with sparse ones."""

from __future__ import annotations

from .columns import add_column, column_dot
from .jit import method
from .layout import Columns
from .structs import Floats, Integers, after


@method
def scores(x: Columns, which: Integers, count: int, residual: Floats, score: Floats) -> None:
    """Set score[j] to x_j'residual, for each listed column j."""
    for at in range(count):
        score[which[at]] = column_dot(x, which[at], residual)


@method
def add(x: Columns, which: Integers, count: int, beta: Floats, eta: Floats) -> None:
    """Add beta[j] * x_j to eta, for each listed column j."""
    for at in range(count):
        add_column(x, which[at], beta[which[at]], eta)


@method
def cross(x: Columns, which: Integers, count: int, vectors: Floats, many: int, out: Floats, stride: int) -> None:
    """Set out[v * stride + at] to the product of column which[at] with the v-th of `many` consecutive vectors."""
    for v in range(many):
        for at in range(count):
            out[v * stride + at] = column_dot(x, which[at], after(vectors, v * x.n))
