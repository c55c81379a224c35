"""Numbers that are written with a percent sign, a currency or a unit."""

from __future__ import annotations

import re

from .._runtime.deferred import pd
from .cells import is_missing, looks_numeric

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF)"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+\u2212]?)(?P<before>{_CURRENCY}?)\s*(?P<digits>[-+\u2212]?[\d.,][\d.,'\s]*?)\s*(?P<after>[^\d\s.,].*|)"
)
_SYMBOL = re.compile(rf"[%‰]|{_CURRENCY}")


def _apart(text: str) -> tuple[str, str] | None:
    """Return the number and its symbol. Accountants put a negative amount in brackets."""
    is_bracketed = text.startswith("(") and text.endswith(")")
    found = _WRITTEN.fullmatch(text[1:-1] if is_bracketed else text)
    if found is None or (is_bracketed and not _SYMBOL.search(text)):
        return None
    number = ("-" if is_bracketed else "") + found["sign"] + found["digits"]
    return (number, found["before"] + found["after"]) if looks_numeric(number) else None


def without_symbol(column: pd.Series) -> tuple[pd.Series, str] | None:
    """Return the numbers and their symbol or unit, if every cell has the same one, or is missing or a bare zero."""
    numbers = {}
    symbols = set()
    for text in column.dropna().unique():
        if not isinstance(text, str):
            return None
        parts = ("", "") if is_missing(text) else _apart(text)
        if parts is None or (not parts[1] and parts[0].strip("0.,")):
            return None
        numbers[text] = parts[0]
        symbols |= {parts[1]} - {""}
    return (column.map(numbers).fillna("").astype(object), symbols.pop()) if len(symbols) == 1 else None


def is_symbol(text: str) -> bool:
    """Return whether text is a percent sign or a currency. A unit is not, as it may be part of a level such as 5 mg."""
    return _SYMBOL.fullmatch(text) is not None


def has_symbol(text: str) -> bool:
    parts = _apart(text)
    return parts is not None and is_symbol(parts[1])
