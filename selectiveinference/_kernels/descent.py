"""A path by coordinate descent, for groups, and for faces too large to factor.

Each sweep minimises the weighted least-squares approximation in one block of coefficients at a time:

    beta_g = (1 - lambda l1 / norm(z))+ z / (L + lambda ridge),        z = L beta_g + score_g

For one column L is its curvature, and for a group a bound on that. The intercept moves with every block, so that
sparse columns act as if they were centred. Each lambda starts from the line through the last two solutions.

On a Gram matrix there are no rows, and `fit.residual` holds the scores instead.
"""

from __future__ import annotations

from math import inf, sqrt

from .._runtime.deferred import Array
from .columns import as_run, column_dot, dense_column
from .curvature import store_curvature
from .jit import entry, kernel
from .layout import (
    ENTRY_MARGIN,
    FINISHED,
    INTERRUPTED,
    MOST_SWEEPS,
    NOT_CONVERGED,
    OUTPUT_FULL,
    WRONG_METHOD,
    Columns,
    Curvature,
    Fit,
    Loss,
    Schedule,
    Sweep,
    UnitPenalty,
)
from .optimality import (
    evaluate,
    find_violations,
    has_risen,
    mark_active,
    penalty_value,
    record_solution,
    save_beta,
)
from .structs import after

_SWEEPS_BEFORE_EASING = 30
"""After this many sweeps at one lambda the tolerance is eased, as far as the schedule allows."""
_ROUNDS_BEFORE_MOMENTUM = 8
"""After this many approximations at one lambda, each starts further along the last step (Nesterov, 1983). That helps
where a diagonal W is far from the true one, as when the outcomes are nearly separated."""
_BLOCKS_PER_TOLERANCE = 10
"""A sweep's fall is a sum over its blocks, so the tolerance grows with their number."""


@kernel
def _add_weighted_column(x: Columns, j: int, multiple: float, weights: Array, target: Array) -> None:
    """Add a multiple of column j, times the rows' weights, to `target`."""
    if j >= x.sparse or x.has_runs:
        column, first_row, length = as_run(x, j)
        weights = after(weights, first_row)
        target = after(target, first_row)
        for i in range(length):
            target[i] += multiple * weights[i] * column[i]
    else:
        values = x.values
        rows = x.rows
        for at in range(x.starts[j], x.starts[j + 1]):
            target[rows[at]] += multiple * weights[rows[at]] * values[at]


@kernel
def _score(x: Columns, j: int, residual: Array) -> float:
    """Return column j's score, which on a Gram matrix is already in `residual`."""
    return residual[j] if x.is_gram else column_dot(x, j, residual)


@kernel
def _centered_squares(x: Columns, j: int, weights: Array, sweep: Sweep) -> float:
    """Return column j's weighted sum of squares about its mean, or zero if it is constant.

    Its weighted total is stored in `sweep`.
    """
    if x.is_gram:  # a fold's matrix is a difference, which leaves rounding error where it should be zero
        diagonal = dense_column(x, j)[j]
        return diagonal if diagonal > 1e-12 * x.norms[j] * x.norms[j] else 0.0
    total = squares = 0.0
    if j >= x.sparse or x.has_runs:
        column, first_row, length = as_run(x, j)
        weights = after(weights, first_row)
        for i in range(length):
            total += weights[i] * column[i]
            squares += weights[i] * column[i] * column[i]
    else:
        values = x.values
        rows = x.rows
        for at in range(x.starts[j], x.starts[j + 1]):
            total += weights[rows[at]] * values[at]
            squares += weights[rows[at]] * values[at] * values[at]
    sweep.totals[j] = total
    spread = squares - total * total / sweep.total
    return spread if spread > 1e-12 * squares else 0.0


