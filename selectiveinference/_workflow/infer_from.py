"""Inference for a model that another library has already fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._adapters import objective_of, require_same_columns, scikit_learn_graph
from .._adapters.objective import OTHER_DATA, SOLVED_AGAIN, Objective
from .._adapters.pipelines import unwrapped
from .._adapters.scikit_learn_graph import GraphicalLassoInference
from .._conditions.pairings import paired_condition
from .._deferred import Array
from .._diagnostics import InputError, KKTError, KKTWarning, Notes
from .._families import family_arguments
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs import arrays
from .._inputs.options import Options
from .._lasso.cautions import selection_change
from .._results.inference import Inference
from .._selectors.fitted import FittedLasso
from .._selectors.lambda_rules import CV_NOTE, ChosenLambda
from .._study.rows import read_rows
from .._study.study import Study, fitted_columns
from .analysis import analyse

_TAKEN = [name for name, declared in Options.declarations().items() if declared.after_fit]
_NO_EFFECT_ON_GRAPHS = {"alternative", "seed", "n_jobs", "n_boot"}


def infer_from(
    model: Any, x: Any, y: Any = None, *, s: float | str | None = None, **given: Any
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
    options = Options.from_call("infer_from", given, _TAKEN)
    arrays.require_aligned(x=x, y=y, **options.per_row())
    matrix, names = arrays.matrix(x, "x", keep_sparse=True)
    require_same_columns(model, matrix.shape[1], names)
    if scikit_learn_graph.recognizes(model):
        if y is not None or s is not None or options.changed().keys() - {"alpha", *_NO_EFFECT_ON_GRAPHS}:
            raise InputError("a GraphicalLasso takes only x and alpha")
        return scikit_learn_graph.infer_graph(model, x, options.alpha)

    response = {name: value for name, value in options.per_row().items() if name in family_arguments()}
    objective = objective_of(model, matrix, y, s, response)
    study, lambda_ = _study(matrix, names, objective, options)
    condition = paired_condition(study.options, FittedLasso)
    start = study.model.design.fitted(objective.slopes[study.layout.kept], objective.level)
    solution = _tightened(study.problem(objective.solved_at), start, objective, study.notes)
    source = f"from the {type(unwrapped(model)[1]).__name__}"
    return analyse(study, FittedLasso(solution, ChosenLambda(lambda_, source)), condition)


infer_from.__signature__ = Options.signature(infer_from, _TAKEN)  # type: ignore[attr-defined]


def _study(x: Any, names: arrays.Names, objective: Objective, options: Options) -> tuple[Study, float]:
    """The model's own problem, and its lambda on `infer`'s scale."""
    family, notes = objective.family, Notes()
    sd_ratio = np.sqrt(1 - 1 / family.total) if objective.standardized else 1.0  # from divisor n to infer's n - 1
    l1, ridge = objective.l1 * sd_ratio, objective.ridge * sd_ratio**2
    factor = np.ones(x.shape[1]) if objective.factor is None else objective.factor
    for_intercept = np.full(int(objective.intercept), objective.intercept_l1)
    penalty = Penalty(
        np.append(l1 * factor, for_intercept), np.append(ridge * factor, 0 * for_intercept), objective.positive
    )
    free_intercept = objective.intercept and not objective.intercept_l1
    centered = objective.centered or free_intercept or not family.has_intercept
    model, penalty, layout = fitted_columns(
        x, names, family, penalty, notes, standardize=objective.standardized, centered=centered
    )
    for remark in objective.remarks:
        notes.note("model", remark)
    if objective.tuned:
        notes.note("cv_lambda", CV_NOTE)
    others = {name: value for name, value in options.per_row().items() if name not in family_arguments()}
    rows = read_rows(others, {}, x.shape[0], None, options, notes)
    for name, values in rows.items():
        arrays.require_finite(values, name)
    options = replace(options, family=family.name, lambda_=l1 + ridge)
    return Study(model, penalty, layout, rows, options, notes), l1 + ridge


def _tightened(problem: Problem[Regression], start: Array, objective: Objective, notes: Notes) -> Array:
    """The exact solution near the model's own, which must be an attempt at this problem."""
    model, penalty = problem.model, problem.penalty
    solution = problem.solve(start)
    eta, exact = model.design.predictor(start), model.design.predictor(solution)
    scores = model.design.scores(model.family.at(eta).residual)
    violation = penalty.worst_violation(scores, start)
    distance = np.std(eta - exact) / (max(np.std(eta), np.std(exact)) or 1.0)
    if violation > 0.1 and distance > (0.1 if objective.converged else 0.9):
        raise KKTError(OTHER_DATA.format(f"its coefficients fail the KKT conditions by {violation:.3g} times lambda"))
    changed, phrase = selection_change(problem, start, solution)
    if changed and objective.solved_at == 1:
        message = f"{SOLVED_AGAIN} That changed the selection: it {phrase}."
        notes.warn("selection_changed", message, changed, violation, KKTWarning)
    elif violation > 1e-3:
        notes.note(
            "tightened",
            f"The model missed its KKT conditions by {violation:.2g} times lambda, and was tightened.",
            value=violation,
        )
    return solution
