"""R's glmnet and cv.glmnet."""

from __future__ import annotations

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._families.concordance import RANKING_MEASURES
from .._fitting.cross_validation import Scoring, cross_validate, draw_folds
from .._fitting.path import Path
from .._fitting.path_problem import THRESH, PathProblem
from .._inputs import arrays, scalars
from .._inputs.declarations import require_known
from .._parallel import check_jobs
from .._rstream import RStream
from .glmnet_arguments import as_classes, checked_lambdas, path_problem
from .glmnet_fit import CVGlmnetFit, GlmnetFit


def _as_fit(problem: PathProblem, path: Path, y: Any, weights: Any) -> GlmnetFit:
    family = problem.family
    assert path.explained is not None
    settings = {
        "weights": None if weights is None else arrays.vector(weights, "weights"),
        "offset": family.offset,
        "alpha": problem.alpha,
        "standardize": problem.standardize,
        "intercept": problem.intercept,
        "penalty_factor": problem.factor,
        "lower_limits": problem.lower,
        "upper_limits": problem.upper,
        "exclude": np.flatnonzero(problem.excluded),
        "strata": None,
        "ties": None,
        **family.settings(),
    }
    notes = Notes()
    if path.cut_short:
        message = f"The path ends early, at lambda = {path.lambdas[-1]:.4g}, below which the fit did not converge."
        notes.warn("path_cut_short", message, value=float(path.lambdas[-1]))
    return GlmnetFit(
        diagnostics=tuple(notes),
        lambda_=path.lambdas,
        df=path.df,
        a0=path.a0 if family.has_intercept else None,
        beta=path.beta,
        dev_ratio=path.explained,
        nobs=len(family.y),
        family=family.name,
        names=None if problem.names is None else list(problem.names),
        settings=settings,
        classnames=as_classes(y, family.name)[1],
    )


def _decreasing(lambda_: Any) -> Array | None:
    return None if lambda_ is None else np.unique(checked_lambdas(lambda_, "lambda_"))[::-1]


def glmnet(
    x: Any,
    y: Any,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    alpha: float = 1,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: ArrayLike | None = None,
    standardize: bool = True,
    intercept: bool = True,
    thresh: float = THRESH,
    penalty_factor: Any = None,
    lower_limits: ArrayLike = -np.inf,
    upper_limits: ArrayLike = np.inf,
    *,
    maxit: int = 1_000_000,
    strata: Any = None,
    ties: str | None = None,
    cox_ties: str | None = None,
    exclude: Any = None,
    dfmax: int | None = None,
    pmax: int | None = None,
    start: ArrayLike | None = None,
    theta: float | None = None,
    control: Mapping[str, Any] | None = None,
) -> GlmnetFit:
    """Fit the elastic net along a path, as R's glmnet does.

    The objective is minus the log-likelihood **divided by n**, plus
    lambda * sum(f * (alpha * abs(b) + (1 - alpha) * b^2 / 2)), where f is `penalty_factor` rescaled to
    average one. So `fixedLassoInf` takes n times this lambda, and a fit with `standardize=False`.

    `family` is one of `infer`'s. For Cox, y is `Surv(time, status)` or `Surv(start, stop, event)`, or the first with
    `start` beside it. `ties` is "breslow" (the default, as in R) or "efron"; `cox_ties` is glmnet 5's name for it.
    A two-column binomial y is (failures, successes), and the event of a factor is its second level. "negbin" needs
    its shape, `theta`.

    The columns in `exclude`, and those with an infinite `penalty_factor`, stay at zero. A default path ends with the
    first solution that has more than `dfmax` columns, and any path ends before more than `pmax` have been used.
    `control` is glmnet 5's dictionary. Its `thresh`, `maxit`, `dfmax` and `pmax` override those arguments, and `fdev`
    and `devmax` say when a default path ends. Its other keys have no effect.

    Each solution is right to about ten digits whatever `thresh` and `maxit` are. The exception is a default path with
    more non-zero coefficients than can be factored in the memory of x; `coef(exact=True)` finishes any of those.
    """
    options = dict(locals())
    del options["lambda_"]
    problem = path_problem(**options)
    return _as_fit(problem, problem.solve(_decreasing(lambda_)), y, weights)


