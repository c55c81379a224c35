"""Where compiled code is kept between runs."""

from __future__ import annotations

import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path


@cache
def sources_digest() -> str:
    """Return a name for this version of the kernels. numba itself notices changes only to a function's own file."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def folders_to_try(chosen: str) -> Iterator[str]:
    """Yield the folder that was `chosen` by NUMBA_CACHE_DIR or else the user's cache folder, and then a temporary one.

    numba would start with the package's own folder. pip would leave those files when it uninstalls, and the folder
    would then hide an editable installation.
    """
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    yield chosen or os.path.join(base, "selectiveinference")
    yield _private_temporary_folder() or chosen


def _private_temporary_folder() -> str | None:
    """Return a folder that only this user can write to, since whatever is found there will be run."""
    user = os.getuid() if hasattr(os, "getuid") else None
    try:
        folder = os.path.join(tempfile.gettempdir(), f"selectiveinference-{user}")
        os.makedirs(folder, mode=0o700, exist_ok=True)
        found = os.lstat(folder)
    except OSError:
        return None
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077
    return folder if is_private or user is None else None


def damaged_files(folder: str, function_name: str) -> list[Path]:
    """Return the cached files of a function that could not be loaded. A crash or a full disk can cut them short."""
    return list(Path(folder).glob(f"*/*.{function_name}-*.nb[ci]")) if folder else []
