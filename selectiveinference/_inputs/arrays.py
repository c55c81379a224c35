"""Checks on vectors and matrices. The caller's arrays are read, never written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, listing
from .._messages.text import position
from .._runtime.deferred import Array, is_pandas, is_sparse, pd, sparse
from .other_frames import as_pandas

Names = Sequence[Any] | None


def labels(names: Names, positions: Iterable[int]) -> list[Any]:
    """Return the names of these columns, or their positions if the columns have no names."""
    return [position(j) if names is None else names[j] for j in positions]


def as_floats(value: Any, name: str) -> Array:
    """Return a float64 array with NaN for every kind of missing value. It may share memory with `value`."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if value is None:
        raise InputError(f"{name} is required")
    value = as_pandas(value)
    if _is_survival_record(value):
        event, time = sorted(value.dtype.names, key=lambda field: value.dtype[field].kind != "b")
        return np.column_stack([value[time], value[event]]).astype(float)
    if is_pandas(value):
        for label, dtype in value.dtypes.items() if value.ndim == 2 else [(None, value.dtype)]:
            if dtype.kind not in "biuf" and not holds_numbers(value if label is None else value[label]):
                where = "" if label is None else f" column {label!r}"
                raise InputError(f"{name}{where} must be numeric, but holds {dtype} values")
        return np.asarray(value.astype("float64", errors="ignore").to_numpy(dtype=float, na_value=np.nan))
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    shape_of(value, name)
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if array.dtype.kind in "biufO":
            return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    raise InputError(f"{name} must be numeric, but holds {array.dtype} values")


def _is_survival_record(value: Any) -> bool:
    """Return whether a value has one boolean and one numeric field, as scikit-survival's status and time do."""
    fields = value.dtype.names or () if isinstance(value, np.ndarray) else ()
    return "".join(sorted(value.dtype[field].kind for field in fields)) in ("bf", "bi", "bu")


def shape_of(value: Any, name: str) -> tuple[int, ...]:
    """Return the shape of an argument, or refuse it if it is ragged."""
    try:
        return tuple(np.shape(value))
    except ValueError:
        raise InputError(f"{name} is ragged: its rows or entries differ in length") from None


def holds_numbers(column: Any) -> bool:
    """Return whether every value that is present in a column is a number, whatever its declared type."""
    kinds = ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty")
    return column.ndim == 1 and pd.api.types.infer_dtype(column, skipna=True) in kinds


def require_finite(array: Any, name: str, names: Names = None) -> None:
    """Refuse an array with a missing or infinite value, and say where the first one is."""
    values = array.data if is_sparse(array) else array
    with np.errstate(all="ignore"):
        if np.isfinite(values.sum()) or np.isfinite(values).all():
            return
    bad = ~np.isfinite(values)
    if is_sparse(array):
        entries = array.tocoo()
        first = int(np.isfinite(entries.data).argmin())
        place = (entries.row[first], entries.col[first])
        found = entries.data[first]
    else:
        place = np.unravel_index(bad.argmax(), bad.shape)
        found = values[place]
    kind = "a missing value (NaN)" if np.isnan(found) else "an infinite value"
    column = f", column {listing(labels(names, place[1:]))}" if len(place) > 1 else ""
    others = f", and {bad.sum() - 1} more that are not finite" if bad.sum() > 1 else ""
    raise InputError(f"{name} has {kind} at row {position(place[0])}{column}{others}")


def column_names(x: Any, name: str = "x") -> Names:
    """Return a data frame's column names, which must differ, or None for anything else."""
    x = as_pandas(x)
    if not (is_pandas(x) and x.ndim == 2):
        return None
    if x.columns.has_duplicates:
        raise InputError(f"{name} has more than one column named {listing(x.columns[x.columns.duplicated()])}")
    return list(x.columns)


def matrix(value: Any, name: str, *, finite: bool = True, keep_sparse: bool = False) -> tuple[Any, Names]:
    """Return a matrix with at least one row and one column, and its column names if it has any."""
    value = as_pandas(value)
    names = column_names(value, name)
    if keep_sparse and is_sparse(value):
        array = sparse.csc_matrix(value, dtype=float)  # which shares the memory of one already in this form
        if not array.has_canonical_format:
            array = array.copy()
            array.sum_duplicates()
    else:
        array = as_floats(value, name)
    if array.ndim != 2 or 0 in array.shape:
        raise InputError(f"{name} must be a matrix with at least one row and column; got shape {array.shape}")
    if finite:
        require_finite(array, name, names)
    return array, names


def vector(value: Any, name: str, length: int | None = None, per: str = "row of x", finite: bool = True) -> Array:
    """Return a fresh one-dimensional array. A single column or row counts as a vector."""
    array = as_floats(value, name)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise InputError(f"{name} must be a vector; got shape {array.shape}")
    array = array.flatten()
    if length is not None and len(array) != length:
        raise InputError(f"{name} has length {len(array)}, but needs one value per {per} ({length})")
    if finite:
        require_finite(array, name)
    return array


def require(holds: Array, values: Array, name: str, rule: str, advice: str = "") -> None:
    """Refuse an argument unless its `rule` `holds` in every row, and name the first row in which it fails."""
    if not holds.all():
        at = int(holds.argmin())
        raise InputError(f"{name} must be {rule}, but is {values[at]:g} at row {position(at)}{advice}")


def require_aligned(**arguments: Any) -> None:
    """Refuse pandas objects whose indexes differ, since rows are paired by position."""
    indexed = [(name, value.index) for name, value in arguments.items() if is_pandas(value)]
    for name, index in indexed[1:]:
        if len(index) == len(indexed[0][1]) and not index.equals(indexed[0][1]):
            raise InputError(
                f"the index of {name} differs from that of {indexed[0][0]}, so their rows may not match; "
                f"reindex one by the other, or pass {name}.to_numpy() to pair them by position"
            )


def two_columns(y: Any, name: str = "y") -> bool:
    """Return whether a response has two columns, such as a time and a status."""
    shape = shape_of(y, name)
    return (len(shape) == 2 and shape[1] == 2) or _is_survival_record(y)
