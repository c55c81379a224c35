"""The value of a tree on a data frame. A name can only be a column or a constant, and a call only a listed function."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._messages.diagnostics import Notes
from .._runtime.deferred import pd
from .functions import OUTCOMES, ROLES, call_function, concatenate
from .operators import apply_operator, apply_prefix
from .rows import Rows
from .tree import Call, Name, Node, Number, Operation, Prefix, Quoted, names_in
from .values import Character, EvaluationError, Logical, Numeric, Value, from_column, missing

CONSTANTS: dict[str, Value | None] = {
    **dict.fromkeys(["TRUE", "True", "T"], Logical(np.ones(1))),
    **dict.fromkeys(["FALSE", "False", "F"], Logical(np.zeros(1))),
    "NA": Logical(np.full(1, np.nan)),
    "NaN": Numeric(np.full(1, np.nan)),
    "Inf": Numeric(np.full(1, np.inf)),
    "NULL": None,
}
"""The values of R's constants. A column of the same name comes first."""


@contextmanager
def blamed_on(node: Node) -> Iterator[None]:
    """Turn an error in evaluating this node into one for the user, which quotes it."""
    try:
        with np.errstate(all="ignore"):
            yield
    except EvaluationError as error:
        raise node.error(str(error)) from None


class Evaluator:
    """An evaluator of trees on every row of `frame`, as R's is before it drops any.

    `positions` finds a column by name.
    """

    def __init__(self, frame: pd.DataFrame, positions: dict[str, int], rows: Rows, notes: Notes) -> None:
        self.frame = frame
        self.rows = rows
        self._positions = positions
        self._notes = notes

    def column(self, name: str) -> pd.Series:
        return self.frame.iloc[:, self._positions[name]]

    def is_column(self, node: Node) -> bool:
        return isinstance(node, Name) and node.name in self._positions

    def columns_in(self, node: Node) -> list[str]:
        return [name for name in names_in(node) if name in self._positions]

    def variable(self, node: Node) -> Value:
        """Return the value of a tree that must have one entry for each row."""
        value = self._value(node)
        if len(value.values) != len(self.frame) or not self.columns_in(node):
            raise node.error("that must be calculated from a column, and have a value for each row")
        return value

    def _value(self, node: Node) -> Value:
        value = self._value_or_null(node)
        if value is None:
            raise node.error("it can only stand for an argument's default")
        return value

    def _value_or_null(self, node: Node) -> Value | None:
        """Return the value of a tree, or None for R's NULL."""
        if isinstance(node, Name) and self.is_column(node):
            return from_column(self.column(node.name), f"x column {node.name!r}")
        if isinstance(node, Name):
            return CONSTANTS[node.name]
        if isinstance(node, Number):
            return Numeric(np.array([node.value]))
        if isinstance(node, Quoted):
            return Character(np.array([node.value], dtype=object))
        with blamed_on(node):
            if isinstance(node, Prefix):
                return apply_prefix(node.operator, self._value(node.operand))
            if isinstance(node, Operation):
                return self._operation(node)
            if isinstance(node, Call):
                return self._call(node)
        raise node.error("the full stop can only stand among the terms, outside any function")

    def _operation(self, node: Operation) -> Value:
        """Return the value of operands joined by operators, from left to right."""
        value = self._value(node.operands[0])
        for operator, operand in node.steps():
            right = self._value(operand)
            if operator == "%in%":
                self._warn_of_missing_values(node, value, right)
            value = apply_operator(operator, value, right)
        return value

    def _call(self, node: Call) -> Value:
        """Return the value of a call of one of the listed functions."""
        if node.function in OUTCOMES:
            raise EvaluationError(f"{node.function}() can only be the whole response")
        if node.function in ROLES:
            raise EvaluationError(f"{node.function}() must stand alone as a term")
        if node.function == "c" and self.columns_in(node):
            raise EvaluationError("c() can only list constants, not columns")
        if node.function == "c":
            return concatenate([self._value(argument) for argument in node.arguments])
        arguments = [self._value_or_null(argument) for argument in node.arguments]
        result = call_function(node.function, node.keywords, arguments, self.rows)
        if node.function == "isin" and arguments[0] is not None and arguments[1] is not None:
            self._warn_of_missing_values(node, arguments[0], arguments[1])
        return result

    def _warn_of_missing_values(self, node: Node, x: Value, table: Value) -> None:
        """Warn that %in% counts missing values as false. No other comparison in R makes an unknown value known."""
        count = int(missing(x).sum())
        if count and not missing(table).any():
            message = (
                f"As in R, {node.text} is FALSE where the value is missing, so those {count} rows count as not "
                "matching. To treat them as missing, compare with == instead."
            )
            self._notes.warn("missing_as_false", message, self.columns_in(node), count)
