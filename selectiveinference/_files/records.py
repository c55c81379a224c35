"""From text to records, each of which is one line unless a quoted cell has line breaks.

Cells are counted for every line at once. Only a line with an unusual count, or an odd quotation mark, is read alone.
"""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array
from . import limits
from .cells import looks_numeric, trimmed

Row = tuple[int, list[str]]
"""A line number, from 1, and the cells there."""

UNIT_SEPARATOR = "\x1f"
_SEPARATORS = "\t;,|"
_SAMPLE = 1 << 21


def as_record(cells: Iterable[str], separator: str) -> str:
    """Return cells as one line, each between quotation marks."""
    return separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)


def _cells(record: str, separator: str) -> list[str]:
    return next(csv.reader([record], delimiter=separator, skipinitialspace=True), [])


@dataclass(eq=False)
class Records:
    """The records that are not blank: their `texts`, the `lines` on which they start, and their `widths` in cells."""

    texts: list[str]
    lines: Array
    widths: Array
    separator: str
    unit: str = "line"

    def row(self, at: int) -> Row:
        try:
            return int(self.lines[at]), list(map(trimmed, _cells(self.texts[at], self.separator)))
        except csv.Error as error:
            raise InputError(f"{self.unit} {self.lines[at]} cannot be read: {error}") from None

    def quoted_cells(self, at: int) -> list[bool]:
        """Return whether each cell of a record is between quotation marks."""
        if '"' not in self.texts[at]:
            return [False] * self.widths[at]
        mark = re.escape(self.separator)
        found = re.findall(rf' *(?:("(?:[^"]|"")*") *|[^{mark}]*){mark}', self.texts[at] + self.separator)
        return [bool(quoted) for quoted in found]

    def head(self) -> list[Row]:
        """Return enough rows to show the layout: any comments, and then 200 rows, or fewer if they are very wide."""
        comments = next((at for at, text in enumerate(self.texts) if not text.lstrip('"').startswith("#")), 0)
        count = comments + int(np.clip(100_000 // self.widths.max(initial=1), 12, 200))
        return [self.row(at) for at in range(min(count, len(self.texts)))]

    def only(self, places: Array) -> Records:
        texts = [self.texts[at] for at in places.tolist()]
        return replace(self, texts=texts, lines=self.lines[places], widths=self.widths[places])


def _guess_separator(lines: list[str]) -> str:
    """Return the separator that cuts the most lines into the same number of cells. Comments have no say."""
    sample = list(islice((line for line in lines if line and not line.startswith("#")), 200)) or lines[:200]
    sample = [line[:_SAMPLE] for line in sample]
    sample = sample[: max(12, 500_000 // max(map(len, sample), default=1) if any(sample) else 0)]

    def agreement(separator: str) -> int:
        try:
            widths = Counter(len(_cells(line, separator)) for line in sample if separator in line)
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if 2 * agreement(best) >= agreement(" ") else " "


def _chosen_separator(lines: list[str], given: str | None) -> str:
    """Return the separator that the user gave, or that the file declares, or else a guess."""
    if declared := re.fullmatch(r'"?sep=(.)"?[ \t,;]*', lines[0], re.IGNORECASE):  # Excel's hint
        given = given or declared[1]
        lines[0] = ""
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(given or "", given) or _guess_separator(lines)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"separator= takes one character, 'tab' or 'space'; got {separator!r}")
    return separator


def _literal_cells(line: str, separator: str) -> list[str]:
    """Return the cells of one line, in which a quotation mark is text unless a pair of them encloses a cell."""
    mark = re.escape(separator)
    found = re.findall(rf' *(?:"(.*?)" *|([^{mark}]*)){mark}', line + separator)
    return [quoted.replace('""', '"') or plain for quoted, plain in found]


def _looks_like_a_row(line: str, separator: str, width: int) -> bool:
    cells = _literal_cells(line, separator)
    return len(cells) == width and (width > 3 or any(looks_numeric(trimmed(cell)) for cell in cells))


def _record_at(lines: list[str], start: int, separator: str, width: int) -> tuple[list[str], int] | None:
    """Return the cells that start on this line and the lines they take, or None if a stray quote would swallow rows."""

    def following() -> Iterator[str]:
        yield from (lines[at] + "\n" for at in range(start, len(lines)))

    try:
        alone = csv.reader([lines[start], ""], delimiter=separator, skipinitialspace=True)
        cells = next(alone)
        if alone.line_num == 1:
            return cells, 1
        reader = csv.reader(following(), delimiter=separator, skipinitialspace=True, strict=True)
        cells = next(reader)
    except csv.Error:
        return None
    taken = [line for line in lines[start : start + reader.line_num] if line]
    rows = sum(_looks_like_a_row(line, separator, width) for line in taken)
    return None if rows >= max(2, 0.6 * len(taken)) else (cells, reader.line_num)


def _widths(text: str, separator: str) -> Array:
    """Return each line's number of cells if its quotation marks pair off, and otherwise 0.

    That depends only on its separators and quotation marks, whose pattern most lines share.
    """
    others = bytes(set(range(256)) - {ord(separator), *b'"\n'})
    patterns = text.encode(errors="replace").translate(None, others).split(b"\n")
    known = {}
    for pattern in set(patterns):
        parts = pattern.split(b'"')
        known[pattern] = sum(map(len, parts[::2])) + 1 if len(parts) % 2 else 0
    return np.array([known[pattern] for pattern in patterns])


def _check_size_of_text(text: str, separator: str | None) -> None:
    """Count the cells before the text is cut into lines, which takes many times its memory."""
    if len(text) <= limits.MOST_CELLS:  # each cell takes at least a letter
        return
    separator = _chosen_separator(text[:_SAMPLE].split("\n"), separator)
    cells = 0
    for start in range(0, len(text), _SAMPLE):
        cells += limits.count_cells(text[start : start + _SAMPLE].encode(errors="replace"), separator.encode())
        limits.check_size(cells=cells)


def split(text: str, separator: str | None, notes: Notes) -> Records:
    """Return a text file's records, with a warning of any quotation mark that is not closed."""
    _check_size_of_text(text, separator)
    lines = text.split("\n")
    separator = _chosen_separator(lines, separator)
    if not separator.isascii():  # the parser takes one byte
        text = "\n".join(lines).replace(separator, UNIT_SEPARATOR)
        separator = UNIT_SEPARATOR
        lines = text.split("\n")
    if separator == " ":
        lines = [re.sub(r'("[^"]*")| +', lambda m: m[1] or " ", s.strip()) if "  " in s else s.strip() for s in lines]
        text = "\n".join(lines)
    blank = separator + ' \t"\u00a0\u200b\ufeff'
    widths = _widths(text, separator)
    kept = np.array([bool(line.strip(blank)) for line in lines])
    limits.check_size(cells=int(widths[kept].sum()), columns=int(widths.max()))

    usual = int(np.bincount(widths[kept & (widths > 1)], minlength=1).argmax())
    stray = []
    resume = 0
    for at in np.flatnonzero(kept & (widths != usual)).tolist():
        if at < resume or '"' not in lines[at]:
            continue
        found = _record_at(lines, at, separator, usual)
        if found is None:
            stray.append(at + 1)
        cells, count = found or (_literal_cells(lines[at], separator), 1)
        lines[at] = as_record(cells, separator)
        widths[at] = len(cells)
        resume = at + count
        kept[at + 1 : resume] = False
    if stray:
        message = f"A quotation mark on line {listing(stray)} is not closed, so it is read as part of its cell."
        notes.warn("stray_quote", message)
    return Records(lines, np.arange(1, len(lines) + 1), widths, separator).only(np.flatnonzero(kept))
