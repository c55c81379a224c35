"""From the candidate columns to those that are fitted: standardised, and without any that cannot be selected."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families.base import Family
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs import arrays
from .._messages.diagnostics import InputError, Notes, listing
from .._numerics.design import Design, column_moments
from .encoder import Encoder
from .study import Layout


def fitted_columns(
    x: Any, names: arrays.Names, family: Family, penalty: Penalty, notes: Notes, *, standardize: bool, centered: bool
) -> tuple[Regression, Penalty, Layout]:
    """Return the model and penalty without the columns that are excluded or constant, and where the others sit.

    The model has an intercept if `penalty` has an entry for one.
    """
    column_count = x.shape[1]
    has_intercept = len(penalty.l1) > column_count
    mean, sd = column_moments(x, family.weights)
    if not np.isfinite(sd).all():
        culprits = listing(arrays.labels(names, np.flatnonzero(~np.isfinite(sd))))
        raise InputError(f"x column {culprits} has values so large that their squares overflow; rescale it")
    sd = sd * np.sqrt(family.total / (family.total - 1))

    is_excluded = penalty.excluded[:column_count]
    if is_excluded.all():
        raise InputError("penalty_factor is infinite for every column, so there is nothing to select")
    is_constant = (sd == 0) & (centered | (mean == 0)) & ~is_excluded
    is_needed = is_constant if (is_constant | is_excluded).all() else is_constant & penalty.free[:column_count]
    if is_needed.any():
        culprits = listing(arrays.labels(names, np.flatnonzero(is_needed)))
        raise InputError(f"x column {culprits} is constant, so its coefficient cannot be estimated")
    if is_constant.any():
        left_out = arrays.labels(names, np.flatnonzero(is_constant))
        notes.note("constant_columns", f"Constant columns cannot be selected: {listing(left_out)}.", left_out)

    kept = np.flatnonzero(~is_constant & ~is_excluded)
    if len(kept) < column_count:
        x = x[:, kept]
        penalty = penalty[np.append(kept, np.arange(column_count, len(penalty.l1)))]
    column_sd = np.where(sd > 0, sd, 1.0)
    design = Design(x, has_intercept, mean[kept] if centered else None, 1 / column_sd[kept] if standardize else None)
    return Regression(design, family), penalty, Layout(names, column_sd, kept, Encoder(column_count, names))
