"""A model formula with its data frame: the response, the options and the predictors that it asks for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._inputs import arrays, by_column
from .._inputs.declarations import Unstated
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._inputs.predictors import Predictors
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas, pd
from .evaluation import Evaluator
from .model_frame import ModelFrame
from .model_matrix import model_matrix
from .new_rows import describe
from .per_row import per_row_arguments
from .rows import Rows
from .specification import Specification


class Formula:
    """A formula evaluated on a frame: its response `y`, the `options` with any that it sets, and its `notes`."""

    def __init__(self, text: str, frame: Any, options: Options, has_causes: bool = False) -> None:
        """Evaluate the formula. If its status `has_causes`, the codes 1 and 2 are two kinds of event."""
        frame = as_pandas(frame)
        if not is_pandas(frame) or frame.ndim != 2:
            raise InputError("x is text, so it is read as a formula, and the second argument must be a data frame")
        if not len(frame):
            raise InputError("the data frame has no rows")
        self.text = text
        self.notes = Notes()
        self._index = frame.index

        labels = {name: value for name, value in options.per_row().items() if isinstance(value, str)}
        self._columns = list(arrays.column_names(frame) or ())
        self.named = labels
        self._specification = Specification(text, self._columns, labels.values())
        named = {name: by_column.named(frame, name, label) for name, label in labels.items()}
        counts = _counts(named.get("weights", options.weights), len(frame))
        evaluator = Evaluator(frame, self._specification.positions, Rows(counts), self.notes)

        found, self._learnt_by_role = per_row_arguments(self._specification, evaluator)
        self.y = found.pop("y")
        if twice := found.keys() & options.per_row().keys():
            raise InputError(f"{listing(sorted(twice))} is given both in the formula and as an argument")
        if "status" in found and isinstance(options.family, Unstated):
            found["family"] = "cox"
        if "status" in found and options.event is None and not has_causes and _is_coded_one_and_two(found["status"]):
            found["event"] = 2
        intercept = options.intercept and self._specification.intercept
        self.options = replace(options, intercept=intercept, **found, **named)
        self._frame = ModelFrame(self._specification, evaluator, self.notes)

    def gaps(self) -> pd.DataFrame:
        """Return a table with NaN where a variable of the terms is missing, and a column for each cause."""
        columns = {cause: np.where(rows, np.nan, 0.0) for cause, rows in self._frame.gaps.items()}
        return pd.DataFrame(columns, self._index)

    def predictors(self, complete: Array, repeats: Array | None, with_level: bool, notes: Notes) -> Predictors:
        """Return the model's columns on the `complete` rows. `with_level`, the model absorbs a constant."""
        variables = self._frame.variables(complete, repeats, notes)
        predictors = model_matrix(variables, self._specification.terms, with_level, notes)
        encoding = {
            "text": self.text,
            "columns": self._columns,
            "reserved": list(self.named.values()),
            "with_level": with_level,
            "learnt": self._frame.learnt,
            "learnt_by_role": self._learnt_by_role,
            "variables": {position: describe(variable) for position, variable in variables.items()},
        }
        return replace(predictors, formula=encoding)


def _counts(weights: Any, row_count: int) -> Array:
    """Return how often each row counts towards a knot or a mean. The weights are checked later, with the rest."""
    if weights is None:
        return np.ones(row_count)
    if is_pandas(weights) and weights.ndim == 1:
        weights = pd.to_numeric(weights.astype(object), errors="coerce")
    counts = arrays.vector(weights, "weights", row_count, finite=False)
    return np.where(np.isfinite(counts) & (counts >= 0), counts, 1.0)


def _is_coded_one_and_two(status: Any) -> bool:
    """Return whether a status holds just 1 and 2, which R's Surv reads as censored and as an event."""
    return np.ndim(status) == 1 and set(pd.Series(status).dropna()) == {1, 2}
