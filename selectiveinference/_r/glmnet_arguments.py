"""From glmnet's arguments to a path problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError
from .._families import FAMILIES, make_family
from .._fitting.path_problem import THRESH, PathProblem
from .._inputs import arrays, scalars
from .conventions import conventions


def checked_lambdas(value: Any, name: str) -> Array:
    values = arrays.vector(value, name)
    if not values.size or values.min() < 0:
        raise InputError(f"{name} must hold one or more numbers >= 0; got {value!r}")
    return values


def _limits(value: Any, name: str, p: int, side: int) -> Array:
    limits = arrays.vector(np.full(p, value) if np.ndim(value) == 0 else value, name, p, "column of x", False)
    if not (side * limits >= 0).all():
        raise InputError(f"{name} must be {'>=' if side > 0 else '<='} 0 for every column")
    return limits


def path_problem(
    x: Any,
    y: Any,
    family: str,
    *,
    weights: Any = None,
    offset: Any = None,
    alpha: Any = 1,
    nlambda: Any = 100,
    lambda_min_ratio: Any = None,
    standardize: Any = True,
    intercept: Any = True,
    thresh: Any = THRESH,
    penalty_factor: Any = None,
    lower_limits: Any = -np.inf,
    upper_limits: Any = np.inf,
    maxit: Any = 1_000_000,
    strata: Any = None,
    ties: str | None = None,
) -> PathProblem:
    """Check glmnet's arguments."""
    arrays.require_aligned(x=x, y=y, weights=weights, offset=offset, strata=strata)
    x, names = arrays.matrix(x, "x", keep_sparse=True)
    n, p = x.shape
    in_r = conventions(FAMILIES.pick(family).name)
    ties = in_r.glmnet_ties if ties is None else ties
    if in_r.needs_surv and not arrays.two_columns(y):
        raise InputError(f"y must have two columns for family={family!r}: use Surv(time, status)")
    if in_r.events_second and arrays.two_columns(y):
        y = arrays.as_floats(y, "y")[:, ::-1]
    scalars.integer(maxit, "maxit", 1, 2**31 - 1)
    return PathProblem(
        x,
        make_family(family, n, y, weights=weights, offset=offset, strata=strata, ties=ties),
        arrays.per_column(penalty_factor, "penalty_factor", p, names),
        alpha=scalars.number(alpha, "alpha", 0, 1),
        standardize=scalars.flag(standardize, "standardize"),
        intercept=scalars.flag(intercept, "intercept"),
        lower=_limits(lower_limits, "lower_limits", p, -1),
        upper=_limits(upper_limits, "upper_limits", p, 1),
        nlambda=scalars.integer(nlambda, "nlambda"),
        min_ratio=None if lambda_min_ratio is None else scalars.fraction(lambda_min_ratio, "lambda_min_ratio"),
        thresh=scalars.positive(thresh, "thresh"),
        names=names,
    )
