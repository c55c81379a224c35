"""This package's `glmnet` and `cv_glmnet` fits."""

from __future__ import annotations

from typing import Any

from .._families import FAMILIES
from .._fitting.cross_validation import Curve, curve_table
from .._messages.diagnostics import InputError
from .._r.glmnet_fit import CVGlmnetFit, GlmnetFit
from .._r.multinomial_glmnet import MultinomialGlmnetFit
from .objective import Objective, matched
from .paths import objective_on_path, with_status
from .validation import glmnet_validation


def recognizes(model: Any) -> bool:
    """Return whether the model is a result of `glmnet` or `cv_glmnet`."""
    return isinstance(model, GlmnetFit | CVGlmnetFit)


def read(model: GlmnetFit | CVGlmnetFit, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the fit's objective at the lambda `s`, which after cross-validation is by default lambda.min."""
    fit = model
    remarks = []
    rule = s
    if isinstance(fit, CVGlmnetFit):
        remarks = ["The fit is taken at lambda.min; pass s= for another lambda."] if s is None else []
        s = fit._lambda("lambda.min" if s is None else s)
        fit = fit.glmnet_fit
    if isinstance(fit, MultinomialGlmnetFit):
        raise InputError("a multinomial fit cannot be analysed afterwards. Give the data to infer with that family")
    if "status" in per_row and "status" not in FAMILIES[fit.family].own_arguments:
        raise InputError(f"status belongs to family='cox', but the model's family is {fit.family!r}")
    x, names = matched(x, fit.names, len(fit.beta))
    y = with_status(y, per_row)
    found = objective_on_path(fit._problem(x, y, **per_row), fit._path(), s, converged=True)
    found.names = names
    found.remarks = remarks
    if isinstance(model, CVGlmnetFit):
        found.curve = curve_table(model.lambda_ / s, Curve(model.cvm, model.cvsd))
        fields = {name: model[name] for name in ("lambda", "cvm", "cvsd", "lambda.min", "lambda.1se", "foldid")}
        found.validation = glmnet_validation(fields | {"measure": model.name}, found.family, s, rule)
    return found
