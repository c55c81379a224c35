"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import unicodedata
import zipfile
from typing import Any

from .._diagnostics import InputError, ignoring_other_libraries
from .containers import optional_library, pick_table
from .delimited import Row


def _text(value: Any) -> str:
    if isinstance(value, float):  # an exponent keeps 1.234 from looking like a thousand and more
        return f"{value:.0f}" if value.is_integer() else f"{value!r}e0" if "e" not in repr(value) else repr(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def workbook_rows(data: bytes, sheet: str | None, most_bytes: int, most_cells: int) -> list[Row]:
    """The rows of the one sheet that has data, or of the one named. Formulas give their saved values."""
    openpyxl = optional_library("openpyxl", "excel", ".xlsx files")
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
            raise InputError(f"the workbook unpacks to more than {most_bytes:,} bytes, which is the limit")
        with ignoring_other_libraries():  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some writers record the wrong size
            filled = [p.title for p in book.worksheets if any(v is not None for row in p.values for v in row)]
            rows, cells = [], 0
            for line, values in enumerate(book[pick_table(filled, sheet, "filled sheet")].values, 1):
                rows.append((line, [_text(value) for value in values]))
                cells += len(values) + 1
                if cells > most_cells:
                    raise InputError(f"the sheet has more than {most_cells:,} cells, which is the limit")
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many unrelated types for a damaged file
        raise InputError(f"the file is not a readable .xlsx workbook: {error}") from None
    width = max(len(cells) for _, cells in rows)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