@kernel
def _approximate(x: Columns, loss: Loss, penalty: UnitPenalty, fit: Fit, stored: Curvature, sweep: Sweep) -> None:
    """Set up the weighted least-squares approximation at the point last evaluated."""
    if x.is_gram:
        for j in range(x.p):
            fit.residual[j] = fit.score[j]
            stored.diagonal[j] = 1.0
    else:
        store_curvature(loss, fit.variance, stored)
    sweep.total = x.n * stored.mean if sweep.centered else inf
    residual = fit.residual
    residual_total = 0.0
    for i in range(x.n):
        residual_total += residual[i]
    sweep.level = residual_total / sweep.total
    for at in range(fit.size):
        first = fit.active[at]
        if not loss.quadratic or sweep.squares[first] == 0:
            bound = 0.0
            for j in range(first, first + penalty.width[first]):
                squares = _centered_squares(x, j, stored.diagonal, sweep)
                bound = squares if squares > bound else bound
            sweep.squares[first] = bound


@kernel
def _sweep(x: Columns, penalty: UnitPenalty, fit: Fit, weights: Array, sweep: Sweep, lambda_: float) -> float:
    """Update each active block in turn, and return the fall in the approximation."""
    beta = fit.beta
    score = fit.score
    residual = fit.residual
    totals = sweep.totals
    fall = 0.0
    for at in range(fit.size):
        first = fit.active[at]
        stop = first + penalty.width[first]
        bound = sweep.squares[first]
        norm = 0.0
        if bound == 0:
            continue
        for j in range(first, stop):
            score[j] = _score(x, j, residual) - sweep.level * totals[j]
            norm += (bound * beta[j] + score[j]) * (bound * beta[j] + score[j])
        l1 = lambda_ * penalty.l1[first]
        norm = sqrt(norm)
        shrink = 1 - l1 / norm if norm > l1 * (1 + ENTRY_MARGIN) else 0.0
        moved = curvature = 0.0
        for j in range(first, stop):
            new = shrink * (bound * beta[j] + score[j]) / (bound + lambda_ * penalty.ridge[j])
            new = penalty.upper[j] if new > penalty.upper[j] else penalty.lower[j] if new < penalty.lower[j] else new
            change = fit.excess[j - first] = new - beta[j]
            if change != 0:
                _add_weighted_column(x, j, -change, weights, residual)
                sweep.level -= change * totals[j] / sweep.total
                beta[j] = new
                moved = moved + change * change
        if stop > first + 1 and moved > 0:  # raise a group's bound to the curvature that this move met
            for j in range(first, stop):
                score_after = _score(x, j, residual) - sweep.level * totals[j]
                curvature += fit.excess[j - first] * (score[j] - score_after)
            if curvature > 1.2 * bound * moved:
                sweep.squares[first] = curvature / moved if curvature < 2 * bound * moved else 2 * bound
        fall += 0.5 * bound * moved
    return fall


@kernel
def _activate(penalty: UnitPenalty, fit: Fit, first: int) -> None:
    """Add the block that begins at this column to the active list."""
    for j in range(first, first + penalty.width[first]):
        mark_active(fit, j)
    fit.active[fit.size] = first
    fit.size += 1


@kernel
def _extrapolate(x: Columns, penalty: UnitPenalty, fit: Fit, sweep: Sweep, schedule: Schedule) -> None:
    """Start along the path's last direction, with the blocks that are not zero as the active set."""
    step = schedule.step
    lambdas = schedule.lambdas
    share = 0.0
    if step >= 2 and lambdas[step - 2] > lambdas[step - 1]:
        share = (lambdas[step - 1] - lambdas[step]) / (lambdas[step - 2] - lambdas[step - 1])
    fit.size = 0
    for j in range(x.p):
        fit.is_active[j] = 0
    for first in range(x.p):
        is_moving = False
        for j in range(first, first + penalty.width[first]):
            beta = fit.beta[j]
            is_moving |= beta != 0
            ahead = beta + (share if share < 1 else 1.0) * (beta - sweep.previous[j])
            if penalty.lower[j] <= ahead <= penalty.upper[j]:
                fit.beta[j] = ahead if ahead * beta > 0 else 0.0
            sweep.previous[j] = beta
        if is_moving:
            _activate(penalty, fit, first)


