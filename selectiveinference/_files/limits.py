"""How large a file may be. Each reader checks before it builds the table."""

from __future__ import annotations

import numpy as np

from .._messages.diagnostics import InputError

MOST_BYTES = 1_000_000_000
MOST_CELLS = 110_000_000
MOST_COLUMNS = 200_000


def check_size(*, size: int = 0, cells: int = 0, columns: int = 0) -> None:
    """Refuse a file that passes a limit. `size` is in bytes, once unpacked."""
    for found, most, unit in (
        (size, MOST_BYTES, "bytes once unpacked"),
        (cells, MOST_CELLS, "cells"),
        (columns, MOST_COLUMNS, "columns"),
    ):
        if found > most:
            raise InputError(f"the file has more than {most:,} {unit}, which is the limit")


def count_cells(text: bytes, separator: bytes) -> int:
    """Return roughly how many cells a piece of a text file has, whatever ends its lines. Spaces in a run count once."""
    line_ends = text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
    if separator != b" ":
        return line_ends + text.count(separator)
    is_visible = np.frombuffer(text, np.uint8) > ord(" ")
    return max(line_ends, int(np.count_nonzero(is_visible[1:] & ~is_visible[:-1])))