def cv_glmnet(
    x: Any,
    y: Any,
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    lambda_: ArrayLike | None = None,
    type_measure: str = "default",
    nfolds: int = 10,
    foldid: ArrayLike | None = None,
    *,
    family: str = "gaussian",
    seed: int | RStream | None = None,
    parallel: bool = False,
    n_jobs: int | None = None,
    grouped: bool = True,
    keep: bool = False,
    cox_deviance: str = "per_event",
    **options: Any,
) -> CVGlmnetFit:
    """Cross-validate `glmnet`, which takes the other `options`, as R's cv.glmnet does.

    `seed=k` draws the folds that R draws after `set.seed(k)`; without it they differ from call to call.
    `type_measure` is "deviance", "mse", "mae" or, for binomial, "class" or "auc". Cox has "deviance" and "C".
    With `grouped=False` the standard errors come from rows rather than folds, and a Cox fold is scored by its own
    partial likelihood. With `keep=True`, `fit_preval` holds each row's linear predictor from the fit that left it out.

    A Cox deviance is by default per event, as in glmnet 4.1. `cox_deviance="per_row"` gives glmnet 5.0's curve, whose
    larger standard errors often make `lambda_1se` larger. Like 5.0, it scores a fit under either tie rule by Breslow's.

    The folds run on `n_jobs` threads, or with R's `parallel=True` on one per core, and give the same numbers either
    way. A `thresh` below its default solves them more tightly.
    """
    require_known("cv_glmnet", options, [*signature(cv_glmnet).parameters, *signature(glmnet).parameters])
    problem = path_problem(x, y, family, weights=weights, offset=offset, cox_deviance=cox_deviance, **options)
    n, measures = problem.x.shape[0], problem.family.measures
    measure = measures[0] if type_measure == "default" else scalars.choice(type_measure, "type_measure", measures)
    if foldid is None:
        folds = draw_folds(n, scalars.integer(nfolds, "nfolds", 3, max(n, 3)), seed)
    else:
        folds = arrays.vector(foldid, "foldid", n)
        arrays.require(folds % 1 == 0, folds, "foldid", "a whole number")
    if len(np.unique(folds)) < 3:
        raise InputError("foldid must name at least three folds, and x must have at least three rows")
    workers = -1 if scalars.flag(parallel, "parallel") and n_jobs is None else check_jobs(n_jobs)
    notes, rows_per_fold = Notes(), n / len(np.unique(folds))
    scoring = Scoring(measure, scalars.flag(grouped, "grouped"), [] if scalars.flag(keep, "keep") else None)
    if rows_per_fold < 10:
        scoring = _for_small_folds(scoring, problem, notes)
    path, curve = cross_validate(problem, folds, _decreasing(lambda_), scoring, n_jobs=workers, exact_path=True)
    fit, offset = _as_fit(problem, path, y, weights), problem.family.offset
    fit.settings |= {} if cox_deviance == "per_event" else {"cox_deviance": cox_deviance}  # which unties weights
    mean = -curve.mean if scoring.measure in RANKING_MEASURES else curve.mean
    return CVGlmnetFit(
        lambda_=fit.lambda_,
        cvm=mean,
        cvsd=curve.error,
        cvup=mean + curve.error,
        cvlo=mean - curve.error,
        nzero=fit.df,
        name=str(scoring.measure),
        lambda_min=float(fit.lambda_[curve.best]),
        lambda_1se=float(fit.lambda_[curve.within_one_error]),
        foldid=folds.astype(int),
        glmnet_fit=fit,
        fit_preval=scoring.keep[0] + (0.0 if offset is None else offset[:, None]) if scoring.keep else None,
        diagnostics=(*notes, *fit.diagnostics),
    )


def _for_small_folds(scoring: Scoring, problem: PathProblem, notes: Notes) -> Scoring:
    """R's two changes of plan for folds of fewer than ten rows."""
    if scoring.measure == "auc":
        notes.warn("small_folds", "Folds of under 10 rows are too small for type_measure='auc', so it is 'deviance'.")
        return scoring._replace(measure="deviance")
    if not (scoring.grouped or problem.family.separate_rows):
        notes.warn("small_folds", "Folds of under 10 rows are too small for grouped=False, so it is True.")
        return scoring._replace(grouped=True)
    return scoring
