"""Fits from R's own glmnet and cv.glmnet, as the R package describes them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._families.interfaces import has_ties
from .._fitting.cross_validation import Curve, curve_table
from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._inputs import scalars
from .._inputs.options import TIES
from .._messages.diagnostics import InputError
from .._numerics.design import column_moments
from .._r.conventions import conventions
from .._r.glmnet_arguments import path_problem
from .._runtime.deferred import Array
from .objective import OTHER_DATA, Objective, matched
from .paths import objective_on_path, with_status
from .validation import glmnet_validation

_R_THRESH = 1e-7


@dataclass(eq=False)
class RGlmnet:
    """A fit from R. `settings` are its call's arguments in Python's spelling, and `validation` a cv.glmnet's fields."""

    family: str
    lambdas: Array
    a0: Array
    beta: Array
    nobs: int
    null_deviance: float
    names: list[str] | None
    settings: dict[str, Any]
    validation: dict[str, Any] | None


def recognizes(model: Any) -> bool:
    """Return whether the model was passed from R."""
    return isinstance(model, RGlmnet)


def _misfit(problem: PathProblem, model: RGlmnet) -> float:
    """Return how far the first few solutions are from their KKT conditions."""
    sd = column_moments(problem.x, problem.family.weights)[1] if problem.standardize else np.ones(len(model.beta))
    sd = np.where(sd > 0, sd, 1.0)
    unit = problem.unit()
    total = 0.0
    for step in np.flatnonzero(model.lambdas > 0)[:20]:
        beta = model.beta[:, step]
        scores = problem.x.T @ problem.family.at(problem.x @ beta).residual * ~np.asarray(problem.excluded)
        total += (unit * model.lambdas[step]).worst_violation(scores / sd, beta * sd)
    return total


def _problem(model: RGlmnet, x: Any, y: Any, settings: dict[str, Any]) -> PathProblem:
    """Return the fit's problem. A Cox fit does not record its rule for ties, so the one that suits it best is taken."""
    if not conventions(model.family).needs_surv:
        return path_problem(x, y, model.family, **settings)
    tried = [path_problem(x, y, model.family, ties=rule, cox_deviance="per_row", **settings) for rule in TIES[::-1]]
    return min(tried, key=lambda problem: _misfit(problem, model)) if has_ties(tried[0].family) else tried[0]


def read(model: RGlmnet, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the fit's objective at the lambda `s`, which after cross-validation is by default lambda.min."""
    remarks = []
    rule = s
    found = model.validation
    if found is not None and (s is None or isinstance(s, str)):
        remarks = ["The fit is taken at lambda.min; pass s= for another lambda."] if s is None else []
        s = found[scalars.choice(s or "lambda.min", "s", ("lambda.min", "lambda.1se"))]
    x, names = matched(x, model.names, len(model.beta))
    y = with_status(y, per_row)
    if x.shape[0] != model.nobs:
        raise InputError(OTHER_DATA.format(f"it has {model.nobs} rows, and x has {x.shape[0]}"))
    problem = _problem(model, x, y, model.settings | per_row)
    objective = objective_on_path(problem, Path.from_dense(model.lambdas, model.a0, model.beta), s, converged=True)
    if found is not None:
        objective.curve = curve_table(found["lambda"] / s, Curve(found["cvm"], found["cvsd"]))
        objective.validation = glmnet_validation({"foldid": None, **found}, objective.family, s, rule)
    slack = 1e3 * _R_THRESH * model.null_deviance  # R stops when one pass gains little, however much is left
    return replace(objective, names=names, remarks=remarks, duality_gap=slack, source="R fit of glmnet")
