"""scikit-learn's penalised linear and logistic models, from their documented objectives."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._diagnostics import InputError
from .._families import make_family
from .objective import SUPPORTED, Objective, library_of
from .pipelines import scaling, unwrapped


def recognizes(model: Any) -> bool:
    return library_of(model) == "sklearn"


def read(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    scaler, model = unwrapped(model)
    if not recognizes(model):
        raise InputError("model is a pipeline that does not end in a scikit-learn model; pass its last step alone")
    if s is not None or per_row.keys() & {"status", "offset"}:
        raise InputError("s, status and offset do not apply to a scikit-learn model")
    found = _last_step(model, x.shape[0], y, per_row.get("weights"))
    center, scale = scaling(scaler, x, found.family.weights)
    slopes = found.slopes / (1.0 if scale is None else scale)
    level = found.level - (0.0 if center is None else float(center @ slopes))
    return replace(found, slopes=slopes, level=level, standardized=scale is not None, centered=center is not None)


def _last_step(model: Any, n: int, y: Any, weights: Any) -> Objective:
    kind = type(model).__name__
    linear = kind.removesuffix("CV") in ("Lasso", "LassoLars", "ElasticNet")
    if not linear and kind.removesuffix("CV") != "LogisticRegression":
        raise InputError(f"model is scikit-learn's {kind}, which has no valid method here. Supported are {SUPPORTED}")
    if not hasattr(model, "coef_"):
        raise InputError("model has not been fitted")
    if np.ndim(model.coef_) == 2 and len(model.coef_) > 1:
        raise InputError("model has several responses or more than two classes, which are not supported")
    slopes = np.ravel(model.coef_).astype(float)
    level = float(np.ravel(model.intercept_)[0])
    tuned = kind.endswith("CV")
    converged = getattr(model, "tol", 0.0) <= 1e-4 and np.max(model.n_iter_) < model.max_iter
    shared: dict[str, Any] = {"converged": bool(converged), "tuned": tuned}
    if linear:  # RSS / (2 n) + alpha * (l1_ratio * L1 + (1 - l1_ratio) * L2^2 / 2), with weights that average 1
        family = make_family("gaussian", n, y, weights=weights)
        if getattr(model, "jitter", None):
            raise InputError("model was fitted with jitter, so it is not a lasso of this y")
        strength = family.total * float(model.alpha_ if tuned else model.alpha)
        ratio = float(getattr(model, "l1_ratio_", getattr(model, "l1_ratio", 1.0)))
        shared["positive"] = model.positive
    else:  # C * (minus the log-likelihood) + the same penalty
        if model.class_weight is not None:
            raise InputError("model has class_weight, so its objective is not a likelihood")
        if not np.isin(np.ravel(y), model.classes_).all():
            raise InputError(f"y holds values other than the model's classes, {model.classes_.tolist()}")
        family = make_family("binomial", n, np.ravel(y) == model.classes_[1], weights=weights)
        strength, ratio = _logistic_strength(model, "_" * tuned), _logistic_ratio(model)
        if getattr(model, "multi_class", None) == "multinomial" or not getattr(model, "refit", True):
            raise InputError("model uses multi_class='multinomial' or refit=False, which have no valid method")
        shared["remarks"] = [f"The event is y = {model.classes_[1]}."]
        if model.solver == "liblinear" and model.fit_intercept:
            shared["intercept_l1"] = strength / model.intercept_scaling
            shared["remarks"].append("liblinear penalises the intercept, and the inference allows for that.")
    if not strength * ratio > 0:
        raise InputError("model has no L1 penalty, so it selects nothing")
    return Objective(
        family, strength * ratio, strength * (1 - ratio), slopes, level, bool(model.fit_intercept), **shared
    )


def _logistic_strength(model: Any, suffix: str) -> float:
    """1 / C, which scikit-learn 1.10 renames alpha. A C that was set still takes precedence."""
    inverse = "deprecated" if hasattr(model, "alpha_") else getattr(model, "C" + suffix, "deprecated")
    return float(getattr(model, "alpha" + suffix) if isinstance(inverse, str) else 1 / np.ravel(inverse)[0])


def _logistic_ratio(model: Any) -> float:
    """The L1 share of the penalty. Older versions of scikit-learn state it through `penalty`."""
    penalty = getattr(model, "penalty", "deprecated")
    if penalty not in ("deprecated", "elasticnet"):
        return float(penalty == "l1")
    return float(np.ravel(getattr(model, "l1_ratio_", getattr(model, "l1_ratio", 0.0)))[0] or 0.0)
