"""From a data frame to numbers: indicators for factors, events for outcomes, and missing values."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._deferred import Array, is_pandas, is_sparse, pd
from .._diagnostics import InputError, Notes, listing
from .._text import position
from . import arrays, scalars
from .other_frames import as_pandas

MOST_LEVELS = 1000
_MOST_CODES = 20
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}([ T].*)?")
EVENT_WORDS = (
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("f", "t"),
    ("absent", "present"),
    ("negative", "positive"),
    ("control", "case"),
    ("censored", "event"),
    *((alive, dead) for alive in ("alive", "censored", "survived") for dead in ("dead", "died", "death")),
)
"""Pairs of levels whose second is plainly the event."""


def is_categorical(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def is_from_file(table: Any) -> bool:
    return is_pandas(table) and table.index.name in ("line", "row")


def in_file_terms(message: str, lines: pd.Index, called: dict[str, str]) -> str:
    """A message about arrays, with the file's line for a row, and the column that an argument is `called` there."""
    message = re.sub(r"(?<=at |of )row (\d+)", lambda found: f"{lines.name} {lines[int(found[1])]}", message, count=1)
    argument, _, rest = message.partition(" ")
    return f"column {called[argument]!r} {rest}" if argument in called else message


def place(column: pd.Series, at: int) -> str:
    """A file's rows are indexed by their line."""
    return f"{column.index.name} {column.index[at]}" if is_from_file(column) else f"row {position(at)}"


def cell(column: pd.Series, at: int) -> str:
    """A value and its place."""
    return f"{listing([column.iloc[at]])} at {place(column, at)}"


def as_factor(column: pd.Series, name: str) -> pd.Categorical:
    """A categorical keeps its order of levels, and text gets them sorted."""
    if is_categorical(column):
        factor = column.array
    else:
        text = column.astype(object).map(str, na_action="ignore")
        factor = pd.Categorical(text, sorted(text.dropna().unique(), key=lambda level: (level.casefold(), level)))
    if len(factor.categories) > MOST_LEVELS:
        raise InputError(
            f"{name} has {len(factor.categories)} levels, and the limit is {MOST_LEVELS}; drop or group it"
        )
    return factor


def as_numbers(column: pd.Series, name: str, required: bool = False) -> Array | None:
    """The column as floats, or None if it is a factor. Numbers mixed with words are an error."""
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype):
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


class Terms(NamedTuple):
    """Column j belongs to the term `names[source[j]]`. An interaction's `margins` are the terms that it contains."""

    source: Array
    names: list[Any]
    margins: dict[int, list[int]]


@dataclass(eq=False)
class Predictors:
    """A numeric matrix. Column j came from column `source[j]` of the user's x, whose names are `given`."""

    x: Any
    names: arrays.Names
    given: arrays.Names
    source: Array
    count: int
    margins: dict[int, list[int]] = field(default_factory=dict)

    def terms(self) -> Terms | None:
        """None if every column is a term of the same name, and contains no other."""
        return (
            None
            if self.names == self.given and not self.margins
            else Terms(self.source, list(self.given or ()), self.margins)
        )

    def columns(self, value: Any, argument: str) -> Array:
        """The columns meant by names or positions in the user's x. A factor stands for all its indicators."""
        if is_pandas(value) and value.ndim == 1 and value.dtype.kind == "b":
            return np.flatnonzero(np.isin(self.source, arrays.positions(value, argument, self.count, self.given)))
        if self.names == self.given or value is None:
            return arrays.positions(value, argument, self.count, self.given)
        items, given, made = arrays.as_list(value), self.given or (), list(self.names or ())
        own = [item for item in items if isinstance(item, str) and item in made and item not in given]
        whole = arrays.positions([item for item in items if item not in own], argument, self.count, given)
        return np.union1d(np.flatnonzero(np.isin(self.source, whole)), [made.index(item) for item in own]).astype(int)

    def penalty_factors(self, value: Any) -> Array:
        """One per column, from one per column of the user's x or a mapping from names."""
        argument = "penalty_factor"
        if not arrays.is_mapping(value, self.given):
            return arrays.per_column(value, argument, self.count, self.given, finite=False)[self.source]
        result = np.ones(len(self.source))
        for key, number in dict(value).items():
            excluded = scalars.real(number) == np.inf
            factor = np.inf if excluded else scalars.number(number, f"{argument} for {key!r}", 0)
            result[self.columns([key], argument)] = factor
        return result


