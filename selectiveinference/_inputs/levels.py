"""Outcomes with more than two levels: ordered grades, classes, and the causes of an event."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._messages.text import level_text
from .._runtime.deferred import Array, pd
from .events import level_key, outcome_levels
from .frames import as_factor, as_numbers, is_categorical

MOST_CLASSES = 100
CENSORED_WORDS = ("0", "censored", "censor", "alive", "none", "no event", "event-free", "false")
"""The levels of a status that plainly mean that no event was seen."""
OF_INTEREST, COMPETING = 1.0, 2.0
"""The codes of the event of interest and of any other. A censored time has the code 0."""


class Coded(NamedTuple):
    """An outcome as `values` with NaN where one is missing. If it has `labels`, the values are their positions."""

    values: Array
    labels: list[Any] | None = None


def number_label(value: float) -> float:
    """Return a number as the name of a class. A whole number loses its decimal point."""
    return int(value) if value % 1 == 0 else float(value)


def _by_position(factor: pd.Categorical) -> Coded:
    return Coded(np.where(factor.codes < 0, np.nan, factor.codes), factor.categories.tolist())


def classes(column: pd.Series, name: str, event: Any, notes: Notes) -> Coded:
    """Return unordered classes. Those of a categorical keep their order, and any others are sorted."""
    numbers = as_numbers(column, name)
    return _by_position(as_factor(column, name)) if numbers is None else Coded(numbers)


def grades(column: pd.Series, name: str, event: Any, notes: Notes) -> Coded:
    """Return ordered grades, from numbers or from an ordered categorical. No order is guessed for anything else."""
    if is_categorical(column) and column.cat.ordered:
        return _by_position(column.array)
    is_numbered = is_categorical(column) and column.cat.categories.dtype.kind in "iuf"
    numbers = as_numbers(column, name, required=is_numbered)
    if numbers is None:
        raise InputError(
            f"{name} has the levels {listing(as_factor(column, name).categories)}, which have no order. Give "
            f"numbers or an ordered categorical, or in a formula factor({name}, levels=c(...), ordered=TRUE) with the "
            "lowest level first"
        )
    return Coded(numbers)


def causes(column: pd.Series, name: str, event: Any, notes: Notes) -> Coded:
    """Return a status as censored, `OF_INTEREST` or `COMPETING`, with a note of which level is which."""
    keys, shown = outcome_levels(column, name)
    censored = [key for key in shown if key in CENSORED_WORDS]
    events = [key for key in shown if key not in censored]
    if not censored and as_numbers(column, name) is None:
        raise InputError(
            f"{name} has the levels {listing(shown.values())}, of which none plainly means a censored time. Call that "
            "level 0 or 'censored', or give the causes as numbers"
        )
    if event is None and len(events) != 1:
        found = f"has the causes {listing(shown[key] for key in events)}" if events else "has no events"
        raise InputError(f"{name} {found}; say which is the event of interest with event=")
    chosen = events[0] if event is None else level_key(event)
    if chosen not in events:
        raise InputError(f"event is {event!r}, but the causes in {name} are {listing(shown[key] for key in events)}")

    def spelt(some: list[str]) -> str:
        return ", ".join(level_text(shown[key]) for key in some[:10]) or "none"

    competing = [key for key in events if key != chosen]
    message = f"The event is {name} = {spelt([chosen])}. Competing events: {spelt(competing)}."
    notes.note("event_level", f"{message} Censored: {spelt(censored)}.")
    return Coded(np.select([keys.isna(), keys == chosen, keys.isin(competing)], [np.nan, OF_INTEREST, COMPETING], 0.0))
