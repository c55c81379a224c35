"""The analysis of data with holes: impute, fit the full model to each copy, pool, and then select once."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._conditions.variable.cautions import warn_of_too_few
from .._fitting.dispersion import check_dispersion
from .._fitting.proportional_odds import check_proportional_odds
from .._imputation.chained import Chains, Draws
from .._imputation.incomplete import Incomplete
from .._imputation.pooling import Pooled
from .._inputs.copies import Data, from_list, from_stack, is_list_of_tables
from .._inputs.declarations import Unstated
from .._inputs.imputations import COPY_NUMBER, rows_in_each_copy
from .._inputs.options import Options
from .._lasso.cautions import check_events
from .._messages.diagnostics import InputError, Notes, listing, quietly
from .._numerics import thresholds
from .._results.assembly import data_facts, data_fields
from .._results.inference import Inference
from .._runtime.parallel import in_batches
from .._selectors.controls import CAUSAL_ASSUMPTIONS
from .._study.run import Run
from .assumptions import note_treatment_products
from .from_estimates import analyse_estimates
from .imputed_fits import (
    FitOfCopy,
    FittedCopies,
    fitted_copies,
    most_copies,
    require_imputation_options,
    require_room_for_copies,
    require_room_for_full_model,
    study_of_data,
)


def has_imputation(x: Any, y: Any, options: Options) -> bool:
    """Return whether a call of `infer` has imputed copies, or asks for them."""
    table = y if isinstance(x, str) else x
    return options.imputes or is_list_of_tables(table) or _is_stack_from_file(table)


def _is_stack_from_file(table: Any) -> bool:
    """Return whether a table was read from a file of imputed copies, and still has more rows than one copy."""
    row_count = rows_in_each_copy(table)
    return row_count is not None and len(table) > row_count


def _with_copies_from_file(data: Data) -> Data:
    """Return the data with `imputation` named, if they were read from a file of imputed copies."""
    if data.options.imputation is not None or not _is_stack_from_file(data.table):
        return data
    if COPY_NUMBER not in data.table:
        raise InputError(
            f"x holds the imputed copies from a file, but has lost the column {COPY_NUMBER!r} that numbers them. Keep "
            "it, or read only the original rows, with sheet='data'"
        )
    return replace(data, options=replace(data.options, imputation=COPY_NUMBER))


def _drawn(chains: Chains, count: int, options: Options, purpose: str) -> list[Draws]:
    seed = options.seed or 0
    batches = in_batches(chains, count, batch=5, seed=seed, purpose=purpose, n_jobs=options.n_jobs)
    return [draws for batch in batches for draws in batch]


class _Imputed(NamedTuple):
    """The fits to the copies, the number of values imputed in each column, and what a report says of the imputation."""

    fitted: FittedCopies
    missing_counts: dict[Any, int] | None
    facts: dict[str, Any]
    in_derived_terms: list[Any]


def _by_chained_equations(data: Data) -> _Imputed:
    """Return the fits to copies drawn here. Unless their number is given, a first few say how many are needed."""
    options = data.options
    incomplete = Incomplete(replace(data, options=replace(options, imputations=None)))
    with quietly():
        rough, _ = study_of_data(incomplete.roughly_filled())
    require_room_for_full_model(rough)
    chains = incomplete.model(rough)
    methods = {
        name: variable.method
        for name, variable in zip(incomplete.columns, chains.variables, strict=True)
        if variable.missing.size
    }
    count = (options.imputations or thresholds.LEAST_IMPUTATIONS) if methods else 1
    require_room_for_copies(rough, count)
    draws = _drawn(chains, count, options, "imputing")
    if options.imputations is None and methods:
        with quietly():
            largest_share = fitted_copies(incomplete.copies(rough, chains, draws)).pooled.missing_information.max()
        needed = 10 * math.ceil(thresholds.IMPUTATIONS_PER_UNIT_FRACTION * largest_share / 10)
        draws += _drawn(chains, max(min(needed, most_copies(rough)) - count, 0), options, "imputing more")

    copies = incomplete.copies(rough, chains, draws)
    facts = {"imputation_methods": methods, "imputed_in_groups": chains.groups is not None}
    derived = [name for name in methods if name in incomplete.in_derived_terms]
    return _Imputed(fitted_copies(copies), copies.missing_counts, facts, derived)


def _from_users_copies(data: Data) -> _Imputed:
    options = data.options
    if options.missing == "impute" or options.imputations is not None:
        given = "missing='impute'" if options.missing == "impute" else "imputations"
        raise InputError(f"these data are already imputed copies, so {given} does not apply")
    copies = from_list(data) if options.imputation is None else from_stack(data)
    return _Imputed(fitted_copies(copies), copies.missing_counts, {}, [])


def _note_imputation(imputed: _Imputed, found: Pooled, notes: Notes) -> None:
    """Say what was imputed, and what that assumes."""
    counts = imputed.missing_counts
    if found.copy_count == 1:
        notes.note("multiple_imputation", "No predictor lacks a value, so nothing was imputed.", value=0)
        return
    shown = [f"{count} in {name!r}" for name, count in (counts or {}).items()]
    where = f" ({', '.join(shown[:30])}{', ...' * (len(shown) > 30)})" if shown else ""
    message = (
        f"Missing values{where} were imputed {found.copy_count} times, and the fits were pooled. This assumes "
        "that they are missing at random, and that the imputation model is adequate"
    )
    message += "." if imputed.facts else " and included the outcome."
    if imputed.facts and imputed.fitted.options.weights is not None:
        message += " The repeats of a weighted row share each imputed value, which errs towards longer intervals."
    notes.note("multiple_imputation", message, list(counts or ()), found.copy_count)
    if imputed.in_derived_terms:
        message = (
            f"An interaction or a curve is made from {listing(imputed.in_derived_terms)}, whose missing values were "
            "imputed by a linear model. Its effect is drawn towards zero, so intervals may cover too rarely. Pass your "
            "own imputations that allow for it, such as R's smcfcs makes."
        )
        notes.warn("imputed_linearly", message, imputed.in_derived_terms)


def _check_study(run: Run, fits: list[FitOfCopy]) -> None:
    """Add the first of each kind of note that the copies' fits gave, and the checks of the data on the first copy."""
    study = run.study
    slopes = study.model.parameters.slopes
    run.covariance.check(study.sampling, run.options, run.notes)
    first_of_kind = {item.code: item for fit in reversed(fits) for item in fit.diagnostics}
    for item in first_of_kind.values():
        (run.notes.warn if item.warned else run.notes.note)(item.code, item.message, item.variables, item.value)
    check_events(study.model.family, len(slopes), run.notes)
    if run.covariance.trusts_variance(study.sampling):
        check_dispersion(study.model, slopes, run.notes)
    check_proportional_odds(study.model, slopes, study.sampling, study.labels, run.notes)
    if study.sampling.size.observations >= thresholds.LEAST_ROWS_PER_FULL_COLUMN * len(slopes):
        warn_of_too_few(run)  # of events, since the selection itself counts the rows
    if study.treatment is not None:
        message = f"The treatment is {listing(study.labels(study.treatment))}. Every other column is a control. "
        run.notes.note("treatment", message + CAUSAL_ASSUMPTIONS)
    note_treatment_products(study, slopes, run.notes)


