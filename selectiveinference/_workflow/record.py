"""The call that repeats an analysis, as its result and its report show it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs.options import Options

_MOST_SHOWN = 100


def _literal(value: Any) -> str | None:
    """Return Python's spelling of a value, or None unless it is short and plain."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) and value.size <= _MOST_SHOWN else value
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, str | int | float | range):
        return repr(value)
    if not isinstance(value, dict | list | tuple) or len(value) > _MOST_SHOWN:
        return None
    if isinstance(value, dict):
        pairs = [(_literal(key), _literal(item)) for key, item in value.items()]
        return None if any(None in pair for pair in pairs) else "{" + ", ".join(f"{k}: {v}" for k, v in pairs) + "}"
    items = list(map(_literal, value))
    return None if None in items else f"[{', '.join(map(str, items))}]"


def _argument(name: str, value: Any, is_data: bool) -> str:
    """Return an argument as text.

    Data go by the argument's name, a function by its own, and an estimator as printed.
    """
    if is_data and not isinstance(value, str):
        return name
    if hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    own_name = getattr(value, "__name__", "") if callable(value) else ""
    return _literal(value) or (own_name if own_name.isidentifier() else name)


def call_text(function: str, data: Mapping[str, Any], options: Options, seed: int | None, **more: Any) -> str:
    """Return the call as text, with the seed that was used even if none was given."""
    declared = Options.declarations()
    named = {name: value for name, value in (more | options.changed() | {"seed": seed}).items() if value is not None}
    for name in "condition", "covariance":  # their defaults depend on other options
        if type(getattr(options, name)) is str:
            named[name] = getattr(options, name)
    named.pop("n_jobs", None)
    shown = [_argument(name, value, True) for name, value in data.items()]
    shown += [f"{k}={_argument(k, v, k in declared and declared[k].per_row)}" for k, v in named.items()]
    return f"{function}({', '.join(shown)})"
