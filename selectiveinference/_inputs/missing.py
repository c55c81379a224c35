"""Rows with missing values."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas, is_sparse
from . import arrays

_MANY_ROWS = 0.1
"""Imputation is suggested once it would keep this share of the rows."""
_IMPUTE = "missing='impute'"


def _missing_by_column(x: Any, names: arrays.Names) -> tuple[Array, dict[Any, int]]:
    """Return which rows of x lack a value, and how many values each column lacks."""
    if is_sparse(x):
        lacking = x.copy()
        lacking.data = np.isnan(lacking.data).astype(float)
    elif is_pandas(x):
        lacking = x.isna().to_numpy()
    else:
        with np.errstate(all="ignore"):
            lacking = np.isnan(x) if np.isnan(x.sum()) else np.zeros((len(x), 0), dtype=bool)
    rows, counts = (np.ravel(lacking.sum(axis=axis)) for axis in (1, 0))
    found = np.flatnonzero(counts)
    return rows > 0, dict(zip(arrays.labels(names, found), counts[found].astype(int).tolist(), strict=True))


def complete_rows(x: Any, names: arrays.Names, others: dict[str, Array], missing: str, notes: Notes) -> Array:
    """Return the mask of rows with no missing value in x or `others`. Unless `missing` is "drop", all must be."""
    incomplete, by_column = _missing_by_column(x, names)
    counts = [f"{count} in column {listing([label])}" for label, count in by_column.items()]
    lacks_only_x = incomplete.copy()
    for name, values in others.items():
        lacking = np.isnan(values).reshape(len(incomplete), -1).any(axis=1)
        incomplete |= lacking
        lacks_only_x &= ~lacking
        if lacking.any():
            counts.append(f"{lacking.sum()} in {name}")
    could_be_kept = int(lacks_only_x.sum())
    if counts:
        where = ", ".join(counts[:30]) + (", ..." if len(counts) > 30 else "")
        found = f"{incomplete.sum()} of {len(incomplete)} rows have missing values ({where})"
        if missing != "drop" or incomplete.all():
            remedies = [] if incomplete.all() else ["missing='drop' to use the complete rows"]
            if by_column:
                remedies.append(_IMPUTE)
            advice = f"; pass {', or '.join(remedies)}" if remedies else ""
            raise InputError(found + advice)
        hint = ""
        if could_be_kept > _MANY_ROWS * len(incomplete):
            hint = f" That loses power, and can bias the estimates. {could_be_kept} could be kept by {_IMPUTE}."
        notes.note("rows_dropped", f"{found}, and were left out.{hint}", by_column, int(incomplete.sum()))
    return ~incomplete
