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
FOR_SEVERAL_CAUSES = (
    ". If they are competing causes, family='cox' then gives the cause-specific hazard, with the others as censored, "
    "and family='finegray' gives the cumulative incidence"
)


def events(column: pd.Series, name: str, event: Any, notes: Notes, for_more_levels: str = "") -> Array:
    """Return an outcome as numbers. Levels become 1 for the event and 0 otherwise, with a note of which is which.

    If the event is not known, and there are more than two levels, the error ends with the advice `for_more_levels`.
    """
    numbers = None if column.dtype.kind == "b" else as_numbers(column, name)
    if event is None and (numbers is not None or column.dtype.kind == "b"):
        return arrays.as_floats(column, name) if numbers is None else numbers
    keys, shown = outcome_levels(column, name)
    if event is not None:
        chosen = level_key(event)
        if chosen not in shown:
            raise InputError(f"event is {event!r}, but {name} holds only {listing(shown.values())}")
    else:
        known = [pair[1] for pair in (*EVENT_WORDS, ("0", "1")) if set(shown) <= set(pair)]
        if not known and not (is_categorical(column) and len(shown) == 2):
            advice = for_more_levels if len(shown) > 2 else ""
            raise InputError(
                f"{name} has the levels {listing(shown.values())}; say which is the event with event={advice}"
            )
        chosen = known[0] if known else level_key(column.cat.remove_unused_categories().cat.categories[1])
    rest = ", ".join([level_text(level) for key, level in shown.items() if key != chosen][:10])
    notes.note(
        "event_level", f"The event is {name} = {level_text(shown.get(chosen, chosen))}, against {rest or 'nothing'}."
    )
    return np.where(keys.isna(), np.nan, keys == chosen)


def outcome_levels(column: pd.Series, name: str) -> tuple[pd.Series, dict[str, str]]:
    """Return the `level_key` of each row, and the way in which a message shows each key."""
    numbers = None if column.dtype.kind == "b" else as_numbers(column, name)
    values = column.astype(object) if numbers is None else pd.Series(numbers)
    distinct = values.dropna().drop_duplicates()
    keys = values.map({level: level_key(level) for level in distinct})
    spelling = {level_key(level): level for level in distinct.iloc[::-1]}
    shown = {key: f"{level:g}" if isinstance(level, float) else str(level) for key, level in sorted(spelling.items())}
    return keys, shown


def level_key(level: Any) -> str:
    """Return a form of a level in which case, spaces and the way that a number is written make no difference."""
    text = str(level).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text
