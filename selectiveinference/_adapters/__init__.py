"""Fitted models that `infer_from` accepts. Each library's file has `recognizes(model)`, and `read`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._messages.diagnostics import InputError
from . import glmstar, lifelines, own_glmnet, r_glmnet, scikit_learn, scikit_survival, statsmodels
from .objective import SUPPORTED, Objective
from .pipelines import Preprocessed, unwrapped
from .validation import Unrecovered

ADAPTERS = (own_glmnet, r_glmnet, glmstar, scikit_learn, scikit_survival, statsmodels, lifelines)


def objective_of(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return what a fitted model minimised. `per_row` holds the status, weights and offset that the caller gave."""
    steps, last, is_tuned = unwrapped(model)
    adapter = next((adapter for adapter in ADAPTERS if adapter.recognizes(last)), None)
    if adapter is None:
        raise InputError(f"model is a {type(last).__name__}, whose objective is not known. Supported are {SUPPORTED}")
    if not steps:
        found = adapter.read(last, x, y, s, per_row)
    else:
        columns = Preprocessed(steps, x)
        found = columns.in_units_of_x(adapter.read(last, columns.made, y, s, per_row))
    return replace(found, validation=Unrecovered("a search chose its settings")) if is_tuned else found
