"""Files inside a gzip, bzip2 or xz stream."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import zlib
from typing import Any

from .._diagnostics import InputError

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
