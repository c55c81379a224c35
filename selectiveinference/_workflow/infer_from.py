"""Inference for a model that another library has already fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, KKTError, KKTWarning, Notes, listing
from .._families.design import column_moments
from .._families.regression import Regression
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._inputs import arrays
from .._lasso.graphical import graphicalLassoInf
from .._lasso.verify import selection_change
from .._report.inference import Inference
from .._report.lasso import GraphicalLassoInference
from .analysis import CV_NOTE, Analysis, build_problem
from .objectives import Objective, library_of, objective_of

_SOLVED_AGAIN = "The model had not converged, so it was solved exactly."
_OTHER_DATA = "model was not fitted to these data: {}. Pass the x, y and weights that it was fitted to"


def infer_from(
    model: Any,
    x: Any,
    y: Any = None,
    *,
    s: float | str | None = None,
    status: Any = None,
    weights: Any = None,
    offset: Any = None,
    sigma: float | None = None,
    covariance: str = "model",
    condition: str = "signs",
    alpha: float = 0.1,
    alternative: str = "two-sided",
    seed: int | None = None,
    n_jobs: int | None = None,
    n_boot: int = 1000,
) -> Inference | GraphicalLassoInference:
    """What `infer` gives, for the selection that a fitted model made from `x` and `y`.

    `model` is a `glmnet` or `cv_glmnet` fit, a glmstar estimator, or scikit-learn's Lasso, LassoLars,
    ElasticNet, L1 LogisticRegression (or their CV forms) or GraphicalLasso, alone or after a StandardScaler
    in a pipeline. Lambda's scale, the standardisation and the intercept follow from its objective. A loose fit
    is tightened, with a warning if that changes the selection.

    `s` picks a lambda on a glmnet path, on glmnet's scale; for `cv_glmnet` it defaults to "lambda.min".
    `weights` are scikit-learn's `sample_weight`, and count repeats of a row. The other options are `infer`'s.
    A GraphicalLasso takes no y, and gives the result of `graphicalLassoInf`.
    """
    arrays.require_aligned(x=x, y=y, status=status, weights=weights, offset=offset)
    matrix, names = arrays.matrix(x, "x", keep_sparse=True)
    _require_same_columns(model, matrix.shape[1], names)
    scaler, model = _unwrapped(model)
    per_row = {name: v for name, v in {"status": status, "weights": weights, "offset": offset}.items() if v is not None}
    if library_of(model) == "sklearn" and type(model).__name__.startswith("GraphicalLasso"):
        if per_row or any(v is not None for v in (y, s, sigma)) or (covariance, condition) != ("model", "signs"):
            raise InputError("a GraphicalLasso takes only x and alpha")
        return _graphical(model, x, _scaling(scaler, matrix, None)[1], alpha)
    if condition in ("randomized", "tuning"):
        raise InputError(
            f"condition={condition!r} makes its own selection, so it cannot follow a fitted model; use infer"
        )

    objective, notes = objective_of(model, matrix, y, s, per_row), Notes()
    family = objective.family
    if scaler is not None and library_of(model) != "sklearn":
        raise InputError("model is a pipeline that does not end in a scikit-learn model; pass its last step alone")
    center, scale = _scaling(scaler, matrix, family.weights)
    analysis = Analysis.checked(
        family,
        notes,
        sigma=sigma,
        covariance=covariance,
        condition=condition,
        alpha=alpha,
        alternative=alternative,
        seed=seed,
        n_boot=n_boot,
        n_jobs=n_jobs,
    )
    standardized = objective.standardized or scale is not None
    shrink = np.sqrt(1 - 1 / family.total) if standardized else 1.0  # from divisor n to infer's n - 1
    l1, ridge = objective.l1 * shrink, objective.ridge * shrink**2
    factor = np.ones(matrix.shape[1]) if objective.factor is None else objective.factor
    extra = [objective.intercept_l1] * objective.intercept
    penalty = Penalty(
        np.append(l1 * factor, extra), np.append(ridge * factor, np.zeros(len(extra))), objective.positive
    )
    centered = center is not None or not family.has_intercept or (objective.intercept and not objective.intercept_l1)
    problem, layout = build_problem(
        matrix,
        names,
        family,
        penalty,
        notes,
        intercept=objective.intercept,
        standardize=standardized,
        centered=centered,
    )
    slopes = objective.slopes / (1.0 if scale is None else scale)
    start = problem.model.design.fitted(
        slopes[layout.kept], objective.level - (0.0 if center is None else float(center @ slopes))
    )
    for remark in objective.remarks:
        notes.note("model", remark)
    if objective.tuned:
        notes.note("cv_lambda", CV_NOTE)
    solution = _tightened(replace(problem, penalty=problem.penalty * objective.solved_at), start, objective, notes)
    return analysis.run(problem, solution, layout, l1 + ridge, f"from the {type(model).__name__}")


def _require_same_columns(model: Any, p: int, names: arrays.Names) -> None:
    fit = getattr(model, "glmnet_fit", model)
    known = getattr(fit, "feature_names_in_" if library_of(model) == "sklearn" else "names", None)
    if getattr(model, "n_features_in_", p) != p:
        raise InputError(_OTHER_DATA.format(f"it has {model.n_features_in_} columns, and x has {p}"))
    if known is not None and names is not None and list(known) != list(names):
        raise InputError(_OTHER_DATA.format(f"its columns are {listing(known)}, and those of x are {listing(names)}"))


def _unwrapped(model: Any) -> tuple[Any, Any]:
    """A pipeline's StandardScaler, if any, and its last step."""
    if library_of(model) != "sklearn" or type(model).__name__ != "Pipeline":
        return None, model
    *before, last = (step for _, step in model.steps if step is not None and not isinstance(step, str))
    if len(before) > 1 or any(type(step).__name__ != "StandardScaler" for step in before):
        kinds = listing(type(step).__name__ for step in before)
        raise InputError(f"model is a pipeline with the steps {kinds}; only one StandardScaler is supported")
    return (before or [None])[0], last


