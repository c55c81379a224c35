"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import unicodedata
from bisect import bisect_right
from contextlib import closing
from typing import Any

import numpy as np

from .._messages.diagnostics import Notes, ignoring_other_libraries, listing
from .._runtime.deferred import optional_library
from .._runtime.progress import Progress
from .cells import STORED_NUMBER
from .containers import damage_reported, pick_table
from .limits import check_size
from .records import UNIT_SEPARATOR, Records, as_record

_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")


def _text(value: Any) -> str:
    """Return a cell's value as a text file would hold it."""
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    if isinstance(value, float):
        return repr(value) if "e" in repr(value) else repr(value) + STORED_NUMBER
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _filled_rows(page: Any, expected: int) -> dict[int, list[str]]:
    """Return the cells of each row that has any, by row number."""
    rows = {}
    cells = 0
    with closing(Progress(expected, "reading")) as progress:
        for line, values in enumerate(page.values, 1):
            cells += len(values) + 1
            check_size(cells=cells)
            if any(row := [_text(value) for value in values]):
                rows[line] = row
            progress.show(min(line, expected))
    return rows


def _merged_ranges(page: Any) -> list[str]:
    """Return a sheet's merged ranges, such as D2:D21. openpyxl does not report them when it reads row by row."""
    found: list[bytes] = []
    overlap = b""
    with page._get_source() as xml:
        while piece := xml.read(1 << 22):
            found += _MERGED_RANGE.findall(overlap + piece)
            overlap = piece[-100:]
    return [cells.decode() for cells in dict.fromkeys(found)]


def _fill_merged_cells(rows: dict[int, list[str]], ranges: list[str], notes: Notes) -> None:
    """Copy each merged cell's value into all its rows. The workbook stores it only in the first."""
    from openpyxl.utils import range_boundaries

    lines = list(rows)
    filled = []
    cells = 0
    for merged in ranges:
        column, first, _, last = range_boundaries(merged)
        below = lines[bisect_right(lines, first) : bisect_right(lines, last)]
        value = "".join(rows.get(first, [])[column - 1 : column])
        cells += len(below)
        check_size(cells=cells)
        if value and below:
            filled.append(merged)
            for line in below:
                rows[line] += [""] * (column - len(rows[line]))
                rows[line][column - 1] = value
    if filled:
        notes.note("merged_cells", f"The value of a merged cell is used for each of its rows: {listing(filled)}.")


def workbook_records(data: bytes, sheet: str | None, notes: Notes) -> Records:
    """Return the rows of the one sheet that has data, or of the one named. Formulas give their saved values."""
    openpyxl = optional_library("openpyxl", "excel", ".xlsx files")
    with damage_reported(".xlsx workbook"), ignoring_other_libraries():  # which warns of styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        stated = {page.title: page.max_row or 1 for page in book.worksheets}
        for page in book.worksheets:
            page.reset_dimensions()  # some writers record the wrong size
        filled = [p.title for p in book.worksheets if any(v is not None for row in p.values for v in row)]
        title = pick_table(filled, sheet, "filled sheet")
        rows = _filled_rows(book[title], stated[title])
        _fill_merged_cells(rows, _merged_ranges(book[title]), notes)
    width = max(map(len, rows.values()), default=0)
    check_size(cells=width * len(rows))
    texts = [as_record(row + [""] * (width - len(row)), UNIT_SEPARATOR) for row in rows.values()]
    return Records(texts, np.array(list(rows), int), np.full(len(rows), width), UNIT_SEPARATOR, "row")
