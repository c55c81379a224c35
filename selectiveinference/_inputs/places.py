"""Where a value is, as a message says it: by row, or by line if the table came from a file."""

from __future__ import annotations

import re
from typing import Any

from .._messages.diagnostics import listing
from .._messages.text import position
from .._runtime.deferred import is_pandas, pd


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
