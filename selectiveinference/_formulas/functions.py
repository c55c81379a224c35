"""Every function that a formula can call, and R's rules for matching arguments to it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._runtime.deferred import Array
from . import factors, operators, splines
from .limits import MOST_DEGREE
from .rows import Rows, Sample
from .values import (
    Basis,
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
    flag,
    single_number,
    whole_number,
)

Argument = TypeVar("Argument")

_R_SPELLINGS = {"boundary_knots": "Boundary.knots", "include_lowest": "include.lowest", "dig_lab": "dig.lab"}
_KEYWORD_SYNONYMS = {"include_intercept": "intercept"}


def _identity(x: Value) -> Value:
    return x


def _elementwise(function: Callable[[Array], Array]) -> Callable[[Value], Value]:
    def apply(x: Value) -> Value:
        return Numeric(function(as_numbers(x)))

    return apply


def _log(x: Value, base: Value | None = None) -> Value:
    """Return the logarithm, which by default is the natural one."""
    numbers = as_numbers(x)
    if base is None:
        return Numeric(np.log(numbers))
    common_length(x, base)
    bases = as_numbers(base)
    # Bases 2 and 10 have their own functions, which are exact at whole powers.
    exact = [np.log2(numbers), np.log10(numbers)]
    return Numeric(np.select([bases == 2, bases == 10], exact, np.log(numbers) / np.log(bases)))


def _with_common_type(values: Sequence[Value]) -> tuple[type[Numeric | Character], list[Array]]:
    """Return the most general type among these values, and each of them converted to it."""
    if any(isinstance(value, Character) for value in values):
        return Character, [as_text(value) for value in values]
    are_logical = all(isinstance(value, Logical) for value in values)
    return Logical if are_logical else Numeric, [as_numbers(value) for value in values]


def concatenate(values: Sequence[Value]) -> Value:
    """Return the values end to end, as R's c() does."""
    if not values:
        return Numeric(np.zeros(0))
    kind, parts = _with_common_type(values)
    return kind(np.concatenate(parts))


def _ifelse(test: Value, yes: Value, no: Value) -> Value:
    """Return R's ifelse. It is missing where the test is, but not where only the branch that is not taken is."""
    if isinstance(yes, Factor) or isinstance(no, Factor):
        raise EvaluationError("ifelse would give the codes of a factor, not its labels; compare it with == or %in%")
    if common_length(test, yes, no) != len(test.values):
        raise EvaluationError("the test of ifelse must be a column")
    truth = as_truth(test)
    branches = {outcome: value for outcome, value in ((1, yes), (0, no)) if (truth == outcome).any()}
    kind, parts = _with_common_type(list(branches.values()))
    result = np.full(len(truth), None if kind is Character else np.nan)
    for outcome, part in zip(branches, parts, strict=True):
        result = np.where(truth == outcome, part, result)
    return kind(result)


def _poly(x: Value, degree: Value | None = None, *, raw: Value | None = None, rows: Rows) -> Basis:
    """Return polynomials of each degree that are orthonormal over the observations, or else the `raw` powers."""
    numbers = rows.numbers(x)
    highest = 1 if degree is None else whole_number(degree, "degree", 1, MOST_DEGREE)
    rows.reserve(highest)
    if flag(raw, "raw", default=False):
        return Basis(numbers[:, None] ** np.arange(1, highest + 1), first_number=0)
    centre, recurrence = rows.learn(lambda: _orthonormal_recurrence(rows.sample(numbers), highest))
    columns = np.empty((len(numbers), highest + 1), order="F")
    columns[:, 0] = 1 / recurrence[0, 0]
    for power in range(1, highest + 1):
        rest = (numbers - centre) * columns[:, power - 1] - columns[:, :power] @ recurrence[:power, power]
        columns[:, power] = rest / recurrence[power, power]
    return Basis(columns[:, 1:])


def _orthonormal_recurrence(sample: Sample, highest: int) -> tuple[float, Array]:
    """Return the mean m, and the R in (x - m) p[k - 1] = sum over j <= k of R[j, k] p[j], which defines each p[k]."""
    if highest >= len(np.unique(sample.values)):
        raise EvaluationError("the degree must be less than the number of different values")
    recurrence = np.zeros((highest + 1, highest + 1))
    recurrence[0, 0] = np.sqrt(sample.size)
    columns = np.empty((len(sample.values), highest + 1), order="F")
    columns[:, 0] = 1 / recurrence[0, 0]
    for power in range(1, highest + 1):
        column = (sample.values - sample.mean()) * columns[:, power - 1]
        for _ in range(2):  # a second pass of Gram-Schmidt removes what rounding left of the first
            projections = columns[:, :power].T @ (sample.counts * column)
            column -= columns[:, :power] @ projections
            recurrence[:power, power] += projections
        recurrence[power, power] = np.sqrt(sample.counts @ column**2)
        columns[:, power] = column / recurrence[power, power]
    return sample.mean(), recurrence


