"""From glmnet's arguments to a path problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._families import FAMILIES, make_family
from .._families.interfaces import HasCutpoints, HasSurvivalTimes, event_argument
from .._fitting.path_problem import THRESH, PathProblem
from .._inputs import arrays, by_column, frames, levels, scalars
from .._inputs.options import TIES
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, pd
from .conventions import conventions

_IDLE_CONTROLS = ("eps", "big", "mnlam", "pmin", "exmx", "prec", "mxit", "itrace", "epsnr", "mxitnr", "trace_it")
"""The entries of glmnet's `control` that are accepted and have no effect."""


def checked_lambdas(value: Any, name: str) -> Array:
    """Return one or more lambdas as a vector, or refuse them."""
    values = arrays.vector(value, name)
    if not values.size or values.min() < 0:
        raise InputError(f"{name} must hold one or more numbers >= 0; got {value!r}")
    return values


def _limits(value: Any, name: str, p: int, names: arrays.Names, side: int) -> Array:
    """Return each column's lower limit if `side` is -1, or its upper limit if that is 1."""
    if isinstance(value, dict):
        value = dict.fromkeys(range(p) if names is None else names, side * np.inf) | value
    is_one_number = not (arrays.shape_of(value, name) or by_column.is_mapping(value))
    limits = by_column.column_vector(np.full(p, value) if is_one_number else value, name, p, names, finite=False)
    if not (side * limits >= 0).all():
        raise InputError(f"{name} must be {'>=' if side > 0 else '<='} 0 for every column")
    return limits


def as_classes(y: Any, family: str) -> tuple[Any, list[Any] | None]:
    """Return a binary y as whether each row has the second level, and the two levels.

    That applies to a factor, and to two codes other than 0 and 1. Ordered grades become numbers. Any other y is
    returned as it is, with None.
    """
    y = as_pandas(y)
    kind = FAMILIES.pick(family)
    if issubclass(kind, HasCutpoints):
        return levels.grades(frames.as_column(y, "y"), "y", None, Notes()).values, None
    if event_argument(kind, ()) != "y" or y is None or arrays.shape_of(y, "y")[1:] not in ((), (1,)):
        return y, None
    is_factor = getattr(getattr(y, "dtype", None), "name", "") == "category"
    values = np.ravel(np.asarray(y))
    if not is_factor and values.dtype.kind in "biuf":
        codes = np.unique(values)
        is_coded = len(codes) == 2 and (codes[0] < 0 or codes[1] > 1) and np.isfinite(codes).all()
        return (values == codes[1], codes.tolist()) if is_coded else (y, None)
    column = pd.Series(y if is_factor else values).infer_objects()
    if column.dtype.kind in "biuf":
        return as_classes(arrays.as_floats(column, "y"), family)
    factor = frames.as_factor(column, "y").remove_unused_categories()
    if len(factor.categories) != 2:
        raise InputError(f"y must have two levels for family={family!r}, but has {listing(factor.categories)}")
    return np.where(factor.codes < 0, np.nan, factor.codes), list(factor.categories)


def _size_limits(dfmax: Any, pmax: Any) -> dict[str, Any]:
    """Return `dfmax` and `pmax`. R's default for the second follows from the first."""
    most = np.inf if dfmax is None else scalars.integer(dfmax, "dfmax", 0)
    return {"dfmax": most, "pmax": 2 * most + 20 if pmax is None else scalars.integer(pmax, "pmax")}


def _controlled(usual: dict[str, Any], control: Any) -> dict[str, Any]:
    """Return the `usual` settings, with any that glmnet 5's `control` overrides."""
    if not (control is None or isinstance(control, Mapping)):
        raise InputError(f"control must be a dictionary, such as {{'thresh': 1e-10}}; got {control!r}")
    given = {str(name).replace(".", "_"): value for name, value in (control or {}).items()}
    if unknown := [name for name in given if name not in (*usual, *_IDLE_CONTROLS)]:
        raise InputError(f"control has {listing(unknown)}, but takes only {listing([*usual, *_IDLE_CONTROLS], 20)}")
    return {name: value if given.get(name) is None else given[name] for name, value in usual.items()}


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
    cox_ties: str | None = None,
    exclude: Any = None,
    dfmax: Any = None,
    pmax: Any = None,
    start: Any = None,
    theta: Any = None,
    control: Any = None,
    cox_deviance: str = "per_event",
) -> PathProblem:
    """Return the problem that glmnet's arguments describe, once they have been checked."""
    usual = {"thresh": thresh, "maxit": maxit, "dfmax": dfmax, "pmax": pmax, "fdev": 1e-5, "devmax": None}
    thresh, maxit, dfmax, pmax, fdev, devmax = _controlled(usual, control).values()
    arrays.require_aligned(x=x, y=y, weights=weights, offset=offset, strata=strata, start=start)
    x, names = arrays.matrix(x, "x", keep_sparse=True)
    n, p = x.shape
    in_r = conventions(FAMILIES.pick(family).name)
    if cox_ties is not None and ties not in (None, scalars.choice(cox_ties, "cox_ties", TIES)):
        raise InputError(f"cox_ties is another name for ties, but they differ: {cox_ties!r} and {ties!r}")
    ties = next((rule for rule in (ties, cox_ties) if rule is not None), in_r.glmnet_ties)
    y = as_classes(y, family)[0]
    if in_r.needs_surv and not arrays.two_columns(y) and arrays.shape_of(y, "y")[1:] != (3,):
        raise InputError(f"y must have two columns for family={family!r}: use Surv(time, status)")
    if in_r.events_second and arrays.two_columns(y):
        y = arrays.as_floats(y, "y")[:, ::-1]
    scalars.integer(maxit, "maxit", 1, 2**31 - 1)
    if callable(exclude):
        raise InputError("exclude must list columns. To screen them by y, give infer a function as select")
    factor = by_column.per_column(penalty_factor, "penalty_factor", p, names, finite=False)
    excluded = np.isinf(factor) | np.isin(np.arange(p), by_column.positions(exclude, "exclude", p, names))
    if excluded.all():
        raise InputError("exclude or an infinite penalty_factor leaves out every column")
    made = make_family(family, n, y, weights=weights, offset=offset, strata=strata, ties=ties, start=start, theta=theta)
    is_per_row = scalars.choice(cox_deviance, "cox_deviance", ("per_event", "per_row")) == "per_row"
    devmax = 0.999 if devmax is None and is_per_row else devmax  # glmnet 4.1 ends a Cox path at 0.99
    return PathProblem(
        x,
        made.as_in_glmnet_5() if is_per_row and isinstance(made, HasSurvivalTimes) else made,
        np.where(excluded, 1.0, factor),  # as R counts them when it rescales the factors
        alpha=scalars.number(alpha, "alpha", 0, 1),
        standardize=scalars.flag(standardize, "standardize"),
        intercept=scalars.flag(intercept, "intercept"),
        lower=_limits(lower_limits, "lower_limits", p, names, -1),
        upper=_limits(upper_limits, "upper_limits", p, names, 1),
        nlambda=scalars.integer(nlambda, "nlambda"),
        min_ratio=None if lambda_min_ratio is None else scalars.fraction(lambda_min_ratio, "lambda_min_ratio"),
        thresh=scalars.positive(thresh, "thresh"),
        names=names,
        excluded=excluded,
        fdev=scalars.number(fdev, "control's fdev", 0),
        devmax=None if devmax is None else scalars.number(devmax, "control's devmax", 0, 1),
        **_size_limits(dfmax, pmax),
    )
