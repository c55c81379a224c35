"""One call from a data frame to a table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._diagnostics import InputError, Notes
from .._families.regression import Regression
from .._fitting.cross_validation import cross_validate, require_events_in_training
from .._fitting.newton import Problem
from .._fitting.path import PathProblem, response_scale
from .._fitting.penalty import unit_penalty
from .._fitting.rstream import draw_folds
from .._fitting.theory import theory_lambda
from .._inputs import scalars
from .._lasso.tuning import Tuning
from .._report.inference import Inference
from .analysis import CV_NOTE, Analysis, build_problem
from .prepare import prepare

_FOLDS = 10


def infer(
    x: Any,
    y: Any,
    *,
    family: str = "gaussian",
    lambda_: float | str = "theory",
    status: Any = None,
    standardize: bool = True,
    intercept: bool = True,
    unpenalized: Any = None,
    penalty_factor: Any = None,
    l1_ratio: float = 1,
    positive: bool = False,
    weights: Any = None,
    offset: Any = None,
    strata: Any = None,
    ties: str = "efron",
    sigma: float | None = None,
    covariance: str = "model",
    condition: str = "signs",
    missing: str = "raise",
    alpha: float = 0.1,
    alternative: str = "two-sided",
    seed: int | None = None,
    n_jobs: int | None = None,
    trials: Any = None,
    event: Any = None,
    n_boot: int = 1000,
) -> Inference:
    """Fit the lasso, and give p-values and intervals that allow for its selection, in the units of x.

    The fit minimises minus the log-likelihood (half the residual sum of squares for gaussian) plus
    `lambda_` * sum(f * (`l1_ratio` * abs(b) + (1 - `l1_ratio`) * b^2 / 2)), where f is `penalty_factor` and b
    belongs to the columns as fitted. So a numeric `lambda_` is n times glmnet's.

    Parameters
    ----------
    x : array, scipy sparse matrix, or data frame. Text and categorical columns become indicators.
    y : the response, or the times for Cox. This, `status`, `weights`, `offset`, `strata` and `trials` may
        each be the name of a column of x, which is then not a predictor.
    family : "gaussian", "binomial", "poisson" or "cox".
    lambda_ : a positive number; "theory" for `estimateLambda`; or "cv" or "cv.1se" for ten-fold
        cross-validation, which the guarantee covers only with condition="tuning".
    status : for Cox, 1 for an event and 0 for a censored time.
    standardize : fit columns of unit standard deviation (divisor n - 1, as `scale` does).
    unpenalized : columns, by name or position, that are always in the model. They are tested too.
    penalty_factor : a number >= 0 per column of x, or a mapping from names. It is not rescaled.
    positive : keep the penalised coefficients at zero or above.
    weights : how many times each row was observed. They are not sampling weights.
    offset : a known term of the linear predictor, such as log exposure.
    strata, ties : for Cox, groups with their own baseline hazard, and "efron" or "breslow".
    sigma : the gaussian noise level. By default from least squares if p <= n/2, else from `estimateSigma`.
    covariance : "model", or for random x with a wrong variance model "sandwich" or "bootstrap"
        (`n_boot` resamples of the rows, on `n_jobs` workers).
    condition : what the inference takes as given. "signs": the selected variables and their signs.
        "model": the variables alone, for shorter intervals. "tuning": those and the choice made by
        lambda_="cv". "variable": only that each was selected, for coefficients of the full model (ROSI).
        "randomized": the variables and signs chosen by a lasso with added noise.
    missing : "raise", or "drop" to use the complete rows.
    alpha : intervals are two-sided, with coverage 1 - alpha.
    alternative : "two-sided", "greater", "less", or "one-sided" for the direction of the selected sign.
    seed : for folds, resamples and noise. Without it, folds and resamples are those of seed 0, so a call
        repeats; the randomized lasso draws a fresh seed and reports it.
    trials : for binomial, the number of trials, y being the number of successes.
    event : the level of a binomial y, or of `status`, that is the event.

    Examples
    --------
    >>> out = infer(load_heart(), "chd", family="binomial", lambda_=5)
    >>> out.selected
    ['sbp', 'tobacco', 'ldl', 'famhist_Present', 'typea', 'obesity', 'age']
    """
    notes = Notes()
    intercept, standardize = scalars.flag(intercept, "intercept"), scalars.flag(standardize, "standardize")
    per_row = {"y": y, "status": status, "weights": weights, "offset": offset, "strata": strata, "trials": trials}
    data = prepare(x, family, per_row, intercept=intercept, ties=ties, event=event, missing=missing, notes=notes)
    columns, response = data.predictors, data.family
    analysis = Analysis.checked(
        response,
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
    ones = intercept and response.has_intercept
    unit = unit_penalty(
        len(columns.source),
        ones,
        unpenalized=columns.columns(unpenalized, "unpenalized"),
        penalty_factor=columns.per_column(penalty_factor, "penalty_factor"),
        l1_ratio=l1_ratio,
        positive=positive,
    )
    problem, layout = build_problem(
        columns.x, columns.names, response, unit, notes, intercept=ones, standardize=standardize
    )
    value, source, tuning = _choose_lambda(lambda_, problem, analysis, l1_ratio)
    problem = replace(problem, penalty=problem.penalty * value)
    return analysis.run(
        problem, problem.model.null_coefficients(), replace(layout, dropped=data.dropped), value, source, tuning
    )


def _choose_lambda(
    rule: Any, problem: Problem[Regression], analysis: Analysis, l1_ratio: float
) -> tuple[float, str, Tuning | None]:
    """Lambda, a phrase for where it came from, and the choice to condition on if there is one."""
    if analysis.condition == "tuning" and not (isinstance(rule, str) and rule == "cv"):
        raise InputError(f"condition='tuning' has a valid method only with lambda_='cv'; got lambda_={rule!r}")
    if not isinstance(rule, str):
        return scalars.positive(rule, "lambda_"), "given", None
    model, n = problem.model, problem.model.design.n
    if scalars.choice(rule, "lambda_", ("theory", "cv", "cv.1se")) == "theory" or analysis.condition == "tuning":
        base = theory_lambda(model, problem.penalty) * analysis.noise_level(model)
        if rule == "theory":
            return base, "theory", None
    folds = draw_folds(n, min(_FOLDS, n), analysis.seed or 0)
    if analysis.condition == "tuning":
        require_events_in_training(model.family, folds)
        tuning = Tuning(problem, base, folds, analysis.seed or 0)
        return tuning.lambda_, "cross-validation" + " on a randomised copy" * tuning.randomized, tuning
    path, per_step = _as_path(problem, l1_ratio)
    curve = cross_validate(path, folds)
    analysis.notes.note("cv_lambda", CV_NOTE)
    step = curve.path.lambdas[curve.best if rule == "cv" else curve.within_one_error]
    return float(step * per_step), "cross-validation" + ", one standard error" * (rule == "cv.1se"), None


def _as_path(problem: Problem[Regression], l1_ratio: float) -> tuple[PathProblem, float]:
    """The same penalty in glmnet's terms, and the factor from its lambda to ours."""
    design, family = problem.model.design, problem.model.family
    factor = (problem.penalty.l1 + problem.penalty.ridge)[: design.p]
    if not factor.any():
        raise InputError("every column is unpenalised, so there is no lambda to choose")
    stretch = 1.0 if design.factor is None else np.sqrt(family.total / (family.total - 1))
    l1, ridge = l1_ratio * stretch, (1 - l1_ratio) * stretch**2 * response_scale(family, design.intercept)
    lower = np.where(problem.penalty.positive & (factor > 0), 0.0, -np.inf)
    path = PathProblem(design.x, family, factor, l1 / (l1 + ridge), design.factor is not None, design.intercept, lower)
    return replace(path, names=problem.names), family.total / (factor.mean() * (l1 + ridge))
