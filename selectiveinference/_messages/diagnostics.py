"""Errors, warnings, and the diagnostics that results keep as data."""

from __future__ import annotations

import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import FrameType
from typing import Any

_FILTERS = threading.RLock()
_QUIET = ContextVar("quiet", default=False)
"""Each thread has its own. Python's warning filters are shared, so threads that changed them would undo each other."""


class SelectiveInferenceError(ValueError):
    """Base class of every error that this package raises."""


class InputError(SelectiveInferenceError):
    """An argument or a file cannot be used as given."""


class KKTError(SelectiveInferenceError):
    """The coefficients are so far from a lasso solution that the data lie outside their selection event."""


class ConvergenceError(SelectiveInferenceError):
    """A fit has no finite solution, or a solver could not reach it."""


class SelectiveInferenceWarning(UserWarning):
    """Base class of every warning that this package gives."""


class KKTWarning(SelectiveInferenceWarning):
    """The coefficients do not solve the stated lasso problem."""


@dataclass(frozen=True)
class Diagnostic:
    """Something to know about a result.

    Attributes
    ----------
    code : str
        A stable identifier, such as "near_limit". The manual's page on diagnostics explains each one.
    message : str
        The explanation, in plain words.
    variables : tuple
        The variables concerned.
    value : float or None
        The number that the message is about.
    warned : bool
        Whether a warning was given too.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer(si.load_heart(), "chd", family="binomial")
    >>> [item.code for item in out.diagnostics]
    ['reference_levels', 'refitted']
    """

    code: str
    message: str
    variables: tuple[Any, ...] = ()
    value: float | None = None
    warned: bool = False

    def __str__(self) -> str:
        return self.message


Diagnostic.__module__ = "selectiveinference"  # pickles must not name a private module


def in_words(item: Diagnostic) -> str:
    """Return a diagnostic as a printout shows it."""
    return f"{'Warning' if item.warned else 'Note'}: {item.message}"


class Notes(list[Diagnostic]):
    """The diagnostics gathered during one call."""

    def note(self, code: str, message: str, variables: Iterable[Any] = (), value: float | None = None) -> None:
        """Record something that the user should know, without a warning."""
        self.append(Diagnostic(code, message, tuple(variables), value))

    def warn(
        self,
        code: str,
        message: str,
        variables: Iterable[Any] = (),
        value: float | None = None,
        category: type[Warning] = SelectiveInferenceWarning,
    ) -> None:
        """Record something that puts a result in doubt, and raise it as a warning too."""
        self.append(Diagnostic(code, message, tuple(variables), value, warned=True))
        if not _QUIET.get():
            warnings.warn(message, category, stacklevel=_caller_depth())


def _caller_depth() -> int:
    """Return the stack level of the first frame outside the package."""
    home = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame is not None and frame.f_code.co_filename.startswith(home):
        frame = frame.f_back
        depth = depth + 1
    return depth


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the package's warnings in this thread, for a caller that reads the diagnostics instead."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@contextmanager
def ignoring_other_libraries() -> Iterator[None]:
    """Silence other libraries' warnings. That changes the shared filters, so one thread does it at a time."""
    with _FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Return items for a message, with text quoted and a long list cut short."""
    shown = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
