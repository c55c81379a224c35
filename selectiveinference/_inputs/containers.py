"""Tables inside Excel workbooks and R's data files, through openpyxl and rdata."""

from __future__ import annotations

import bz2
import gzip
import importlib
import io
import lzma
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Collection
from typing import Any

from .._deferred import pd
from .._diagnostics import InputError, listing
from .delimited import Row

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}


def decompressed(data: bytes, most: int) -> bytes:
    """The contents of a gzip, bzip2 or xz stream, and any other bytes as they are."""
    opener = next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as stream:
            return bytes(stream.read(most + 1))
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the file is compressed but damaged: {error}") from None


def _library(module: str, extra: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"reading {kind} needs the '{extra}' extra, selectiveinference[{extra}]: pip install {module}"
        ) from None


def _pick(available: Collection[str], wanted: str | None, kind: str) -> str:
    if wanted is None and len(available) == 1:
        return next(iter(available))
    matches = [name for name in available if name == wanted]
    matches = matches or [name for name in available if wanted and name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if not available:
        raise InputError(f"the file holds no {kind}")
    raise InputError(f"the file's {kind}s are {listing(available, 30)}; name one with --sheet")


def _text(value: Any) -> str:
    if isinstance(value, float):  # an exponent keeps 1.234 from looking like a thousand and more
        return f"{value:.0f}" if value.is_integer() else f"{value!r}e0" if "e" not in repr(value) else repr(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def workbook_rows(data: bytes, sheet: str | None, most_bytes: int, most_cells: int) -> list[Row]:
    """The rows of the one sheet that has data, or of the one named. Formulas give their saved values."""
    openpyxl = _library("openpyxl", "excel", ".xlsx files")
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
            raise InputError(f"the workbook unpacks to more than {most_bytes:,} bytes, which is the limit")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some writers record the wrong size
            filled = [p.title for p in book.worksheets if any(v is not None for row in p.values for v in row)]
            rows, cells = [], 0
            for line, values in enumerate(book[_pick(filled, sheet, "filled sheet")].values, 1):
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


def is_r_file(data: bytes) -> bool:
    return data.startswith((b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00", b"A\n2\n", b"A\n3\n"))


def r_frame(data: bytes, name: str | None) -> pd.DataFrame:
    """The data frame in an .rds file, or the only or named one in an .RData file. No R code is run."""
    rdata = _library("rdata", "r", ".rds and .RData files")
    workspace = data.startswith(b"RD")

    def dates(values: Any, _: Any) -> Any:
        return pd.to_datetime(pd.Series(values, dtype=float), unit="s").to_numpy()  # only ever refused or dropped

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": dates, "POSIXct": dates}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes, such as tibbles, that are read as their parent
            parsed = rdata.parser.parse_data(data, extension=".rda" if workspace else ".rds")
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    except Exception as error:  # rdata raises many unrelated types for a damaged file
        raise InputError(f"the file is not a readable .rds or .RData file: {error}") from None
    objects = found if workspace else {name or "": found}
    frames = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
    frame = frames[_pick(frames, name, "data frame")]
    return frame.set_axis([str(label).strip() for label in frame.columns], axis=1).set_axis(
        pd.RangeIndex(1, len(frame) + 1, name="row")
    )
