"""Arguments that pick columns of x, or have a value for each: by name, by position or as a mask."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, listing
from .._messages.text import position
from .._runtime.deferred import Array, is_pandas, pd
from .arrays import Names, column_names, labels, matrix, shape_of, vector
from .other_frames import as_pandas


def as_list(value: Any) -> list[Any]:
    """Return a single value or a collection as a list. Text is a single value."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    return np.ravel(value).tolist() if isinstance(value, np.ndarray) else list(value)


def is_mapping(value: Any, names: Names = None) -> bool:
    """Return whether a value is keyed by name: a dictionary, or a series indexed by text or by these `names`."""
    if not (is_pandas(value) and value.ndim == 1):
        return isinstance(value, dict)
    return value.index.dtype.kind == "O" or (names is not None and bool(value.index.isin(names).all()))


def in_column_order(value: Any, name: str, count: int, names: Names) -> Any:
    """Return values for every column, in the order of x if they have labels. An unnamed x has positions for labels.

    One more value, under any other label, is an intercept and goes first.
    """
    series = pd.Series(value) if isinstance(value, dict) else value
    series = series.iloc[:, 0] if is_pandas(series) and series.ndim == 2 and series.shape[1] == 1 else series
    if not (is_pandas(series) and series.ndim == 1):
        return value
    wanted = pd.Index(range(count) if names is None else names, tupleize_cols=False)
    is_column = series.index.isin(wanted)
    is_numbered = series.index.equals(pd.RangeIndex(len(series)))
    if is_column.sum() == count and series.index.is_unique and len(series) <= count + (not is_numbered):
        return np.append(series[~is_column].to_numpy(), series.loc[wanted].to_numpy())
    if is_numbered or (not is_column.any() and (names is None or not is_mapping(series))):
        return series
    absent = wanted[~wanted.isin(series.index)]
    fault = f"has no value for {listing(absent)}" if len(absent) else "has labels that are repeated, or are not columns"
    raise InputError(f"{name} is matched to the columns of x by label, but {fault}")


def column_vector(value: Any, name: str, count: int, names: Names, finite: bool = True) -> Array:
    """Return one number for each column of x."""
    return vector(in_column_order(value, name, count, names), name, count, "column of x", finite)


def positions(value: Any, name: str, count: int, names: Names = None) -> Array:
    """Return columns given by name, by position from 0, or as a boolean mask, in the order given."""
    if value is None:
        return np.zeros(0, dtype=int)
    if is_pandas(value) and value.ndim == 1 and value.dtype.kind == "b":
        value = np.asarray(in_column_order(value, name, count, names), dtype=bool)
    items = as_list(value)
    if len(items) == count and all(isinstance(item, bool | np.bool_) for item in items):
        return np.flatnonzero(items)
    lookup = {label: j for j, label in enumerate(() if names is None else names)}
    found = []
    for item in items:
        numeric = isinstance(item, int | float | np.number) and not isinstance(item, bool)
        if (numeric or isinstance(item, str)) and item in lookup:
            found.append(lookup[item])
        elif numeric and 0 <= item < count and item == int(item):
            found.append(int(item))
        else:
            known = "" if names is None else f" or one of the names {listing(names)}"
            shown = listing([item + position(0) if numeric else item])
            ends = f"{position(0)} to {position(count - 1)}"
            raise InputError(f"{name} holds {shown}, which is not a position from {ends}{known}")
    return np.array(found, dtype=int)


def per_column(value: Any, name: str, count: int, names: Names = None, finite: bool = True) -> Array:
    """Return a non-negative number for each column, from a number, a vector or a mapping. The default is 1."""
    result = np.ones(count)
    if value is None:
        return result
    if is_mapping(value, names):
        value = dict(value)
        result[positions(list(value), name, count, names)] = vector(list(value.values()), name, finite=finite)
    else:
        result = column_vector(value if shape_of(value, name) else np.full(count, value), name, count, names, finite)
    if not (result >= 0).all():
        at = int((result >= 0).argmin())
        rule = "be missing" if np.isnan(result[at]) else "be negative"
        raise InputError(f"{name} must not {rule}, but is {result[at]:g} for column {listing(labels(names, [at]))}")
    return result


def new_rows(newx: Any, count: int, names: Names, finite: bool = True) -> Any:
    """Return rows to predict at, with the training columns. A vector is one row; a frame is matched by name."""
    newx = as_pandas(newx)
    if names is not None and column_names(newx, "newx") is not None:
        absent = [label for label in names if label not in newx.columns]
        if absent:
            raise InputError(f"newx lacks the column {listing(absent)}")
        newx = newx[list(names)]
    elif len(shape_of(newx, "newx")) == 1:
        newx = vector(newx, "newx", finite=finite).reshape((-1, 1) if count == 1 else (1, -1))
    rows = matrix(newx, "newx", finite=finite, keep_sparse=True)[0]
    if rows.shape[1] != count:
        raise InputError(f"newx has {rows.shape[1]} columns, but the fit has {count}")
    return rows


def in_model_order(x: Any, known: Names) -> Any:
    """Return a frame with its columns in the order `known` to a model. Anything else is returned as it is."""
    names = column_names(x)
    if known is None or names is None or list(known) == names or set(known) != set(names):
        return x
    return as_pandas(x)[list(known)]


def named(x: Any, argument: str, label: str) -> Any:
    """Return the column of x that an argument names."""
    names = column_names(x) or ()
    if label not in names:
        known = f"its columns are {listing(names)}" if names else "x is not a data frame"
        raise InputError(f"{argument} is {label!r}, which is not a column of x; {known}")
    return x[label]
