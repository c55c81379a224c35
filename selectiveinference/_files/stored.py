"""A table from a format that stores its types: R, Stata, SPSS, SAS or Parquet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._inputs import frames
from .._runtime.deferred import pd
from .long_integers import columns_with_long_numbers, exact_integers
from .table import Table, of_kind, replaced
from .value_labels import factor, tidy, tidy_text

_CONVERSIONS = {"boolean": "boolean"} | dict.fromkeys(
    ["decimal", "floating", "integer", "mixed-integer-float"], "float"
)


def stored_table(frame: pd.DataFrame, names: Sequence[Any], labels: Mapping[str, Mapping[Any, str]]) -> Table:
    """Return a frame as a table, with its text tidied as a text file's would be."""
    frame = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
    tidied: dict[Any, Any] = {}
    floats = frame[of_kind(frame, "f")]
    for at in floats.columns[floats.isna().any()]:
        # R's NA is a signalling NaN, which functions such as np.fmax do not skip as they do the usual one.
        tidied[at] = floats[at].where(floats[at].notna())
    for at in of_kind(frame, "OSU"):
        column = frame[at]
        if frames.is_categorical(column):
            tidied[at] = pd.Series(
                factor(column.cat.codes.to_numpy(), column.cat.categories, bool(column.cat.ordered)), frame.index
            )
        elif (kind := pd.api.types.infer_dtype(column)) in _CONVERSIONS:
            tidied[at] = column.astype(_CONVERSIONS[kind])
            if kind in ("integer", "decimal") and columns_with_long_numbers(tidied[at].to_frame()):
                tidied[at] = exact_integers(column, tidied[at])
        elif kind in ("date", "datetime", "time"):
            tidied[at] = _as_times(column, kind)
        else:
            tidied[at] = tidy_text(column if kind == "string" else column.map(str, na_action="ignore"))
    frame = replaced(frame, tidied).set_axis(pd.Index([tidy(name) or "" for name in names], dtype=object), axis=1)
    return Table(frame, value_labels={tidy(name) or "": found for name, found in labels.items()})


def _as_times(column: pd.Series, kind: str) -> pd.Series:
    """Return dates or times in seconds, which reach beyond the year 9999. A time of day is put on 1 January 1970."""
    texts = [
        (("1970-01-01 " if kind == "time" else "") + str(value))[:19] if pd.notna(value) else "NaT" for value in column
    ]
    return pd.Series(np.array(texts, dtype="datetime64[s]"), column.index)
