"""From bytes to text."""

from __future__ import annotations

import codecs
import unicodedata

from .._messages.diagnostics import InputError, Notes

WINDOWS_NOTE = "The file is not UTF-8, so it is read as Windows-1252. If names look wrong, name another with encoding=."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}


def check_encoding(encoding: str | None) -> None:
    """Refuse the name of an encoding that Python does not know."""
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding={encoding!r} is not a known text encoding") from None


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text, with \\n for line ends. Only names can depend on a guessed code page, which gets a note."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = decoded(data, encoding or "utf-8")
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding} ({error}); give encoding=") from None
        text = decoded(data, "latin-1")
        notes.note("encoding", WINDOWS_NOTE)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("the file is not text, nor a table from Excel, R, Stata, SPSS, SAS or Parquet")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def is_latin_1(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "iso8859-1"


def decoded(data: bytes, encoding: str) -> str:
    """Return the text. If it is said to be Latin-1 it is read as Windows-1252, as R and web browsers read it.

    The two differ only where Latin-1 has control characters, and Windows-1252 has the euro sign, dashes and quotes.
    """
    text = data.decode(encoding)
    return text.translate(_WINDOWS_1252) if not text.isascii() and is_latin_1(encoding) else text
