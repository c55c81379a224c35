"""What each library's fitted model minimised, from its documented objective."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._deferred import Array, is_pandas
from .._diagnostics import InputError
from .._families.base import Family
from .._families.response import make_family, two_columns
from .._fitting.glmnet_arguments import path_problem
from .._fitting.glmnet_fit import CVGlmnetFit, GlmnetFit
from .._fitting.path import Path, PathProblem
from .._inputs import arrays, scalars

SUPPORTED = (
    "glmnet and cv_glmnet fits, glmstar estimators, and scikit-learn's Lasso, LassoCV, LassoLars, LassoLarsCV, "
    "ElasticNet, ElasticNetCV, LogisticRegression with an L1 penalty and GraphicalLasso, "
    "alone or after a StandardScaler"
)


@dataclass(eq=False)
class Objective:
    """Minus the log-likelihood + sum(factor * (l1 * abs(b) + ridge * b^2 / 2)) + intercept_l1 * abs(intercept).

    b belongs to columns that are `standardized` with divisor n, or else as given. `slopes` and `level` are
    the model's coefficients for the columns that it saw. They are its solution at `solved_at` times this
    penalty, which is not 1 between the lambdas of a path. `converged` says that its solver claims success.
    """

    family: Family
    l1: float
    ridge: float
    slopes: Array
    level: float
    intercept: bool
    factor: Array | None = None
    standardized: bool = False
    positive: bool = False
    intercept_l1: float = 0.0
    solved_at: float = 1.0
    converged: bool = True
    tuned: bool = False
    remarks: list[str] = field(default_factory=list)


def library_of(model: Any) -> str:
    return type(model).__module__.split(".")[0]


def objective_of(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """`per_row` holds the status, weights and offset that the caller gave."""
    library = library_of(model)
    if library == "lifelines":
        raise InputError(
            "model is a lifelines fit, whose smoothed L1 penalty gives no exact zeros and so selects nothing; "
            "use infer(x, time, status=status, family='cox')"
        )
    if isinstance(model, GlmnetFit | CVGlmnetFit):
        return _own(model, x, y, s, per_row)
    if library == "glmnet" and hasattr(model, "lambda_values"):
        return _glmstar(model, x, y, s, per_row)
    if library == "sklearn":
        if s is not None or per_row.keys() - {"weights"}:
            raise InputError("s, status and offset do not apply to a scikit-learn model")
        return _scikit_learn(model, x.shape[0], y, per_row.get("weights"))
    raise InputError(f"model is a {type(model).__name__}, whose objective is not known. Supported are {SUPPORTED}")


def _on_path(problem: PathProblem, path: Path, s: Any, tuned: bool, converged: bool) -> Objective:
    if s is None and len(path.lambdas) > 1:
        raise InputError("model is a whole path, so s must say which lambda (on glmnet's scale) to use")
    s = scalars.positive(path.lambdas[0] if s is None else s, "s")
    if problem.boxed or problem.alpha == 0:
        raise InputError("model is a ridge fit or has limits other than lower_limits=0, which have no valid method")
    nearest, first = int(np.abs(path.lambdas - s).argmin()), int(problem.factor.argmax())
    unit = problem.unit * (s / problem.factor[first])
    return Objective(
        problem.family,
        float(unit.l1[first]),
        float(unit.ridge[first]),
        path.beta[:, nearest],
        float(path.a0[nearest]),
        problem.model.design.intercept,
        factor=problem.factor,
        standardized=problem.standardize,
        positive=unit.positive,
        solved_at=float(path.lambdas[nearest] / s),
        converged=converged,
        tuned=tuned,
    )


def _with_status(y: Any, per_row: dict[str, Any]) -> Any:
    if "status" not in per_row:
        return y
    if two_columns(y):
        raise InputError("y has two columns, so status must not be given as well")
    times = arrays.vector(y, "y")
    return np.column_stack([times, arrays.vector(per_row.pop("status"), "status", len(times))])


def _own(model: GlmnetFit | CVGlmnetFit, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    fit, remarks = model, []
    if isinstance(fit, CVGlmnetFit):
        remarks = ["The fit is taken at lambda.min; pass s= for another lambda."] * (s is None)
        s, fit = fit._lambda("lambda.min" if s is None else s), fit.glmnet_fit
    if "status" in per_row and fit.family != "cox":
        raise InputError(f"status belongs to family='cox', but the model's family is {fit.family!r}")
    y = _with_status(y, per_row)
    found = _on_path(fit._problem(x, y, **per_row), fit._path(), s, isinstance(model, CVGlmnetFit), True)
    found.remarks = remarks
    return found


def _glmstar_family(model: Any) -> str:
    kind = type(model).__name__
    known = {"GaussNet": "gaussian", "LogNet": "binomial", "FishNet": "poisson", "CoxNet": "cox", "CoxNetIRLS": "cox"}
    base = getattr(getattr(model, "_family", None), "base", None)
    canonical = {("Gaussian", "Identity"): "gaussian", ("Binomial", "Logit"): "binomial", ("Poisson", "Log"): "poisson"}
    family = (
        canonical.get((type(base).__name__, type(getattr(base, "link", None)).__name__)) if kind == "GLMNet" else None
    )
    if kind not in known and family is None:
        raise InputError(f"model is glmstar's {kind}; only its gaussian, logistic, Poisson and Cox paths are supported")
    if getattr(model, "relax", False) or np.size(model.exclude) or getattr(model, "linear_term", None) is not None:
        raise InputError("model uses relax, exclude or linear_term, which have no valid method")
    if kind == "GLMNet" and family == "gaussian" and model.alpha != 1:
        raise InputError("model is a gaussian GLMNet elastic net; fit it with GaussNet")
    return known.get(kind) or str(family)


def _glmstar(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    if not hasattr(model, "coefs_"):
        raise InputError("model has not been fitted")
    family, options = _glmstar_family(model), {}

    def column(label: Any) -> Any:
        try:
            return y[label] if is_pandas(y) and label in y else np.asarray(y)[:, label]
        except (IndexError, KeyError, TypeError):
            raise InputError(f"y must be the table that the model was fitted to, with the column {label!r}") from None

    for name, label in (("weights", model.weight_id), ("offset", model.offset_id)):
        if label is not None and name not in per_row:
            per_row[name] = column(label)
    response = y
    if family == "cox":
        spec = model.family
        if spec.start_id is not None:
            raise InputError("model has start times, and only right-censored data are supported")
        if is_pandas(y) and y.ndim == 2:
            response = np.column_stack([column(spec.event_id), column(spec.status_id)])
        options = {"ties": spec.tie_breaking, "strata": None if spec.strata_id is None else column(spec.strata_id)}
        response = _with_status(response, per_row)
    elif np.ndim(y) == 2 and np.shape(y)[1] > 1:
        if model.response_id is None or np.ndim(model.response_id):
            raise InputError("model must name its one response column with response_id")
        response = column(model.response_id)
    if family == "binomial" and np.asarray(response).dtype.kind != "f":
        response = np.ravel(response) == np.unique(response)[-1]
    problem = path_problem(
        x,
        response,
        family,
        alpha=model.alpha,
        standardize=model.standardize,
        intercept=model.fit_intercept,
        penalty_factor=model.penalty_factor,
        lower_limits=model.lower_limits,
        upper_limits=model.upper_limits,
        **options,
        **per_row,
    )
    path = Path(np.asarray(model.lambda_values_), np.asarray(model.intercepts_), np.asarray(model.coefs_).T)
    if path.beta.shape != (x.shape[1], len(path.lambdas)):
        raise InputError(
            f"model has {len(path.beta)} columns and x has {x.shape[1]}, or it was fitted on an interpolation grid"
        )
    return _on_path(problem, path, s, hasattr(model, "score_path_"), model.control.thresh <= 1e-7)


def _scikit_learn(model: Any, n: int, y: Any, weights: Any) -> Objective:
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
