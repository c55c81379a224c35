"""`--select FILE.py:NAME` or `--select MODULE:NAME`: a selector from the user's own Python code."""

from __future__ import annotations

import importlib
import os
import types
from pathlib import Path
from typing import Any

from .._messages.diagnostics import InputError


def load_selector(text: str) -> Any:
    """Return the selector that `--select` names. Text without a colon is the name of one of ours."""
    place, colon, name = text.rpartition(":")
    if not colon:
        return text
    if place.endswith(".py") and not os.path.isfile(place):
        raise InputError(f"--select names the file {place}, which does not exist")
    try:
        module = _run_file(place) if place.endswith(".py") else importlib.import_module(place)
    except Exception as error:
        raise InputError(f"--select could not load {place}: {type(error).__name__}: {error}") from error
    if not hasattr(module, name):
        raise InputError(f"--select names {name!r}, which {place} does not define")
    return getattr(module, name)


def _run_file(path: str) -> types.ModuleType:
    """Run a file as a module that cannot be imported, so that joblib sends its functions whole to other processes."""
    module = types.ModuleType("selectiveinference_own_selector")
    module.__file__ = path
    exec(compile(Path(path).read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module
