"""Signs that a correct fit may still not bear the inference drawn from it."""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, Notes, listing
from .._families.base import Family
from .._fitting.newton import Problem
from .._fitting.regression import Regression, RegressionPoint
from .one_step import OneStep

_SECOND_STEP = 0.4
"""In standard errors. In simulations, 90% intervals cover about 80% of the time when a second step is this long."""


def check_events(family: Family, tested: int, notes: Notes) -> None:
    """Outside the gaussian family the method rests on a normal approximation, which needs events."""
    events = family.events
    if tested and events < max(10, 3 * tested):
        message = (
            f"The number of events is small ({events:g}) for the number of coefficients tested ({tested}), so the "
            "normal approximation may be poor. check_calibration measures that on your design."
        )
        (notes.warn if events < 5 else notes.note)("few_events", message, value=events)


def check_one_step(fit: OneStep, notes: Notes) -> None:
    """One Newton step must undo the lasso's shrinkage. A second step shows how much is left."""
    if fit.problem.model.quadratic:
        return
    with np.errstate(all="ignore"):
        second = fit.covariance @ fit.problem.model.at(fit.columns, fit.estimate).score
    size = np.abs(second / np.sqrt(fit.covariance.diagonal())) * (fit.sign != 0)
    if (size > _SECOND_STEP).any():
        found = fit.problem.label(fit.columns[size > _SECOND_STEP])
        message = (
            f"A second Newton step would move the estimate for {listing(found)} by up to {size.max():.2g} standard "
            "errors, so its interval may be off centre. The lasso shrank a large effect too far; use a smaller lambda."
        )
        notes.warn("one_step_short", message, found, float(size.max()))


def _duplicate_pairs(fit: OneStep) -> list[tuple[int, int]]:
    """Pairs of a selected column and an unselected copy of it, which could equally have been selected."""
    point, chosen = fit.point, fit.columns[fit.sign != 0]
    if not (isinstance(point, RegressionPoint) and chosen.size):
        return []
    l1 = fit.problem.penalty.l1
    least_share = min(1.0, (np.abs(fit.scores[chosen]) / l1[chosen]).min())
    at_penalty = np.abs(fit.scores) >= (1 - 1e-7) * least_share * l1  # a copy has the same score
    at_penalty[fit.columns] = False
    if not at_penalty.any():
        return []
    suspects, design = np.flatnonzero(at_penalty)[:200], point.model.design
    units = [design.take(columns).array() for columns in (chosen, suspects)]
    if design.center is not None:
        units = [block - block.mean(axis=0) for block in units]
    selected, others = (block / np.maximum(np.linalg.norm(block, axis=0), 1e-300) for block in units)
    correlation = selected.T @ others
    return [(chosen[i], suspects[j]) for i, j in np.argwhere(np.abs(correlation) > 1 - 1e-11)]


def check_unique(fit: OneStep, notes: Notes | None = None) -> None:
    """Refuse a selected column that has an unselected duplicate, or with `notes`, warn of it."""
    pairs = [fit.problem.label(np.array(pair)) for pair in _duplicate_pairs(fit)]
    if pairs:
        named = "; ".join(f"{listing(pair[:1])} and {listing(pair[1:])}" for pair in pairs[:5])
        message = f"x has duplicate columns, so the lasso's choice between them is arbitrary: {named}"
        if notes is None:
            raise InputError(f"{message}. Drop one of each pair")
        notes.warn("duplicate_columns", f"{message}. Each estimate stands for the pair.", [a for a, _ in pairs])


def selection_change(problem: Problem[Regression], before: Array, after: Array) -> tuple[list[object], str]:
    """The penalised variables whose sign differs between two solutions, and a phrase that lists them."""
    old, new = problem.penalty.signs(before), problem.penalty.signs(after)
    kinds = {"added": (old == 0) & (new != 0), "dropped": (old != 0) & (new == 0), "changed the sign of": old * new < 0}
    phrases = [f"{verb} {listing(problem.label(np.flatnonzero(at)))}" for verb, at in kinds.items() if at.any()]
    return problem.label(np.flatnonzero(old != new)), " and ".join(phrases)
