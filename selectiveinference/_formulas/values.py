"""R's types of vector, and its rules for turning one into another.

Integers are held as floats, so they cannot overflow. A constant is a vector of length one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._inputs import arrays, frames
from .._runtime.deferred import Array, pd

if TYPE_CHECKING:
    from pandas import Series

LOGICAL_LEVELS = ["FALSE", "TRUE"]


class EvaluationError(Exception):
    """The error that a function or operator cannot use its arguments. The evaluator adds where that happened."""


@dataclass(frozen=True, eq=False)
class Numeric:
    """Numbers, with NaN where one is missing."""

    values: Array


@dataclass(frozen=True, eq=False)
class Logical(Numeric):
    """Truth values: 1 for TRUE, 0 for FALSE and NaN for NA.

    As a factor, its indicators are named after `level_names`.
    """

    level_names: Sequence[str] = ("False", "True")


@dataclass(frozen=True, eq=False)
class Character:
    """Text, with None where it is missing. `column` is where it came from, if that was the data frame."""

    values: Array
    column: Series | None = None


@dataclass(frozen=True, eq=False)
class Factor:
    """A factor, whose `values` are positions among the `levels`, or -1. Indicators are named after `level_names`."""

    values: Array
    levels: Sequence[str]
    level_names: Sequence[str]
    ordered: bool = False


@dataclass(frozen=True, eq=False)
class Basis:
    """The columns of a spline or polynomial, whose names are numbered from `first_number`."""

    values: Array
    first_number: int = 1


Value = Numeric | Character | Factor | Basis


def from_column(column: pd.Series, name: str) -> Value:
    """Return a column of the data frame, with the type that it would have in R."""
    if _holds_long_integers(column):
        return _as_character(column)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return Numeric(column.to_numpy(dtype=float))
    if frames.is_categorical(column):
        levels = [_level_text(level) for level in column.cat.categories]
        names = [str(level) for level in column.cat.categories] if column.cat.categories.dtype == bool else levels
        return Factor(column.cat.codes.to_numpy(dtype=int), levels, names, bool(column.cat.ordered))
    if pd.api.types.infer_dtype(column, skipna=True) == "boolean":
        return Logical(arrays.as_floats(column, name), level_names=("0", "1"))
    if column.dtype.kind in "OSU" and not arrays.holds_numbers(column) and not frames.holds_times(column):
        return _as_character(column)
    return Numeric(np.asarray(frames.as_numbers(column, name, required=True)))


def _holds_long_integers(column: pd.Series) -> bool:
    """Return whether a column has integers too long for floats. It is then held as text, which keeps them apart."""
    if column.dtype.kind not in "iuO" or pd.api.types.infer_dtype(column, skipna=True) != "integer":
        return False
    return bool((column.dropna().abs() >= frames.MOST_EXACT_FLOAT).any())


def _as_character(column: pd.Series) -> Character:
    text = [None if is_missing else str(item) for item, is_missing in zip(column, column.isna(), strict=True)]
    return Character(np.array(text, dtype=object), column)


def as_column(value: Value, index: pd.Index) -> pd.Series | Array:
    """Return a value as the rest of the package takes it: a series, or a matrix if it has several columns."""
    if isinstance(value, Basis):
        return value.values
    if isinstance(value, Factor):
        return pd.Series(pd.Categorical.from_codes(value.values, list(value.level_names), value.ordered), index)
    if isinstance(value, Logical) and not missing(value).any():
        return pd.Series(value.values == 1, index)
    return pd.Series(value.values, index)


def missing(value: Value) -> Array:
    """Return the mask of the entries that are NA."""
    if isinstance(value, Factor):
        return value.values < 0
    if isinstance(value, Basis):
        return np.asarray(np.isnan(value.values).any(axis=1))
    return np.asarray(pd.isna(value.values))


def logical(truth: Array, unknown: Array | bool = False) -> Logical:
    return Logical(np.where(unknown, np.nan, truth))


def number_text(number: float) -> str:
    """Return a number as a label. As in R, two numbers that agree to 15 digits have the same one."""
    if np.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    return str(int(number)) if number % 1 == 0 and abs(number) < 2**53 else f"{number:.15g}"


def _level_text(level: object) -> str:
    if isinstance(level, bool | np.bool_):
        return LOGICAL_LEVELS[int(level)]
    return number_text(float(level)) if isinstance(level, float | np.floating) else str(level)


def as_numbers(value: Value) -> Array:
    """Return a value as numbers, for arithmetic. TRUE is 1, and a column of text will do if it holds only numbers."""
    if isinstance(value, Numeric):
        return value.values
    if isinstance(value, Character) and value.column is not None:
        name = f"column {value.column.name!r}, which the formula calculates with,"
        return np.asarray(frames.as_numbers(value.column, name, required=True))
    kind = {Character: "text", Factor: "a factor", Basis: "a spline or polynomial"}[type(value)]
    raise EvaluationError(f"that needs numbers, and is given {kind}")


def as_text(value: Value) -> Array:
    """Return a value as text, as R's as.character does. A factor gives its labels."""
    if isinstance(value, Character):
        return value.values
    if isinstance(value, Basis):
        raise EvaluationError("that needs a single column, and is given a spline or polynomial")
    if isinstance(value, Factor):
        codes = value.values
        labels = value.levels
    else:
        codes, distinct = pd.factorize(value.values)
        is_logical = isinstance(value, Logical)
        labels = [LOGICAL_LEVELS[int(number)] if is_logical else number_text(number) for number in distinct]
    return np.array([*labels, None], dtype=object)[codes]


def as_truth(value: Value) -> Array:
    """Return a value as truth values: 0 for a zero, 1 for any other number, and NaN for NA."""
    numbers = as_numbers(value)
    return np.where(np.isnan(numbers), np.nan, numbers != 0)


def single_number(value: Value, argument: str) -> float:
    numbers = as_numbers(value)
    if len(numbers) != 1 or not np.isfinite(numbers[0]):
        raise EvaluationError(f"{argument} must be a single number")
    return float(numbers[0])


def whole_number(value: Value, argument: str, least: int, most: int) -> int:
    number = single_number(value, argument)
    if number % 1 or not least <= number <= most:
        raise EvaluationError(f"{argument} must be a whole number from {least} to the limit of {most}")
    return int(number)


def flag(value: Value | None, argument: str, default: bool) -> bool:
    if value is None:
        return default
    if not isinstance(value, Numeric) or len(value.values) != 1 or np.isnan(value.values[0]):
        raise EvaluationError(f"{argument} must be TRUE or FALSE")
    return bool(value.values[0])


def common_length(*values: Value) -> int:
    """Return the length to which constants are repeated. R would recycle other lengths too, which is rarely meant."""
    lengths = {len(value.values) for value in values} - {1}
    if len(lengths) > 1:
        raise EvaluationError(
            f"that pairs {max(lengths)} values with {min(lengths)}; to match any of several values, use %in%"
        )
    return max(lengths, default=1)
