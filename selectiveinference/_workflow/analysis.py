"""From a study to a result: the one route that `infer`, `infer_from`, `check_calibration` and the command share."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri

from .._conditions.base import Condition
from .._conditions.pairings import paired_condition
from .._conditions.signs import GivenSigns
from .._deferred import Array
from .._diagnostics import Notes
from .._files.read import notes_from_reading
from .._fitting.dispersion import check_dispersion
from .._formulas.formula import Formula
from .._inputs.imputations import warn_of_stacked_imputations
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._lasso.cautions import note_kept_columns
from .._lasso.collinearity import check_identified
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import Pivot
from .._results.inference import Inference, direction
from .._results.result import flag_near_limits
from .._selectors import selector_of
from .._selectors.base import Selection, Selector
from .._selectors.controls import NoChoice, with_controls
from .._selectors.lambda_rules import lambda_rule
from .._study.design_features import count_clusters
from .._study.from_table import study_from_table
from .._study.repeats import share_of_table_rows
from .._study.study import Study
from .._version import VERSION
from .meaning import note_merged_levels, note_treatment_products
from .record import call_text, method_facts


def chosen_method(options: Options) -> tuple[Selector, Condition]:
    """The selector and the condition that the options ask for, or an error if they do not go together."""
    selector = selector_of(options.select)
    return selector, paired_condition(options, type(selector))


def analyse_table(x: Any, y: Any, options: Options) -> Inference:
    """x may be a formula, and y is then the data frame."""
    formula, data, given = None, {"x": x, "frame" if isinstance(x, str) else "y": y}, options
    table = as_pandas(y if isinstance(x, str) else x)
    reading = Notes(notes_from_reading(table))
    warn_of_stacked_imputations(table, reading)
    if isinstance(x, str):
        chosen_method(options)  # a pairing is refused before any work, and again if the formula changes the options
        formula = Formula(x, table, options)
        x, y, options = formula.gaps(), formula.y, formula.options
    else:
        x = table
    selector, condition = chosen_method(options)
    needs_folds = condition.holds_out or options.treatment is not None or lambda_rule(options.lambda_).cross_validates
    result = analyse(study_from_table(x, y, options, formula, needs_folds), selector, condition)
    result.formula = None if formula is None else formula.text
    result.call, result.diagnostics = call_text("infer", data, given, result.seed), (*reading, *result.diagnostics)
    return result


def analyse(study: Study, selector: Selector, condition: Condition) -> Inference:
    study = with_controls(condition.prepare(study))
    if study.treatment is not None and study.penalty.free.all():
        selector, condition = NoChoice(), GivenSigns()
    study.covariance.check(study.model.family, study.notes)
    selection, pivot = condition.infer(study, selector)
    _check_assumptions(study, condition, selection.columns)
    return _result(study, selector, condition, selection, pivot)


def _check_assumptions(study: Study, condition: Condition, columns: Array) -> None:
    """Those that every condition makes."""
    model, layout = study.model, study.layout
    sd = layout.column_sd[layout.kept] * (1.0 if model.design.factor is None else model.design.factor)
    check_identified(study.problem(), columns, sd, study.notes)
    if study.covariance.trusts_variance(model.family):
        check_dispersion(study.table_model, columns, study.notes)
    if study.treatment is None and condition.target == "selected":
        note_kept_columns(study.problem(), columns, study.notes)
    if condition.target == "selected":
        note_merged_levels(study, columns)
    note_treatment_products(study, columns if condition.target == "selected" else np.arange(model.design.p))


def _near_limits(study: Study, columns: Array, pivot: Pivot, ends: Array) -> Array:
    """The estimates that are close to a truncation limit, and whose interval is at least twice the naive length."""
    if not isinstance(pivot, TruncatedNormal):
        return np.zeros(len(columns), dtype=bool)
    naive_length = -2 * ndtri(study.options.alpha / 2) * pivot.sd
    with np.errstate(invalid="ignore"):
        margin = np.where(ends[:, 1] - ends[:, 0] < 2 * naive_length, np.inf, pivot.margin())
    return flag_near_limits(margin, lambda at: study.problem().label(columns[at]), study.notes)


def _terms(study: Study, condition: Condition, columns: Array, p_values: Array) -> dict[str, Any]:
    """The term of each column, and a p-value for each term that has several.

    Bonferroni's factor is the number selected, or the term's size if each column's test has an event of its own.
    """
    terms = study.layout.terms
    if terms is None:
        return {}
    candidates = terms.source[study.layout.kept]
    source, joint = candidates[columns], {}
    for term in np.flatnonzero(np.bincount(source, minlength=1) > 1):
        places = np.flatnonzero(source == term)
        found = condition.joint_p_value(places)
        factor = len(places) if condition.target == "selected" else np.count_nonzero(candidates == term)
        joint[terms.names[term]] = min(float(factor * p_values[places].min()), 1.0) if found is None else found
    return {"term": [terms.names[term] for term in source], "joint_p_value": joint}


def _result(study: Study, selector: Selector, condition: Condition, selection: Selection, pivot: Pivot) -> Inference:
    """Everything in the units of x, and at the positions of the user's columns."""
    options, design, layout, columns = study.options, study.model.design, study.layout, selection.columns
    unit = np.ones(len(columns)) if design.factor is None else design.factor[columns]
    ends = pivot.interval(options.alpha)
    near_limit = _near_limits(study, columns, pivot.unreferred, ends)
    truncation = None
    if isinstance(law := pivot.unreferred, TruncatedNormal):
        truncation = [intervals * factor for intervals, factor in zip(law.sets(), unit, strict=True)]
    beta = np.zeros(len(layout.column_sd))
    assert selection.beta is not None
    beta[layout.kept], intercept = design.original(selection.beta)
    noise, settings = study.noise_level, study.model.family.settings()
    p_values = pivot.p_values(direction(options.alternative, selection.sign))
    corrected, family = pivot.median_unbiased() * unit, study.model.family
    return Inference(
        family=study.model.family.name,
        condition=condition.name,
        target=condition.target,
        covariance=study.covariance.name,
        alternative=options.alternative,
        alpha=options.alpha,
        lambda_=selection.lambda_,
        lambda_source=selection.lambda_source,
        sigma=None if noise is None else noise.sigma,
        sigma_source=None if noise is None else noise.source,
        seed=options.seed,
        nobs=study.table_model.design.n,
        n_dropped=study.n_dropped,
        names=None if layout.names is None else list(layout.names),
        column_sd=layout.column_sd,
        beta=beta,
        intercept=intercept,
        kkt_violation=selection.kkt_violation,
        vars=layout.kept[columns],
        sign=selection.sign,
        estimate=corrected if condition.reports_corrected else pivot.estimate * unit,
        std_error=pivot.sd * unit,
        p_value=p_values,
        lower=ends[:, 0] * unit,
        upper=ends[:, 1] * unit,
        truncation=truncation,
        near_limit=near_limit,
        select=selector.name,
        holdout=options.holdout if condition.holds_out else None,
        naive_estimate=pivot.estimate * unit,
        held_out=share_of_table_rows(study, condition.held_out_rows()),
        treatment=None if study.treatment is None else layout.kept[study.treatment],
        **_terms(study, condition, columns, p_values),
        n_clusters=count_clusters(study),
        sampling_weights="sampling_weights" in study.rows,
        start_times="start" in settings,
        theta=settings.get("theta"),
        corrected_estimate=corrected,
        n_events=family.outcome_counts()[0] if family.outcomes() else None,
        cv_curve=selection.curve,
        method=method_facts(study),
        version=VERSION,
        df=None if pivot.df is None else np.full(len(columns), pivot.df),
        diagnostics=tuple(study.notes),
    )
