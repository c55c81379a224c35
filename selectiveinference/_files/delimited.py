"""From records to a table. pandas parses the columns of plain numbers, and the others stay text."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import pd
from .._runtime.progress import Progress
from . import cells
from .header import Header, find_header
from .records import Records, as_record
from .table import Table, replaced
from .writing import Writing

_CELLS_AT_ONCE = 500_000
_LEAST_ROWS_AT_ONCE = 500
_MOST_ROUNDED_EXACTLY = 200_000
"""In a table with more cells, numbers of over 15 digits take pandas' quick route, which may miss their last digits."""

_MISSING = sorted(
    {"".join(letters) for word in ("", ".", "na", "nan") for letters in product(*zip(word, word.upper(), strict=True))}
    | {"N/A", "#N/A", "null", "NULL", "<NA>"}
)
"""The commonest spellings of `cells.MISSING`. A column with another one is parsed from its text."""


def _whole_rows(records: Records, header: Header, notes: Notes) -> Records:
    """Return the records beneath the header, all as wide as it is."""
    body = records.only(np.arange(header.first, len(records.texts)))
    width = max(at for at, name in enumerate(header.names) if name) + 1
    comments = []
    for at in np.flatnonzero(body.widths != len(header.names)).tolist():
        line, row = body.row(at)
        if len(row) >= width and not any(row[width:]):
            body.texts[at] = as_record((row + [""] * len(header.names))[: len(header.names)], body.separator)
        elif row[0].startswith("#") and not any(map(cells.looks_numeric, row[1:])):
            comments.append(at)
        else:
            found = len(row) if len(row) < width else max(k for k, text in enumerate(row) if text) + 1
            hint = "; a quotation mark may be out of place" if any('"' in c or body.separator in c for c in row) else ""
            raise InputError(
                f"{body.unit} {line} has {found} cells, starting {row[0][:40]!r}, "
                f"but the header on {body.unit} {header.line} has {width}{hint}"
            )
    if comments:
        notes.note("comments", f"Comments are skipped, from {body.unit} {body.lines[comments[0]]}.")
        body = body.only(np.delete(np.arange(len(body.texts)), comments))
    if not body.texts:
        raise InputError("the file has no rows of data below a header")
    return body


def _exact_numbers() -> dict[str, Any]:
    """Return the options with which pandas reads numbers exactly. From version 3.1 on it needs none."""
    import pandas

    version = tuple(map(int, pandas.__version__.split(".")[:2]))
    return {"float_precision": "round_trip"} if version < (3, 1) else {}


def _chunks(body: Records, width: int, **options: Any) -> Iterator[pd.DataFrame]:
    """Yield the records as pandas parses them, some rows at a time."""
    step = max(_CELLS_AT_ONCE // width, _LEAST_ROWS_AT_ONCE)
    progress = Progress(len(body.texts), "reading")
    is_small = width * len(body.texts) <= _MOST_ROUNDED_EXACTLY
    try:
        for start in range(0, len(body.texts), step):
            texts = body.texts[start : start + step]
            data = "\n".join(texts).encode(errors="replace")
            has_tiny = b"00000000" in data  # the quick route counts leading zeros among its 17 digits
            try:
                chunk = pd.read_csv(
                    io.BytesIO(data),
                    sep=body.separator,
                    header=None,
                    skipinitialspace=True,
                    low_memory=False,
                    **(_exact_numbers() if is_small or has_tiny else {}),
                    **options,
                )
            except (pd.errors.ParserError, pd.errors.EmptyDataError):
                chunk = pd.DataFrame()
            if chunk.shape != (len(texts), len(options.get("usecols", range(width)))):
                where = f"{body.unit}s {body.lines[start]} to {body.lines[start + len(texts) - 1]}"
                raise InputError(f"{where} cannot be cut into cells; a quotation mark may be out of place")
            yield chunk
            progress.show(start + len(texts))
    finally:
        progress.close()


def _as_text(body: Records, width: int, places: Sequence[int]) -> pd.DataFrame:
    """Return these columns as they were written."""
    parts = _chunks(body, width, usecols=list(places), dtype=object, na_filter=False)
    return pd.concat(parts, ignore_index=True)[list(places)].apply(_trimmed)


def _trimmed(column: pd.Series) -> pd.Series:
    codes, texts = pd.factorize(column)
    return pd.Series(np.array([*map(cells.trimmed, texts), ""], dtype=object)[codes], dtype=object)


def _parsed(body: Records, width: int, decimal: str) -> pd.DataFrame:
    """Return the records as a frame. A column stays text unless it was finite numbers in every chunk."""
    chunks = list(_chunks(body, width, decimal=decimal, na_values=_MISSING, keep_default_na=False))
    is_number = np.array([[dtype.kind in "iuf" for dtype in chunk.dtypes] for chunk in chunks])
    frame = pd.concat(chunks, ignore_index=True) if len(chunks) > 1 else chunks[0]
    floats = frame.select_dtypes(float)
    infinite = floats.columns[np.isinf(floats).any()]
    texts = {at: frame[at] for at in np.flatnonzero(~is_number.any(axis=0)).tolist()}
    texts = {at: _trimmed(text) for at, text in texts.items() if pd.api.types.infer_dtype(text) == "string"}
    again = {*np.flatnonzero(~is_number.all(axis=0)).tolist(), *infinite} - texts.keys()
    return replaced(frame, texts | (dict(_as_text(body, width, sorted(again)).items()) if again else {}))


def table_of(records: Records, decimal: str | None, notes: Notes) -> Table:
    """Return the table that these records hold, beneath whatever header they have."""
    head = records.head()
    header = find_header(head, records.unit, notes)
    body = _whole_rows(records, header, notes)
    width = len(header.names)
    sample = [row for _, row in head[header.first :] if len(row) >= width]
    mark = decimal or ("." if records.separator == "," else cells.likely_mark(text for row in sample for text in row))
    index = pd.Index(body.lines, name=body.unit)
    place = {name: at for at, name in enumerate(header.names)}

    def as_text(names: Sequence[str]) -> pd.DataFrame:
        return _as_text(body, width, [place[name] for name in names]).set_axis(names, axis=1).set_axis(index)

    def first_cells(name: str) -> list[tuple[str, str]]:
        rows = head[header.first :]
        return [(row[place[name]], f"{body.unit} {line}") for line, row in rows if len(row) >= width]

    def is_marked_as_text(name: str, row: int) -> bool:
        are_quoted = body.quoted_cells(row)
        return len(are_quoted) == width and are_quoted[place[name]] and not all(are_quoted)

    frame = _parsed(body, width, mark)
    frame.index = index
    frame.columns = pd.Index(header.names, dtype=object)
    return Table(frame, Writing(as_text, first_cells, records.separator, mark, decimal is not None, is_marked_as_text))
