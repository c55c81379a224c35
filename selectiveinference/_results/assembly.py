"""From a selection and its law to the result, in the units of x and at the positions of the user's columns."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri

from .._conditions.base import Condition, Law, TermTest
from .._covariances.sandwich import is_ordinary_fit
from .._families.base import Family
from .._families.classes import HasClasses
from .._families.interfaces import HasCompetingEvents, HasMatchedSets
from .._inputs.arrays import labels
from .._inputs.declarations import Unstated
from .._lasso.targets import consistent_covariance
from .._messages.diagnostics import listing
from .._numerics.design import Design
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import Pivot
from .._pivots.stored import as_plain_data
from .._prediction.refitted import class_intercepts
from .._runtime.deferred import Array
from .._selectors.base import Selection, Selector
from .._selectors.named_rules import lambda_rule
from .._study.repeats import share_of_table_rows
from .._study.run import Run
from .._study.study import Study
from .._version import VERSION
from .inference import Inference
from .result import direction, flag_near_limits

_MOST_DISCRETE_VALUES = 10


def assemble(
    run: Run, selector: Selector, condition: Condition, selection: Selection, law: Law, kept: dict[str, Any]
) -> Inference:
    """Return the result. It keeps the `law` of the selected coefficients and whatever else is `kept`, but no rows."""
    study = run.study
    options = run.options
    design = study.model.design
    columns = selection.columns
    unit = np.ones(len(columns)) if design.factor is None else design.factor[columns]

    pivot = law.pivot
    ends = pivot.interval(options.alpha)
    p_values = pivot.p_values(direction(options.alternative, law.sign))
    naive_estimate = pivot.estimate * unit
    corrected_estimate = pivot.median_unbiased() * unit
    near_limit = _near_limits(run, columns, pivot.with_known_variance, ends)

    _warn_of_discrete_scores(run, columns, near_limit & (ends * pivot.estimate[:, None] < 0).all(axis=1))
    term_tests = _term_tests(study, condition, law, columns, p_values)

    assert selection.beta is not None
    beta = np.zeros(len(study.layout.column_sd))
    beta[study.layout.kept], intercept = design.original(selection.beta)
    intercepts = class_intercepts(study, beta)
    has_criterion = "criterion" in (selection.curve or {})
    return Inference(
        # The method
        condition=condition.name,
        target=condition.target,
        covariance=run.covariance.name,
        select=selector.name,
        holdout=options.holdout if condition.holds_out else None,
        alternative=options.alternative,
        alpha=options.alpha,
        seed=options.seed,
        method=_method_facts(run, selector, condition) | law.method_facts(),
        version=VERSION,
        # The study
        **data_fields(study),
        column_sd=study.layout.column_sd,
        treatment=None if study.treatment is None else study.candidates_of(study.treatment),
        # The selection
        vars=study.candidates_of(columns),
        sign=law.sign,
        beta=beta,
        intercept=intercept if intercepts is None else np.nan,
        intercepts=intercepts,
        lambda_=selection.lambda_,
        lambda_source=selection.lambda_source,
        kkt_violation=selection.kkt_violation,
        cv_curve=None if has_criterion else selection.curve,
        criterion_curve=selection.curve if has_criterion else None,
        held_out=share_of_table_rows(study, selection.held_out),
        # The law, and what follows from it at this level
        estimate=corrected_estimate if condition.reports_corrected else naive_estimate,
        naive_estimate=naive_estimate,
        corrected_estimate=corrected_estimate,
        std_error=pivot.sd * unit,
        df=None if pivot.df is None else np.full(len(columns), pivot.df),
        p_value=p_values,
        lower=ends[:, 0] * unit,
        upper=ends[:, 1] * unit,
        truncation=_truncation(pivot.with_known_variance, unit),
        near_limit=near_limit,
        sigma=None if law.noise_level is None else law.noise_level.sigma,
        sigma_source=None if law.noise_level is None else law.noise_level.source,
        **_term_fields(study, columns, term_tests),
        diagnostics=tuple(run.notes),
        _kept={
            "pivot": as_plain_data(pivot),
            "unit": unit,
            "covariance": consistent_covariance(law.covariance, pivot.sd) * np.outer(unit, unit),
            "term_df": {name: test.df for name, test in term_tests.items()},
            "encoder": vars(study.layout.encoder).copy(),
            "reference_levels": study.layout.reference_levels(),
            **kept,
        },
    )


def data_fields(study: Study) -> dict[str, Any]:
    """Return the fields that describe the data and their model."""
    family = study.model.family
    settings = family.settings()
    return {
        "family": family.name,
        "theta": settings.get("theta"),
        "start_times": "start" in settings,
        "names": None if study.layout.names is None else list(study.layout.names),
        "nobs": study.table_model.design.n,
        "n_dropped": study.n_dropped,
        "n_events": None if isinstance(family, HasClasses) else next(iter(study.sampling.size.outcome_counts), None),
        "n_clusters": study.sampling.cluster_count,
        "sampling_weights": family.sampling_weights is not None,
        "n_second_clusters": study.sampling.second_cluster_count,
        "n_sampling_strata": None if study.sampling.strata is None else study.sampling.strata.count,
        "n_sets": _set_count(family),
        "classes": list(family.levels) if isinstance(family, HasClasses) else None,
        "class_counts": family.class_counts() if isinstance(family, HasClasses) else None,
    }


def _set_count(family: Family) -> int | None:
    """Return the number of matched sets that have both a case and a control."""
    if not isinstance(family, HasMatchedSets) or family.matched_sets is None:
        return None
    return len(np.unique(family.matched_sets[family.is_informative & (family.counts > 0)]))


def data_facts(run: Run) -> dict[str, Any]:
    """Return what else a methods paragraph says of the data and their model."""
    model = run.study.model
    family = model.family
    return {
        "no_intercept": family.has_intercept and not model.design.intercept,
        "weights": run.options.weights is not None,
        "zero_weights": int(np.count_nonzero(run.study.table_model.family.counts == 0)),
        "offset": family.offset is not None,
        "strata": family.settings().get("strata") is not None and family.matched_sets is None,
        "model": family.method,
        "plain_sandwich": is_ordinary_fit(family, run.study.sampling, run.study.penalty),
        "competing_events": family.competing_count if isinstance(family, HasCompetingEvents) else None,
        "ties": family.settings().get("ties"),
        "theta_given": run.options.theta is not None,
    }


def _method_facts(run: Run, selector: Selector, condition: Condition) -> dict[str, Any]:
    """Return what a report's methods paragraph needs. It is read from the study, as a fitted model has no options."""
    study = run.study
    design = study.model.design
    penalty = study.penalty
    strengths = (penalty.l1 + penalty.ridge)[study.model.parameters.slopes]
    left_out = np.setdiff1d(np.arange(len(study.layout.column_sd)), study.layout.kept)
    rule = lambda_rule(run.options.lambda_)
    has_random_part = condition.is_random or run.covariance.is_random or not selector.is_deterministic
    return data_facts(run) | {
        "lambda_rule": rule.name,
        "standardize": design.factor is not None,
        "l1_ratio": float(penalty.l1.sum() / (penalty.l1 + penalty.ridge).sum()) if penalty.ridge.any() else 1.0,
        "positive": bool(np.any(penalty.positive)),
        "penalty_factor": len(np.unique(strengths[strengths > 0].round(12))) > 1,
        "left_out": labels(study.layout.names, left_out),
        "n_boot": run.options.n_boot,
        "avoids_folds": run.avoids_folds,
        "is_seed_free": rule.avoids_folds and not has_random_part,
        "named_no_method": all(isinstance(value, Unstated) for value in (run.options.lambda_, run.options.condition)),
    }


