"""The Cholesky factor U of the active columns' information, H = U'U, kept up to date as columns come and go.

H is X_A'W X_A + lambda diag(ridge), with the W that was last stored. U is packed by rows, each with room to grow.
A trace of ridge keeps it invertible: along a direction with no curvature the step is then so long that some
coefficient reaches zero, which is how a column takes the place of one that it depends on.
"""

from __future__ import annotations

from math import sqrt

from .._runtime.deferred import Array
from .columns import add_column, dense_column, dot
from .curvature import apply_curvature
from .jit import kernel
from .layout import Columns, Curvature, Face, Fit, Loss, UnitPenalty
from .optimality import mark_active
from .structs import after

_TRACE = 1e-12
"""The ridge that keeps H invertible, as a share of its diagonal."""
_DEPENDENT = 1e-9
"""A column depends on the active ones if they leave less than this share of its information."""


@kernel
def _row(face: Face, i: int) -> Array:
    """Return row i of U, from its diagonal entry on."""
    return after(face.factor, i * face.room - (i * (i - 1) >> 1))


@kernel
def _forward(face: Face, size: int, vectors: Array, many: int) -> None:
    """Solve U'z = v in place, for each of `many` vectors that start `face.room` apart."""
    first = 0
    while first < size:  # four rows of U at a time, which loads and stores each vector a quarter as often
        stop = first + 4 if first + 4 < size else size
        for v in range(many):
            vector = after(vectors, v * face.room)
            for i in range(first, stop):
                row = _row(face, i)
                k = i + 1
                vector[i] /= row[0]
                while k < stop:
                    vector[k] -= vector[i] * row[k - i]
                    k += 1
            if stop < size:
                a = after(_row(face, first), 4)
                b = after(_row(face, first + 1), 3)
                c = after(_row(face, first + 2), 2)
                d = after(_row(face, first + 3), 1)
                by_a = vector[first]
                by_b = vector[first + 1]
                by_c = vector[first + 2]
                by_d = vector[first + 3]
                rest = after(vector, stop)
                for k in range(size - stop):
                    rest[k] -= by_a * a[k] + by_b * b[k] + by_c * c[k] + by_d * d[k]
        first = stop


@kernel
def solve(face: Face, size: int, vector: Array) -> None:
    """Multiply `vector` by the inverse of H in place."""
    _forward(face, size, vector, 1)
    for done in range(size):
        i = size - 1 - done
        row = _row(face, i)
        vector[i] = (vector[i] - dot(after(row, 1), after(vector, i + 1), done)) / row[0]


@kernel
def queued_information(x: Columns, loss: Loss, fit: Fit, stored: Curvature, face: Face, many: int) -> None:
    """Fill a row of `face.block` for each queued column, with its information with all the listed ones.

    The queued columns are the `many` that follow the active ones in `fit.active`.
    """
    for v in range(many):
        j = fit.active[fit.size + v]
        vector = after(face.weighted, v * x.n)
        if x.is_gram:
            for at in range(fit.size + many):
                face.block[v * face.room + at] = dense_column(x, j)[fit.active[at]]
        else:
            for i in range(x.n):
                vector[i] = 0.0
            add_column(x, j, 1.0, vector)
            apply_curvature(loss, stored, vector, fit.eta)
    if not x.is_gram:
        x.cross(x, fit.active, fit.size + many, face.weighted, many, face.block, face.room)


@kernel
def append(
    x: Columns, penalty: UnitPenalty, lambda_: float, fit: Fit, stored: Curvature, face: Face, many: int, forced: int
) -> None:
    """Add the queued columns to U. After the first `forced`, any that depends on the active columns is left out."""
    size = end = fit.size
    _forward(face, size, face.block, many)
    for v in range(many):
        j = fit.active[size + v]
        new = after(face.block, v * face.room)
        diagonal = new[size + v] + lambda_ * penalty.ridge[j]
        trace = _TRACE * (abs(diagonal) + 0.01 * stored.mean * x.norms[j] * x.norms[j])
        pivot = diagonal - dot(new, new, end)
        face.is_dependent[j] = pivot <= _DEPENDENT * diagonal + trace
        if v < forced or not face.is_dependent[j]:
            root = sqrt(trace + (pivot if pivot > 0 else 0.0))
            for later in range(v + 1, many):
                other = after(face.block, later * face.room)
                other[end] = (other[size + v] - dot(other, new, end)) / root
            new[end] = root
            for i in range(end + 1):
                _row(face, i)[end - i] = new[i]
            fit.active[end] = j
            face.sign[end] = face.sign[size + v]
            mark_active(fit, j)
            end += 1
    fit.size = end


@kernel
def remove(fit: Fit, face: Face, place: int) -> None:
    """Drop the active column at `place`. Its row is folded into those below by Givens rotations."""
    size = fit.size = fit.size - 1
    fit.is_active[fit.active[place]] = 0
    for i in range(place + 1):
        source = after(_row(face, i), place - i)
        target = source if i < place else face.block
        for at in range(size - place):
            target[at] = source[at + 1]
    for i in range(place, size):
        fit.active[i] = fit.active[i + 1]
        face.sign[i] = face.sign[i + 1]
        face.gradient[i] = face.gradient[i + 1]
        row = _row(face, i)
        below = _row(face, i + 1)
        rest = after(face.block, i - place)
        length = sqrt(below[0] * below[0] + rest[0] * rest[0])
        cos = below[0] / length
        sin = rest[0] / length
        for at in range(size - i):
            row[at] = cos * below[at] + sin * rest[at]
            rest[at] = cos * rest[at] - sin * below[at]
