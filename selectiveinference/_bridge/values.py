"""Values on their way from and to R. reticulate carries numbers, arrays, text and lists; the rest come tagged."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs.r_stream import RStream
from .._runtime.deferred import Array, is_pandas, pd, sparse

KIND = ".kind"


class DrawnInR(RStream):
    """Normal draws and a permutation that R has made, so that they follow `set.seed` and `RNGkind`."""

    def __init__(self, normals: Any, order: Any) -> None:
        self._normals = np.atleast_1d(normals)
        self._order = np.atleast_1d(order).astype(int) - 1

    def rnorm(self, n: int, mean: Any = 0.0, sd: Any = 1.0) -> Array:
        return mean + sd * self._normals[:n]

    def sample(self, x: Any, size: int | None = None, replace: bool = False) -> Array:
        return np.asarray(x)[self._order]


def _factor(codes: Array, levels: list[str], ordered: bool = False) -> pd.Categorical:
    return pd.Categorical.from_codes(np.asarray(codes) - 1, list(levels), ordered)


def _frame(names: list[str], numbers: Array, is_number: Array, others: list[Any]) -> pd.DataFrame:
    """Return R's data frame. Its plain numeric columns come as one matrix, which is not copied."""
    frame = pd.DataFrame(numbers, columns=np.flatnonzero(is_number), copy=False)
    for at, column in zip(np.flatnonzero(~np.asarray(is_number, bool)).tolist(), others, strict=True):
        frame.insert(at, at, from_r(column))
    frame.columns = pd.Index(list(names), dtype=object)
    return frame


_TAGGED: dict[str, Any] = {
    "factor": lambda codes, levels: pd.Series(_factor(codes, levels)),
    "ordered": lambda codes, levels: pd.Series(_factor(codes, levels, ordered=True)),
    "text": lambda codes, levels: np.array([None, *levels], dtype=object)[np.asarray(codes)],
    "logical": lambda values: pd.Series(pd.arrays.BooleanArray(values == 1, np.isnan(values))),
    "date": lambda values: np.asarray(values).astype("datetime64[s]"),
    "sparse": lambda x, i, p, shape: sparse.csc_matrix((x, i, p), tuple(shape)),
    "frame": _frame,
    "draws": DrawnInR,
}


def from_r(value: Any) -> Any:
    """Return a value from R as Python's own. A whole number becomes an integer, since R's users type 5 for 5L."""
    if isinstance(value, dict) and KIND in value:
        return _TAGGED[value[KIND]](**{key: item for key, item in value.items() if key != KIND})
    if isinstance(value, dict):
        return {key: from_r(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(from_r, value))
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def whole(values: Any) -> Array:
    """Return labels or counts as an array, of integers if they all are whole numbers."""
    array = np.atleast_1d(np.asarray(values))
    return array.astype(int) if array.dtype.kind == "f" and (array % 1 == 0).all() else array


def from_one(value: Any) -> Any:
    """Return R's positions as Python's. Names and masks are left as they are."""
    if value is None:
        return None
    array = np.atleast_1d(np.asarray(value))
    return whole(array - 1).ravel().tolist() if array.dtype.kind in "iuf" else array.tolist()


def to_r(value: Any) -> Any:
    """Return a value in a form that reticulate can carry to R."""
    if is_pandas(value):
        return {KIND: "frame", "columns": {str(name): to_r(column.to_numpy()) for name, column in value.items()}}
    if isinstance(value, Mapping):
        return {str(key): to_r(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(to_r, value))
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        return {KIND: "vector", "items": value.tolist()}
    if isinstance(value, np.ndarray):
        return value.astype(np.int32) if value.dtype.kind in "iu" else value
    value = value.item() if isinstance(value, np.generic) else value
    return float(value) if type(value) is int and abs(value) >= 2**31 else value
