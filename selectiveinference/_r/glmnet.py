"""R's glmnet and cv.glmnet."""

from __future__ import annotations

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families import FAMILIES
from .._families.concordance import RANKING_MEASURES
from .._families.interfaces import HasLongForm
from .._families.validation import validator
from .._fitting.cross_validation import Curve, Scoring, cross_validate, draw_folds
from .._fitting.multinomial_path import MultinomialProblem
from .._fitting.path import Path
from .._fitting.path_problem import THRESH, PathProblem
from .._inputs import arrays, scalars
from .._inputs.declarations import require_known
from .._inputs.r_stream import RStream
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import Array
from .._runtime.parallel import check_jobs
from .glmnet_arguments import as_classes, checked_lambdas, path_problem
from .glmnet_fit import CVGlmnetFit, GlmnetFit
from .multinomial_glmnet import MultinomialGlmnetFit, multinomial_problem


def _problem(x: Any, y: Any, family: str, type_multinomial: str = "ungrouped", **options: Any) -> PathProblem:
    """Return the problem that glmnet's arguments describe."""
    if issubclass(FAMILIES.pick(family), HasLongForm):
        return multinomial_problem(x, y, type_multinomial, **options)
    if type_multinomial != "ungrouped":
        raise InputError(f"type_multinomial belongs to family='multinomial', but family is {family!r}")
    return path_problem(x, y, family, **options)


def _as_fit(problem: PathProblem, path: Path, y: Any, weights: Any, offset: Any, notes: Notes) -> GlmnetFit:
    """Return a path as the result that `glmnet` gives."""
    family = problem.family
    given = problem.wide if isinstance(problem, MultinomialProblem) else problem
    assert path.explained is not None
    settings = {
        "weights": None if weights is None else arrays.vector(weights, "weights"),
        "offset": family.offset,
        "alpha": given.alpha,
        "standardize": given.standardize,
        "intercept": given.intercept,
        "penalty_factor": given.factor,
        "lower_limits": given.lower,
        "upper_limits": given.upper,
        "exclude": np.flatnonzero(given.excluded),
        "strata": None,
        "ties": None,
        **family.settings(),
    }
    if path.cut_short:
        message = f"The path ends early, at lambda = {path.lambdas[-1]:.4g}, below which the fit did not converge."
        notes.warn("path_cut_short", message, value=float(path.lambdas[-1]))
    fields: dict[str, Any] = {
        "diagnostics": tuple(notes),
        "nobs": given.x.shape[0],
        "family": family.name,
        "names": None if given.names is None else list(given.names),
        "settings": settings,
    }
    if isinstance(problem, MultinomialProblem):
        settings["offset"] = None if offset is None else arrays.matrix(offset, "offset")[0].copy()
        settings["type_multinomial"] = "grouped" if problem.is_grouped else "ungrouped"
        return MultinomialGlmnetFit._of(problem, path, **fields)
    return GlmnetFit(
        lambda_=path.lambdas,
        df=path.df,
        a0=path.a0 if family.has_intercept else None,
        beta=path.beta,
        dev_ratio=path.explained,
        classnames=as_classes(y, family.name)[1],
        **fields,
    )


def _held_out_predictors(problem: PathProblem, eta: Array) -> Array:
    """Return the linear predictors that cross-validation kept, with any offset, and an axis for any classes."""
    family = problem.family
    eta = eta + (0.0 if family.offset is None else family.offset[:, None])
    return eta.reshape(-1, family.rows_per_observation, eta.shape[1]) if family.rows_per_observation > 1 else eta


