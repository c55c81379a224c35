"""A file's bytes, taken out of any gzip, bzip2, xz or zip container, within the limits on size."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import math
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

from .._messages.diagnostics import InputError
from . import limits
from .containers import pick_table

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".rds", ".rdata", ".rda", ".dta", ".sav", ".xpt", ".sas7bdat", ".parquet")
_WIDE_TEXT_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_PIECE = 1 << 24
_HELD_UNMEASURED = 1 << 27
ZIP = b"PK\x03\x04"


def file_bytes(path: str) -> bytes:
    """Return the bytes of a file, or of standard input if the path is `-`."""
    try:
        if path != "-" and os.path.isfile(path):
            limits.check_size(size=os.path.getsize(path))
            with open(path, "rb") as file:
                return file.read()
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            return _measured(file, math.inf) or b""
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _measured(stream: Any, most_held: float) -> bytes | None:
    """Return the whole stream, or None if it is within the limits but has more than `most_held` bytes."""
    held = io.BytesIO()
    size = 0
    cells = 0
    is_wide_text = False
    while piece := stream.read(_PIECE):
        size += len(piece)
        is_wide_text = is_wide_text or (size == len(piece) and piece.startswith(_WIDE_TEXT_MARKS))
        if is_wide_text or b"\x00" not in piece:
            cells += _cells_in_text(piece.replace(b"\x00", b""))
        limits.check_size(size=size, cells=cells)
        if size <= most_held:
            held.write(piece)
    return held.getvalue() if size <= most_held else None


def _cells_in_text(piece: bytes) -> int:
    """Return a count of cells, by the commonest usual separator. Any other is counted once the text is decoded."""
    sample = piece[:10_000]
    separator = max((b",", b";", b"\t", b"|"), key=sample.count)
    return limits.count_cells(piece, separator if separator in sample else b" ")


def _inflated(opener: Callable[[], Any]) -> bytes:
    """Return an unpacked stream.

    A large one is measured first, so one that is too large is refused in little memory.
    """
    try:
        with opener() as stream:
            data = _measured(stream, _HELD_UNMEASURED)
        if data is None:
            with opener() as stream:
                data = _measured(stream, math.inf)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the file is compressed but damaged, or needs a password: {error}") from None
    return data or b""


def _archive(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise InputError(f"the file is not a readable .xlsx workbook or zip archive: {error}") from None


def _members(archive: zipfile.ZipFile) -> list[str]:
    """Return an archive's files, without folders or hidden files, and without documents if it has tables too."""
    names = [name for name in archive.namelist() if name and not (name.endswith("/") or name.startswith("__MACOSX"))]
    names = [name for name in names if not name.rpartition("/")[2].startswith(".")]
    return [name for name in names if name.lower().endswith(_TABLE_ENDINGS)] or names


def unpacked(data: bytes, sheet: str | None) -> tuple[bytes, str | None]:
    """Return the innermost contents, and `sheet` unless it named a file in an archive. A workbook is left as it is."""
    for _ in range(4):
        opener = next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None)
        if opener is not None:
            data = _inflated(lambda opener=opener, data=data: opener(io.BytesIO(data)))  # type: ignore[misc]
            continue
        if not data.startswith(ZIP):
            return data, sheet
        archive = _archive(data)
        if "[Content_Types].xml" in archive.namelist():
            limits.check_size(size=sum(entry.file_size for entry in archive.infolist()))
            return data, sheet
        if "mimetype" in archive.namelist():
            raise InputError("the file is an OpenDocument one, such as .ods; save it as .xlsx or CSV")
        members = _members(archive)
        is_named = len(members) != 1 or sheet in members
        member = pick_table(members, sheet if is_named else None, "zipped file")
        limits.check_size(size=archive.getinfo(member).file_size)
        data = _inflated(partial(archive.open, member))
        sheet = None if is_named else sheet
    raise InputError("the file is compressed several times over; unpack it first")
