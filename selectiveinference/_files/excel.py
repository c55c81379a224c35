"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import unicodedata
from contextlib import closing
from typing import Any

import numpy as np

from .._deferred import optional_library
from .._diagnostics import ignoring_other_libraries
from .._watch import Progress
from .containers import damage_reported, pick_table
from .limits import check_size
from .records import UNIT_SEPARATOR, Records, as_record


def _text(value: Any) -> str:
    if isinstance(value, float):  # an exponent keeps 1.234 from looking like a thousand and more
        return f"{value:.0f}" if value.is_integer() else f"{value!r}e0" if "e" not in repr(value) else repr(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _filled_rows(page: Any, expected: int) -> dict[int, list[str]]:
    rows, cells = {}, 0
    with closing(Progress(expected, "reading")) as progress:
        for line, values in enumerate(page.values, 1):
            cells += len(values) + 1
            check_size(cells=cells)
            if any(row := [_text(value) for value in values]):
                rows[line] = row
            progress.show(min(line, expected))
    return rows


def workbook_records(data: bytes, sheet: str | None) -> Records:
    """The rows of the one sheet that has data, or of the one named. Formulas give their saved values."""
    openpyxl = optional_library("openpyxl", "excel", ".xlsx files")
    with damage_reported(".xlsx workbook"), ignoring_other_libraries():  # which warns of styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        stated = {page.title: page.max_row or 1 for page in book.worksheets}
        for page in book.worksheets:
            page.reset_dimensions()  # some writers record the wrong size
        filled = [p.title for p in book.worksheets if any(v is not None for row in p.values for v in row)]
        title = pick_table(filled, sheet, "filled sheet")
        rows = _filled_rows(book[title], stated[title])
    width = max(map(len, rows.values()), default=0)
    check_size(cells=width * len(rows))
    texts = [as_record(row + [""] * (width - len(row)), UNIT_SEPARATOR) for row in rows.values()]
    return Records(texts, np.array(list(rows), int), np.full(len(rows), width), UNIT_SEPARATOR, "row")
