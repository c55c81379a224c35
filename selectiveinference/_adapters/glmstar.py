"""The path estimators of glmstar, the Python release of glmnet, which is imported as `glmnet`.

Only its exported classes, their constructor arguments and their fitted attributes are read. Each of those that
could change the objective has a test, since glmstar is before version 1.0.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families import FAMILIES
from .._families.interfaces import HasSurvivalTimes, event_argument
from .._fitting.path import Path
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError
from .._r.glmnet_arguments import path_problem
from .._runtime.deferred import is_pandas
from .objective import Objective, library_of, matched
from .paths import objective_on_path, with_status
from .statsmodels import canonical_family
from .validation import Unrecovered


def recognizes(model: Any) -> bool:
    """Return whether the model is one of glmstar's paths."""
    return library_of(model) == "glmnet" and hasattr(model, "lambda_values")


def _family_of(model: Any) -> str:
    """Return the name of the model's family, or refuse a model that has no valid method."""
    import glmnet

    known = {
        glmnet.GaussNet: "gaussian",
        glmnet.LogNet: "binomial",
        glmnet.FishNet: "poisson",
        glmnet.CoxNet: "cox",
        glmnet.CoxNetIRLS: "cox",
    }
    general = type(model) is glmnet.GLMNet
    family = known.get(type(model))
    if general:  # its family is one of statsmodels', bare or as the `base` of a specification
        family = canonical_family(model.family.base if hasattr(model.family, "base") else model.family)
    if family is None:
        kind = type(model).__name__
        raise InputError(f"model is glmstar's {kind}; only its gaussian, logistic, Poisson and Cox paths are supported")
    if model.relax or np.size(model.exclude) or model.linear_term is not None:
        raise InputError("model uses relax, exclude or linear_term, which have no valid method")
    if general and FAMILIES[family].quadratic and model.alpha != 1:
        raise InputError("model is a gaussian GLMNet elastic net; fit it with GaussNet")
    return family


def _names_seen(model: Any) -> list[Any] | None:
    """Return the model's column names, unless they are those that glmstar makes up for an array."""
    names = list(model.feature_names_in_)
    return None if names == [f"X{j}" for j in range(len(names))] else names


def read(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the model's objective at the lambda `s`."""
    if not hasattr(model, "coefs_"):
        raise InputError("model has not been fitted")
    kind = FAMILIES[_family_of(model)]
    options = {}
    y = as_pandas(y)
    x, names = matched(x, _names_seen(model), None)

    def column(label: Any) -> Any:
        try:
            return y[label] if is_pandas(y) and label in y else np.asarray(y)[:, label]
        except (IndexError, KeyError, TypeError):
            raise InputError(f"y must be the table that the model was fitted to, with the column {label!r}") from None

    for name, label in (("weights", model.weight_id), ("offset", model.offset_id)):
        if label is not None and name not in per_row:
            per_row[name] = column(label)
    response = y
    if "status" in kind.own_arguments:
        spec = model.family
        if spec.start_id is not None:
            raise InputError("model has start times, and only right-censored data are supported")
        if is_pandas(y) and y.ndim == 2:
            response = np.column_stack([column(spec.event_id), column(spec.status_id)])
        options = {"ties": spec.tie_breaking, "strata": None if spec.strata_id is None else column(spec.strata_id)}
        response = with_status(response, per_row)
    elif np.ndim(y) == 2 and np.shape(y)[1] > 1:
        if model.response_id is None or np.ndim(model.response_id):
            raise InputError("model must name its one response column with response_id")
        response = column(model.response_id)
    if event_argument(kind, ()) == "y" and np.asarray(response).dtype.kind != "f":
        response = np.ravel(response) == np.unique(response)[-1]
    problem = path_problem(
        x,
        response,
        kind.name,
        alpha=model.alpha,
        standardize=model.standardize,
        intercept=model.fit_intercept,
        penalty_factor=model.penalty_factor,
        lower_limits=model.lower_limits,
        upper_limits=model.upper_limits,
        **options,
        **per_row,
    )
    problem.names = names
    if isinstance(problem.family, HasSurvivalTimes):
        problem.family = problem.family.with_untied_weights()
    lambdas = np.asarray(model.lambda_values_)
    beta = np.asarray(model.coefs_).T
    if beta.shape != (x.shape[1], len(lambdas)):
        raise InputError(
            f"model has {len(beta)} columns and x has {x.shape[1]}, or it was fitted on an interpolation grid"
        )
    path = Path.from_dense(lambdas, np.asarray(model.intercepts_), beta)
    found = objective_on_path(problem, path, s, model.control.thresh <= 1e-7)
    if hasattr(model, "score_path_"):
        found.validation = Unrecovered("glmstar does not keep them")
    return found
