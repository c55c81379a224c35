"""scikit-learn's penalised linear and logistic models, from their documented objectives."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families import make_family
from .._fitting.cross_validation import Curve, curve_table
from .._inputs import arrays
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError
from .._numerics.design import column_moments
from .._runtime.deferred import is_sparse
from .objective import SUPPORTED, Objective, library_of, matched
from .scikit_learn_validation import linear_validation, logistic_validation

_SOFTMAX = "multinomial"
"""scikit-learn's `multi_class` for a model with a coefficient for each class, even of two."""


def recognizes(model: Any) -> bool:
    """Return whether the model is from scikit-learn."""
    return library_of(model) == "sklearn"


def read(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the objective of a lasso, an elastic net or a logistic regression, or refuse any other model."""
    if s is not None or per_row.keys() & {"status", "offset"}:
        raise InputError("s, status and offset do not apply to a scikit-learn model")
    kind = type(model).__name__
    linear = kind.removesuffix("CV") in ("Lasso", "LassoLars", "ElasticNet")
    if not linear and kind.removesuffix("CV") != "LogisticRegression":
        raise InputError(f"model is scikit-learn's {kind}, which has no valid method here. Supported are {SUPPORTED}")
    if not hasattr(model, "coef_"):
        raise InputError("model has not been fitted")
    if np.ndim(model.coef_) == 2 and model.coef_.shape[0] > 1:
        raise InputError("model has several responses or more than two classes, which are not supported")
    slopes = np.ravel(model.coef_.toarray() if is_sparse(model.coef_) else model.coef_).astype(float)
    x, names = matched(x, getattr(model, "feature_names_in_", None), len(slopes))
    n = x.shape[0]
    weights = per_row.get("weights")
    y = as_pandas(y)
    arrays.shape_of(y, "y")
    level = float(np.ravel(model.intercept_)[0])
    tuned = kind.endswith("CV")
    converged = getattr(model, "tol", 0.0) <= 1e-4 and np.max(model.n_iter_) < model.max_iter
    shared: dict[str, Any] = {"converged": bool(converged)}
    if linear:  # RSS / (2 n) + alpha * (l1_ratio * L1 + (1 - l1_ratio) * L2^2 / 2), with weights that average 1
        family = make_family("gaussian", n, y, weights=weights)
        if getattr(model, "jitter", None):
            raise InputError("model was fitted with jitter, so it is not a lasso of this y")
        if kind.startswith("LassoLars"):  # a column that has left the path keeps a rounding error
            slopes[np.abs(slopes) < 1e-16 * np.abs(slopes).max()] = 0.0
        strength = family.total * float(model.alpha_ if tuned else model.alpha)
        ratio = float(getattr(model, "l1_ratio_", getattr(model, "l1_ratio", 1.0)))
        shared["positive"] = model.positive
        shared["duality_gap"] = family.total * abs(getattr(model, "dual_gap_", 0))
        if (errors := np.asarray(getattr(model, "mse_path_", 0))).ndim == 2 and not kind.startswith("LassoLars"):
            curve = Curve.of(errors.T, np.ones(errors.shape[1]))
            shared["curve"] = curve_table(model.alphas_ / model.alpha_, curve)
        shared["validation"] = linear_validation(model, x, family.y) if tuned else None
        shared["fits_mean_exactly"] = model.fit_intercept and model.coef_.dtype == np.float64
    else:  # C * (minus the log-likelihood) + the same penalty
        if model.class_weight is not None:
            raise InputError("model has class_weight, so its objective is not a likelihood")
        if not np.isin(np.ravel(y), model.classes_).all():
            raise InputError(f"y holds values other than the model's classes, {model.classes_.tolist()}")
        family = make_family("binomial", n, np.ravel(y) == model.classes_[1], weights=weights)
        strength = _logistic_strength(model, ("_" if tuned else ""))
        ratio = _logistic_ratio(model)
        if getattr(model, "multi_class", None) == _SOFTMAX or not getattr(model, "refit", True):
            raise InputError("model uses multi_class='multinomial' or refit=False, which have no valid method")
        shared["remarks"] = [f"The event is y = {model.classes_[1]}."]
        shared["validation"] = logistic_validation(model, x, np.ravel(y), strength) if tuned else None
        shared["ignores_weight_scale"] = False
        shared["converged"] &= model.solver != "saga" or _is_well_scaled(x)
        if model.solver == "liblinear" and model.fit_intercept:
            intercept_score = abs(family.at(x @ slopes + level).residual.sum())
            shared["intercept_l1"] = _intercept_penalty(model, strength, intercept_score)
            shared["remarks"].append("liblinear penalises the intercept, but the model that is tested always has one.")
    if not strength * ratio > 0:
        raise InputError("model has no L1 penalty, so it selects nothing")
    l1 = strength * ratio
    ridge = strength * (1 - ratio)
    return Objective(x, names, family, l1, ridge, slopes, level, bool(model.fit_intercept), **shared)


def _is_well_scaled(x: Any) -> bool:
    """Return whether the columns suit saga. On others its steps are small, and it stops, far from the solution."""
    mean, sd = column_moments(x)
    return bool((mean**2 + sd**2).mean() < 10 * min(sd[sd > 0].min(initial=1.0) ** 2, 1.0))


def _intercept_penalty(model: Any, strength: float, score: float) -> float:
    """Return liblinear's penalty on the intercept.

    The final fit of LogisticRegressionCV may ignore `intercept_scaling`, and the intercept's `score` shows whether it
    did.
    """
    scaling = getattr(model, "intercept_scaling", "deprecated")  # which is its default from scikit-learn 1.10 on
    stated = strength / (1.0 if isinstance(scaling, str) else float(scaling))
    if not type(model).__name__.endswith("CV"):
        return stated
    if not np.any(model.intercept_):
        return stated if score <= 1.01 * stated else strength
    return min(stated, strength, key=lambda penalty: abs(penalty - score))


def _logistic_strength(model: Any, suffix: str) -> float:
    """Return 1 / C, which scikit-learn 1.10 renames alpha. A C that was set still takes precedence."""
    inverse = "deprecated" if hasattr(model, "alpha_") else getattr(model, "C" + suffix, "deprecated")
    return float(getattr(model, "alpha" + suffix) if isinstance(inverse, str) else 1 / np.ravel(inverse)[0])


def _logistic_ratio(model: Any) -> float:
    """Return the L1 share of the penalty. Older versions of scikit-learn state it through `penalty`."""
    penalty = getattr(model, "penalty", "deprecated")
    if penalty not in ("deprecated", "elasticnet"):
        return float(penalty == "l1")
    return float(np.ravel(getattr(model, "l1_ratio_", getattr(model, "l1_ratio", 0.0)))[0] or 0.0)
