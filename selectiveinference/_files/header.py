"""Finding the column names among a file's first rows, which may also hold comments, a title and units."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from .._messages.diagnostics import InputError, Notes, listing
from .cells import as_shown, is_missing, looks_numeric
from .records import Row

_MOST_COLUMNS_SEEN = 300


class Header(NamedTuple):
    """The column `names`, the `line` that they are on, and the `first` record of data."""

    names: list[str]
    line: int
    first: int


def _words_above_numbers(row: list[str], below: list[Row]) -> list[str]:
    """Return the row's words in the columns that hold numbers below it, if it has no number there."""
    over_numbers = []
    for at, text in enumerate(row[:_MOST_COLUMNS_SEEN]):
        filled = [cells[at] for _, cells in below[:30] if at < len(cells) and not is_missing(cells[at])]
        if filled and sum(map(looks_numeric, filled)) >= 0.8 * len(filled):
            over_numbers.append(text)
    words = [text for text in over_numbers if not is_missing(text)]
    return [] if any(map(looks_numeric, words)) else words


def _commented_names(cells: list[str], width: int) -> list[str] | None:
    """Return the names in a line such as numpy.savetxt writes, whose separator need not be that of the data."""
    if cells[0] != "#" or len(cells) != width:  # a column may be named #
        cells = [re.sub(r"^#+(\s+|$)", "", cells[0]), *cells[1:]]
        cells = cells[1:] if len(cells) > width and not cells[0] else cells
    for names in cells, *(re.split(gap, " ".join(cells).strip()) for gap in (r"\s*[,;\t]\s*", r"\s+")):
        if len(names) == width:
            return [name.rstrip(",") for name in names]
    return None


def _place(head: list[Row]) -> tuple[int, list[str]]:
    """Return the header's position and cells. It is the first row about as full as the data, or a comment above."""
    comments = next((at for at, (_, cells) in enumerate(head) if not cells[0].startswith("#")), 0)
    filled = [sum(map(bool, cells)) for _, cells in head[comments:]]
    usual = Counter(filled[len(filled) // 2 :]).most_common(1)[0][0]
    first = comments + next((at for at, count in enumerate(filled) if count >= max(2, 0.75 * usual - 0.5)), 0)
    cells = head[first][1]
    if comments and not _words_above_numbers(cells, head[first + 1 :]):
        has_numbers = any(map(looks_numeric, cells))
        names = _commented_names(head[comments - 1][1], len(cells))
        if names is not None and (has_numbers or not re.match(r"#+(\s|$)", head[comments - 1][1][0])):
            return comments - 1, names
    return first, cells


def find_header(head: list[Row], unit: str, notes: Notes) -> Header:
    """Return the header among a file's first rows, with a note on any title or row of units that is skipped."""
    if len(head) < 2:
        raise InputError("the file has no rows of data below a header")
    at, names = _place(head)
    line = head[at][0]
    first = at + 1
    if at:
        notes.note("title", f"The header is on {unit} {line}; the text above it is skipped.")
    if first == len(head) or all(looks_numeric(name) for name in names if name):
        raise InputError(f"the file needs a header of column names above its data, but {unit} {line} is not one")
    while first < min(at + 4, len(head) - 2):
        words = _words_above_numbers(head[first][1], head[first + 1 :])
        if len(words) <= 1:
            break
        message = f"{unit.capitalize()} {head[first][0]} holds units or further headings, such as {listing(words[:3])}"
        notes.note("units_row", f"{message}, and is skipped.")
        first += 1
    body = [cells for _, cells in head[first:]]
    if all(len(cells) == len(names) + 1 and cells[0] for cells in body) and any(cells[-1] for cells in body):
        names = ["", *names]  # write.table gives the row names no heading
    return Header([as_shown(name) for name in names], line, first)
