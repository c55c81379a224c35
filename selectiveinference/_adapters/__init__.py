"""Fitted models that `infer_from` accepts. Each library's file has `recognizes(model)`, and `read`."""

from __future__ import annotations

from typing import Any

from .._diagnostics import InputError, listing
from .._inputs import arrays
from . import glmstar, lifelines, own_glmnet, scikit_learn
from .objective import OTHER_DATA, SUPPORTED, Objective, library_of

ADAPTERS = (own_glmnet, glmstar, scikit_learn, lifelines)


def objective_of(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """`per_row` holds the status, weights and offset that the caller gave."""
    for adapter in ADAPTERS:
        if adapter.recognizes(model):
            return adapter.read(model, x, y, s, per_row)
    raise InputError(f"model is a {type(model).__name__}, whose objective is not known. Supported are {SUPPORTED}")


def require_same_columns(model: Any, p: int, names: arrays.Names) -> None:
    fit = getattr(model, "glmnet_fit", model)
    known = getattr(fit, "feature_names_in_" if library_of(model) == "sklearn" else "names", None)
    if getattr(model, "n_features_in_", p) != p:
        raise InputError(OTHER_DATA.format(f"it has {model.n_features_in_} columns, and x has {p}"))
    if known is not None and names is not None and list(known) != list(names):
        raise InputError(OTHER_DATA.format(f"its columns are {listing(known)}, and those of x are {listing(names)}"))
