"""From the bytes of a text file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice
from typing import Any

from .._diagnostics import InputError, Notes

Row = tuple[int, list[str]]
"""A line number, from 1, and the cells there."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;,|"
_SAMPLE = 1 << 22


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """The text. Only the spelling of names can depend on a guessed code page, and the guess is reported."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding} ({error}); give --encoding") from None
        text = data.decode("latin-1").translate(_windows_1252())
        notes.note(
            "encoding", "The file is not UTF-8, so it is read as Windows-1252. If names look wrong, give --encoding."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("the file is not text, .xlsx, .rds or .RData")
    return unicodedata.normalize("NFC", text)


def _windows_1252() -> dict[int, str]:
    return {code: bytes([code]).decode("cp1252", "replace") for code in range(0x80, 0xA0)}


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _guess_separator(text: str) -> str:
    """The one that cuts the most lines into the same number of cells."""

    def agreement(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in islice(_reader(text[:_SAMPLE], separator), 200) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if 2 * agreement(best) >= agreement(" ") else " "


def split(text: str, separator: str | None, most_cells: int) -> tuple[list[Row], str]:
    """The rows, with each cell trimmed, and the separator."""
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint
        separator, text = separator or declared[1], text[declared.end() :]
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator) or _guess_separator(text)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"--separator must be one character, 'tab' or 'space'; got {separator!r}")
    if text.count(separator) + text.count("\n") > most_cells:
        raise InputError(f"the file has more than {most_cells:,} cells, which is the limit")
    reader, rows, line = _reader(text, separator), [], 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip().strip("\u200b\ufeff") for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} cannot be read ({error}); a quotation mark may be unclosed") from None
    return rows, separator
