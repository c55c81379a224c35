"""Reading a table from a file as people save them."""

from __future__ import annotations

import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._deferred import pd
from .._diagnostics import InputError, Notes, listing
from .._inputs.frames import cell
from . import cells, compressed, delimited, excel, r_data
from .delimited import Row

MOST_BYTES = 1_000_000_000
MOST_CELLS = 110_000_000
MOST_COLUMNS = 200_000
_ROW_NAMES = ("X", "Unnamed: 0", "...1", "V1")
_TOTALS = re.compile(r"(grand |sub)?(totals?|sum|mean|average)\W*", re.IGNORECASE)
_IDENTIFIER = re.compile(
    r"(?i:(.*[ ._-])?id|(patient|subject|sample|record|row)[ ._-]?(id|no|number|names?))|.*[a-z]I[Dd]"
)


@dataclass(eq=False)
class Table:
    """A file's columns. They stay text until asked for, so a column that is dropped can hold anything."""

    frame: pd.DataFrame
    text: bool = True
    separator: str | None = None

    def find(self, name: str, option: str) -> str:
        """The column with this name, ignoring case and stray spaces if that is unambiguous."""
        names = list(self.frame.columns)
        key = cells.spelling_key(name)
        matches = [name] if name in names else [label for label in names if cells.spelling_key(label) == key]
        if len(matches) != 1:
            problem = (
                f"could be any of {listing(matches)}" if matches else f"is not among the columns {listing(names, 25)}"
            )
            raise InputError(f"{option} {name!r} {problem}")
        return str(matches[0])

    def typed(
        self, names: Sequence[str], categorical: Sequence[str], decimal: str | None, notes: Notes
    ) -> pd.DataFrame:
        if not self.text:
            return self.frame[list(names)].astype({name: "category" for name in categorical if name in names})
        plain = [name for name in names if name not in categorical]
        mark = decimal or cells.decimal_mark(self.frame[plain], self.separator, notes)
        return pd.DataFrame(
            {
                name: cells.as_levels(self.frame[name]) if name in categorical else cells.parse(self.frame[name], mark)
                for name in names
            }
        )


def refuse_numbered_rows(column: pd.Series) -> None:
    """A number that only identifies its row is no predictor."""
    if not (column.dtype.kind in "iuf" and len(column) > 4 and column.is_unique and (column % 1 == 0).all()):
        return
    if _IDENTIFIER.fullmatch(str(column.name)) or list(column) == list(range(1, len(column) + 1)):
        raise InputError(
            f"column {column.name!r} looks like identifiers: every row has its own whole number. "
            "Leave it out with --drop, or use it by listing it under --predictors"
        )


def read_table(
    path: str, notes: Notes, *, encoding: str | None = None, separator: str | None = None, sheet: str | None = None
) -> Table:
    """The format is told from the contents. `-` is standard input."""
    too_large = InputError(f"{path} holds more than {MOST_BYTES:,} bytes, which is the limit")
    try:
        if path != "-" and os.path.getsize(path) > MOST_BYTES:
            raise too_large
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = compressed.decompressed(file.read(MOST_BYTES + 1), MOST_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise too_large
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if r_data.is_r_file(data):
        table = Table(r_data.r_frame(data, sheet), text=False)
    elif data.startswith(b"PK\x03\x04"):
        table = Table(_as_frame(excel.workbook_rows(data, sheet, MOST_BYTES, MOST_CELLS), "row", notes))
    elif sheet is not None:
        raise InputError(f"--sheet applies to .xlsx and .RData files, but {path} is text")
    else:
        rows, separator = delimited.split(delimited.decode(data, encoding, notes), separator, MOST_CELLS)
        table = Table(_as_frame(rows, "line", notes), separator=separator)
    names = table.frame.columns
    if names.has_duplicates:
        raise InputError(f"the file has more than one column named {listing(names[names.duplicated()].unique())}")
    return table


def _as_frame(rows: list[Row], unit: str, notes: Notes) -> pd.DataFrame:
    """Find the header below any title, and check that every row beneath it is whole."""
    rows = [(line, row) for line, row in rows if any(row)]
    if len(rows) < 2:
        raise InputError("the file has no rows of data below a header")
    if max(len(row) for _, row in rows) > MOST_COLUMNS:
        raise InputError(f"the file has more than {MOST_COLUMNS:,} columns, which is the limit")
    filled = [sum(map(bool, row)) for _, row in rows[:200]]
    usual = Counter(filled[len(filled) // 2 :]).most_common(1)[0][0]
    first = next(
        (
            at
            for at, count in enumerate(filled)
            if count >= max(2, 0.75 * usual - 0.5) and not rows[at][1][0].startswith("# ")
        ),
        0,
    )
    if first:
        notes.note("title", f"The header is on {unit} {rows[first][0]}; the text above it is skipped.")
    (header_line, header), body = rows[first], rows[first + 1 :]
    if not body or all(cells.looks_numeric(name) for name in header if name):
        raise InputError(f"the file needs a header of column names above its data, but {unit} {header_line} is not one")
    if all(len(row) == len(header) + 1 and row[0] for _, row in body) and any(row[-1] for _, row in body):
        header = ["", *header]  # write.table gives the row names no heading
    width = max(at for at, name in enumerate(header) if name) + 1
    for line, row in body:
        if len(row) < width or any(row[width:]):
            found = len(row) if len(row) < width else max(at for at, text in enumerate(row) if text) + 1
            raise InputError(
                f"{unit} {line} has {found} cells, starting {row[0][:40]!r}, "
                f"but the header on {unit} {header_line} has {width}"
            )
    line, last = body[-1]
    label = next(text for text in last if text)
    if _TOTALS.fullmatch(label) and not any(label in row for _, row in body[:-1]):
        raise InputError(
            f"{unit} {line} starts with {label!r}, so it looks like a summary and not an observation; remove it"
        )
    index = pd.Index([line for line, _ in body], name=unit)
    frame = pd.DataFrame([row[:width] for _, row in body], index, header[:width], dtype=object)
    return _without_unnamed(frame, notes)


def _without_unnamed(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop empty columns that have no name, and the row names that R and pandas write."""
    keep = np.array([bool(name) or frame.iloc[:, at].any() for at, name in enumerate(frame.columns)])
    frame = frame.loc[:, keep]
    name, column = frame.columns[0], frame.iloc[:, 0]
    numbered = name in _ROW_NAMES and any(
        list(column) == [str(k + start) for k in range(len(column))] for start in (0, 1)
    )
    if numbered or (not name and column.is_unique):
        notes.note("row_names", "The first column holds row names, and is left out.")
        frame = frame.iloc[:, 1:]
    if "" in frame.columns:
        values = frame.iloc[:, list(frame.columns).index("")]
        raise InputError(
            f"a column has data, such as {cell(values, int(values.astype(bool).argmax()))}, but no name in the header"
        )
    return frame
