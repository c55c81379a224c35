"""Check a user's coefficients against the KKT conditions, and settle on the solution to analyse."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._deferred import Array
from .._diagnostics import ConvergenceError, KKTError, KKTWarning, Notes, listing
from .._families.cox import Cox
from .._families.regression import Regression
from .._fitting.newton import Problem
from .._fitting.quadratic import ENTRY_MARGIN
from .._inputs.arrays import require_finite
from .handoff import Explanation, Handoff
from .one_step import OneStep, inverse_information

_LOOSE = Explanation(
    "loose",
    "beta is near the solution but has not converged, or was interpolated. "
    "Fit with a smaller thresh, and use coef(..., exact=True)",
)
_UNKNOWN = Explanation(
    "unknown", "no usual mix-up explains it. Check that x, y, family, weights and lambda_ are those of the fit"
)


@dataclass(eq=False)
class _Verdict:
    fit: OneStep
    violation: float
    flipped: bool
    outside: bool


def _inspect(problem: Problem[Regression], beta: Array, dispersion: float, either_tie_rule: bool) -> _Verdict:
    """Measure `beta` against the KKT conditions, with one pass over x.

    A quadratic likelihood is solved again on the given columns and signs, which is exact.
    """
    model, everything = problem.model, problem.penalty
    columns = ((beta != 0) | everything.free).nonzero()[0]
    point = model.at(columns, beta[columns])
    fit = OneStep(problem, columns, beta[columns], point, inverse_information(problem, columns, point), beta)
    goal = fit.penalty.gradient(fit.beta)
    settled = fit.beta + fit.response(point.score - goal)
    # An unpenalised score has no penalty to be compared with, so it is measured in standard errors.
    unit = np.where(fit.sign != 0, fit.penalty.l1, np.sqrt(dispersion * point.information.diagonal()))

    def measure(active: Array, scores: Array) -> tuple[float, float, Array]:
        excess = everything.excess(scores)
        excess[columns] = 0.0
        entry = float((excess / np.maximum(everything.l1, 1e-300)).max(initial=0.0))
        return max(entry, float((np.abs(active - goal) / unit).max(initial=0.0))), entry, scores

    basis = model.at(columns, settled) if model.quadratic else point
    violation, entry, fit.scores = measure(point.score, basis.all_scores())
    if not (np.isfinite(fit.scores).all() and basis.local.residual.all()):
        require_finite(model.design.x, "x", problem.names)  # a finite score vouches for its whole column
    if either_tie_rule and violation > 1e-6:
        assert isinstance(model.family, Cox)
        other = Regression(model.design, replace(model.family, ties="breslow")).at(columns, fit.beta)
        if (found := measure(other.score, other.all_scores()))[0] < violation:
            (violation, entry, fit.scores), settled = found, fit.beta + fit.response(other.score - goal)
    flipped = bool((fit.sign * settled < 0).any() or (everything.positive and (fit.sign < 0).any()))
    if model.quadratic and not flipped:
        fit.beta = settled
    return _Verdict(fit, violation, flipped, flipped or entry > 10 * ENTRY_MARGIN)


def verified(
    problem: Problem[Regression],
    beta: Array,
    negligible: Array,
    claim: Handoff,
    notes: Notes,
    *,
    tolerance: float,
    dispersion: float,
    either_tie_rule: bool,
    whole_event: bool,
) -> OneStep:
    """The one-step estimate at `beta`, or at the exact solution if `beta` is too loose to use.

    The `negligible` entries count as zero unless the KKT conditions need them. `whole_event` says that
    the selection event includes the unselected columns.
    """
    exact = problem.model.quadratic
    verdict = _inspect(problem, np.where(negligible, 0.0, beta), dispersion, either_tie_rule)
    failed = verdict.violation > tolerance or (exact and verdict.outside)
    if failed and negligible.any() and np.count_nonzero(beta) < problem.model.design.n:
        again = _inspect(problem, beta, dispersion, either_tie_rule)
        verdict = again if again.violation < verdict.violation else verdict
    fit = verdict.fit
    if verdict.violation <= tolerance:
        if exact and verdict.outside:
            return _resolved(fit, problem.solve(beta), notes)
        # As in R, a selected score is taken as observed, except for Cox, whose fit may use either tie rule.
        nominal = (fit.sign == 0) | isinstance(problem.model.family, Cox)
        fit.scores[fit.columns[nominal]] = fit.penalty.gradient(fit.beta)[nominal]
        return fit

    cause, solution = claim.explain(tolerance), None
    if cause is None:
        solution = _solution_nearby(problem, beta, verdict.violation)
        cause = _UNKNOWN if solution is None else _LOOSE
    message = f"beta fails the KKT conditions by {verdict.violation:.3g} times lambda: {cause.message}."
    outside = verdict.flipped or (whole_event and verdict.outside)
    # Where the observed score is used, a solution at a larger lambda is still inside its own event.
    larger = not exact and cause.code == "lambda" and (cause.implied_lambda or 0.0) > claim.lambda_
    if outside and solution is None and (whole_event or not larger):
        raise KKTError(f"the data lie outside the selection event, because {message}")
    notes.warn(f"kkt_{cause.code}", message, value=cause.implied_lambda or verdict.violation, category=KKTWarning)
    return _resolved(fit, solution, notes) if solution is not None and verdict.outside else fit


def _solution_nearby(problem: Problem[Regression], beta: Array, violation: float) -> Array | None:
    """The exact solution, if `beta` is close enough to be an unfinished run towards it."""
    try:
        solution = problem.solve(beta)
    except ConvergenceError:
        return None
    fitted, gap = (np.std(problem.model.design.predictor(v)) for v in (solution, beta - solution))
    return solution if gap <= 0.3 * fitted or (violation < 0.5 and gap <= fitted) else None


def selection_change(problem: Problem[Regression], before: Array, after: Array) -> tuple[list[object], str]:
    """The penalised variables whose sign differs between two solutions, and a phrase that lists them."""
    old, new = problem.penalty.signs(before), problem.penalty.signs(after)
    kinds = {"added": (old == 0) & (new != 0), "dropped": (old != 0) & (new == 0), "changed the sign of": old * new < 0}
    phrases = [f"{verb} {listing(problem.label(np.flatnonzero(at)))}" for verb, at in kinds.items() if at.any()]
    return problem.label(np.flatnonzero(old != new)), " and ".join(phrases)


def _resolved(given: OneStep, solution: Array, notes: Notes) -> OneStep:
    changed, phrase = selection_change(given.problem, given.solution(), solution)
    if changed:
        message = f"beta had not converged, so the lasso was solved again from it. That {phrase}."
        notes.warn("selection_changed", message, changed, category=KKTWarning)
    return OneStep.at(given.problem, solution)
