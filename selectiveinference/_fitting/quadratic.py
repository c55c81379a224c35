"""The lasso on a quadratic: minimise b'Qb / 2 - u'b + penalty(b), exactly.

On a face, where the non-zero coefficients A have fixed signs s, the KKT conditions are linear (Taylor and
Tibshirani, equation 11):

    (Q_AA + diag(ridge_A)) b_A = u_A - l1_A s

Coordinate descent stops near the solution, takes no linear term outside the span of the columns, and
cannot tell that a problem is unbounded. Selection events, debiasing and randomization need all three, so
these problems go through an active-set method in which each step is one LAPACK solve.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._kernels.layout import ENTRY_MARGIN
from .._messages.diagnostics import ConvergenceError
from .._numerics.linalg import COLLINEAR, ROUNDING, Singular, cholesky, main_terms, null_direction, solve_factored
from .._runtime.deferred import Array
from .penalty import Penalty

Columns = Callable[[Array], Array]
"""A function that gives the columns of Q at some positions, so that Q need never be formed."""


class Unbounded(Singular):
    """The error that the objective falls without limit along a direction in the `involved` coefficients."""


def dense_columns(matrix: Array) -> Columns:
    """Return the `Columns` of a matrix that is already in memory."""
    return lambda columns: matrix[:, columns]


def face_matrix(block: Array, active: Array, penalty: Penalty) -> Array:
    """Return Q_AA + diag(ridge_A), from the `block` of Q's active columns."""
    gram = block[active]
    gram.flat[:: len(active) + 1] += penalty.ridge[active]
    return gram


def strongest(excess: Array, l1: Array, count: int) -> Array:
    """Return up to `count` positions with a positive excess, the largest relative to its penalty first."""
    found = np.flatnonzero(excess > 0)
    return found[np.argsort((-excess[found] / l1[found]).astype(np.float32), kind="stable")[:count]]


def solve_quadratic(columns: Columns, u: Array, penalty: Penalty, start: Array | None = None) -> Array:
    """Return the minimiser, with exact zeros and linearly independent active columns."""
    beta = np.zeros(len(u)) if start is None else start.copy()
    active = np.concatenate([np.flatnonzero(penalty.free), np.flatnonzero((beta != 0) & ~penalty.free)])
    sign = penalty.signs(beta)
    settled = None
    for _ in range(50 * len(u) + 100):
        block = columns(active)
        kept = _minimize_on_face(face_matrix(block, active, penalty), u - penalty.l1 * sign, active, sign, beta)
        block = block[:, kept]
        active = active[kept]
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
        settled = active
        active = np.concatenate([active, entering])
    raise ConvergenceError("the lasso did not converge; the columns may be almost collinear")


def _minimize_on_face(face: Array, linear: Array, active: Array, sign: Array, beta: Array) -> Array:
    """Move `beta` in place to the minimum over `active` with signs fixed, dropping those that reach zero.

    Returns the places in `active` that remain.
    """
    kept = np.arange(len(active))
    while kept.size:
        at = active[kept]
        gram = face if len(kept) == len(active) else face[kept][:, kept]
        b = beta[at]
        s = sign[at]
        slope = linear[at] - gram @ b
        factor, rank = cholesky(gram)
        if rank == len(kept):
            move = solve_factored(factor, slope)
            limit = 1.0
            if slope @ move < COLLINEAR * (move**2 @ gram.diagonal()):  # only rounding let it factorise
                move = main_terms(move, gram)
                limit = np.inf
        else:
            waiting = np.flatnonzero((b == 0) & (s != 0))
            if waiting.size > 1:  # too many entered at once
                kept = np.delete(kept, waiting[max(1, np.searchsorted(waiting, rank)) :])
                if waiting[-1] >= rank:
                    continue
            move = _downhill(null_direction(gram, rank), slope, s, linear[at])
            limit = np.inf
        closing = s * move < 0
        to_zero = np.where(closing, -b / np.where(closing, move, 1.0), np.inf)
        first = float(to_zero.min())
        if first >= limit:
            if limit == np.inf:
                raise Unbounded(np.sort(at[move != 0]))
            beta[at] = b + move
            break
        step: Array = first * move
        leaving = to_zero == first
        if first > 0 and limit == 1:  # dropping every coefficient that crosses zero often gains more
            projected = np.where(to_zero < 1, -b, move)
            if projected @ (slope - 0.5 * gram @ projected) > step @ (slope - 0.5 * gram @ step):
                step = projected
                leaving = to_zero < 1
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
