"""The lasso on a quadratic as its linear term moves along a line, u + t du: parametric programming.

On each face the solution is linear in t,

    b_A(t) = inverse(Q_AA + diag(ridge_A)) (u_A + t du_A - l1_A s)

and the face changes when a coefficient reaches zero or another score reaches its penalty (Le Duy and Takeuchi).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._messages.diagnostics import ConvergenceError
from .._numerics.linalg import cholesky, solve_factored
from .._runtime.deferred import Array
from .penalty import Penalty
from .quadratic import Columns, face_matrix


class Segment(NamedTuple):
    """One piece of the solution: for t from `start` to `end`, the `active` coefficients are value + slope * t."""

    start: float
    end: float
    active: Array
    value: Array
    slope: Array


def follow(
    columns: Columns, u: Array, du: Array, penalty: Penalty, beta: Array, stop: float = np.inf
) -> Iterator[Segment]:
    """Yield the piecewise linear solution for u + t du, from the solution `beta` at t = 0 until t = `stop`."""
    sign = penalty.signs(beta)
    free = penalty.free
    l1 = penalty.l1
    du_size = np.abs(du)
    t = 0.0
    right_side = np.column_stack([u - l1 * sign, du])
    for _ in range(200 * len(u) + 1000):
        active = ((sign != 0) | free).nonzero()[0]
        block = columns(active)
        factor, rank = cholesky(face_matrix(block, active, penalty))
        if rank < len(active):
            break
        solution = solve_factored(factor, right_side[active])
        value, slope = solution.T
        score, rate = (right_side - block @ solution).T

        # An inactive score heads for its penalty on one side, and an active coefficient may head for zero.
        side = np.sign(rate)
        rounding = 1e-9 * (du_size + np.abs(block) @ np.abs(slope))
        closing = (rate if penalty.positive else np.abs(rate)) > rounding
        gap = side * l1 - score
        gap[active] = -value
        rate[active] = slope
        closing[active] = sign[active] * slope < 0
        knots = np.maximum(np.divide(gap, rate, out=np.full(len(u), np.inf), where=closing), t)

        j = knots.argmin()
        end = min(float(knots[j]), stop)
        if end > t:
            yield Segment(t, end, active, value, slope)
        if end == stop:
            return
        t = end
        sign[j] = 0.0 if sign[j] else side[j]
        right_side[j, 0] = u[j] - l1[j] * sign[j]
    raise ConvergenceError("the lasso solution could not be followed; the columns may be almost collinear")