def _decreasing(lambda_: Any) -> Array | None:
    """Return a user's lambdas in decreasing order, without repeats."""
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
    type_multinomial: str = "ungrouped",
) -> GlmnetFit:
    """Fit the elastic net along a path of penalties, as R's glmnet does.

    The objective is minus the log-likelihood **divided by n**, plus

        lambda * sum(f * (alpha * abs(b) + (1 - alpha) * b^2 / 2))

    So `fixedLassoInf` takes n times this lambda, and a fit with `standardize=False`.

    Each solution is right to about ten digits. The exception is a default path with more non-zero coefficients than
    can be factored in the memory of x; `coef(exact=True)` finishes any of those.

    Parameters
    ----------
    x : array_like or sparse matrix of shape (n, p)
        The predictors.
    y : array_like
        The response. For Cox it is `Surv(time, status)` or `Surv(start, stop, event)`. A two-column binomial y is
        (failures, successes), and the event of a factor is its second level. A multinomial y holds classes, or a
        column of counts for each. Fine-Gray has columns for the time and the cause, with 1 for the event of interest.
    family : str, default "gaussian"
        One of `infer`'s.
    weights : array_like, optional
        How many times each row was observed.
    offset : array_like, optional
        A known term of the linear predictor.
    alpha : float, default 1
        The share of L1 penalty.
    nlambda : int, default 100
        The most penalties on a default path.
    lambda_min_ratio : float, optional
        The ratio of its least to its largest. By default 0.01 if n < p, and otherwise 0.0001.
    lambda_ : array_like, optional
        The penalties, in place of the default path.
    standardize : bool, default True
        Penalise the columns as if they had unit variance (divisor n).
    intercept : bool, default True
        Whether there is an unpenalised intercept.
    thresh, maxit : number
        Do not affect the solutions.
    penalty_factor : array_like or dict, optional
        f, which is rescaled to average one. Infinity leaves a column out.
    lower_limits, upper_limits : float, array_like or dict
        Bounds on the coefficients.
    strata : array_like, optional
        For Cox, groups with their own baseline hazard.
    ties, cox_ties : {"breslow", "efron"}
        For Cox, the rule for tied times, under either name. As in R, it is by default Breslow's.
    exclude : column or list of columns, optional
        Columns that stay at zero.
    dfmax : int, optional
        A default path ends with the first solution that has more columns than this.
    pmax : int, optional
        Any path ends before more columns than this have been used.
    start : array_like, optional
        For Cox, start times beside a two-column y.
    theta : float, optional
        The shape, which "negbin" needs.
    control : dict, optional
        As in glmnet 5. Its `thresh`, `maxit`, `dfmax` and `pmax` override those arguments, and `fdev` and `devmax`
        say when a default path ends. Its other keys have no effect.
    type_multinomial : {"ungrouped", "grouped"}, default "ungrouped"
        Whether each class's coefficient is penalised on its own, or a column's coefficients all together by their norm.

    Returns
    -------
    GlmnetFit
        It is a `MultinomialGlmnetFit` for that family. Its main fields are:

        - `lambda_`: the penalties, from the largest, on glmnet's scale.
        - `beta`: the coefficients, in the units of x.
        - `a0`: the intercepts, which a Cox model lacks.
        - `df`: the number of non-zero coefficients.
        - `dev_ratio`: the share of the null deviance that is explained.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.glmnet(x, y).coef(s=1.0).round(2).tolist()
    [138.33, 6.38, 0.0, 0.0, 2.02]
    """
    options = dict(locals())
    del options["lambda_"]
    problem = _problem(**options)
    notes = Notes()
    with noting_fallback(notes):
        path = problem.solve(_decreasing(lambda_))
    return _as_fit(problem, path, y, weights, offset, notes)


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
    """Cross-validate `glmnet`, as R's cv.glmnet does.

    To allow for this choice of lambda in the inference, pass the fit to `infer_from` with `condition="variable"`.

    Parameters
    ----------
    x : array_like or sparse matrix of shape (n, p)
        The predictors.
    y : array_like
        The response. For Cox it is `Surv(time, status)` or `Surv(start, stop, event)`. A two-column binomial y is
        (failures, successes), and the event of a factor is its second level. A multinomial y holds classes, or a
        column of counts for each. Fine-Gray has columns for the time and the cause, with 1 for the event of interest.
    weights : array_like, optional
        How many times each row was observed.
    offset : array_like, optional
        A known term of the linear predictor.
    lambda_ : array_like, optional
        The penalties, in place of the default path.
    type_measure : str, default "default"
        "deviance", "mse", "mae" or, for binomial, "class" or "auc". Multinomial has all but "auc", Cox has "deviance"
        and "C", and the ordinal and Fine-Gray models only "deviance".
    nfolds : int, default 10
        The number of folds.
    foldid : array_like, optional
        Each row's fold, in place of random ones.
    family : str, default "gaussian"
        One of `infer`'s.
    seed : int or RStream, optional
        `seed=k` draws the folds that R draws after `set.seed(k)`. Without it they differ from call to call.
    parallel, n_jobs : bool, int
        Run the folds on a thread for each core, or on this many. The numbers are the same.
    grouped : bool, default True
        If False, standard errors come from rows rather than folds, and a Cox fold is scored by its own partial
        likelihood.
    keep : bool, default False
        Keep each row's linear predictor from the fit that left it out.
    cox_deviance : {"per_event", "per_row"}, default "per_event"
        glmnet 4.1's Cox curve, or 5.0's, whose larger standard errors often make `lambda_1se` larger. Like 5.0,
        "per_row" scores a fit under either tie rule by Breslow's.
    **options : dict
        The other arguments of `glmnet`. A `thresh` below its default solves the folds more tightly.

    Returns
    -------
    CVGlmnetFit
        Its main fields are:

        - `lambda_`: the penalties, on glmnet's scale.
        - `cvm`, `cvsd`: the mean error at each, and its standard error.
        - `lambda_min`, `lambda_1se`: the penalty with the least error, and the largest within one standard error of
          that.
        - `glmnet_fit`: the path of the whole data.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> fit = si.cv_glmnet(x, y, seed=1)
    >>> round(fit.lambda_min, 2), round(fit.lambda_1se, 2)
    (0.71, 4.55)
    """
    require_known("cv_glmnet", options, [*signature(cv_glmnet).parameters, *signature(glmnet).parameters])
    problem = _problem(x, y, family, weights=weights, offset=offset, cox_deviance=cox_deviance, **options)
    per_observation = problem.family.rows_per_observation
    n = problem.x.shape[0] // per_observation
    measures = validator(problem.family).measures
    measure = measures[0] if type_measure == "default" else scalars.choice(type_measure, "type_measure", measures)
    if foldid is None:
        folds = draw_folds(n, scalars.integer(nfolds, "nfolds", 3, max(n, 3)), seed)
    else:
        folds = arrays.vector(foldid, "foldid", n)
        arrays.require(folds % 1 == 0, folds, "foldid", "a whole number")
    if len(np.unique(folds)) < 3:
        raise InputError("foldid must name at least three folds, and x must have at least three rows")
    workers = -1 if scalars.flag(parallel, "parallel") and n_jobs is None else check_jobs(n_jobs)
    notes = Notes()
    rows_per_fold = n / len(np.unique(folds))
    scoring = Scoring(measure, scalars.flag(grouped, "grouped"), [] if scalars.flag(keep, "keep") else None)
    if rows_per_fold < 10:
        scoring = _for_small_folds(scoring, problem, notes)
    fit_notes = Notes()
    with noting_fallback(fit_notes):
        by_row = np.repeat(folds, per_observation)
        path, curve = cross_validate(problem, by_row, _decreasing(lambda_), scoring, n_jobs=workers, exact_path=True)
    fit = _as_fit(problem, path, y, weights, offset, fit_notes)
    curve = Curve(curve.mean[: len(fit.lambda_)], curve.error[: len(fit.lambda_)])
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
        fit_preval=_held_out_predictors(problem, scoring.keep[0][:, : len(mean)]) if scoring.keep else None,
        diagnostics=(*notes, *fit.diagnostics),
    )


def _for_small_folds(scoring: Scoring, problem: PathProblem, notes: Notes) -> Scoring:
    """Return the scoring that R falls back on for folds of fewer than ten rows, with a warning if it differs."""
    if scoring.measure == "auc":
        notes.warn("small_folds", "Folds of under 10 rows are too small for type_measure='auc', so it is 'deviance'.")
        return scoring._replace(measure="deviance")
    if not (scoring.grouped or problem.family.separate_rows or isinstance(problem, MultinomialProblem)):
        notes.warn("small_folds", "Folds of under 10 rows are too small for grouped=False, so it is True.")
        return scoring._replace(grouped=True)
    return scoring
