"""Codes with labels, as Stata, SPSS, SAS and R's haven keep them, and the levels of a stored factor."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import Array, pd
from .cells import SPREADSHEET_ERROR, looks_numeric, trimmed
from .missing_codes import means_missing

_MOST_PARTLY_LABELLED = 12


def tidy(text: Any) -> str | None:
    """Return stored text without stray spaces, or None if it is blank or a spreadsheet's error."""
    text = "" if pd.isna(text) else unicodedata.normalize("NFC", trimmed(str(text)))
    return text if text and not SPREADSHEET_ERROR.fullmatch(text) else None


def tidy_text(column: pd.Series) -> pd.Series:
    codes, texts = pd.factorize(column)
    return pd.Series(np.array([*map(tidy, texts), None], dtype=object)[codes], column.index, dtype=object)


def factor(codes: Array, levels: Sequence[Any], ordered: bool = False) -> pd.Categorical:
    """Return a factor from codes that count from 0, with -1 for missing. Levels are tidied, which may merge them."""
    merged, names = pd.factorize(np.array([*map(tidy, levels), None], dtype=object))
    return pd.Categorical.from_codes(merged[codes], names, ordered)


def _shown(code: Any) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"


def with_labels(column: pd.Series, labels: Mapping[Any, str], notes: Notes) -> pd.Series:
    """Return a factor in the order of its codes, unless the labels only mark a few points on a scale."""
    codes, values = pd.factorize(column, sort=True)
    names = {value: name for value in values if (name := tidy(labels.get(value)))}
    absent = [value for value, name in names.items() if means_missing(name)]
    words = [name for value, name in names.items() if value not in absent and not looks_numeric(name)]
    count = len(values) - len(absent)
    is_nominal = len(words) == count or (count <= _MOST_PARTLY_LABELLED and 3 * len(words) >= 2 * count)
    if is_nominal or column.dtype == object:
        levels = [names.get(value, _shown(value)) for value in values]
        uses = Counter(levels)
        levels = [f"{name} ({_shown(v)})" if uses[name] > 1 else name for name, v in zip(levels, values, strict=True)]
        return pd.Series(factor(codes, levels), column.index, name=column.name)
    if absent:
        message = (
            f"Column {column.name!r} has {listing(map(_shown, absent))}, labelled "
            f"{listing(names[value] for value in absent)}, which the file does not declare as missing. "
            "If they are, give missing_codes=."
        )
        notes.warn("missing_code", message, [column.name])
    elif words:
        message = f"Only some values of {column.name!r} have labels, so it is read as numbers."
        notes.note("value_labels", f"{message} For a factor, list it under categorical=.", [column.name])
    return column