def _scale(x: Value, center: Value | None = None, scale: Value | None = None, *, rows: Rows) -> Value:
    """Subtract the mean, and divide by the root mean square of what is left, with divisor n - 1.

    Either step is left out if its argument is FALSE, and uses that argument if it is a number.
    """
    numbers = rows.numbers(x)
    if center is not None and not isinstance(center, Logical):
        location = single_number(center, "center")
    else:
        location = rows.learn(lambda: rows.sample(numbers).mean()) if flag(center, "center", default=True) else 0.0
    if scale is not None and not isinstance(scale, Logical):
        spread = single_number(scale, "scale")
    else:
        spread = rows.learn(lambda: rows.sample(numbers).spread(location)) if flag(scale, "scale", default=True) else 1
    if spread == 0:
        raise EvaluationError("a constant column cannot be scaled")
    return Numeric((numbers - location) / spread)


def _center(x: Value, *, rows: Rows) -> Value:
    numbers = rows.numbers(x)
    return Numeric(numbers - rows.learn(lambda: rows.sample(numbers).mean()))


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "I": _identity,
    "log": _log,
    **{name: _elementwise(getattr(np, name)) for name in ("log2", "log10", "log1p", "exp", "sqrt", "abs")},
    "ifelse": _ifelse,
    "isin": operators.is_in,
    "factor": factors.factor,
    "relevel": factors.relevel,
    "cut": factors.cut,
    "ns": splines.ns,
    "bs": splines.bs,
    "cr": splines.cr,
    "poly": _poly,
    "scale": _scale,
    "center": _center,
}
OUTCOMES = ("Surv", "cbind")
"""Functions that can only be the whole response."""
ROLES = ("strata", "cluster", "offset")
"""Functions that can only be a whole term, and that set the argument of their name."""
FUNCTION_NAMES = (*FUNCTIONS, "c", *OUTCOMES, *ROLES)


def match_arguments(
    function: Callable[..., Any], keywords: Sequence[str | None], arguments: Sequence[Argument]
) -> dict[str, Argument]:
    """Return each argument under the name of its parameter: first by keyword, and then the rest in order."""
    parameters = [item for item in inspect.signature(function).parameters.values() if item.name != "rows"]
    spellings = {_R_SPELLINGS.get(item.name, item.name): item.name for item in parameters}
    given = list(zip(keywords, arguments, strict=True))
    matched: dict[str, Argument] = {}
    for keyword, argument in given:
        if keyword is not None:
            name = _parameter_for(keyword, spellings)
            if name in matched:
                raise EvaluationError(f"{keyword} is given twice")
            matched[name] = argument

    unnamed = [argument for keyword, argument in given if keyword is None]
    free = [item.name for item in parameters if item.kind is not item.KEYWORD_ONLY and item.name not in matched]
    if len(unnamed) > len(free):
        raise EvaluationError("that is more arguments than the function takes")
    matched.update(zip(free, unnamed, strict=False))
    for item in parameters:
        if item.default is item.empty and item.name not in matched:
            raise EvaluationError(f"the argument {item.name} is needed")
    return matched


def _parameter_for(keyword: str, spellings: dict[str, str]) -> str:
    """Return the parameter that a keyword names. As in R it may be cut short, if only one parameter begins with it."""
    keyword = _KEYWORD_SYNONYMS.get(keyword, keyword)
    if keyword in spellings:
        return spellings[keyword]
    candidates = [name for spelling, name in spellings.items() if spelling.startswith(keyword)]
    if len(candidates) != 1:
        raise EvaluationError(f"{keyword} is not among the function's arguments, which are {', '.join(spellings)}")
    return candidates[0]


def call_function(name: str, keywords: Sequence[str | None], arguments: Sequence[Value | None], rows: Rows) -> Value:
    """Return the value of a listed function. An argument that is None is R's NULL, which asks for the default."""
    function = FUNCTIONS[name]
    parameters = inspect.signature(function).parameters
    matched: dict[str, Any] = match_arguments(function, keywords, arguments)
    for parameter, value in matched.items():
        if value is None and parameters[parameter].default is inspect.Parameter.empty:
            raise EvaluationError(f"the argument {parameter} cannot be NULL")
    if "rows" in parameters:
        matched["rows"] = rows
    return function(**matched)
