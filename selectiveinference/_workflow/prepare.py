"""From `infer`'s data arguments to complete rows of numbers and a family."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._deferred import is_pandas, is_sparse, pd
from .._diagnostics import InputError, Notes, listing
from .._families.base import Family
from .._families.response import FAMILIES, make_family, stratum_codes, two_columns
from .._inputs import arrays, frames, scalars


@dataclass(eq=False)
class Prepared:
    predictors: frames.Predictors
    family: Family
    dropped: int


def _named_columns(x: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[str, str]]:
    """Take out of the frame each argument that is given as a column name."""
    used = {argument: value for argument, value in given.items() if isinstance(value, str)}
    names = arrays.column_names(x) or ()
    for argument, label in used.items():
        if label not in names:
            known = f"its columns are {listing(names)}" if names else "x is not a data frame"
            raise InputError(f"{argument} is {label!r}, which is not a column of x; {known}")
    if not used:
        return x, given, {}
    return (
        x.drop(columns=list(set(used.values()))),
        given | {argument: x[label] for argument, label in used.items()},
        used,
    )


def _as_table(value: Any, name: str, n: int, outcome: bool, event: Any, notes: Notes) -> Any:
    """A per-row argument as an array with NaN where it is missing."""
    values: Any
    if two_columns(value):
        values = arrays.as_floats(value, name)
    else:
        if is_pandas(value) or isinstance(value, pd.api.extensions.ExtensionArray):
            column = pd.Series(value.squeeze(axis=1) if value.ndim == 2 and value.shape[1] == 1 else value)
        elif np.asarray(value).dtype.kind in "biuf":
            column = pd.Series(arrays.vector(value, name, finite=False))
        else:
            column = pd.Series(np.ravel(np.array(value, dtype=object)))
        values = (
            frames.events(column, name, event, notes) if outcome else frames.as_numbers(column, name, required=True)
        )
    if len(values) != n:
        raise InputError(f"{name} has length {len(values)}, but needs one value per row of x ({n})")
    arrays.require_finite(np.where(np.isnan(values), 0.0, values), name)
    return values


def prepare(
    x: Any, family: str, given: dict[str, Any], *, intercept: bool, ties: str, event: Any, missing: str, notes: Notes
) -> Prepared:
    """`given` holds y, status, weights, offset, strata and trials, each None if absent."""
    scalars.choice(family, "family", FAMILIES)
    scalars.choice(missing, "missing", ("raise", "drop"))
    if given["y"] is None:
        raise InputError("y is required")
    x = x.to_frame() if is_pandas(x) and x.ndim == 1 else x
    x, given, called = _named_columns(x, {name: value for name, value in given.items() if value is not None})
    arrays.require_aligned(x=x, **given)
    names: arrays.Names
    if is_pandas(x) and x.size and not all(dtype.kind in "biuf" for dtype in x.dtypes):
        x, names = frames.typed(x), list(x.columns)
    else:
        x, names = arrays.matrix(x, "x", finite=False, keep_sparse=True)
    n, strata = x.shape[0], given.pop("strata", None)
    outcome = {"cox": "status", "binomial": None if "trials" in given else "y"}.get(family)
    if event is not None and (outcome not in given or two_columns(given[outcome])):
        raise InputError("event names a level of y for family='binomial', or of status for family='cox'")
    rows = {
        name: _as_table(value, called.get(name, name), n, name == outcome, event, notes)
        for name, value in given.items()
    }
    if strata is not None:
        rows["strata"] = stratum_codes(strata, n)

    kept = frames.complete_rows(x, names, {called.get(name, name): v for name, v in rows.items()}, missing, notes)
    if "trials" in rows:
        rows["y"] = _successes_and_failures(family, rows["y"], rows.pop("trials"))
    elif family == "binomial" and rows["y"].ndim == 2:
        notes.note("two_column_response", "The two columns of y are read as successes and failures.")
    if not kept.all():
        x, rows = x[kept], {name: values[kept] for name, values in rows.items()}

    if is_pandas(x):
        predictors = frames.expand(x, not intercept and family != "cox", notes)
    else:
        predictors = frames.Predictors(
            x.tocsc() if is_sparse(x) else x, names, names, np.arange(x.shape[1]), x.shape[1]
        )
    tie_rule = None if family != "cox" and ties == "efron" else ties
    try:
        arrays.require_finite(predictors.x, "x", predictors.names)
        response = make_family(family, int(kept.sum()), ties=tie_rule, **rows)
    except InputError as error:
        raise InputError(f"{error}{'' if kept.all() else ' (counting only the complete rows)'}") from None
    if response.total < 3:
        what = "x has" if response.weights is None else "weights count repeats of a row, and add up to"
        raise InputError(f"{what} {response.total:g} observations; at least 3 are needed")
    if "weights" in given:
        message = f"Weights count repeats of a row, so there are {response.total:g} observations."
        advice = " Scale precision weights to average 1." if response.quadratic else ""
        notes.note("frequency_weights", message + advice, value=response.total)
    return Prepared(predictors, response, int(n - kept.sum()))


def _successes_and_failures(family: str, y: Any, trials: Any) -> Any:
    if family != "binomial" or y.ndim != 1:
        raise InputError("trials belongs to family='binomial', with y the number of successes")
    arrays.require(~((y < 0) | (y > trials) | (y % 1 > 0)), y, "y", "a whole number from 0 to trials")
    return np.column_stack([y, trials - y])
