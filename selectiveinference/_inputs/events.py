"""Which level of an outcome is the event."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._messages.text import level_text
from .._runtime.deferred import Array, pd
from . import arrays
from .frames import as_numbers, is_categorical

EVENT_WORDS = (
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("f", "t"),
    ("absent", "present"),
    ("negative", "positive"),
    ("control", "case"),
    ("censored", "event"),
    *((alive, dead) for alive in ("alive", "censored", "survived") for dead in ("dead", "died", "death")),
)
"""Pairs of levels whose second is plainly the event."""


def events(column: pd.Series, name: str, event: Any, notes: Notes) -> Array:
    """Return an outcome as numbers. Levels become 1 for the event and 0 otherwise, with a note of which is which."""
    numbers = None if column.dtype.kind == "b" else as_numbers(column, name)
    if event is None and (numbers is not None or column.dtype.kind == "b"):
        return arrays.as_floats(column, name) if numbers is None else numbers
    values = column.astype(object) if numbers is None else pd.Series(numbers)
    keys = values.map(_level_key, na_action="ignore")
    spelling = dict(zip(keys.dropna().iloc[::-1], values.dropna().iloc[::-1], strict=True))
    shown = {key: f"{level:g}" if isinstance(level, float) else str(level) for key, level in sorted(spelling.items())}
    if event is not None:
        chosen = _level_key(event)
        if chosen not in shown:
            raise InputError(f"event is {event!r}, but {name} holds only {listing(shown.values())}")
    else:
        known = [pair[1] for pair in (*EVENT_WORDS, ("0", "1")) if set(shown) <= set(pair)]
        if not known and not (is_categorical(column) and len(shown) == 2):
            raise InputError(f"{name} has the levels {listing(shown.values())}; say which is the event with event=")
        chosen = known[0] if known else _level_key(column.cat.remove_unused_categories().cat.categories[1])
    rest = ", ".join([level_text(level) for key, level in shown.items() if key != chosen][:10])
    notes.note(
        "event_level", f"The event is {name} = {level_text(shown.get(chosen, chosen))}, against {rest or 'nothing'}."
    )
    return np.where(keys.isna(), np.nan, keys == chosen)


def _level_key(level: Any) -> str:
    """Return a form of a level in which case, spaces and the way that a number is written make no difference."""
    text = str(level).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text
