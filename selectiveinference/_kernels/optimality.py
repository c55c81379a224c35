"""The objective, and the search for columns that break their KKT conditions.

Most scores need not be computed. With theta = residual / lambda, by the Cauchy-Schwarz inequality

    abs(x_j'theta - x_j'theta_then) <= norm(x_j) * (the distance that theta has travelled since then)

so a column is looked at again only when that bound could reach its penalty. Unlike a strong rule, this is safe.
"""

from __future__ import annotations

from math import inf, sqrt

from .columns import add_multiple, dot
from .jit import kernel
from .layout import ENTRY_MARGIN, Columns, Fit, Loss, Schedule, UnitPenalty

_FEWEST_STEPS = 5
"""As in glmnet, a path has this many solutions before it may end early."""


@kernel
def evaluate(x: Columns, loss: Loss, fit: Fit) -> None:
    """Find the loss at `fit.beta`, with the residual and the variance there."""
    eta = fit.eta
    offset = loss.offset
    count = 0
    for at in range(fit.seen_count):
        fit.candidates[count] = fit.seen[at]
        count += fit.beta[fit.seen[at]] != 0
    for i in range(x.n):
        eta[i] = offset[i]
    x.add(x, fit.candidates, count, fit.beta, eta)
    fit.evaluations += 1
    fit.loss = loss.constant
    if not x.is_gram:
        linear_rows = x.n if loss.has_linear_term else 0
        fit.loss -= dot(loss.linear_term, eta, linear_rows)
        fit.loss += loss.derivatives(loss, eta, fit.residual, fit.variance)
        add_multiple(fit.residual, 1.0, loss.linear_term, linear_rows)
        return
    for j in range(x.p):  # eta is X'WX beta, and y is X'Wy
        fit.score[j] = loss.y[j] - eta[j]
        fit.loss += fit.beta[j] * (0.5 * eta[j] - loss.y[j])


@kernel
def penalty_value(penalty: UnitPenalty, fit: Fit, lambda_: float) -> float:
    """Return the penalty at `fit.beta`."""
    total = 0.0
    for at in range(fit.seen_count):
        j = fit.seen[at]
        squares = 0.0
        member = fit.seen[at]
        while member < j + penalty.width[j]:
            squares += fit.beta[member] * fit.beta[member]
            member += 1
        total += penalty.l1[j] * sqrt(squares) + 0.5 * penalty.ridge[j] * fit.beta[j] * fit.beta[j]
    return lambda_ * total


@kernel
def has_risen(value: float, before: float, loss: Loss, schedule: Schedule) -> bool:
    """Return whether the objective is NaN, or higher than before by more than could be rounding error."""
    return not value <= before + 1e-8 * schedule.null_loss + 1e-12 * (abs(before) + abs(loss.constant))


@kernel
def mark_active(fit: Fit, j: int) -> None:
    """Record that column j is active, and list it among those that have ever been."""
    fit.is_active[j] = 1
    fit.safe_until[j] = 0.0
    if not fit.is_seen[j]:
        fit.is_seen[j] = 1
        fit.seen[fit.seen_count] = j
        fit.seen_count += 1


@kernel
def save_beta(fit: Fit) -> None:
    """Keep a copy of the coefficients, so that a bad step can be taken back."""
    for at in range(fit.seen_count):
        fit.saved[fit.seen[at]] = fit.beta[fit.seen[at]]


@kernel
def _group_would_move(x: Columns, penalty: UnitPenalty, fit: Fit, first: int, lambda_: float, distance: float) -> bool:
    """Return whether an inactive group's score is longer than its penalty. If not, record how long that is safe."""
    squares = squared_norm = 0.0
    for j in range(first, first + penalty.width[first]):
        squares += fit.score[j] * fit.score[j]
        squared_norm += x.norms[j] * x.norms[j]
    l1 = lambda_ * penalty.l1[first]
    excess = sqrt(squares) - l1 if penalty.lower[first] < penalty.upper[first] else -inf
    if excess > ENTRY_MARGIN * l1:
        return True
    for j in range(first, first + penalty.width[first] * (distance < inf)):
        fit.safe_until[j] = distance - excess / (lambda_ * sqrt(squared_norm)) if squared_norm > 0 else inf
    return False


@kernel
def find_violations(x: Columns, penalty: UnitPenalty, fit: Fit, lambda_: float) -> int:
    """List the inactive columns that would move, in `candidates`, and return how many there are.

    `excess` has the objective's slope along each, per unit length, with the sign of the move. A group is listed by its
    first column, and has no `excess`.
    """
    candidates = fit.candidates
    safe_until = fit.safe_until
    is_active = fit.is_active
    dual_distance = inf
    if not x.is_gram and lambda_ > 0:
        residual = fit.residual
        dual = fit.dual
        inverse = 1 / lambda_
        squares = 0.0
        for i in range(x.n):
            theta = residual[i] * inverse
            squares += (theta - dual[i]) * (theta - dual[i])
            dual[i] = theta
        dual_distance = fit.dual_distance = fit.dual_distance + sqrt(squares)
    count = found = 0
    for j in range(x.p):
        candidates[count] = j
        count += (safe_until[j] <= dual_distance) & (is_active[j] == 0)
    if not x.is_gram:
        x.scores(x, candidates, count, fit.residual, fit.score)
    for at in range(count):
        j = candidates[at]
        beta = fit.beta[j]
        l1 = lambda_ * penalty.l1[j]
        if penalty.width[j] != 1:
            if penalty.width[j] and _group_would_move(x, penalty, fit, j, lambda_, dual_distance):
                candidates[found] = j
                found += 1
            continue
        score = fit.score[j] - lambda_ * penalty.ridge[j] * beta
        up = score - (l1 if beta >= 0 else -l1) if beta < penalty.upper[j] else -inf
        down = -score - (l1 if beta <= 0 else -l1) if beta > penalty.lower[j] else -inf
        excess = up if up > down else down
        if excess > ENTRY_MARGIN * l1:
            candidates[found] = j
            fit.excess[found] = (up if up > down else -down) / x.norms[j]
            found += 1
        elif dual_distance < inf and beta == 0:
            safe_until[j] = dual_distance - excess / (lambda_ * x.norms[j]) if x.norms[j] > 0 else inf
    return found


@kernel
def record_solution(fit: Fit, schedule: Schedule) -> bool:
    """Write out the solution and move to the next lambda. Return whether the path ends here."""
    before = schedule.stored
    for at in range(fit.seen_count):
        schedule.columns[schedule.stored] = fit.seen[at]
        schedule.values[schedule.stored] = fit.beta[fit.seen[at]]
        schedule.stored += fit.beta[fit.seen[at]] != 0
    schedule.ends[schedule.step] = schedule.stored
    schedule.losses[schedule.step] = fit.loss
    schedule.step += 1
    if schedule.stored - before > schedule.most_active:
        return True
    if schedule.step < _FEWEST_STEPS or not schedule.window:
        return schedule.step == schedule.count
    explained = 1 - fit.loss / schedule.null_loss
    gain = (schedule.losses[schedule.step - 1 - schedule.window] - fit.loss) / schedule.null_loss
    negligible = gain < schedule.least_gain + schedule.least_relative_gain * explained
    return negligible or explained > schedule.most_explained or schedule.step == schedule.count
