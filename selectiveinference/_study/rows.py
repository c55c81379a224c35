"""Per-row arguments: from vectors and column names to arrays, with NaN where a value is missing."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families.interfaces import HasLevels
from .._inputs import arrays, by_column, frames, places
from .._inputs.events import FOR_SEVERAL_CAUSES, events
from .._inputs.frames import as_column
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import Array
from .design_checks import with_sampling_units

_FOR_SEVERAL_CLASSES = ". To model every level, use family='multinomial' or 'ordinal'"


def take_named_columns(x: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[str, str]]:
    """Take out of the frame each argument that is given as a column name."""
    used = {argument: value for argument, value in given.items() if isinstance(value, str)}
    taken = {argument: by_column.named(x, argument, label) for argument, label in used.items()}
    return x.drop(columns=list(set(used.values()))) if used else x, given | taken, used


def with_levels_read(
    given: dict[str, Any], called: dict[str, str], family: type, event: Any, notes: Notes
) -> tuple[dict[str, Any], list[Any] | None]:
    """Return the arguments with any outcome of several levels as numbers, and the labels that those stand for."""
    if not issubclass(family, HasLevels) or family.level_argument not in given:
        return given, None
    argument = family.level_argument
    name = called.get(argument, argument)
    coded = family.read_levels(as_column(given[argument], name), name, event, notes)
    return given | {argument: coded.values}, coded.labels


def _as_numbers(value: Any, name: str, n: int, is_response: bool, outcome: bool, event: Any, notes: Notes) -> Any:
    """Return a per-row argument as an array with NaN where it is missing."""
    values: Any
    if arrays.two_columns(value, name) or (is_response and arrays.shape_of(value, name)[1:] == (3,)):
        values = arrays.as_floats(value, name)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and not (outcome and event is not None):
        values = arrays.vector(value, name, finite=False)  # plain numbers need nothing of pandas
    else:
        column = as_column(value, name)
        advice = _FOR_SEVERAL_CLASSES if is_response else FOR_SEVERAL_CAUSES
        values = (
            events(column, name, event, notes, advice) if outcome else frames.as_numbers(column, name, required=True)
        )
    if len(values) != n:
        raise InputError(f"{name} has length {len(values)}, but needs one value per row of x ({n})")
    if places.is_from_file(value) and value.ndim == 1 and np.isinf(values).any():
        raise InputError(f"column {name!r} has {places.cell(value, int(np.isinf(values).argmax()))}")
    arrays.require_finite(np.where(np.isnan(values), 0.0, values), name)
    return values


def read_rows(
    given: dict[str, Any], called: dict[str, str], n: int, outcome: str | None, options: Options, notes: Notes
) -> dict[str, Array]:
    """Return each per-row argument as an array.

    `called` has the names of those that came from columns of x. `outcome` is the one that may hold levels.
    """
    event = options.event
    if event is not None and (outcome not in given or arrays.two_columns(given[str(outcome)])):
        raise InputError("event names a level of y for family='binomial', or of status for family='cox' or 'finegray'")
    labels = [name for name, declared in options.declarations().items() if declared.labels and name in given]
    rows = {
        name: _as_numbers(value, called.get(name, name), n, name == "y", name == outcome, event, notes)
        for name, value in given.items()
        if name not in labels
    }
    for name in labels:
        rows[name] = frames.label_codes(given[name], name, n)
        frames.warn_of_rounded_labels(given[name], name, notes)
    return with_sampling_units(rows, given.get("sampling_strata"))


def observations_in_rows(rows: dict[str, Array], counts_trials: bool) -> Array:
    """Return how many observations each row holds, for checks on the predictors. `counts_trials` is the family's.

    These checks come before those on the weights, so a row whose weight is invalid counts once.
    """
    counts = np.ones(len(rows["y"]))
    for name in ("weights", "trials"):
        if name in rows and rows[name].ndim == 1:
            counts = counts * rows[name]
    if counts_trials and rows["y"].ndim == 2:
        counts = counts * rows["y"].sum(axis=1)
    if "sampling_weights" in rows and rows["sampling_weights"].ndim == 1:
        counts = counts * (rows["sampling_weights"] != 0)
    is_absent = counts == 0
    return np.where(is_absent & ~is_absent.all(), 0.0, np.fmax(counts, 1.0))
