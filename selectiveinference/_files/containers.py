"""What the readers of files with several tables share: an optional library, and the choice of table."""

from __future__ import annotations

import importlib
from collections.abc import Collection
from typing import Any

from .._diagnostics import InputError, listing


def optional_library(module: str, extra: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"reading {kind} needs the '{extra}' extra, selectiveinference[{extra}]: pip install {module}"
        ) from None


def pick_table(available: Collection[str], wanted: str | None, kind: str) -> str:
    if wanted is None and len(available) == 1:
        return next(iter(available))
    matches = [name for name in available if name == wanted]
    matches = matches or [name for name in available if wanted and name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if not available:
        raise InputError(f"the file holds no {kind}")
    raise InputError(f"the file's {kind}s are {listing(available, 30)}; name one with --sheet")
