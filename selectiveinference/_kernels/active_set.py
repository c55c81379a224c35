"""A path of solutions by an active-set quasi-Newton method.

A face is the set of coefficient vectors in which given columns are active, with given signs. The objective is smooth
there. Steps on a face alternate with letting in the columns that break their KKT conditions. For the gaussian lasso the
information H never changes and each step is exact, however collinear the columns. Otherwise an old H serves until the
evaluations that it has wasted would have paid for a new one.
"""

from __future__ import annotations

from math import inf, sqrt

from .cholesky import append, queued_information
from .curvature import store_curvature
from .face_step import penalty_slope, take_step, update_gradient
from .jit import entry, kernel
from .layout import (
    FINISHED,
    INTERRUPTED,
    NOT_CONVERGED,
    OUTPUT_FULL,
    WRONG_METHOD,
    Columns,
    Curvature,
    Face,
    Fit,
    Loss,
    Schedule,
    UnitPenalty,
)
from .optimality import evaluate, find_violations, has_risen, penalty_value, record_solution, save_beta

_MOST_STEPS = 500


@kernel
def _list_column(penalty: UnitPenalty, fit: Fit, face: Face, place: int, j: int, side: float) -> None:
    """Put column j at this place in the active list, with the sign of `side`, or none if it is unpenalised."""
    fit.active[place] = j
    face.sign[place] = 0.0 if penalty.l1[j] == 0 else 1.0 if side > 0 else -1.0


@kernel
def _restore(penalty: UnitPenalty, fit: Fit, face: Face) -> None:
    """Return to the saved coefficients, and list their face."""
    fit.size = 0
    for at in range(fit.seen_count):
        j = fit.seen[at]
        beta = fit.beta[j] = fit.saved[j]
        fit.is_active[j] = beta != 0 and penalty.lower[j] < beta < penalty.upper[j]
        if fit.is_active[j]:
            _list_column(penalty, fit, face, fit.size, j, beta)
            fit.size += 1


@kernel
def _queue_strongest(penalty: UnitPenalty, fit: Fit, face: Face, count: int, many: int, noise: float) -> int:
    """Queue up to `many` of the `count` candidates, strongest first, and return how many.

    A column known to depend on the active ones must stand clear of the `noise` in their own scores.
    """
    for queued in range(many):
        best = -1
        largest = 0.0
        for at in range(count):
            excess = abs(fit.excess[at])
            if excess > largest and (excess > noise or not face.is_dependent[fit.candidates[at]]):
                best = at
                largest = excess
        if best < 0:
            return queued
        j = fit.candidates[best]
        _list_column(penalty, fit, face, fit.size + queued, j, fit.excess[best] if fit.beta[j] == 0 else fit.beta[j])
        fit.excess[best] = 0.0
    return many


@kernel
def _refresh_cost(x: Columns, loss: Loss, penalty: UnitPenalty, fit: Fit) -> float:
    """Return the time that a new H would take, in evaluations of the loss. It is infinite if H is exact."""
    size = fit.size
    entries = 0.0
    exact = loss.quadratic != 0
    for at in range(size):
        j = fit.active[at]
        entries += (1 if x.has_runs else 4) * (x.starts[j + 1] - x.starts[j]) if j < x.sparse else x.n
        exact &= penalty.ridge[j] == 0
    return inf if exact else size * (4 * x.n + entries / 6 + size * size / 6) / (2 * entries + 30 * x.n + size * size)


@entry
def active_set_path(
    x: Columns, loss: Loss, penalty: UnitPenalty, fit: Fit, stored: Curvature, face: Face, schedule: Schedule
) -> int:
    """Solve at each remaining lambda of the schedule, and return the reason for stopping."""
    steps = 0
    objective = inf
    fall = inf
    damping = 1.0
    updates_bfgs = False
    while not schedule.stop[0]:
        lambda_ = schedule.lambdas[schedule.step]
        found = 0
        steps = steps + 1
        if steps > _MOST_STEPS + x.p // face.batch:
            return WRONG_METHOD

        # Evaluate the objective, unless a solution at the last lambda has left its scores. Take back a bad step.
        is_evaluated = steps == 1 and schedule.step > 0 and not face.is_new
        if face.is_new:
            _restore(penalty, fit, face)
        if not is_evaluated:
            evaluate(x, loss, fit)
        value = fit.loss + penalty_value(penalty, fit, lambda_)
        if has_risen(value, objective, loss, schedule):
            face.is_new = True
            objective = inf
            damping = 0.125 * damping
            updates_bfgs = False
            continue
        if loss.out_of_range:
            return NOT_CONVERGED
        objective = value
        if not is_evaluated:
            found = find_violations(x, penalty, fit, lambda_)
            x.scores(x, fit.active, 0 if x.is_gram else fit.size, fit.residual, fit.score)
        cost = _refresh_cost(x, loss, penalty, fit)
        worst = update_gradient(x, penalty, fit, face, lambda_, updates_bfgs and cost < inf and damping == 1)

        # Factor H afresh if it is time, and let the strongest violators join the face.
        size = fit.size
        face.staleness += 0.0 if is_evaluated else 1.0 if steps > 3 and not found else 0.1
        if face.is_new or damping < 1 or (face.staleness > cost and not is_evaluated):
            if not x.is_gram:
                store_curvature(loss, fit.variance, stored)
            damping = 2 * damping if damping < 1 else 1.0
            fit.size = 0
            face.staleness = 0.0
            face.step_scale = damping
            face.is_new = False
        if found and size == face.room:
            return WRONG_METHOD
        allowed = face.batch + size // 8
        all_joined = found == 0
        allowed = allowed if size + allowed < face.room else face.room - size
        while not schedule.stop[0] and (fit.size < size or (allowed > 0 and not all_joined)):
            before = fit.size
            if before < size:
                many = forced = size - before if size - before < face.batch else face.batch
            else:
                asked = allowed if allowed < face.batch else face.batch
                many = _queue_strongest(penalty, fit, face, found, asked, 10 * worst + 1e-14 * sqrt(schedule.null_loss))
                forced = 1 if many > 0 and before == size and face.is_dependent[fit.active[size]] else 0
                allowed = allowed - many
                all_joined = many < asked
            queued_information(x, loss, fit, stored, face, many)
            append(x, penalty, lambda_, fit, stored, face, many, forced)
            if fit.size < before + many:  # one was left out, and may have to enter alone next time
                allowed = 0
                all_joined = False
        for at in range(size, fit.size):
            face.gradient[at] = fit.score[fit.active[at]] - lambda_ * penalty_slope(penalty, fit, face, at)
            face.pairs = 0

        save_beta(fit)
        size = fit.size
        last_fall = fall
        fall = take_step(penalty, fit, face)
        updates_bfgs = fit.size == size
        at_rounding = last_fall <= fall <= 1e-15 * schedule.null_loss
        if (
            all_joined
            and not is_evaluated
            and (fall <= schedule.tolerance[schedule.step] * face.step_scale or at_rounding)
        ):
            fit.loss = objective - fall - penalty_value(penalty, fit, lambda_)
            for at in range(fit.size):
                fit.score[fit.active[at]] = lambda_ * penalty_slope(penalty, fit, face, at)
            if record_solution(fit, schedule):
                return FINISHED
            if schedule.stored + x.p >= schedule.room:
                return OUTPUT_FULL
            steps = 0
            objective = inf
            fall = inf
            updates_bfgs = False
    return INTERRUPTED
