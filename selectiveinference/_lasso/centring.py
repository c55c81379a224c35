"""The estimate on which a logistic, Poisson or Cox interval is centred: one Newton step, or the refit.

One step from the lasso does not undo its shrinkage of a large effect. A second step measures what is left:

    shortfall_j = abs(inverse(I_M) score(one-step estimate))_j / standard error_j

Where that matters, the estimate and its standard error come from the unpenalised refit of the same columns. The
truncation limits stay those of the lasso's linearisation, as changes in the score.

A refit of many columns to few events is biased away from zero, so the default then takes a bias-reduced one. If most of
the columns are weak, and so were selected for fitting the noise, that is biased too, and the one step covers best.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.sample import SampleSize
from .._fitting.refit import refit
from .._fitting.sampling_weights import design_effect
from .._messages.diagnostics import ConvergenceError, Notes, listing
from .._numerics import thresholds
from .._runtime.deferred import Array
from .targets import TestedModel


def _standard_errors(tested: TestedModel) -> Array:
    """Return the likelihood's standard errors, allowing for any sampling weights."""
    return np.sqrt(design_effect(tested.fit.problem.model.family) * tested.covariance.diagonal())


def shortfall(tested: TestedModel) -> Array:
    """Return the size of a second Newton step for each slope of the tested model, in standard errors."""
    model = tested.fit.problem.model
    slopes = np.isin(tested.columns, model.parameters.slopes)
    with np.errstate(all="ignore"):
        # The linearised score is zero, unless the fit used another rule for ties.
        linearised = tested.point.score - tested.point.information @ (tested.estimate - tested.beta)
        second_step = tested.covariance @ (model.at(tested.columns, tested.estimate).score - linearised)
    return np.abs(second_step / _standard_errors(tested))[slopes]


def check_one_step(tested: TestedModel, notes: Notes, remedy: str) -> None:
    """Warn if a second Newton step would move an estimate far, and name the `remedy`."""
    sizes = shortfall(tested)
    if (sizes > thresholds.WARN_FROM_SHORTFALL).any():
        found = tested.fit.problem.label(tested.columns[: len(sizes)][sizes > thresholds.WARN_FROM_SHORTFALL])
        message = (
            f"A second Newton step would move the estimate for {listing(found)} by up to {sizes.max():.2g} standard "
            f"errors, so its interval may be off centre. The lasso shrank a large effect too far; use {remedy}."
        )
        notes.warn("one_step_short", message, found, float(sizes.max()))


def _is_mostly_noise(tested: TestedModel) -> bool:
    """Return whether most of the selected columns are so weak that they were probably selected for fitting noise."""
    is_penalized = ~tested.fit.problem.penalty.free[tested.columns]
    z = (np.abs(tested.estimate) / _standard_errors(tested))[is_penalized]
    weak_count = np.count_nonzero(z < thresholds.WEAK_Z)
    return bool(weak_count >= max(thresholds.LEAST_WEAK_COLUMNS, thresholds.LEAST_WEAK_SHARE * len(z)))


def centred(tested: TestedModel, estimate: str, notes: Notes) -> TestedModel:
    """Return the same model about the estimate that `infer`'s option of this name asks for."""
    problem = tested.fit.problem
    model = problem.model
    slopes = problem.model.parameters.slopes_among(tested.columns)
    if model.quadratic or not slopes.size:
        return tested
    if estimate == "auto" and (shortfall(tested) <= thresholds.REFIT_FROM_SHORTFALL).all():
        return tested
    if estimate == "one-step":
        check_one_step(tested, notes, "estimate='auto'")
        return tested
    enough_events = thresholds.LEAST_EVENTS_FOR_PLAIN_REFIT * len(slopes)
    has_few_events = estimate == "auto" and SampleSize(model.family).events < enough_events
    if has_few_events and _is_mostly_noise(tested):
        message = (
            "Most of the selected columns are weak, so a refit would exaggerate, and the one Newton step was kept. "
            "An interval for a large effect may be somewhat off centre."
        )
        notes.note("not_refitted", message)
        return tested
    try:
        fit = refit(model.only(slopes), problem.label(slopes), less_biased=has_few_events)
    except ConvergenceError as error:
        if estimate == "refit":
            raise
        message = (
            f"One Newton step from the lasso falls short, so an interval may be off centre. There is no refit: {error}."
        )
        notes.warn("one_step_short", message, value=float(shortfall(tested).max()))
        return tested
    how = "their unpenalised refit" + (", corrected for its bias with so few events" if has_few_events else "")
    how = "Firth's refit, since they separate the outcomes" if fit.is_separated else how
    why = "One Newton step from the lasso falls short, so the" if estimate == "auto" else "The"
    notes.note("refitted", f"{why} estimates for the selected columns come from {how}.")
    point = model.at(tested.columns, fit.beta)
    estimates = fit.estimate if has_few_events else fit.beta
    return replace(tested, point=point, beta=fit.beta, covariance=fit.covariance, estimate=estimates)
