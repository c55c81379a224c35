"""scikit-survival's Coxnet, which has glmnet's objective with Breslow's ties."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._families import make_family
from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._messages.diagnostics import InputError
from .objective import Objective, library_of, matched
from .paths import objective_on_path, with_status


def recognizes(model: Any) -> bool:
    """Return whether the model is scikit-survival's Coxnet."""
    return library_of(model) == "sksurv" and type(model).__name__ == "CoxnetSurvivalAnalysis"


def read(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the model's objective at the lambda `s`."""
    if not hasattr(model, "coef_"):
        raise InputError("model has not been fitted")
    if per_row.keys() - {"status"}:
        raise InputError("weights and offset do not apply to scikit-survival's Coxnet")
    x, names = matched(x, getattr(model, "feature_names_in_", None), len(model.coef_))
    n = x.shape[0]
    order = np.argsort(-model.alphas_)
    family = make_family("cox", n, with_status(y, per_row), ties="breslow")
    factor = np.asarray(model.penalty_factor_, dtype=float)
    problem = PathProblem(x, family, factor, float(model.l1_ratio), bool(model.normalize), names=names)
    path = Path.from_dense(model.alphas_[order], np.zeros(len(order)), model.coef_[:, order])
    found = objective_on_path(problem, path, s, model.tol <= 1e-7)
    if not model.normalize:
        return found
    return replace(found, l1=found.l1 * np.sqrt(n), ridge=found.ridge * n)  # its columns have length 1, not sqrt(n)
