"""The columns that are made from a treatment, such as its interactions. They predict it, but do not confound it."""

from __future__ import annotations

import numpy as np

from .._inputs.predictors import Predictors
from .._runtime.deferred import Array

_BY_CHANCE = 1e-8
"""A column is taken for a product if its zeros would match the treatment's by chance less often than this."""


def treatment_products(columns: Predictors, treatment: Array) -> Array:
    """Return the columns that are made from the treatment.

    A formula says which they are. Without one, they are those that are zero wherever the treatment is.
    """
    is_product = np.zeros(len(columns.source), dtype=bool)
    for column in treatment:
        own_term = columns.source[column]
        if columns.related is None:
            is_product |= _vanish_with(columns, column) & (columns.source != own_term)
        else:
            containing = [term for term, parts in enumerate(columns.related) if own_term in parts]
            is_product |= np.isin(columns.source, containing)
    return np.flatnonzero(is_product)


def _vanish_with(columns: Predictors, column: int) -> Array:
    """Return the mask of the columns that are non-zero only among the treated, and too often for that to be chance."""
    is_treated = np.ravel((columns.x[:, [column]] != 0).sum(axis=1)) > 0
    if is_treated.all():
        return np.zeros(len(columns.source), dtype=bool)
    is_non_zero = columns.x != 0
    among_all = np.ravel(is_non_zero.sum(axis=0))
    among_untreated = np.ravel(is_non_zero[~is_treated].sum(axis=0))
    return (among_untreated == 0) & (is_treated.mean() ** among_all < _BY_CHANCE)