@kernel
def _add_momentum(penalty: UnitPenalty, fit: Fit, sweep: Sweep, share: float) -> None:
    """Move the non-zero coefficients on by this share of their change since the last round, and remember this one."""
    for at in range(fit.seen_count):
        j = fit.seen[at]
        beta = fit.beta[j]
        ahead = beta + share * (beta - sweep.last_round[j])
        sweep.last_round[j] = beta
        if beta != 0 and penalty.lower[j] <= ahead <= penalty.upper[j]:
            fit.beta[j] = ahead


@entry
def descent_path(
    x: Columns, loss: Loss, penalty: UnitPenalty, fit: Fit, stored: Curvature, sweep: Sweep, schedule: Schedule
) -> int:
    """Solve at each remaining lambda of the schedule, and return the reason for stopping."""
    sweeps = rounds = run = 0
    objective = inf
    tolerance = 0.0
    settled = False
    while not schedule.stop[0]:
        lambda_ = schedule.lambdas[schedule.step]
        if sweeps == 0:
            objective = fit.loss + penalty_value(penalty, fit, lambda_) if schedule.step else inf
            settled = False
            rounds = run = 0
            save_beta(fit)
            _extrapolate(x, penalty, fit, sweep, schedule)
            tolerance = schedule.tolerance[schedule.step]
            if sweep.patience >= MOST_SWEEPS and tolerance < 0.01 * schedule.loosest:
                tolerance = 0.01 * schedule.loosest
            tolerance *= 1 + fit.size / _BLOCKS_PER_TOLERANCE
        evaluate(x, loss, fit)
        sweeps += 1
        if sweeps > MOST_SWEEPS:
            return NOT_CONVERGED
        value = fit.loss + penalty_value(penalty, fit, lambda_)
        run = run + 1 if value <= objective else 0  # a rise ends the momentum
        if has_risen(value, objective, loss, schedule):
            for at in range(fit.seen_count):  # halve the step
                fit.beta[fit.seen[at]] = 0.5 * (fit.beta[fit.seen[at]] + fit.saved[fit.seen[at]])
            settled = False
            continue
        if loss.out_of_range:
            return NOT_CONVERGED
        if sweeps > sweep.patience:
            return WRONG_METHOD
        objective = value
        found = find_violations(x, penalty, fit, lambda_)
        for at in range(found):
            _activate(penalty, fit, fit.candidates[at])

        # The solution is found once a whole sweep gains nothing. A quadratic's last sweep has already shown that.
        first_fall = 0.0
        if found or not (loss.quadratic and settled):
            save_beta(fit)
            _approximate(x, loss, penalty, fit, stored, sweep)
            for_level = 0.5 * sweep.level * sweep.level * sweep.total if sweep.centered else 0.0
            fall = first_fall = for_level + _sweep(x, penalty, fit, stored.diagonal, sweep, lambda_)
            enough = 0.0 if loss.quadratic else 0.01 * fall  # an approximation is not worth solving exactly
            while not schedule.stop[0]:
                if sweeps > _SWEEPS_BEFORE_EASING and sweep.patience >= MOST_SWEEPS and tolerance < schedule.loosest:
                    tolerance *= 1.25
                settled = fall <= tolerance
                if settled or fall <= enough or sweeps > sweep.patience:
                    break
                fall = _sweep(x, penalty, fit, stored.diagonal, sweep, lambda_)
                sweeps = sweeps + 1
            if sweep.intercept >= 0:
                fit.beta[sweep.intercept] += sweep.level
        if first_fall <= tolerance:
            fit.loss = objective - first_fall - penalty_value(penalty, fit, lambda_)
            sweeps = 0
            if record_solution(fit, schedule):
                return FINISHED
            if schedule.stored + x.p >= schedule.room:
                return OUTPUT_FULL
        elif not loss.quadratic:
            rounds += 1
            run = run if rounds > _ROUNDS_BEFORE_MOMENTUM else 0
            _add_momentum(penalty, fit, sweep, (run - 1) / (run + 2) if run else 0.0)
    return INTERRUPTED
