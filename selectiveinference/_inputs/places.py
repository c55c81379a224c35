"""Where a value is, as a message says it: by row, or by line if the table came from a file."""

from __future__ import annotations

import re
from typing import Any

from .._messages.diagnostics import listing
from .._messages.text import position
from .._runtime.deferred import is_pandas, pd


def is_from_file(table: Any) -> bool:
    """Return whether a table was read from a file, so that its index holds line numbers."""
    return is_pandas(table) and table.index.name in ("line", "row")


def in_file_terms(message: str, lines: pd.Index, called: dict[str, str]) -> str:
    """Return a message with the file's line in place of a row, and the column's name in place of an argument."""
    message = re.sub(r"(?<=at |of )row (\d+)", lambda found: f"{lines.name} {lines[int(found[1])]}", message, count=1)
    argument, _, rest = message.partition(" ")
    return f"column {called[argument]!r} {rest}" if argument in called else message


def place(column: pd.Series, at: int) -> str:
    """Return a phrase for a position in a column: its line if it came from a file, and otherwise its row."""
    return f"{column.index.name} {column.index[at]}" if is_from_file(column) else f"row {position(at)}"


def cell(column: pd.Series, at: int) -> str:
    """Return a value and its place."""
    return f"{listing([column.iloc[at]])} at {place(column, at)}"
