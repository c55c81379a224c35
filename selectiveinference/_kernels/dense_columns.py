"""Products with the first `count` dense columns j in the list `which`.

They are taken a few at a time, so that each entry of the other vector is loaded once for all of them. The last
column stands in for any that a final batch lacks.
"""

from __future__ import annotations

from .columns import dense_column, dot
from .jit import kernel, method
from .layout import Columns
from .structs import Floats, Integers, after

_ROW_BLOCK = 256


@kernel
def _four(which: Integers, at: int, last: int) -> tuple[int, int, int, int]:
    """Return the four columns from place `at` in the list, repeating the last one if there are fewer."""
    third = at + 2 if at + 2 < last else last
    fourth = at + 3 if at + 3 < last else last
    return which[at], which[at + (at < last)], which[third], which[fourth]


@method
def scores(x: Columns, which: Integers, count: int, residual: Floats, score: Floats) -> None:
    """Set score[j] to x_j'residual, for each listed column j."""
    for four in range((count + 3) >> 2):
        j, k, m, r = _four(which, 4 * four, count - 1)
        a = dense_column(x, j)
        b = dense_column(x, k)
        c = dense_column(x, m)
        d = dense_column(x, r)
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(x.n):
            value = residual[i]
            sum_a += a[i] * value
            sum_b += b[i] * value
            sum_c += c[i] * value
            sum_d += d[i] * value
        score[j] = sum_a
        score[k] = sum_b
        score[m] = sum_c
        score[r] = sum_d


@method
def add(x: Columns, which: Integers, count: int, beta: Floats, eta: Floats) -> None:
    """Add beta[j] * x_j to eta, for each listed column j."""
    for four in range((count + 3) >> 2):
        j, k, m, r = _four(which, 4 * four, count - 1)
        a = dense_column(x, j)
        b = dense_column(x, k)
        c = dense_column(x, m)
        d = dense_column(x, r)
        by_a = beta[j]
        by_b = beta[k] * (k != j)
        by_c = beta[m] * (m != k)
        by_d = beta[r] * (r != m)
        for i in range(x.n):
            eta[i] += by_a * a[i] + by_b * b[i] + by_c * c[i] + by_d * d[i]


@method
def cross(x: Columns, which: Integers, count: int, vectors: Floats, many: int, out: Floats, stride: int) -> None:
    """Set out[v * stride + at] to the product of column which[at] with the v-th of `many` consecutive vectors."""
    n = x.n
    paired = count - (count & 1) if many > 1 else 0
    for v in range(many):
        for at in range(count):
            out[v * stride + at] = 0.0 if at < paired else dot(dense_column(x, which[at]), after(vectors, v * n), n)
    # Two columns by four vectors fill the registers, and a block of rows stays in the cache. There is room for a
    # multiple of four vectors, and those beyond `many` are ignored.
    start = 0
    while start < n:
        length = _ROW_BLOCK if start + _ROW_BLOCK < n else n - start
        for pair in range(paired >> 1):
            first = after(dense_column(x, which[2 * pair]), start)
            second = after(dense_column(x, which[2 * pair + 1]), start)
            for four in range((many + 3) >> 2):
                vector = after(vectors, 4 * four * n + start)
                a1 = b1 = c1 = d1 = a2 = b2 = c2 = d2 = 0.0
                for i in range(length):
                    a = vector[i]
                    b = vector[n + i]
                    c = vector[2 * n + i]
                    d = vector[3 * n + i]
                    one = first[i]
                    two = second[i]
                    a1 = a1 + one * a
                    b1 = b1 + one * b
                    c1 = c1 + one * c
                    d1 = d1 + one * d
                    a2 = a2 + two * a
                    b2 = b2 + two * b
                    c2 = c2 + two * c
                    d2 = d2 + two * d
                into = after(out, 4 * four * stride + 2 * pair)
                into[0] += a1
                into[1] += a2
                into[stride] += b1
                into[stride + 1] += b2
                into[2 * stride] += c1
                into[2 * stride + 1] += c2
                into[3 * stride] += d1
                into[3 * stride + 1] += d2
        start += _ROW_BLOCK
