"""The lasso on a quadratic: minimise b'Qb / 2 - u'b + penalty(b), exactly.

Coordinate descent stops near the solution, takes no linear term outside the span of the columns, and
cannot tell that a problem is unbounded. Selection events, debiasing and randomization need all three, so
these problems go through an active-set method in which each step is one LAPACK solve.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._deferred import Array
from .._diagnostics import ConvergenceError
from .._linalg import COLLINEAR, ROUNDING, Singular, cholesky, main_terms, null_direction, solve_factored
from .penalty import Penalty

Columns = Callable[[Array], Array]
"""Gives the columns of Q at these positions, so that Q need never be formed."""

ENTRY_MARGIN = 1e-9
"""A score must pass its penalty by this share to enter, so a lambda at a knot selects the smaller model."""


class Unbounded(Singular):
    """The objective falls without limit along a direction in the `involved` coefficients."""


def dense_columns(matrix: Array) -> Columns:
    return lambda columns: matrix[:, columns]


def _face(block: Array, active: Array, penalty: Penalty) -> Array:
    gram = block[active]
    gram.flat[:: len(active) + 1] += penalty.ridge[active]
    return gram


def strongest(excess: Array, l1: Array, count: int) -> Array:
    """Up to `count` positions with a positive excess, the largest relative to its penalty first."""
    found = np.flatnonzero(excess > 0)
    return found[np.argsort((-excess[found] / l1[found]).astype(np.float32), kind="stable")[:count]]


def solve_quadratic(columns: Columns, u: Array, penalty: Penalty, start: Array | None = None) -> Array:
    """The minimiser, with exact zeros and linearly independent active columns."""
    beta = np.zeros(len(u)) if start is None else start.copy()
    active = np.concatenate([np.flatnonzero(penalty.free), np.flatnonzero((beta != 0) & ~penalty.free)])
    sign, settled = penalty.signs(beta), None
    for _ in range(50 * len(u) + 100):
        block = columns(active)
        kept = _minimize_on_face(_face(block, active, penalty), u - penalty.l1 * sign, active, sign, beta)
        block, active = block[:, kept], active[kept]
        score = u - block @ beta[active]
        noise = 1e-13 * (np.abs(u) + np.abs(block) @ np.abs(beta[active]))
        excess = penalty.excess(score) - ENTRY_MARGIN * penalty.l1 - noise
        excess[active] = 0.0
        entering = strongest(excess, penalty.l1, max(8, len(active)))
        if not entering.size:
            return beta
        if settled is not None and np.array_equal(active, settled):  # none that entered could move
            if (excess <= 1e-4 * penalty.l1).all():
                return beta
            break
        sign[entering] = np.sign(score[entering])
        settled, active = active, np.concatenate([active, entering])
    raise ConvergenceError("the lasso did not converge; the columns may be almost collinear")


def _minimize_on_face(face: Array, linear: Array, active: Array, sign: Array, beta: Array) -> Array:
    """Move `beta` in place to the minimum over `active` with signs fixed, dropping those that reach zero.

    Returns the places in `active` that remain.
    """
    kept = np.arange(len(active))
    while kept.size:
        at = active[kept]
        gram = face if len(kept) == len(active) else face[kept][:, kept]
        b, s = beta[at], sign[at]
        slope = linear[at] - gram @ b
        factor, rank = cholesky(gram)
        if rank == len(kept):
            move, limit = solve_factored(factor, slope), 1.0
            if slope @ move < COLLINEAR * (move**2 @ gram.diagonal()):  # only rounding let it factorise
                move, limit = main_terms(move, gram), np.inf
        else:
            waiting = np.flatnonzero((b == 0) & (s != 0))
            if waiting.size > 1:  # too many entered at once
                kept = np.delete(kept, waiting[max(1, np.searchsorted(waiting, rank)) :])
                if waiting[-1] >= rank:
                    continue
            move, limit = _downhill(null_direction(gram, rank), slope, s, linear[at]), np.inf
        closing = s * move < 0
        reach = np.where(closing, -b / np.where(closing, move, 1.0), np.inf)
        first = float(reach.min())
        if first >= limit:
            if limit == np.inf:
                raise Unbounded(np.sort(at[move != 0]))
            beta[at] = b + move
            break
        step: Array = first * move
        leaving = reach == first
        if first > 0 and limit == 1:  # dropping every coefficient that crosses zero often gains more
            bold = np.where(reach < 1, -b, move)
            if bold @ (slope - 0.5 * gram @ bold) > step @ (slope - 0.5 * gram @ step):
                step, leaving = bold, reach < 1
        beta[at] = np.where(leaving, 0.0, b + step)
        kept = kept[~leaving]
    return kept


def _downhill(direction: Array, slope: Array, sign: Array, linear: Array) -> Array:
    """Orient a direction without curvature: downhill, or if it is flat, towards dropping a coefficient."""
    gain = float(slope @ direction)
    if abs(gain) <= ROUNDING * (np.abs(linear) @ np.abs(direction)):
        bound = np.flatnonzero(sign * direction)
        gain = -(sign * direction)[bound[-1]] if bound.size else 1.0
    return direction if gain > 0 else -direction


class Stretch(NamedTuple):
    """For t from `start` to `end`, the coefficients `active` equal value + slope * t."""

    start: float
    end: float
    active: Array
    value: Array
    slope: Array


def follow(
    columns: Columns, u: Array, du: Array, penalty: Penalty, beta: Array, stop: float = np.inf
) -> Iterator[Stretch]:
    """The piecewise linear solution for u + t du, from the solution `beta` at t = 0 until t = `stop`."""
    sign, free, l1 = penalty.signs(beta), penalty.free, penalty.l1
    size, t = np.abs(du), 0.0
    right = np.column_stack([u - l1 * sign, du])
    for _ in range(200 * len(u) + 1000):
        active = ((sign != 0) | free).nonzero()[0]
        block = columns(active)
        factor, rank = cholesky(_face(block, active, penalty))
        if rank < len(active):
            break
        path = solve_factored(factor, right[active])
        value, slope = path.T
        score, rate = (right - block @ path).T
        toward = np.sign(rate)
        moving = (rate if penalty.positive else np.abs(rate)) > 1e-9 * (size + np.abs(block) @ np.abs(slope))
        gap = toward * l1 - score
        gap[active], rate[active], moving[active] = -value, slope, sign[active] * slope < 0
        when = np.maximum(np.divide(gap, rate, out=np.full(len(u), np.inf), where=moving), t)
        j = when.argmin()
        end = min(float(when[j]), stop)
        if end > t:
            yield Stretch(t, end, active, value, slope)
        if end == stop:
            return
        t, sign[j] = end, 0.0 if sign[j] else toward[j]
        right[j, 0] = u[j] - l1[j] * sign[j]
    raise ConvergenceError("the lasso solution could not be followed; the columns may be almost collinear")
