"""Per-row arguments: from vectors and column names to arrays, with NaN where a value is missing."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs import arrays, by_column, frames, places
from .._inputs.events import events
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import Array, is_pandas, pd


def take_named_columns(x: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[str, str]]:
    """Take out of the frame each argument that is given as a column name."""
    used = {argument: value for argument, value in given.items() if isinstance(value, str)}
    taken = {argument: by_column.named(x, argument, label) for argument, label in used.items()}
    return x.drop(columns=list(set(used.values()))) if used else x, given | taken, used


def _as_numbers(value: Any, name: str, n: int, is_response: bool, outcome: bool, event: Any, notes: Notes) -> Any:
    """Return a per-row argument as an array with NaN where it is missing."""
    values: Any
    if arrays.two_columns(value, name) or (is_response and arrays.shape_of(value, name)[1:] == (3,)):
        values = arrays.as_floats(value, name)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and not (outcome and event is not None):
        values = arrays.vector(value, name, finite=False)  # plain numbers need nothing of pandas
    else:
        if is_pandas(value) or isinstance(value, pd.api.extensions.ExtensionArray):
            column = pd.Series(value.squeeze(axis=1) if value.ndim == 2 and value.shape[1] == 1 else value)
        elif np.asarray(value).dtype.kind in "biuf":
            column = pd.Series(arrays.vector(value, name, finite=False))
        else:
            column = pd.Series(np.ravel(np.array(value, dtype=object)))
        values = events(column, name, event, notes) if outcome else frames.as_numbers(column, name, required=True)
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
    if options.event is not None and (outcome not in given or arrays.two_columns(given[str(outcome)])):
        raise InputError("event names a level of y for family='binomial', or of status for family='cox'")
    labels = [name for name, declared in options.declarations().items() if declared.labels and name in given]
    rows = {
        name: _as_numbers(value, called.get(name, name), n, name == "y", name == outcome, options.event, notes)
        for name, value in given.items()
        if name not in labels
    }
    for name in labels:
        rows[name] = frames.label_codes(given[name], name, n)
        frames.warn_of_rounded_labels(given[name], name, notes)
    return rows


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
