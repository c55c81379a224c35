"""Columns of a formula that are linear combinations of earlier ones. R's `lm` calls them aliased, and drops them.

A column is aliased if less than 1e-7 of its length is left once the earlier columns are projected out, which is R's
tolerance. With as many columns as observations, every further one would be, though the lasso can use them all. So in a
wide model a term is compared only with those that are made from its own columns of the data frame.
"""

from __future__ import annotations

import numpy as np

from .._fitting.penalty import Penalty
from .._inputs import arrays
from .._inputs.predictors import Predictors
from .._messages.diagnostics import InputError, Notes, listing
from .._numerics.design import column_moments
from .._numerics.linalg import divide_or_zero, project_out
from .._runtime.deferred import Array

_TOLERANCE = 1e-7
_MOST_COLUMNS_AT_ONCE = 2000
"""The most columns that are compared together. The time taken grows with the square of their number."""


def aliased_columns(
    columns: Predictors, penalty: Penalty, treatment: Array, repeats: Array, with_level: bool, notes: Notes
) -> Array:
    """Return the positions of the aliased columns, with a note. Row i stands for `repeats[i]` observations."""
    count = len(columns.source)
    is_constant = column_moments(columns.x, repeats)[1] == 0
    is_whole_term = np.bincount(columns.source)[columns.source] == 1
    is_candidate = ~penalty.excluded[:count] & ~(is_constant & is_whole_term & with_level)  # those have their own note

    # An unpenalised column is kept in preference to another. A treatment goes last, so that no column which it
    # cannot be told from is dropped in its favour.
    priority = np.where(penalty.free[:count], 0, 1)
    priority[treatment] = 2
    is_aliased = np.zeros(count, dtype=bool)
    for group in _groups_to_compare(columns, is_candidate, room=repeats.sum() - with_level):
        group = group[~is_aliased[group]]
        group = group[np.argsort(priority[group], kind="stable")]
        block = columns.x[np.ix_(repeats > 0, group)]
        if with_level:
            block = (block - block.mean(axis=0)) * ~is_constant[group]
        is_aliased[group] = _depend_on_earlier(block)

    if is_aliased[treatment].any():
        culprits = listing(arrays.labels(columns.names, treatment[is_aliased[treatment]]))
        raise InputError(
            f"treatment {culprits} is a linear combination of the formula's other columns, so its effect cannot be "
            "told apart from theirs"
        )
    if not is_aliased.any() or is_aliased.all():
        return np.zeros(0, dtype=int)
    dropped = arrays.labels(columns.names, np.flatnonzero(is_aliased))
    message = (
        f"These columns add nothing to those before them, and were dropped, as in R: {listing(dropped)}. "
        "The coefficients of the columns that they depend on include their effect."
    )
    notes.note("aliased_columns", message, dropped)
    return np.flatnonzero(is_aliased)


def _groups_to_compare(columns: Predictors, is_candidate: Array, room: float) -> list[Array]:
    """Return sets of columns small enough that a dependence within one is real, given `room` for so many."""
    most = min(room, _MOST_COLUMNS_AT_ONCE)
    if is_candidate.sum() <= most:
        return [np.flatnonzero(is_candidate)]
    assert columns.related is not None
    of_term = np.split(np.arange(len(columns.source)), np.cumsum(np.bincount(columns.source))[:-1])
    groups = []
    for term, related in enumerate(columns.related):
        group = np.concatenate([of_term[other] for other in sorted([term, *related])])
        group = group[is_candidate[group]]
        if 1 < len(group) <= most:
            groups.append(group)
    return groups


def _depend_on_earlier(block: Array) -> Array:
    """Return the mask of the columns that lie in the span of those before them."""
    row_count, column_count = block.shape
    scaled = divide_or_zero(block, np.abs(block).max(axis=0, initial=0.0))  # so that squares cannot overflow
    triangle = np.asarray(np.linalg.qr(divide_or_zero(scaled, np.linalg.norm(scaled, axis=0)), mode="r"))
    is_dependent = np.zeros(column_count, dtype=bool)
    if row_count >= column_count and (np.abs(triangle.diagonal()) > _TOLERANCE).all():
        return is_dependent

    # Past a dependent column the diagonal no longer tells, but the triangle's columns have the block's angles.
    basis = np.empty((column_count, len(triangle)))
    rank = 0
    for at, column in enumerate(triangle.T):
        rest = project_out(basis[:rank], column)
        length = np.linalg.norm(rest)
        is_dependent[at] = length <= _TOLERANCE
        if not is_dependent[at]:
            basis[rank] = rest / length
            rank += 1
    return is_dependent