def _truncation(pivot: Pivot, unit: Array) -> list[Array] | None:
    if not isinstance(pivot, TruncatedNormal):
        return None
    return [intervals * factor for intervals, factor in zip(pivot.sets(), unit, strict=True)]


def _near_limits(run: Run, columns: Array, pivot: Pivot, ends: Array) -> Array:
    """Return the mask of the estimates that are close to a limit, and whose interval is twice the naive one or more."""
    if not isinstance(pivot, TruncatedNormal):
        return np.zeros(len(columns), dtype=bool)
    naive_length = -2 * ndtri(run.options.alpha / 2) * pivot.sd
    with np.errstate(invalid="ignore"):
        margin = np.where(ends[:, 1] - ends[:, 0] < 2 * naive_length, np.inf, pivot.margin())
    return flag_near_limits(margin, lambda at: run.study.labels(columns[at]), run.notes)


def _warn_of_discrete_scores(run: Run, columns: Array, is_significant_by_limit: Array) -> None:
    """Warn if a variable is significant only because it was so barely selected, and its score takes few values.

    A continuous score is rarely that close to lambda. One of a discrete score's values can be, and is then common.
    """
    study = run.study
    family = study.model.family
    if not is_significant_by_limit.any() or len(np.unique(family.y)) > _MOST_DISCRETE_VALUES:
        return
    suspects = columns[is_significant_by_limit]
    values = Design(study.x[:, study.layout.column_of(study.candidates_of(suspects))]).array()
    if names := study.labels(suspects[[len(np.unique(column)) <= _MOST_DISCRETE_VALUES for column in values.T]]):
        message = (
            f"The interval for {listing(names)} lies on the other side of zero from its estimate, because it was only "
            "just selected. Both it and y take few values, so that can happen far more often than its p-value says. "
            "Do not read it as an effect; use condition='carved'."
        )
        run.notes.warn("discrete_score", message, names)


def _term_tests(study: Study, condition: Condition, law: Law, columns: Array, p_values: Array) -> dict[Any, TermTest]:
    """Return a joint test of each selected term that has one.

    If the law has none for a term with several selected columns, it is Bonferroni's. The factor is then the number
    selected, or the term's size if each column's test has an event of its own.
    """
    terms = study.layout.terms
    if terms is None:
        return {}
    fitted_terms = terms.source[study.layout.kept]
    selected_terms = terms.source[study.candidates_of(columns)]
    tests = {}
    for term in np.unique(selected_terms):
        own_columns = np.flatnonzero(fitted_terms == term)
        places = np.flatnonzero(selected_terms == term)
        test = law.term_test(own_columns, places) if len(own_columns) > 1 else None
        if test is None and len(places) > 1:
            factor = len(places) if condition.target == "selected" else len(own_columns)
            test = TermTest(min(float(factor * p_values[places].min()), 1.0), len(places))
        if test is not None:
            tests[terms.names[term]] = test
    return tests


def _term_fields(study: Study, columns: Array, tests: dict[Any, TermTest]) -> dict[str, Any]:
    """Return the term of each selected column, and the p-value of each joint test."""
    terms = study.layout.terms
    if terms is None:
        return {}
    return {
        "term": [terms.names[term] for term in terms.source[study.candidates_of(columns)]],
        "joint_p_value": {name: test.p_value for name, test in tests.items()},
    }