def _scaling(scaler: Any, x: Any, weights: Array | None) -> tuple[Array | None, Array | None]:
    """What the scaler subtracts and divides by, which must be the moments of x."""
    if scaler is None:
        return None, None
    if not hasattr(scaler, "scale_"):
        raise InputError("model has not been fitted")
    mean, sd = column_moments(x, weights)
    center, scale = scaler.mean_ if scaler.with_mean else None, scaler.scale_
    shifted = center is not None and (np.abs(center - mean) > 1e-5 * (sd + np.abs(mean))).any()
    if shifted or (scale is not None and not np.allclose(scale[sd > 0], sd[sd > 0], 1e-5, 0.0)):
        raise InputError(_OTHER_DATA.format("its StandardScaler has other means or standard deviations"))
    return center, scale


def _tightened(problem: Problem[Regression], start: Array, objective: Objective, notes: Notes) -> Array:
    """The exact solution near the model's own, which must be an attempt at this problem."""
    model, penalty = problem.model, problem.penalty
    solution, bound = problem.solve(start), ~penalty.free
    eta, exact = model.design.predictor(start), model.design.predictor(solution)
    scores = model.design.scores(model.family.at(eta).residual)
    violation = float((penalty.violation(scores, start)[bound] / penalty.l1[bound]).max(initial=0.0))
    distance = np.std(eta - exact) / (max(np.std(eta), np.std(exact)) or 1.0)
    if violation > 0.1 and distance > (0.1 if objective.converged else 0.9):
        raise KKTError(_OTHER_DATA.format(f"its coefficients fail the KKT conditions by {violation:.3g} times lambda"))
    changed, phrase = selection_change(problem, start, solution)
    if changed and objective.solved_at == 1:
        message = f"{_SOLVED_AGAIN} That changed the selection: it {phrase}."
        notes.warn("selection_changed", message, changed, violation, KKTWarning)
    elif violation > 1e-3:
        notes.note(
            "tightened",
            f"The model missed its KKT conditions by {violation:.2g} times lambda, and was tightened.",
            value=violation,
        )
    return solution


def _graphical(model: Any, x: Any, scale: Array | None, alpha: float) -> GraphicalLassoInference:
    if not hasattr(model, "precision_"):
        raise InputError("model has not been fitted")
    if model.assume_centered or getattr(model, "covariance", None) is not None:
        raise InputError("model uses assume_centered or a precomputed covariance, which are not supported")
    rho = float(getattr(model, "alpha_", None) or model.alpha)
    result, notes = graphicalLassoInf(x, rho, alpha, standardize=scale is not None, interval="exact"), Notes()
    theta = result.theta * (1.0 if scale is None else np.outer(scale, scale))
    if np.abs(model.precision_.diagonal() / theta.diagonal() - 1).max() > 0.25:
        raise KKTError(_OTHER_DATA.format("its precision matrix is far from the solution for x"))
    changed = [
        "{} -- {}".format(*arrays.labels(result.names, e))
        for e in np.argwhere(np.triu((theta != 0) != (model.precision_ != 0)))
    ]
    if changed:
        message = f"{_SOLVED_AGAIN} That changed the selection of {listing(changed)}."
        notes.warn("selection_changed", message, changed, category=KKTWarning)
    if hasattr(model, "alpha_"):
        notes.note(
            "cv_lambda", "rho was chosen by cross-validation on the same data, but the guarantee assumes a fixed rho."
        )
    result.diagnostics += tuple(notes)
    return result
