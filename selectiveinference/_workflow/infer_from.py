"""Inference for a model that another library has already fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._adapters import objective_of, scikit_learn_graph
from .._adapters.handover import tightened
from .._adapters.objective import Objective
from .._adapters.pipelines import unwrapped
from .._adapters.scikit_learn_graph import GraphicalLassoInference
from .._adapters.validation import FittedValidation, Unrecovered
from .._conditions.base import Condition
from .._families import family_arguments
from .._families.sample import SampleSize, with_sampling_weights
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs import arrays
from .._inputs.imputations import warn_of_stacked_imputations
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._lasso.cautions import note_learnt_factors
from .._messages.diagnostics import InputError, Notes
from .._results.inference import Inference
from .._runtime.deferred import Array
from .._selectors.fitted import FittedLasso
from .._selectors.lambda_rules import CROSS_VALIDATED, Caveat, ChosenLambda
from .._selectors.tuning import Tuning
from .._study.columns import fitted_columns
from .._study.design_checks import check_design, sampling_design, scaled_sampling_weights
from .._study.repeats import with_repeats_written_out
from .._study.rows import read_rows
from .._study.run import Run
from .._study.study import Study
from .analysis import analyse
from .described import describe
from .pairings import paired_condition, with_family_defaults
from .record import call_text

_TAKEN = [name for name, declared in Options.declarations().items() if declared.after_fit]
_LARGEST_USUAL_WEIGHT = 10
_NO_EFFECT_ON_GRAPHS = {"alternative", "seed", "n_jobs", "n_boot"}


def infer_from(
    model: Any, x: Any, y: Any = None, *, s: float | str | None = None, **given: Any
) -> Inference | GraphicalLassoInference:
    """Give what `infer` gives, for the selection that a fitted model has already made.

    Lambda's scale, the standardisation and the intercept follow from the model's objective. A loose fit is solved
    exactly, with a warning if that changes the selection. The `condition` may be "signs", "model" or "variable".

    After cross-validation, use `condition="variable"`, which allows for the model's choice of lambda. A note says if
    its folds had to be replaced by others, and a warning if the choice cannot be repeated at all.

    `weights` are scikit-learn's `sample_weight`. Whole numbers count repeats of a row, and others are scaled to
    average 1 if the model ignores their scale. Pass survey weights as `sampling_weights` instead.

    Parameters
    ----------
    model : object
        A fit from `glmnet`, `cv_glmnet`, glmstar, statsmodels' `fit_regularized`, scikit-survival's Coxnet, or
        scikit-learn's Lasso, LassoLars, ElasticNet, L1 LogisticRegression or GraphicalLasso, or their CV forms. It
        may be inside a search, or end a pipeline whose other steps ignore y.
    x, y : array_like
        The data to which it was fitted. A GraphicalLasso has no y, and gives the result of `graphicalLassoInf`.
    s : float or str, optional
        A lambda on a path, on the model's own scale. For `cv_glmnet` it is by default "lambda.min". For statsmodels'
        OLS, GLM and PHReg it is the `alpha` of the fit.
    {options}

    Returns
    -------
    Inference
        Its main fields are:

        - `selected`: the variables' names, or their positions if x has no names.
        - `estimate`: each coefficient. It is median-unbiased after carving, and is otherwise `naive_estimate`.
        - `std_error`: the naive standard error, which ignores the selection.
        - `p_value`: the selective p-value.
        - `lower`, `upper`: the ends of the selective interval.
        - `lambda_`: the penalty that was used, or NaN after your own selector.
        - `seed`: the seed that repeats the analysis.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> from sklearn.linear_model import Lasso
    >>> out = si.infer_from(Lasso(alpha=1.0).fit(x, y), x, y)
    >>> out.summary()[["estimate", "lower", "upper"]].round(2)
              estimate  lower  upper
    variable
    age           7.15   5.65   8.66
    obesity       2.79   1.10   4.29
    """
    options = Options.from_call("infer_from", given, _TAKEN)
    arrays.require_aligned(x=x, y=y, **options.per_row())
    if scikit_learn_graph.recognizes(model):
        if y is not None or s is not None or options.changed().keys() - {"alpha", *_NO_EFFECT_ON_GRAPHS}:
            raise InputError("a GraphicalLasso takes only x, alpha and alternative")
        return scikit_learn_graph.infer_graph(model, x, options.alpha, given.get("alternative", "one-sided"))

    response = {name: value for name, value in options.per_row().items() if name in family_arguments()}
    notes = Notes()
    warn_of_stacked_imputations(as_pandas(x), notes)
    if options.sampling_weights is None:
        objective = _with_weights_read(objective_of(model, x, y, s, response), notes)
    else:
        scaled_sampling_weights({"sampling_weights": options.sampling_weights, **response})  # which checks them
        objective = objective_of(model, x, y, s, response | {"weights": options.sampling_weights})
        objective = _averaging_one(objective, arrays.vector(options.sampling_weights, "sampling_weights"))
    study, lambda_ = _study(objective, options, notes)
    run = Run.start(study, with_family_defaults(replace(options, family=objective.family.name, lambda_=lambda_)))
    condition = paired_condition(run.options, FittedLasso)
    start = study.model.design.fitted(objective.slopes[study.layout.kept], objective.level)
    solution = tightened(study.problem(objective.solved_at), start, objective, run.notes)
    source = f"from the {objective.source or type(unwrapped(model).last).__name__}"
    curve = objective.curve and objective.curve | {"lambda": lambda_ * objective.curve["lambda"]}
    tuning, caveat = _allowance(objective.validation, run, condition)
    chosen = ChosenLambda(lambda_, source, curve, tuning, caveat=caveat)
    result = analyse(run, FittedLasso(solution, chosen), condition)
    if objective.has_made_columns and result._kept is not None:
        result._kept["refit"] = "the result does not keep the steps by which the pipeline made its columns"
    result.call = call_text("infer_from", {"model": model, "x": x, "y": y}, options, result.seed, s=s)
    return result


describe(infer_from, _TAKEN)


def _allowance(
    validation: FittedValidation | Unrecovered | None, run: Run, condition: Condition
) -> tuple[Tuning | None, Caveat | None]:
    """Return what repeats a model's choice of lambda, and the note for a condition that takes that as fixed."""
    if validation is None:
        return None, None
    is_wanted = condition.allows_for_fitted_tuning
    if isinstance(validation, Unrecovered):
        message = (
            "Lambda was chosen by cross-validation on the same data, but the guarantee assumes a fixed lambda. That "
            f"choice and its folds cannot be recovered from the model, since {validation.reason}. For a guarantee "
            "that allows for it, use infer with lambda_='aicc'."
        )
        (run.notes.warn if is_wanted else run.notes.note)(CROSS_VALIDATED.code, message)
        return None, None
    if is_wanted and validation.folds is None:
        message = (
            "The model's folds cannot be recovered, so its cross-validation is allowed for only approximately, with "
            "other folds. To have its own used, fit with keep=TRUE in R, or in scikit-learn with a cv that divides "
            "the rows into folds and has a fixed random_state."
        )
        run.notes.note(CROSS_VALIDATED.code, message)
    return validation.tuning(run.study.sampling, run.seed), CROSS_VALIDATED


