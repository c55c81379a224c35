"""The estimate on which a logistic, Poisson or Cox interval is centred: one Newton step, or the refit.

One step from the lasso does not undo its shrinkage of a large effect. A second step measures what is left:

    shortfall_j = abs(inverse(I_M) score(one-step estimate))_j / standard error_j

Where that matters, the estimate and its standard error come from the unpenalised refit of the same columns. The
truncation limits stay those of the lasso's linearisation, as changes in the score.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._deferred import Array
from .._diagnostics import ConvergenceError, Notes, listing
from .._fitting.refit import refit
from .._fitting.regression import Regression
from .targets import TestedModel

_REFIT_FROM, _WARN_FROM = 0.15, 0.4
"""In simulations, 90% intervals about one step cover about 87% of the time at the first, and 80% at the second."""


def shortfall(tested: TestedModel) -> Array:
    """For each slope of the tested model. The linearised score is zero, unless the fit used another rule for ties."""
    model = tested.fit.problem.model
    slopes = tested.columns < model.design.p
    if model.quadratic:
        return np.zeros(slopes.sum())
    with np.errstate(all="ignore"):
        linearised = tested.point.score - tested.point.information @ (tested.estimate - tested.beta)
        second_step = tested.covariance @ (model.at(tested.columns, tested.estimate).score - linearised)
    return np.abs(second_step / np.sqrt(tested.covariance.diagonal()))[slopes]


def check_one_step(tested: TestedModel, notes: Notes, remedy: str) -> None:
    sizes = shortfall(tested)
    if (sizes > _WARN_FROM).any():
        found = tested.fit.problem.label(tested.columns[: len(sizes)][sizes > _WARN_FROM])
        message = (
            f"A second Newton step would move the estimate for {listing(found)} by up to {sizes.max():.2g} standard "
            f"errors, so its interval may be off centre. The lasso shrank a large effect too far; use {remedy}."
        )
        notes.warn("one_step_short", message, found, float(sizes.max()))


def centred(tested: TestedModel, estimate: str, notes: Notes) -> TestedModel:
    """The same model about the estimate that `infer`'s option of this name asks for."""
    problem = tested.fit.problem
    model, slopes = problem.model, tested.columns[tested.columns < problem.model.design.p]
    if model.quadratic or not slopes.size:
        return tested
    if estimate == "one-step":
        check_one_step(tested, notes, "estimate='auto'")
        return tested
    if estimate == "auto" and (shortfall(tested) <= _REFIT_FROM).all():
        return tested
    try:
        fit = refit(Regression(model.design.only(slopes), model.family), problem.label(slopes))
    except ConvergenceError:
        if estimate == "refit":
            raise
        check_one_step(tested, notes, "a smaller lambda")
        return tested
    how = "Firth's refit, since they separate the outcomes" if fit.is_separated else "their unpenalised refit"
    why = "One Newton step from the lasso falls short, so the" if estimate == "auto" else "The"
    notes.note("refitted", f"{why} estimates for the selected columns come from {how}.")
    point = model.at(tested.columns, fit.beta)
    return replace(tested, point=point, beta=fit.beta, covariance=fit.covariance, estimate=fit.beta)
