"""A user's table with holes: which of its columns are imputed, and its completed copies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._formulas.specification import Specification
from .._formulas.tree import Call, Name, names_in
from .._inputs import arrays, frames
from .._inputs.copies import Copies, Data
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas, is_sparse, pd
from .._study.study import Study
from .chained import Chains, Draws
from .variables import variable_of

MOST_LEVELS = 50
"""Each level of an incomplete factor has an equation of its own."""
_CURVES = ("ns", "bs", "cr", "poly", "I")
_SPARE_ROWS = 5


def _names_made_factors(specification: Specification) -> set[str]:
    """Return the names of the columns that a formula puts directly inside factor()."""
    nodes = [node for variable in specification.variables for node in variable.walk()]
    calls = [node for node in nodes if isinstance(node, Call) and node.function == "factor" and node.arguments]
    first_arguments = [call.arguments[0] for call in calls]
    return {argument.name for argument in first_arguments if isinstance(argument, Name)}


def _names_in_derived_terms(specification: Specification) -> set[str]:
    """Return the names of the columns that enter one of a formula's interactions or curves."""
    names: set[str] = set()
    for term in specification.terms:
        variables = [specification.variables[at] for at in term]
        is_curve = any(isinstance(node, Call) and node.function in _CURVES for node in variables[0].walk())
        if len(term) > 1 or is_curve:
            names.update(name for variable in variables for name in names_in(variable))
    return names


class Incomplete:
    """The data of a call, whose predictors may lack values. Only the columns that the model uses play a part.

    Attributes
    ----------
    columns : list
        The columns that the predictors are made from.
    in_derived_terms : list
        Those that enter an interaction or a curve.
    """

    def __init__(self, data: Data) -> None:
        if is_sparse(data.table):
            raise InputError("x is sparse, and missing='impute' needs it dense")
        if is_pandas(data.table):
            frame = pd.DataFrame(data.table)
        elif data.formula is None:
            frame = pd.DataFrame(arrays.matrix(data.table, "x", finite=False)[0])
        else:
            raise InputError("x is text, so it is read as a formula, and the second argument must be a data frame")
        self._data = replace(data, table=frame, options=replace(data.options, missing="drop"))
        self._is_matrix = not is_pandas(data.table)
        given = [data.y, *data.options.per_row().values()]
        reserved = [value for value in given if isinstance(value, str)]
        names = list(arrays.column_names(frame) or frame.columns)
        self.in_derived_terms: list[Any] = []
        self._made_factors: set[str] = set()
        if data.formula is None:
            self.columns = [name for name in names if name not in reserved]
            return
        specification = Specification(data.formula, names, reserved)
        roles = {name for columns in specification.in_roles.values() for name in columns}
        self.columns = [name for name in specification.used if name not in roles and name not in reserved]
        self._made_factors = _names_made_factors(specification)
        derived = _names_in_derived_terms(specification)
        self.in_derived_terms = [name for name in self.columns if str(name) in derived]

    def _filled(self, donors: dict[Any, Array], count: int) -> Data:
        """Return `count` copies of the data, in which each of these columns takes its values from the rows `donors`."""
        frame = self._data.table
        data = self._data if count == 1 else self._data.on_rows(np.tile(np.arange(len(frame)), count))
        table = data.table.copy(deep=False)
        for name, rows in donors.items():
            table[name] = frame[name].array.take(rows)
        return replace(data, table=table.to_numpy() if self._is_matrix else table)

    def _own_or_any_rows(self) -> dict[Any, Array]:
        """Return, for each incomplete column, each row's own position or else that of a row with a value."""
        donors = {}
        for name in self.columns:
            is_missing = self._data.table[name].isna().to_numpy()
            if is_missing.all():
                raise InputError(f"x column {name!r} has no values, so it cannot be imputed; drop it")
            if is_missing.any():
                donors[name] = np.arange(len(is_missing))
                donors[name][is_missing] = np.resize(np.flatnonzero(~is_missing), is_missing.sum())
        return donors

    def roughly_filled(self) -> Data:
        """Return the data with an arbitrary observed value in each hole.

        A study can be made of these data, and it supplies the outcome and the mask of the rows that have one.
        """
        return self._filled(self._own_or_any_rows(), 1)

    def model(self, study: Study) -> Chains:
        """Return the imputation model, for the `study` of the `roughly_filled` data."""
        typed = frames.typed(self._data.table[self.columns], Notes())
        variables = []
        for name, column in typed.items():
            is_factor = frames.is_categorical(column)
            values = np.where(column.isna(), np.nan, column.cat.codes) if is_factor else column.to_numpy()
            values = values[study.complete]
            is_factor = is_factor or str(name) in self._made_factors
            if np.isnan(values).all():
                raise InputError(f"x column {name!r} has no values in the rows that have an outcome; drop it")
            variables.append(variable_of(values, is_factor))
            if is_factor and variables[-1].missing.size and len(variables[-1].distinct) > MOST_LEVELS:
                raise InputError(f"x column {name!r} has over {MOST_LEVELS} levels, too many to impute; group them")
        chains = Chains.of(variables, study)
        least = chains.predictor_count + _SPARE_ROWS
        if scarce := [
            name
            for name, variable in zip(self.columns, variables, strict=True)
            if variable.missing.size and np.count_nonzero(chains.frequencies[variable.observed]) < least
        ]:
            raise InputError(
                f"x column {listing(scarce)} has too few observed values to impute from the other columns, which takes "
                f"{least}; drop it, or offer fewer candidates"
            )
        return chains

    def copies(self, study: Study, chains: Chains, draws: list[Draws]) -> Copies:
        """Return the completed copies that these draws make."""
        used_rows = np.flatnonzero(study.complete)
        donors = {name: np.tile(rows, (len(draws), 1)) for name, rows in self._own_or_any_rows().items()}
        missing_counts = {}
        for at, (name, variable) in enumerate(zip(self.columns, chains.variables, strict=True)):
            if variable.missing.size:
                codes = np.array([copy[at] for copy in draws])
                donors[name][:, used_rows[variable.missing]] = used_rows[variable.row_with[codes]]
                missing_counts[name] = len(variable.missing)
        data = self._filled({name: rows.ravel() for name, rows in donors.items()}, len(draws))
        return Copies(data, len(draws), missing_counts)
