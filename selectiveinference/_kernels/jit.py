"""Compiling with numba, and keeping what was compiled."""

from __future__ import annotations

import gc
import hashlib
import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .._watch import on_main_thread
from .pointers import signature

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COMPILING = threading.Lock()

# Sums may be reordered, so that they vectorise. Infinity and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_rewrites": True,
}


def kernel(function: _Function) -> _Function:
    """A function that other kernels call."""
    return cast(_Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _private_temporary_folder() -> str | None:
    """One that only this user can write to, since whatever is found there will be run."""
    user = os.getuid() if hasattr(os, "getuid") else None
    try:
        folder = os.path.join(tempfile.gettempdir(), f"selectiveinference-{user}")
        os.makedirs(folder, mode=0o700, exist_ok=True)
        found = os.lstat(folder)
    except OSError:
        return None
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077
    return folder if private or user is None else None


def _cache_folders(usual: str) -> Iterator[str]:
    """The temporary one is made only if it is reached."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    yield usual or os.path.join(base, "selectiveinference")
    yield _private_temporary_folder() or usual


def _cached_in(folder: str, build: Callable[[bool], Any], name: str) -> Any:
    """A crash or a full disk can cut a cached file short. The files of the function `name` are then made again."""
    numba.config.CACHE_DIR = folder
    try:
        return build(True)
    except Exception:  # a damaged pickle can raise nearly any type
        for file in Path(folder).glob(f"*/*.{name}-*.nb[ci]") if folder else ():
            file.unlink(missing_ok=True)
        return build(True)


def _cached_somewhere(build: Callable[[bool], Any], name: str) -> Any:
    """In NUMBA_CACHE_DIR or the user's cache folder, then wherever numba can, and then in a temporary folder.

    numba would start with the package's own folder. pip would leave those files when it uninstalls, and the folder
    would then hide an editable installation. If nowhere can be written, every process compiles for itself.
    """
    usual = numba.config.CACHE_DIR
    try:
        for folder in _cache_folders(usual):
            with suppress(Exception):  # any fault that is not the cache's is raised by the last attempt
                return _cached_in(folder, build, name)
    finally:
        numba.config.CACHE_DIR = usual
    return build(False)


class _Compiled:
    """A function that is compiled on first use, for the types in its annotations."""

    def __init__(self, function: Any, compiler: Callable[..., Any]) -> None:
        # numba notices changes only to the function's own file, so its cache is named after all the kernels.
        function.__qualname__ += f"_{_sources_digest()}"
        self.function, self._compiler = function, compiler
        self._compiled: Any = None
        self._entry_point: Any = None

    def _compile(self) -> None:
        def build(cache: bool) -> Any:
            return self._compiler(signature(self.function), cache=cache, **_OPTIONS)(self.function)

        with _COMPILING:
            collecting = gc.isenabled()
            try:
                gc.disable()  # which would take a tenth of the time
                self._compiled = self._compiled or _cached_somewhere(build, self.function.__qualname__)
            finally:
                if collecting:
                    gc.enable()

    def _loaded(self) -> Any:
        if self._compiled is None:
            on_main_thread(self._compile)
        return self._compiled

    @property
    def address(self) -> int:
        return 0 if numba.config.DISABLE_JIT else int(self._loaded().address)

    @property
    def _overload(self) -> Any:
        """The machine code itself, without numba's look at the types of the arguments."""
        if self._entry_point is None:
            dispatcher = self._loaded()
            self._entry_point = dispatcher.get_overload(dispatcher.signatures[0])
        return self._entry_point

    def __call__(self, *structs: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return self.function(*structs)
        return self._overload(*[item.address for item in structs])


def entry(function: _Function) -> _Function:
    """A function of structs that Python calls. It releases the GIL."""
    return cast(_Function, _Compiled(function, partial(numba.njit, nogil=True, no_cfunc_wrapper=True)))


def method(function: _Function) -> _Function:
    """A function that kernels call through a field of a struct, so that only those in use need be compiled."""
    return cast(_Function, _Compiled(function, numba.cfunc))
