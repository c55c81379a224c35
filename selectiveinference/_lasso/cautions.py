"""Signs that a correct fit may still not bear the inference drawn from it."""

from __future__ import annotations

import numpy as np

from .._families.base import Family
from .._families.sample import SampleSize
from .._fitting.newton import Problem
from .._fitting.regression import Regression
from .._messages.diagnostics import Notes, listing
from .._numerics import thresholds
from .._runtime.deferred import Array


def check_events(family: Family, tested: int, notes: Notes) -> None:
    """Remark on too few events for the normal approximation, on which every family but the gaussian rests."""
    events = SampleSize(family).events
    if tested and events < max(thresholds.FEW_EVENTS, thresholds.FEW_EVENTS_PER_COEFFICIENT * tested):
        message = (
            f"The number of events is small ({events:g}) for the number of coefficients tested ({tested}), so the "
            "normal approximation may be poor. check_calibration measures that on your design."
        )
        (notes.warn if events < thresholds.TOO_FEW_EVENTS else notes.note)("few_events", message, value=events)


def selection_change(problem: Problem[Regression], before: Array, after: Array) -> tuple[list[object], str]:
    """Return the penalised variables whose sign differs between two solutions, and a phrase that lists them."""
    old = problem.penalty.signs(before)
    new = problem.penalty.signs(after)
    kinds = {"added": (old == 0) & (new != 0), "dropped": (old != 0) & (new == 0), "changed the sign of": old * new < 0}
    phrases = [f"{verb} {listing(problem.label(np.flatnonzero(at)))}" for verb, at in kinds.items() if at.any()]
    return problem.label(np.flatnonzero(old != new)), " and ".join(phrases)


def note_kept_columns(problem: Problem[Regression], columns: Array, notes: Notes) -> None:
    """Note that an unpenalised column's estimate is not causal, since the lasso may have dropped a confounder."""
    kept = problem.label(columns[problem.penalty.free[columns]])
    if kept and len(columns) < problem.model.design.p:
        message = (
            f"The estimate for {listing(kept)} is adjusted only for the selected columns, so one that was left out "
            "may confound it. For a causal effect use infer with treatment=."
        )
        notes.note("not_causal", message, kept)


def note_learnt_factors(factor: Array, notes: Notes) -> None:
    """Note that penalty factors are taken as fixed. Those of an adaptive lasso would reject twice as many nulls."""
    if len(np.unique(factor[(factor > 0) & np.isfinite(factor)])) > 1:
        message = (
            "The guarantee takes penalty_factor as fixed in advance. To learn it from y, "
            "use infer with select='adaptive'."
        )
        notes.note("fixed_factors", message)
