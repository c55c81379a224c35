"""Whether a model was fitted to the data that came with it, and the exact solution near its own."""

from __future__ import annotations

import numpy as np

from .._fitting.newton import Problem
from .._fitting.regression import Regression
from .._lasso.cautions import selection_change
from .._messages.diagnostics import KKTError, KKTWarning, Notes
from .._runtime.deferred import Array
from .objective import OTHER_DATA, SOLVED_AGAIN, Objective

_LEAST_SHORTFALL = 0.01
"""The shortfall in log-likelihood that is put down to other data. Omitting a tenth of the rows costs about 0.05 for
each coefficient."""


def tightened(problem: Problem[Regression], start: Array, objective: Objective, notes: Notes) -> Array:
    """Return the exact solution near the model's own, `start`, which must be an attempt at this problem."""
    model = problem.model
    penalty = problem.penalty
    solution = problem.solve(start)
    eta = model.design.predictor(start)
    exact = model.design.predictor(solution)
    violation = penalty.worst_violation(model.design.scores(model.family.at(eta).residual), start)
    distance = np.std(eta - exact) / (max(np.std(eta), np.std(exact)) or 1.0)
    if violation > 0.1 and distance > (0.1 if objective.converged else 0.9):
        cause = f"its coefficients fail the KKT conditions by {violation:.3g} times lambda"
        if objective.holds_data:
            raise KKTError(f"model does not solve the lasso or an elastic net: {cause}. Check s and L1_wt")
        raise KKTError(OTHER_DATA.format(cause))

    changed, phrase = selection_change(problem, start, solution)
    is_loose = violation > 0.02 and _falls_short(problem, start, solution, objective)
    if is_loose or _misses_the_mean(model, eta, objective):
        message = (
            "The model misses the solution for these data by more than its solver would. It was probably fitted to "
            "other rows, such as a training split, or with other weights. What follows is for the lasso on all the "
            "data given here" + (f", which {phrase}" if changed else "") + "."
        )
        notes.warn("other_data", message, changed, violation, KKTWarning)
    elif changed and objective.solved_at == 1:
        message = f"{SOLVED_AGAIN} That changed the selection: it {phrase}."
        notes.warn("selection_changed", message, changed, violation, KKTWarning)
    elif violation > 1e-3:
        message = f"The model missed its KKT conditions by {violation:.2g} times lambda, and was tightened."
        notes.note("tightened", message, value=violation)
    return solution


def _misses_the_mean(model: Regression, eta: Array, objective: Objective) -> bool:
    """Return whether the residuals fail to average zero, though the model's solver always makes them do so."""
    family = model.family
    mean_residual = family.at(eta).residual.sum() / family.total
    return objective.fits_mean_exactly and bool(abs(mean_residual) > 1e-5 * family.y.std() + 1e-9 * abs(family.y).max())


def _falls_short(problem: Problem[Regression], start: Array, solution: Array, objective: Objective) -> bool:
    """Return whether its objective is further from the least than a solver that claims success would leave it."""
    model = problem.model
    loss, least = (model.family.loss(model.design.predictor(beta)) for beta in (start, solution))
    shortfall = loss + problem.penalty.value(start) - least - problem.penalty.value(solution)
    dispersion = 2 * least / model.family.total if model.quadratic else 1.0
    allowed = _LEAST_SHORTFALL * dispersion + 1e-5 * abs(least) + objective.duality_gap
    return objective.converged and shortfall > allowed
