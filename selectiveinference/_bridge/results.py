"""A result as the fields that R keeps in a plain list, and the result again from those."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .._messages.diagnostics import Diagnostic
from .._r.fixed_lasso_result import FixedLassoInference
from .._r.group_inference import GroupInference
from .._r.groups import GroupPath
from .._r.many_means import ManyMeansInference
from .._r.path_inference import StepwiseInference
from .._r.paths import StepwisePath
from .._r.randomized_lasso_result import RandomizedLassoFit
from .._r.rosi import ROSIInference
from .._results.result import Result
from .values import whole
from .wording import in_rs_words

_KINDS: dict[str, type[Result]] = {
    kind.__name__: kind
    for kind in (
        *(FixedLassoInference, StepwisePath, StepwiseInference, GroupPath, GroupInference),
        *(ManyMeansInference, ROSIInference, RandomizedLassoFit),
    )
}
_POSITIONS = {"vars", "action", "selected_set", "active_set", "inactive_set", "unpenalized_set"}
_LABELS = {"index", "df", "sign"}


def _positions(kind: type) -> set[str]:
    """Return the fields of this kind of result that hold positions. Groups go by the user's own labels instead."""
    return set() if kind in (GroupPath, GroupInference) else _POSITIONS


def diagnostics_table(found: tuple[Diagnostic, ...]) -> dict[str, Any]:
    """Return diagnostics as the columns of an R data frame."""
    return {
        "code": np.array([item.code for item in found], dtype=object),
        "message": np.array([in_rs_words(item.message) for item in found], dtype=object),
        "warned": np.array([item.warned for item in found], dtype=bool),
    }


def fields_of(result: Result) -> dict[str, Any]:
    """Return a result's fields, with positions counted from 1. The user's X is not sent back, as R has it."""
    fields = {name: result[name] for name in result.keys() if name not in ("diagnostics", "call", "X")}  # noqa: SIM118
    reals = [item.name for item in dataclasses.fields(result) if str(item.type).startswith("float")]
    fields |= {name: float(fields[name]) for name in reals if fields[name] is not None}
    fields |= {name: fields[name] + 1 for name in _positions(type(result)) if fields.get(name) is not None}
    fields |= {name: fields_of(value) for name, value in fields.items() if isinstance(value, Result)}
    return fields | {"kind": type(result).__name__, "diagnostics": diagnostics_table(result.diagnostics)}


def restored(fields: Any) -> Any:
    """Return the result that an R list describes, with any changes to the list. Anything else is returned as it is."""
    if not (isinstance(fields, dict) and fields.get("kind") in _KINDS):
        return fields
    kind = _KINDS[fields["kind"]]
    declared = {item.name: str(item.type) for item in dataclasses.fields(kind)}
    result = object.__new__(kind)
    for name, annotation in (declared | dict.fromkeys(kind._on_first_use(), "Array")).items():
        value = fields.get(name)
        if value is not None and annotation.startswith("Array"):
            value = whole(value) if name in _POSITIONS | _LABELS else np.atleast_1d(np.asarray(value, float))
            value = value - 1 if name in _positions(kind) else value.ravel() if name == "coef0" else value
        elif value is not None and annotation.startswith("list[str]"):
            value = np.atleast_1d(value).tolist()
        vars(result)[name] = value
    result.diagnostics = ()
    if isinstance(result, GroupPath):
        result.log["df"] = whole(result.log["df"])
    return result
