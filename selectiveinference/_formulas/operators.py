"""R's operators inside a function or in the response: see its help pages ?Arithmetic, ?Comparison, ?Logic, ?match."""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array, pd
from .limits import MOST_SEQUENCE
from .values import (
    Character,
    EvaluationError,
    Factor,
    Logical,
    Numeric,
    Value,
    as_numbers,
    as_text,
    as_truth,
    common_length,
    logical,
    missing,
    single_number,
)

_ARITHMETIC = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    **dict.fromkeys(["%%", "%"], np.mod),
    **dict.fromkeys(["%/%", "//"], np.floor_divide),
}
_ORDERINGS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}


def apply_prefix(operator: str, operand: Value) -> Value:
    if operator == "!":
        return Logical(1 - as_truth(operand))
    numbers = as_numbers(operand)
    return Numeric(-numbers if operator == "-" else numbers)


def apply_operator(operator: str, left: Value, right: Value) -> Value:
    """Return the value of one of R's binary operators."""
    if operator == "%in%":
        return is_in(left, right)
    if operator == ":":
        return _sequence(left, right)
    common_length(left, right)
    if operator in _ARITHMETIC:
        return Numeric(_ARITHMETIC[operator](as_numbers(left), as_numbers(right)))
    if operator in ("&", "|"):
        return _logic(operator, as_truth(left), as_truth(right))
    if operator in _ORDERINGS:
        first, second = _ranks(left, right)
        return logical(_ORDERINGS[operator](first, second), missing(left) | missing(right))
    first, second = _of_one_type(left, right)
    return logical((first == second) == (operator == "=="), missing(left) | missing(right))


def is_in(x: Value, table: Value) -> Logical:
    """Return x %in% table. It is never NA: a missing x is FALSE, unless the table holds NA too."""
    items, choices = _of_one_type(x, table)
    return logical(pd.Series(items).isin(choices).to_numpy())


def _of_one_type(left: Value, right: Value) -> tuple[Array, Array]:
    """Return numbers if both are numbers, and otherwise text. So a factor is compared by its labels."""
    if isinstance(left, Numeric) and isinstance(right, Numeric):
        return left.values, right.values
    return as_text(left), as_text(right)


def _ranks(left: Value, right: Value) -> tuple[Array, Array]:
    """Return numbers that are in the order of the two operands."""
    for operand in (left, right):
        if isinstance(operand, Factor) and operand.ordered:
            return _rank_among(operand, left), _rank_among(operand, right)
    for operand in (left, right):
        if isinstance(operand, Factor):
            raise EvaluationError("the labels of a factor have no order, unless it is an ordered one; use %in%")
        if isinstance(operand, Character) and operand.column is None:
            raise EvaluationError("the order of quoted text depends on the language; use %in%, or an ordered factor")
    return as_numbers(left), as_numbers(right)


def _rank_among(factor: Factor, operand: Value) -> Array:
    text = as_text(operand)
    ranks = pd.Index(factor.levels).get_indexer(text)
    unknown = (ranks < 0) & ~missing(operand)
    if unknown.any():
        raise EvaluationError(f"{text[unknown.argmax()]!r} is not a level of the ordered factor")
    return np.asarray(ranks)


def _logic(operator: str, left: Array, right: Array) -> Logical:
    """Return R's & or |. One operand can settle it though the other is missing, as NA & FALSE is FALSE."""
    deciding = float(operator == "|")
    is_decided = (left == deciding) | (right == deciding)
    is_unknown = (np.isnan(left) | np.isnan(right)) & ~is_decided
    return logical(np.where(is_decided, deciding, 1 - deciding), is_unknown)


def _sequence(left: Value, right: Value) -> Numeric:
    """Return R's from:to, in steps of one."""
    if len(left.values) != 1 or len(right.values) != 1:
        raise EvaluationError("inside a function a colon makes a sequence, such as 1:3; to multiply columns, use *")
    first = single_number(left, "each end of a sequence")
    last = single_number(right, "each end of a sequence")
    if abs(last - first) >= MOST_SEQUENCE:
        raise EvaluationError(f"that sequence is too long; the limit is {MOST_SEQUENCE:,}")
    steps = np.arange(int(abs(last - first) + 1e-10) + 1)
    return Numeric(first + np.sign(last - first) * steps)
