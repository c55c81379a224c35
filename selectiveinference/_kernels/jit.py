"""Kernels are compiled on first use. They are plain Python too, so nothing depends on a compiler that works."""

from __future__ import annotations

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from .._messages.diagnostics import Notes
from .._runtime.progress import on_main_thread
from .cache import sources_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Compiler:
    """The state of compilation in this process.

    After one `failure` nothing compiled is run, since a compiled kernel cannot call one that was not. `fallbacks`
    counts the fits that have had to do without.
    """

    def __init__(self) -> None:
        self.failure: str | None = None
        self.is_switched_off = False
        self.fallbacks = 0
        self.unregistered: list[Callable[..., Any]] = []
        self._lock = threading.Lock()

    @property
    def is_in_use(self) -> bool:
        return self.failure is None and not self.is_switched_off

    def compile(self, target: _Compiled) -> None:
        """Compile one function, and record any failure instead of raising it."""
        with self._lock:
            was_collecting = gc.isenabled()
            gc.disable()  # collecting would take a tenth of the time
            try:
                target.compiled = target.compiled or self._machine_code(target)
            except Exception as error:
                self.failure = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
            finally:
                if was_collecting:
                    gc.enable()

    def _machine_code(self, target: _Compiled) -> Any:
        from . import numba_backend

        self.is_switched_off = numba_backend.is_switched_off()
        if self.is_switched_off:
            return None
        while self.unregistered:
            numba_backend.allow_in_kernels(self.unregistered.pop())
        compile_it = numba_backend.compile_entry if target.is_entry else numba_backend.compile_method
        return compile_it(target.function)


_COMPILER = _Compiler()


class _Compiled:
    """A function that is compiled on first use, for the types in its annotations."""

    def __init__(self, function: Any, is_entry: bool) -> None:
        function.__qualname__ += f"_{sources_digest()}"  # numba names the cached files after it
        self.function = function
        self.is_entry = is_entry
        self.compiled: Any = None

    def machine_code(self) -> Any:
        """Return the compiled function, or None if the kernels are to be run as Python."""
        if self.compiled is None and _COMPILER.is_in_use:
            on_main_thread(lambda: _COMPILER.compile(self))
        return self.compiled if _COMPILER.is_in_use else None

    @property
    def address(self) -> int:
        """The address at which kernels call the machine code, or 0 if there is none."""
        compiled = self.machine_code()
        return 0 if compiled is None else int(compiled.address)

    def __call__(self, *structs: Any) -> Any:
        compiled = self.machine_code()
        if compiled is not None:
            return compiled(*[item.address for item in structs])
        falls_back()
        return self.function(*structs)


def kernel(function: _Function) -> _Function:
    """Mark a function that other kernels call."""
    _COMPILER.unregistered.append(function)
    return function


def entry(function: _Function) -> _Function:
    """Mark a function of structs that Python calls. Compiled, it releases the GIL."""
    return cast(_Function, _Compiled(function, is_entry=True))


def method(function: _Function) -> _Function:
    """Mark a function that kernels call through a field of a struct, so that only those in use need be compiled."""
    return cast(_Function, _Compiled(function, is_entry=False))


def falls_back() -> bool:
    """Return whether compiling has failed, so that the caller must do without compiled code."""
    has_failed = _COMPILER.failure is not None
    _COMPILER.fallbacks += has_failed
    return has_failed


@contextmanager
def noting_fallback(notes: Notes) -> Iterator[None]:
    """Add a note if any fit inside this block had to do without compiled code."""
    before = _COMPILER.fallbacks
    yield
    if _COMPILER.fallbacks > before:
        message = (
            f"numba could not compile the fast solver ({_COMPILER.failure}), so a plain one was used. "
            "It solves the same problem, but more slowly."
        )
        notes.note("not_compiled", message)
