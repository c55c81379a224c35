"""What a formula gives for each row besides the predictors: the response, and any strata, clusters and offset."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.places import place
from .._messages.diagnostics import InputError
from .._runtime.deferred import pd
from .evaluation import Evaluator, blamed_on
from .functions import match_arguments
from .specification import Specification
from .tree import Call, Name, Node
from .values import Numeric, as_column, as_numbers


def per_row_arguments(specification: Specification, evaluator: Evaluator) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return `y` and each other argument that the formula sets, and what each role's functions learnt of the rows."""
    found = _response(specification.response, evaluator)
    learnt = {}
    for role, calls in specification.roles.items():
        learnt_before = len(evaluator.rows.learnt)
        found[role] = role_values(role, calls, evaluator)
        learnt[role] = evaluator.rows.learnt[learnt_before:]
    return found, learnt


def role_values(role: str, calls: list[Call], evaluator: Evaluator) -> Any:
    """Return the sum of the offsets, or a column for each label of the strata or the clusters."""
    nodes = [node for call in calls for node in _role_arguments(call)]
    if role == "offset":
        return sum(_numbers(node, evaluator) for node in nodes)
    if role == "cluster" and len(nodes) > 1:
        raise InputError("the formula may have one cluster() of one column; give a second grouping as second_cluster")
    columns = {node.text: _column(node, evaluator) for node in nodes}
    if any(column.ndim > 1 for column in columns.values()):
        raise calls[0].error(f"{role}() must hold labels, not a spline or polynomial")
    return pd.DataFrame({name: column.array for name, column in columns.items()}, evaluator.frame.index)


def _role_arguments(call: Call) -> tuple[Node, ...]:
    if not call.arguments or any(call.keywords):
        raise call.error(f"{call.function}() must hold a column, and takes no other arguments")
    if call.function == "offset" and len(call.arguments) > 1:
        raise call.error("offset() must hold a single column")
    return call.arguments


def _response(node: Node, evaluator: Evaluator) -> dict[str, Any]:
    """Return y, and any other argument that the left side of the formula gives."""
    if isinstance(node, Call) and node.function == "Surv":
        with blamed_on(node):
            arguments = match_arguments(_survival, node.keywords, node.arguments)
        return _survival(**{name: _column(argument, evaluator) for name, argument in arguments.items()})
    if isinstance(node, Call) and node.function == "cbind":
        if not node.arguments:
            raise node.error("cbind() must hold columns")
        return {"y": np.column_stack([_numbers(argument, evaluator) for argument in node.arguments])}
    return {"y": _column(node, evaluator)}


def _survival(time: Any, time2: Any = None, event: Any = None) -> dict[str, Any]:
    """Return the times and status from one of R's forms: Surv(time), Surv(time, status) or Surv(start, stop, event)."""
    if time2 is not None and event is not None:
        return {"start": time, "y": time2, "status": event}
    status = time2 if event is None else event
    return {"y": time, "status": np.ones(len(time)) if status is None else status}


def _numbers(node: Node, evaluator: Evaluator) -> pd.Series:
    with blamed_on(node):
        value = Numeric(as_numbers(evaluator.variable(node)))
    _require_defined(node, value, evaluator)
    return pd.Series(value.values, evaluator.frame.index)


def _column(node: Node, evaluator: Evaluator) -> Any:
    """Return a per-row argument.

    A column that is only named is untouched, so long identifiers keep all their digits.
    """
    if isinstance(node, Name) and evaluator.is_column(node):
        return evaluator.column(node.name)
    value = evaluator.variable(node)
    if isinstance(value, Numeric):
        _require_defined(node, value, evaluator)
    return as_column(value, evaluator.frame.index)


def _require_defined(node: Node, value: Numeric, evaluator: Evaluator) -> None:
    """Refuse a value that is missing, unless a column's is or the formula says NA."""
    undefined = np.isinf(value.values) if Name("NA") in node.walk() else ~np.isfinite(value.values)
    for name in evaluator.columns_in(node):
        undefined &= evaluator.column(name).notna().to_numpy()
    if undefined.any():
        where = place(evaluator.frame, int(undefined.argmax()))
        raise InputError(f"{node.text} is not a finite number at {where}")