def _averaging_one(objective: Objective, weights: Array) -> Objective:
    """Return the same solution, with this factor in its weights scaled to average 1."""
    family = objective.family
    mean = float(weights[weights > 0].mean())
    scaled = {name: getattr(objective, name) / mean for name in ("l1", "ridge", "intercept_l1", "duality_gap")}
    return replace(objective, family=replace(family, weights=family.counts / mean), **scaled)


def _with_weights_read(objective: Objective, notes: Notes) -> Objective:
    """Return the objective with its weights on the scale of repeats.

    The inference depends on that, and most fits do not.
    """
    family = objective.family
    if family.weights is None:
        return objective
    mean = family.total / np.count_nonzero(family.weights)
    is_fractional = (family.weights % 1).any()
    holds_means = not np.array_equal(SampleSize(family).repeats, family.counts)  # over trials or exposure
    is_scale_free = objective.ignores_weight_scale and not holds_means
    if is_scale_free and is_fractional:
        message = "The model ignores the scale of its weights, so they were scaled to average 1."
        notes.note("weights_scaled", f"{message} They are not treated as sampling weights.", value=mean)
        return _averaging_one(objective, family.weights)
    if family.total < 3:
        raise InputError(f"weights count repeats of a row, and add up to {family.total:g}; at least 3 are needed")
    message = f"Weights count repeats of a row, so there are {family.total:g} observations."
    if mean > _LARGEST_USUAL_WEIGHT and not holds_means:
        notes.warn("frequency_weights", f"{message} If they do not, scale them to average 1.", value=family.total)
    else:
        notes.note("frequency_weights", message, value=family.total)
    return objective


def _study(objective: Objective, options: Options, notes: Notes) -> tuple[Study, float]:
    """Return the model's own problem, and its lambda on `infer`'s scale."""
    x = objective.x
    names = objective.names
    family = objective.family
    sd_ratio = np.sqrt(1 - 1 / family.total) if objective.standardized else 1.0  # from divisor n to infer's n - 1
    l1 = objective.l1 * sd_ratio
    ridge = objective.ridge * sd_ratio**2
    factor = np.ones(x.shape[1]) if objective.factor is None else objective.factor
    slopes = Penalty.elastic(factor, l1, ridge, objective.positive)
    scale = 1.0 if objective.scale is None else objective.scale
    for_intercept = np.full(int(objective.intercept), objective.intercept_l1)
    penalty = Penalty(
        np.append(slopes.l1 * scale, for_intercept),
        np.append(slopes.ridge * scale**2, np.full(int(objective.intercept), objective.intercept_ridge)),
        slopes.positive,
    )
    free_intercept = objective.intercept and not objective.intercept_l1
    centered = objective.centered or family.has_free_level(free_intercept)
    model, penalty, layout = fitted_columns(
        x, names, family, penalty, notes, standardize=objective.standardized, centered=centered
    )
    for remark in objective.remarks:
        notes.note("model", remark)
    if objective.imputed_values:
        message = (
            f"The pipeline imputed {objective.imputed_values} missing values, which are taken as if they had been "
            "observed. So p-values may be too small, and intervals too short."
        )
        notes.warn("imputed", message, value=objective.imputed_values)
    note_learnt_factors(factor, notes)
    others = {name: value for name, value in options.per_row().items() if name not in family_arguments()}
    rows = read_rows(others, {}, x.shape[0], None, options, notes)
    for name, values in rows.items():
        arrays.require_finite(values, name)
    rows = scaled_sampling_weights(rows)
    if "sampling_weights" in rows:
        model = Regression(model.design, with_sampling_weights(family, rows["sampling_weights"]))
    sampling = sampling_design(model.family, rows, notes)
    check_design(sampling, options, notes)
    study = Study(x, model, penalty, layout, sampling, diagnostics=tuple(notes))
    return with_repeats_written_out(study, needs_folds=False), l1 + ridge
