"""The type of each column of a data frame: numbers, a factor, or labels of groups."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas, pd
from . import arrays
from .other_frames import as_pandas
from .places import cell

MOST_LEVELS = 1000
MOST_EXACT_FLOAT = 2**53
"""From this number on, floats cannot tell one whole number from the next."""
_MOST_CODES = 20
"""Text with no more than this many distinct whole numbers may be codes rather than amounts."""
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}([ T].*)?")


def is_categorical(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def as_column(value: Any, name: str) -> pd.Series:
    """Return a value for each row as a series, with its own type."""
    if arrays.shape_of(value, name)[1:] not in ((), (1,)):
        raise InputError(f"{name} must be a single column, but has the shape {arrays.shape_of(value, name)}")
    if is_pandas(value) or isinstance(value, pd.api.extensions.ExtensionArray):
        return pd.Series(value.squeeze(axis=1) if value.ndim == 2 else value)
    if np.asarray(value).dtype.kind in "biuf":
        return pd.Series(arrays.vector(value, name, finite=False))
    return pd.Series(np.ravel(np.array(value, dtype=object)))


def as_factor(column: pd.Series, name: str) -> pd.Categorical:
    """Return a column as a factor. A categorical keeps its order of levels, and text has them sorted."""
    if is_categorical(column):
        factor = column.array
    else:
        text = column.astype(object).map(str, na_action="ignore")
        factor = pd.Categorical(text, sorted_levels(text.dropna().unique()))
    check_level_count(len(factor.categories), name)
    return factor


def sorted_levels(levels: Iterable[str]) -> list[str]:
    """Return the levels in alphabetical order, whatever their case."""
    return sorted(levels, key=lambda level: (level.casefold(), level))


def check_level_count(count: int, name: str) -> None:
    """Refuse a factor with too many levels."""
    if count > MOST_LEVELS:
        raise InputError(f"{name} has {count} levels, and the limit is {MOST_LEVELS}; drop or group it")


def holds_times(column: pd.Series) -> bool:
    """Return whether a column holds dates, durations, periods or intervals."""
    return column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype)


def as_numbers(column: pd.Series, name: str, required: bool = False) -> Array | None:
    """Return the column as floats, or None if it is a factor. Numbers mixed with words are an error."""
    if holds_times(column) or column.dtype.kind == "c":
        raise InputError(f"{name} holds {column.dtype} values; convert it to numbers, or drop it")
    if column.dtype.kind in "biuf":
        return arrays.as_floats(column, name)
    if is_categorical(column) and not required:
        return None
    given = column.astype(object)
    numbers = pd.to_numeric(given.where(given.notna(), np.nan), errors="coerce").to_numpy(dtype=float)
    parsed = np.isfinite(numbers)
    words = column.notna().to_numpy() & ~parsed
    if not words.any():
        return numbers
    if required or parsed.sum() >= words.sum() or len(np.unique(numbers[parsed])) > 5:
        others = f" (and {words.sum() - 1} more)" if words.sum() > 1 else ""
        advice = "" if required else ". Correct it, or declare the column categorical"
        raise InputError(f"{name} must hold numbers, but has {cell(column, int(words.argmax()))}{others}{advice}")
    return None


def typed(frame: pd.DataFrame, notes: Notes, repeats: Array | None = None) -> pd.DataFrame:
    """Return every column as floats or as a categorical. Digits in text are numbers, unless some have a leading zero.

    Row i stands for `repeats[i]` observations, if they are given.
    """
    columns = {}
    padded = []
    are_like_codes: dict[Any, bool] = {}
    for label in arrays.column_names(frame) or ():
        column = frame[label]
        name = f"x column {label!r}"
        numbers = as_numbers(column, name)
        if numbers is not None and column.dtype.kind not in "biuf":
            texts = [value.strip() for value in column.dropna().unique() if isinstance(value, str)]
            are_whole = all(text.isdigit() for text in texts)
            if are_whole and any(len(text) > 1 and text[0] == "0" for text in texts):
                numbers = None
                padded.append(label)
            elif texts:
                are_like_codes[label] = are_whole and 2 < len(texts) <= _MOST_CODES
        if numbers is None:
            refuse_identifiers(column, name, repeats)
            if is_categorical(column):
                column = column.cat.remove_unused_categories()
        columns[label] = as_factor(column, name) if numbers is None else numbers
    if padded:
        notes.note(
            "codes_as_text", f"Text with leading zeros was read as codes, not numbers: {listing(padded)}.", padded
        )
    if found := sorted(are_like_codes, key=lambda label: not are_like_codes[label]):
        message = f"Text was read as numbers, with one slope each: {listing(found)}. Make any codes categorical."
        (notes.warn if are_like_codes[found[0]] else notes.note)("numbers_as_text", message, found)
    return pd.DataFrame(columns, frame.index)


def refuse_identifiers(column: pd.Series, name: str, repeats: Array | None = None) -> None:
    """Refuse a factor that has nearly a level for each observation, of which row i holds `repeats[i]`."""
    repeats = np.ones(len(column)) if repeats is None else repeats
    is_observed = column.notna().to_numpy() & (repeats > 0)
    values = column[is_observed]
    observations = repeats[is_observed].sum()
    distinct = values.nunique()
    if not is_categorical(values) and len(values) and all(_DATE.fullmatch(str(v)) for v in values.iloc[:20]):
        raise InputError(f"{name} holds dates, such as {cell(values, 0)}; convert it to numbers, or drop it")
    if distinct > max(observations / 2, 9) or distinct == observations > 4:
        raise InputError(
            f"{name} looks like identifiers: it has {distinct} different values in {len(values)} rows, "
            f"such as {cell(values, 0)}. Drop it"
        )


def warn_of_rounded_labels(labels: Any, name: str, notes: Notes) -> None:
    """Warn of labels that floats may have merged. pandas reads identifiers as floats if there is a gap."""
    numbers = pd.DataFrame(as_pandas(labels)).select_dtypes("floating")
    if (numbers.abs() >= MOST_EXACT_FLOAT).any(axis=None):
        message = (
            f"The labels of {name} are floats with over 15 digits, so different labels may have been rounded to one. "
            "Read them as text, or with read_table."
        )
        notes.warn("rounded_labels", message)


def label_codes(labels: Any, name: str, n: int) -> Array:
    """Return a number for each row's label, or combination of labels, and NaN where one is missing."""
    table = pd.DataFrame(as_pandas(labels) if arrays.shape_of(labels, name) else [labels])
    if len(table) != n:
        raise InputError(f"{name} has length {len(table)}, but needs one label per row of x ({n})")
    codes = table.groupby(list(table.columns), sort=False, observed=True).ngroup().to_numpy(dtype=float)
    return np.where(table.isna().any(axis=1), np.nan, codes)
