"""Check a user's coefficients against the KKT conditions, and settle on the solution to analyse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._families.interfaces import has_ties, with_other_tie_rule
from .._fitting.newton import Problem
from .._fitting.regression import Regression
from .._inputs.arrays import require_finite
from .._kernels.layout import ENTRY_MARGIN
from .._lasso.cautions import selection_change
from .._lasso.one_step import OneStep, inverse_information
from .._messages.diagnostics import ConvergenceError, KKTError, KKTWarning, Notes
from .._runtime.deferred import Array
from .conventions import conventions
from .mix_ups import Claim, Explanation

_LOOSE = (
    "beta is near the solution, but is not it. If the fit had an offset, weights or a penalty_factor, pass them here "
    "too. Otherwise it is loose or interpolated: fit with a smaller thresh, and use coef(..., exact=True)"
)
_UNKNOWN = (
    "no usual mix-up explains it. Check that x, y, family, weights, offset, penalty_factor and lambda_ are those of "
    "the fit"
)
_TIED = (
    ". The tied times may be the cause: R's glmnet 4.1 misplaces a censored time that ties with a death if it is 256 "
    "or more, so divide the times by their maximum before fitting there"
)


@dataclass(eq=False)
class _Verdict:
    """A fit with its KKT error.

    It is `flipped` if solving it changes a sign, and `outside` if that changes the model.
    """

    fit: OneStep
    violation: float
    flipped: bool
    outside: bool


def _inspect(problem: Problem[Regression], beta: Array, dispersion: float, either_tie_rule: bool) -> _Verdict:
    """Measure `beta` against the KKT conditions, with one pass over x.

    A quadratic likelihood is solved again on the given columns and signs, which is exact.
    """
    model = problem.model
    penalty = problem.penalty
    columns = ((beta != 0) | penalty.free).nonzero()[0]
    point = model.at(columns, beta[columns])
    fit = OneStep(problem, columns, beta[columns], point, inverse_information(problem, columns, point), beta)
    kkt_score = fit.penalty.gradient(fit.beta)
    settled = fit.beta + fit.solution_change(point.score - kkt_score)
    # An unpenalised score has no penalty to be compared with, so it is measured in standard errors.
    unit = np.where(fit.sign != 0, fit.penalty.l1, np.sqrt(dispersion * point.information.diagonal()))

    def measure(active: Array, scores: Array) -> tuple[float, float, Array]:
        excess = penalty.excess(scores)
        excess[columns] = 0.0
        entry = float((excess / np.maximum(penalty.l1, 1e-300)).max(initial=0.0))
        return max(entry, float((np.abs(active - kkt_score) / unit).max(initial=0.0))), entry, scores

    basis = model.at(columns, settled) if model.quadratic else point
    violation, entry, fit.scores = measure(point.score, basis.all_scores())
    if not (np.isfinite(fit.scores).all() and basis.derivatives.residual.all()):
        require_finite(model.design.x, "x", problem.names)  # a finite score vouches for its whole column
    if either_tie_rule and violation > 1e-6 and (other_ties := with_other_tie_rule(model.family)) is not None:
        other = Regression(model.design, other_ties).at(columns, fit.beta)
        if (found := measure(other.score, other.all_scores()))[0] < violation:
            settled = fit.beta + fit.solution_change(other.score - kkt_score)
            (violation, entry, fit.scores) = found
    flipped = bool((fit.sign * settled < 0).any() or (penalty.positive and (fit.sign < 0).any()))
    if model.quadratic and not flipped:
        fit.beta = settled
    return _Verdict(fit, violation, flipped, flipped or entry > 10 * ENTRY_MARGIN)


def verified(
    problem: Problem[Regression],
    beta: Array,
    negligible: Array,
    claim: Claim,
    notes: Notes,
    *,
    tolerance: float,
    dispersion: float,
    either_tie_rule: bool,
    whole_event: bool,
) -> OneStep:
    """Return the one-step estimate at `beta`, or at the exact solution if `beta` is too loose to use.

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
        nominal = (fit.sign == 0) | conventions(problem.model.family.name).nominal_scores
        fit.scores[fit.columns[nominal]] = fit.penalty.gradient(fit.beta)[nominal]
        return fit

    cause = claim.explain(tolerance)
    solution = None
    if cause is None:
        solution = _solution_nearby(problem, beta, verdict.violation)
        code, text = ("unknown", _UNKNOWN) if solution is None else ("loose", _LOOSE)
        cause = Explanation(code, text + _TIED * has_ties(problem.model.family))
    message = f"beta fails the KKT conditions by {verdict.violation:.3g} times lambda: {cause.message}."
    outside = verdict.flipped or (whole_event and verdict.outside)
    # Where the observed score is used, a solution at a larger lambda is still inside its own event.
    larger = not exact and cause.code == "lambda" and (cause.implied_lambda or 0.0) > claim.lambda_
    if outside and solution is None and (whole_event or not larger):
        raise KKTError(f"the data lie outside the selection event, because {message}")
    notes.warn(f"kkt_{cause.code}", message, value=cause.implied_lambda or verdict.violation, category=KKTWarning)
    return _resolved(fit, solution, notes) if solution is not None and verdict.outside else fit


def _solution_nearby(problem: Problem[Regression], beta: Array, violation: float) -> Array | None:
    """Return the exact solution, if `beta` is close enough to be an unfinished run towards it."""
    try:
        solution = problem.solve(beta)
    except ConvergenceError:
        return None
    fitted, gap = (np.std(problem.model.design.predictor(v)) for v in (solution, beta - solution))
    return solution if gap <= 0.3 * fitted or (violation < 0.5 and gap <= fitted) else None


def _resolved(given: OneStep, solution: Array, notes: Notes) -> OneStep:
    """Return the one-step estimator at the exact solution, with a warning if that changes the selection."""
    changed, phrase = selection_change(given.problem, given.solution(), solution)
    if changed:
        message = f"beta was not exact, so the lasso as stated here was solved from it. That {phrase}."
        notes.warn("selection_changed", message, changed, category=KKTWarning)
    return OneStep.at(given.problem, solution)