def typed(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Every column as floats or as a categorical. Digits in text are numbers, unless some have a leading zero."""
    columns, padded = {}, []
    are_like_codes: dict[Any, bool] = {}
    for label in arrays.column_names(frame) or ():
        column, name = frame[label], f"x column {label!r}"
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
            refuse_identifiers(column.dropna(), name)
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


def refuse_identifiers(values: pd.Series, name: str) -> None:
    distinct = values.nunique()
    if not is_categorical(values) and len(values) and all(_DATE.fullmatch(str(v)) for v in values.iloc[:20]):
        raise InputError(f"{name} holds dates, such as {cell(values, 0)}; convert it to numbers, or drop it")
    if distinct > max(len(values) / 2, 9) or distinct == len(values) > 4:
        raise InputError(
            f"{name} looks like identifiers: it has {distinct} different values in {len(values)} rows, "
            f"such as {cell(values, 0)}. Drop it"
        )


def expand(frame: pd.DataFrame, keep_first_level: bool, notes: Notes) -> Predictors:
    """Indicators named column_level for each level but the first of a `typed` frame's factors."""
    names, source, blocks, references, lone = [], [], [], [], []
    for j, (label, column) in enumerate(frame.items()):
        made, values = [label], column.to_numpy()[:, None]
        if is_categorical(column):
            factor = column.array.remove_unused_categories()
            first = 0 if keep_first_level or len(factor.categories) == 1 else 1
            made = [f"{label}_{level}" for level in factor.categories[first:]]
            values = factor.codes[:, None] == np.arange(first, len(factor.categories))
            references += [f"{label} = {factor.categories[0]}"] * first
            lone += [f"{label} = {level}" for level in factor.categories[factor.value_counts().to_numpy() == 1]]
            keep_first_level = False
        names += made
        source += [j] * len(made)
        blocks.append(values)
    if len(set(names)) < len(names):
        clash = pd.Index(names)[pd.Index(names).duplicated()]
        raise InputError(f"x has a column named {listing(clash)}, which is also an indicator's name; rename it")
    if lone:
        notes.note("lone_levels", f"These levels occur in one row only, and may be typing errors: {listing(lone)}.")
    if references:
        notes.note(
            "reference_levels",
            f"Indicators are relative to {', '.join(references[:20])}{', ...' * (len(references) > 20)}.",
        )
    return Predictors(np.hstack(blocks, dtype=float), names, list(frame.columns), np.array(source), frame.shape[1])


def _missing_by_column(x: Any, names: arrays.Names) -> tuple[Array, dict[Any, int]]:
    """Which rows of x lack a value, and how many values each column lacks."""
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
    """The mask of rows with no missing value in x or `others`. Unless `missing` is "drop", all must be."""
    incomplete, by_column = _missing_by_column(x, names)
    counts = [f"{count} in column {listing([label])}" for label, count in by_column.items()]
    for name, values in others.items():
        lacking = np.isnan(values).reshape(len(incomplete), -1).any(axis=1)
        incomplete |= lacking
        counts += [f"{lacking.sum()} in {name}"] * bool(lacking.any())
    if counts:
        where = ", ".join(counts[:30]) + ", ..." * (len(counts) > 30)
        found = f"{incomplete.sum()} of {len(incomplete)} rows have missing values ({where})"
        if missing == "raise" or incomplete.all():
            raise InputError(found + ("" if incomplete.all() else "; pass missing='drop' to use the complete rows"))
        notes.note("rows_dropped", f"{found}, and were left out.", by_column, int(incomplete.sum()))
    return ~incomplete


def label_codes(labels: Any, name: str, n: int) -> Array:
    """A number for each row's label, or combination of labels, and NaN where one is missing."""
    table = pd.DataFrame(as_pandas(labels) if arrays.shape_of(labels, name) else [labels])
    if len(table) != n:
        raise InputError(f"{name} has length {len(table)}, but needs one label per row of x ({n})")
    codes = table.groupby(list(table.columns), sort=False, observed=True).ngroup().to_numpy(dtype=float)
    return np.where(table.isna().any(axis=1), np.nan, codes)


def events(column: pd.Series, name: str, event: Any, notes: Notes) -> Array:
    """An outcome as numbers. Levels become 1 for the event and 0 otherwise, with a note of which is which."""
    numbers = None if column.dtype.kind == "b" else as_numbers(column, name)
    if event is None and (numbers is not None or column.dtype.kind == "b"):
        return arrays.as_floats(column, name) if numbers is None else numbers
    values = column.astype(object) if numbers is None else pd.Series(numbers)
    keys = values.map(_level_key, na_action="ignore")
    spelling = dict(zip(keys.dropna().iloc[::-1], values.dropna().iloc[::-1], strict=True))
    shown = {key: f"{level:g}" if isinstance(level, float) else str(level) for key, level in sorted(spelling.items())}
    if event is not None:
        chosen = _level_key(event)
        if chosen not in shown:
            raise InputError(f"event is {event!r}, but {name} holds only {listing(shown.values())}")
    else:
        known = [pair[1] for pair in (*EVENT_WORDS, ("0", "1")) if set(shown) <= set(pair)]
        if not known and not (is_categorical(column) and len(shown) == 2):
            raise InputError(f"{name} has the levels {listing(shown.values())}; say which is the event with event=")
        chosen = known[0] if known else _level_key(column.cat.remove_unused_categories().cat.categories[1])
    rest = ", ".join([level for key, level in shown.items() if key != chosen][:10])
    notes.note("event_level", f"The event is {name} = {shown.get(chosen, chosen)}, against {rest or 'nothing'}.")
    return np.where(keys.isna(), np.nan, keys == chosen)


def _level_key(level: Any) -> str:
    text = str(level).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text
