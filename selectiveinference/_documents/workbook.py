"""An Excel workbook: a sheet for each table, with its numbers in full, and one for all the text."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError
from .._messages.text import printable, screen_width
from .._runtime.deferred import optional_library
from .blocks import Code, Document, Items, Paragraph, Table

_TEXT_WIDTH = 120
_MOST_IN_A_CELL = 3000


def library() -> Any:
    """Return openpyxl, or raise an error that says how to install it."""
    return optional_library("openpyxl", "excel", ".xlsx files")


def _put(sheet: Any, row: int, column: int, value: Any, is_bold: bool = False) -> Any:
    """Write one cell. Text is marked as such, lest it be run as a formula, and so is infinity, which Excel lacks."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    is_text = not (value is None or isinstance(value, int | float))
    cell = sheet.cell(row, column, printable(value) if is_text else value)
    if is_text:
        cell.data_type = "s"
        cell.quotePrefix = printable(value).startswith(("=", "+", "-", "@"))
    if is_bold:
        cell.font = library().styles.Font(bold=True)
    return cell


def _add_table(book: Any, title: str, rows: Sequence[Sequence[Any]]) -> None:
    """Add a sheet with these rows, of which the first holds the headings."""
    sheet = book.create_sheet(title)
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            _put(sheet, row, column, value, is_bold=row == 1)
    for cells in sheet.columns:
        widest = max(screen_width(cell.value) for cell in cells if isinstance(cell.value, str))
        sheet.column_dimensions[cells[0].column_letter].width = min(max(widest + 2, 13), 50)
    sheet.freeze_panes = "B2"


def _add_text(book: Any, lines: Sequence[tuple[str, bool]]) -> None:
    """Add a sheet with these lines of text, each of which may be bold."""
    sheet = book.create_sheet("Report")
    sheet.column_dimensions["A"].width = _TEXT_WIDTH
    parts = [
        (part, is_bold) for text, is_bold in lines for part in textwrap.wrap(printable(text), _MOST_IN_A_CELL) or [""]
    ]
    wrapped = library().styles.Alignment(wrap_text=True, vertical="top")
    for row, (text, is_bold) in enumerate(parts, 1):
        _put(sheet, row, 1, text or None, is_bold).alignment = wrapped


def _saved(book: Any) -> bytes:
    """Return the workbook's bytes. It can fail on a full disk, since openpyxl writes temporary files."""
    book.remove(book.worksheets[0])  # the empty one that a new workbook has
    try:
        book.save(saved := io.BytesIO())
    except OSError as error:
        raise InputError(f"cannot write the workbook: {error.strerror}") from None
    return saved.getvalue()


def of_table(rows: Sequence[Sequence[Any]]) -> bytes:
    """Return the bytes of a workbook that holds just one table."""
    book = library().Workbook()
    _add_table(book, "Results", rows)
    return _saved(book)


def written(document: Document) -> bytes:
    """Return the document as the bytes of an .xlsx file."""
    book = library().Workbook()
    lines = [(document.title, True)]
    for heading, blocks in document.sections:
        lines += [("", False), (heading, True)]
        for block in blocks:
            match block:
                case Paragraph(text) | Code(text):
                    lines.append((text, False))
                case Items(texts):
                    lines += [(text, False) for text in texts]
                case Table(exact=rows):
                    _add_table(book, heading, rows)
                    lines.append((f"The table is on the sheet named {heading}.", False))
    _add_text(book, lines)
    return _saved(book)
