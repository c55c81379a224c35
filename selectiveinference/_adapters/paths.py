"""What the adapters for glmnet's paths share."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._inputs import arrays, scalars
from .._messages.diagnostics import InputError
from .objective import Objective


def objective_on_path(problem: PathProblem, path: Path, s: Any, converged: bool) -> Objective:
    """Return the objective at the lambda `s`, with the nearest solution on the path as its coefficients."""
    if s is None and len(path.lambdas) > 1:
        raise InputError("model is a whole path, so s must say which lambda (on glmnet's scale) to use")
    s = scalars.positive(path.lambdas[0] if s is None else s, "s")
    if problem.has_box_constraints or problem.alpha == 0:
        raise InputError("model is a ridge fit or has limits other than lower_limits=0, which have no valid method")
    nearest = int(np.abs(path.lambdas - s).argmin())
    first = int(problem.factor.argmax())
    unit = problem.unit() * (s / problem.factor[first])
    return Objective(
        problem.x,
        problem.names,
        problem.family,
        float(unit.l1[first]),
        float(unit.ridge[first]),
        path.at(path.lambdas[[nearest]])[1][:, 0],
        float(path.a0[nearest]),
        problem.has_intercept,
        factor=np.where(problem.excluded, np.inf, problem.factor),
        standardized=problem.standardize,
        positive=unit.positive,
        solved_at=float(path.lambdas[nearest] / s),
        converged=converged,
    )


def with_status(y: Any, per_row: dict[str, Any]) -> Any:
    """Return y with the status as its second column, if `per_row` has one. It is then removed from there."""
    if "status" not in per_row:
        return y
    if arrays.two_columns(y):
        raise InputError("y has two columns, so status must not be given as well")
    times = arrays.vector(y, "y")
    return np.column_stack([times, arrays.vector(per_row.pop("status"), "status", len(times))])
