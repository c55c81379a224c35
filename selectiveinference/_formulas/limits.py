"""How much a formula may ask for. Each limit is checked by counting, before anything is built."""

from __future__ import annotations

from .._messages.diagnostics import InputError

MOST_DEPTH = 100
"""Of brackets, calls and operators inside one another."""
MOST_TERMS = 100_000
"""Made by one product or power of terms, before duplicates are merged."""
MOST_DEGREE = 999
"""For a power of terms, the degree of a polynomial, and the degrees of freedom of a spline."""
MOST_SEQUENCE = 100_000
"""The length of from:to."""
MOST_COLUMNS = 50_000
MOST_CELLS = 100_000_000
"""These two count what the formula adds to the columns that it takes from the data frame."""


def check_added_columns(columns: int, rows: int) -> None:
    """Refuse a formula that adds this many columns, if they are too many for the number of rows."""
    advice = "Use fewer interactions, levels or degrees of freedom"
    if columns > MOST_COLUMNS:
        raise InputError(f"the formula would add {columns:,} columns, and the limit is {MOST_COLUMNS:,}. {advice}")
    if columns * rows > MOST_CELLS:
        raise InputError(
            f"the formula would add {columns:,} columns of {rows:,} rows, and the limit is {MOST_CELLS:,} cells. "
            f"{advice}"
        )
