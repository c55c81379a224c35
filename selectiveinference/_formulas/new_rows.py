"""A formula's columns for new rows, with the levels, knots and centres of the rows that it was fitted to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._inputs.predictors import frame_with, require_known_levels
from .._messages.diagnostics import Notes
from .._runtime.deferred import Array
from .evaluation import Evaluator, blamed_on
from .factors import with_levels
from .model_matrix import Variable, model_matrix
from .per_row import role_values
from .rows import Rows
from .specification import Specification
from .tree import Node, names_in
from .values import Basis, Factor, Logical, Numeric, Value, as_numbers, as_text, as_truth, missing


def describe(variable: Variable) -> dict[str, Any]:
    """Return what new rows need to know of a variable, as plain data."""
    levels = list(variable.value.levels) if isinstance(variable.value, Factor) else None
    return {"levels": levels, "is_logical": isinstance(variable.value, Logical)}


def _evaluator(specification: Specification, nodes: Iterable[Node], encoding: dict[str, Any], new: Any) -> Evaluator:
    """Return the evaluator of these nodes on the new rows, or refuse rows that lack one of their columns."""
    mentioned = dict.fromkeys(name for node in nodes for name in names_in(node))
    names = [name for name in mentioned if name in specification.positions]
    needed = [encoding["columns"][specification.positions[name]] for name in names]
    new = frame_with(new, needed)[needed]
    positions = {name: position for position, name in enumerate(names)}
    return Evaluator(new, positions, Rows(np.ones(len(new)), recalled=encoding["learnt"]), Notes())


def role_by_formula(encoding: dict[str, Any], role: str, new: Any) -> Any:
    """Return the new rows' offset or strata, or None if the formula has no such call."""
    specification = Specification(encoding["text"], encoding["columns"], encoding["reserved"])
    if role not in specification.roles:
        return None
    calls = specification.roles[role]
    recalled = encoding | {"learnt": encoding["learnt_by_role"][role]}
    return role_values(role, calls, _evaluator(specification, calls, recalled, new))


def encode_by_formula(encoding: dict[str, Any], new: Any) -> Array:
    """Return the columns of the formula that `Formula.predictors` described, for the rows of the data frame `new`.

    A term is NaN in any row that lacks one of its variables.
    """
    specification = Specification(encoding["text"], encoding["columns"], encoding["reserved"])
    nodes = {position: specification.variables[position] for position in specification.variables_in_terms()}
    evaluator = _evaluator(specification, nodes.values(), encoding, new)
    variables = {}
    for position, node in nodes.items():
        value = _as_described(node, evaluator.variable(node), encoding["variables"][position])
        sources = frozenset(specification.positions[name] for name in evaluator.columns_in(node))
        variables[position] = Variable(str(position), node.text, value, sources)
    columns = model_matrix(variables, specification.terms, encoding["with_level"], Notes())
    for at, term in enumerate(specification.terms):
        lacks_value = np.any([missing(variables[position].value) for position in term], axis=0)
        columns.x[np.ix_(lacks_value, columns.source == at)] = np.nan
    return np.asarray(columns.x)


def _as_described(node: Node, value: Value, description: dict[str, Any]) -> Numeric | Factor | Basis:
    """Return the value with the type, and any levels, that it had in the original rows."""
    with blamed_on(node):
        if description["levels"] is not None:
            require_known_levels(as_text(value), description["levels"], f"{node.text} in the new rows")
            return with_levels(value, description["levels"])
        if description["is_logical"]:
            return Logical(as_truth(value))
        return value if isinstance(value, Basis) else Numeric(as_numbers(value))
