"""How large a file may be. Each reader checks before it builds the table."""

from __future__ import annotations

from .._diagnostics import InputError

MOST_BYTES = 1_000_000_000
MOST_CELLS = 110_000_000
MOST_COLUMNS = 200_000


def check_size(*, size: int = 0, cells: int = 0, columns: int = 0) -> None:
    """`size` is in bytes, once unpacked."""
    for found, most, unit in (
        (size, MOST_BYTES, "bytes once unpacked"),
        (cells, MOST_CELLS, "cells"),
        (columns, MOST_COLUMNS, "columns"),
    ):
        if found > most:
            raise InputError(f"the file has more than {most:,} {unit}, which is the limit")