def options_for_pooled(options: Options) -> Options:
    """Return the options with which variables are selected from the pooled estimates."""
    lambda_ = "aic" if isinstance(options.lambda_, Unstated) else options.lambda_
    return replace(options, lambda_=lambda_, condition="variable")


def analyse_imputed(x: Any, y: Any, options: Options) -> Inference:
    """Return the analysis of a user's imputed copies, or of a table whose holes are to be imputed."""
    require_imputation_options(options)
    data = _with_copies_from_file(Data.of_call(x, y, options))
    has_copies = data.options.imputation is not None or is_list_of_tables(data.table)
    if not has_copies and options.missing != "impute":
        raise InputError("imputations is the number of copies for missing='impute', so give that too")
    imputed = _from_users_copies(data) if has_copies else _by_chained_equations(data)

    studies, in_full, fits = imputed.fitted
    run = Run.start(studies[0], in_full)
    study = run.study
    found = imputed.fitted.pooled
    found = found._replace(estimates=found.estimates.checked())
    _note_imputation(imputed, found, run.notes)
    _check_study(run, fits)
    penalty = study.penalty[study.model.parameters.slopes]
    copies = imputed.fitted.as_fitted()
    result = analyse_estimates(found, penalty, study.layout, options_for_pooled(in_full), run.notes, copies)

    is_random = bool(imputed.facts and found.copy_count > 1) or run.covariance.is_random
    facts = (result.method or {}) | data_facts(run) | imputed.facts | {"is_seed_free": not is_random}
    shapes = [fit.theta for fit in fits if fit.theta is not None]
    about_data = data_fields(study)
    about_data["theta"] = float(np.mean(shapes)) if shapes else None
    return replace(
        result,
        **about_data,
        treatment=None if study.treatment is None else study.candidates_of(study.treatment),
        covariance=run.covariance.name,
        seed=options.seed,
        missing_counts=imputed.missing_counts,
        method=facts | {"n_boot": options.n_boot},
    )
