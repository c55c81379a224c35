"""Frames and columns of polars and Arrow, as pandas' own. Neither library is imported here."""

from __future__ import annotations

from typing import Any

from .._runtime.deferred import pd


def as_pandas(value: Any) -> Any:
    """Return a polars or Arrow table as a pandas one, with its rows numbered from 0. Anything else is unchanged."""
    library = type(value).__module__.partition(".")[0]
    kind = type(value).__name__
    if library == "pyarrow" and hasattr(value, "to_pandas"):
        return value.to_pandas()
    if library != "polars":
        return value
    if kind == "LazyFrame":
        return as_pandas(value.collect())
    if kind == "DataFrame":
        return pd.DataFrame({column.name: _polars_column(column) for column in value.get_columns()})
    return _polars_column(value) if kind == "Series" else value


def _polars_column(column: Any) -> pd.Series:
    """Return a polars column as a series, without needing pyarrow. Only an Enum has its own order of levels."""
    kind = type(column.dtype).__name__
    if kind == "Enum":
        return pd.Series(pd.Categorical(column.to_list(), column.dtype.categories.to_list()), name=column.name)
    dtype = {"Categorical": "category", "Boolean": "boolean"}.get(kind)
    return pd.Series(column.to_list() if dtype else column.to_numpy(), dtype=dtype, name=column.name)
