"""From cells of text to typed columns: missing values, numbers and their decimal mark."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable

import numpy as np

from .._inputs.events import EVENT_WORDS
from .._inputs.places import cell
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import pd

MISSING = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "<na>"})
SPREADSHEET_ERROR = re.compile(r"#[^\s#]{3,12}[!?]|#N/?[ADV]|#{3,}|Err:\d{3}")
"""The pattern of a spreadsheet's error values, such as #NULL! and #DIV/0!, in any language."""

STORED_NUMBER = "e+0000"
"""The exponent that a workbook's decimals are given, so that 1.234 cannot be taken for a thousand and more."""

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_NAMES = {".": "point", ",": "comma"}


def _number_pattern(decimal: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark, whose thousands may be grouped."""
    mark = re.escape(decimal)
    group = "[" + (",", ".")[decimal == ","] + " '\u2019\u00a0\u202f]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:{mark}\d*)?|{mark}\d+){_EXPONENT}", re.ASCII)


_NUMBER = {decimal: _number_pattern(decimal) for decimal in _NAMES}


def trimmed(text: str) -> str:
    """Return text without spaces or invisible characters at its ends."""
    return text.strip().strip("\u200b\ufeff")


def as_shown(text: str) -> str:
    """Return a cell as a name or a level, and so without the mark of a workbook's number."""
    return text.removesuffix(STORED_NUMBER)


def is_missing(text: str) -> bool:
    """Return whether a cell's text stands for a missing value."""
    return text.casefold() in MISSING or (text[0] in "#E" and SPREADSHEET_ERROR.fullmatch(text) is not None)


def looks_numeric(text: str) -> bool:
    """Return whether text is a number with either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def _value(text: str, decimal: str) -> float | str:
    """Return a cell as a number, as NaN if it is missing, or else as its text."""
    if is_missing(text):
        return np.nan
    if not _NUMBER[decimal].fullmatch(text):
        return text
    return float(re.sub(rf"[^-+0-9eE{decimal}]", "", text.replace("\u2212", "-")).replace(",", "."))


def proven_mark(text: str) -> str | None:
    """Return the decimal mark that this cell has, if it cannot be grouping thousands."""
    readings = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
    return readings[0] if len(readings) == 1 and readings[0] in text else None


def likely_mark(texts: Iterable[str]) -> str:
    """Return the first decimal mark that these cells prove, or else a point."""
    return next(filter(None, (proven_mark(text) for text in texts if not text.isdigit())), ".")


def decimal_mark(table: pd.DataFrame, known: dict[str, str], separator: str | None, notes: Notes) -> str:
    """Return the mark that the cells prove, or an error if they disagree or could be read either way.

    `known` says where any other column proves a mark.
    """
    proof = dict(known)
    doubt: dict[str, str] = {}
    for label, column in table.items():
        joined = "".join(column)
        if "," not in joined and ("." in proof or "." not in joined):
            continue
        for at, text in column.reset_index(drop=True).drop_duplicates().items():
            readings = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            for mark in (mark for mark in readings if mark in text):
                found = doubt if len(readings) == 2 else proof
                if mark not in found:
                    found[mark] = f"column {label!r} has {cell(column, at)}"
    if len(proof) == 2:
        raise InputError(f"the file mixes decimal marks: {proof['.']}, and {proof[',']}. Correct one of them")
    if proof:
        (mark,) = proof
        for other in doubt.keys() - {mark}:
            notes.warn(
                "thousands", f"The decimal mark is a {_NAMES[mark]}, so where {doubt[other]}, it is read as thousands."
            )
        return mark
    unclear = doubt.get(",") or (doubt.get(".") if separator == ";" else None)
    if unclear:
        raise InputError(
            f"{unclear}, where the mark could be a decimal or group thousands; give decimal='point' or 'comma'"
        )
    return "."


def parse(column: pd.Series, decimal: str) -> pd.Series:
    """Return floats if every cell is a number or missing. Otherwise the cells that are not stay as text."""
    if decimal == "." and _PLAIN.fullmatch("\n".join(column)):
        try:
            return column.astype(float)
        except ValueError:
            pass
    values = {text: _value(text, decimal) for text in column.unique()}
    words = {value for value in values.values() if isinstance(value, str)}
    if not words:
        return column.map(values).astype(float)
    folded = {word.casefold() for word in words}
    if folded <= {"true", "false"} and len(words) == sum(value == value for value in values.values()):
        truth = {text: text.casefold() == "true" if text in words else None for text in values}
        return column.map(truth).astype("boolean")
    if any(folded <= set(pair) for pair in EVENT_WORDS):  # Yes, yes and YES are one level
        spelling = {word.casefold(): word for word in column[column.isin(words)].value_counts().index[::-1]}
        values |= {word: spelling[word.casefold()] for word in words}
    return column.map(values).astype(object)


def as_levels(column: pd.Series) -> pd.Series:
    """Return the cells as a factor, in numerical order if they are all numbers."""
    levels: Collection[str] = [text for text in column.unique() if not is_missing(text)]
    numeric = all(_NUMBER["."].fullmatch(text) for text in levels)
    order = sorted(levels, key=lambda text: _value(text, ".") if numeric else (text.casefold(), text))
    return column.where(column.isin(order)).astype(pd.CategoricalDtype(order))


def spelling_key(text: str) -> str:
    """Return the text without what people type inconsistently: case, spacing, width and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
