"""Looking over a file's typed columns for what would be analysed wrongly.

What is surely wrong is an error, and what may be is a warning. Columns of numbers are screened together, as a matrix.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np

from .._inputs import frames
from .._inputs.places import cell
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, pd
from . import identifiers, missing_codes, symbols
from .cells import looks_numeric, spelling_key
from .table import of_kind

_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-zä]{0,6}\.?"
_DAY = r"\d\d?(st|nd|rd|th|\.)?"
_GAP = r"[-/ ,]*"
_DATE_IN_WORDS = re.compile(
    rf"([a-z]{{3,9}},? )?({_DAY}{_GAP}{_MONTH}{_GAP}\d{{2,4}}|{_MONTH}{_GAP}{_DAY}[-/ ,]+\d{{2,4}}"
    rf"|\d{{4}}{_GAP}{_MONTH}{_GAP}\d\d?)([ T:].*)?",
    re.IGNORECASE,
)
_PART_OF_A_DATE = re.compile(
    rf"{_MONTH}{_GAP}\d{{1,4}}|\d{{1,4}}{_GAP}{_MONTH}|\d{{4}}[-/]\d\d|\d\d?:\d\d(:\d\d)?", re.I
)
_LIMIT = re.compile(r"(?i)[<>\u2264\u2265]=? *([-+]?[\d.,]+(e[-+]?\d+)?|[a-z]?lo[dq])|b[ld][ql]|bql|nd|not detected")


def _refuse_spelling_variants(column: pd.Series) -> None:
    """Refuse levels that are spelt almost alike. They may be one level or, like the genotypes Aa and aa, two."""
    seen: dict[str, str] = {}
    for at, text in column.reset_index(drop=True).drop_duplicates().items():
        if isinstance(text, str) and (first := seen.setdefault(spelling_key(text), text)) != text:
            raise InputError(
                f"column {column.name!r} has {first!r} and also {cell(column, at)}. "
                "Spell them alike, or list the column under categorical= to keep them apart"
            )


def _refuse_limits_and_symbols(column: pd.Series, words: list[str], numbers: list[float]) -> None:
    """Refuse numbers mixed with limits of detection, or with unlike symbols. Neither makes a column a factor."""
    if numbers and all(_LIMIT.fullmatch(word) for word in words):
        cause = "It mixes numbers with limits of detection, for which you must choose values"
    elif all(map(symbols.has_symbol, words)):
        cause = "Write all its numbers with the same percent or currency sign, or with none"
    else:
        return
    example = cell(column, int(column.isin(words).argmax()))
    raise InputError(
        f"column {column.name!r} must hold numbers, but has {example}. {cause}; or list it under categorical="
    )


def _check_text(column: pd.Series, counts_rows: bool, notes: Notes) -> None:
    """Refuse or warn of a column of text that was probably not meant as a factor."""
    name = column.name
    values = column.dropna().unique()
    words = [value for value in values if isinstance(value, str)]
    numbers = [value for value in values if isinstance(value, float)]
    if not words:
        return
    _refuse_limits_and_symbols(column, words, numbers)
    if len(numbers) > 1 and column.isin(words).sum() == 1 and column.iloc[0] in words:
        raise InputError(
            f"column {name!r} must hold numbers, but has {cell(column, 0)}. "
            "If that row holds units or headings, remove it; otherwise correct the cell"
        )
    if (numbers or any(map(looks_numeric, words))) and frames.as_numbers(column, f"column {name!r}") is not None:
        return
    if all(map(_DATE_IN_WORDS.fullmatch, words[:20])):
        raise InputError(
            f"column {name!r} holds dates, such as {cell(column.dropna(), 0)}; convert it to numbers, or drop it"
        )
    _refuse_spelling_variants(column)
    if not counts_rows:
        frames.refuse_identifiers(column, f"column {name!r}")
    parts = symbols.without_symbol(column) if len(words) > 2 else None
    if len(words) > 2 and all(map(_PART_OF_A_DATE.fullmatch, words)):
        what = "holds dates or times"
    elif parts is not None and not parts[1].startswith(("-", "+")):
        what = f"holds numbers in units of {parts[1]} (for a slope, list it under numeric=)"
    elif len(numbers) > 2 or any(number % 1 for number in numbers):
        what = f"mixes numbers with {listing(words, 3)}"
    else:
        return
    message = f"Column {name!r} {what}, and is analysed as a factor. If that is meant, list it under categorical=."
    notes.warn("read_as_factor", message, [name])


def _check_compact_dates(matrix: Array, names: Sequence[str], notes: Notes) -> None:
    """Warn of columns of numbers that look like dates, such as 20240131."""
    low = np.fmin.reduce(matrix, axis=0)
    high = np.fmax.reduce(matrix, axis=0)
    for j in np.flatnonzero((low >= 1900_01_01) & (high <= 2100_00_00)).tolist():
        values = matrix[~np.isnan(matrix[:, j]), j]
        if (np.isin(values % 100, np.arange(1, 32)) & np.isin(values // 100 % 100, np.arange(1, 13))).all():
            message = f"Column {names[j]!r} seems to hold dates, such as {values[0]:.0f}, but is analysed as numbers."
            notes.warn("compact_dates", f"{message} Convert it to days, or drop it.", [names[j]])


def _refuse_empty(name: str) -> None:
    raise InputError(f"column {name!r} is empty; leave it out with drop=")


def checks(
    frame: pd.DataFrame,
    predictors: Sequence[str],
    chosen: Collection[str],
    grouping: Collection[str],
    categorical: Collection[str],
    notes: Notes,
    counts_rows: bool = False,
) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield each column that needs a closer look, with a check that raises an error if it cannot be a predictor.

    Those that were `chosen` by name may number the rows, `grouping` ones may name subjects, and those declared
    `categorical` may hold anything. If the table `counts_rows`, with weights or trials, a level may have a single row.
    """
    numeric = of_kind(frame, "iuf")
    is_predictor = set(predictors)
    matrix = (frame if len(numeric) == frame.shape[1] else frame[numeric]).to_numpy(float, na_value=np.nan)
    missing_codes.check_codes(matrix, numeric, notes)
    _check_compact_dates(matrix, numeric, notes)
    empty = {*np.array(numeric, dtype=object)[np.isnan(np.fmax.reduce(matrix, axis=0))]}
    counters = set(identifiers.counter_candidates(matrix, numeric)) - {*chosen, *grouping}
    others = set(frame.columns) - set(numeric)
    for name in frame.columns:
        if name not in is_predictor:
            continue
        if name in empty or (name in others and frame[name].isna().all()):
            yield name, partial(_refuse_empty, name)
        elif name in counters:
            yield name, partial(identifiers.check_counter, frame[name], notes)
        elif name in others and name not in categorical and frame[name].dtype.kind == "O":
            missing_codes.check_levels(frame[name], notes)
            if frame[name].dtype == object and name in grouping:
                yield name, partial(_refuse_spelling_variants, frame[name])
            elif frame[name].dtype == object:
                yield name, partial(_check_text, frame[name], counts_rows, notes)
