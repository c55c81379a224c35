"""The objective, and the search for columns that break their KKT conditions.

Most scores need not be computed. With theta = residual / lambda, by the Cauchy-Schwarz inequality

    abs(x_j'theta - x_j'theta_then) <= norm(x_j) * (the distance that theta has travelled since then)

so a column is looked at again only when that bound could reach its penalty. Unlike a strong rule, this is safe.
"""

from __future__ import annotations

from math import inf, sqrt

from .columns import add_multiple, dot
from .jit import kernel
from .layout import ENTRY_MARGIN, Columns, Course, Fit, Loss, UnitPenalty

_FEWEST_STEPS = 5


@kernel
def evaluate(x: Columns, loss: Loss, fit: Fit) -> None:
    """Find the loss at `fit.beta`, with the residual and the variance there."""
    eta, offset, count = fit.eta, loss.offset, 0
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
    total = 0.0
    for at in range(fit.seen_count):
        j, squares, member = fit.seen[at], 0.0, fit.seen[at]
        while member < j + penalty.width[j]:
            squares += fit.beta[member] * fit.beta[member]
            member += 1
        total += penalty.l1[j] * sqrt(squares) + 0.5 * penalty.ridge[j] * fit.beta[j] * fit.beta[j]
    return lambda_ * total


@kernel
def has_risen(value: float, before: float, loss: Loss, course: Course) -> bool:
    """Whether the objective is NaN, or higher than before by more than could be rounding error."""
    return not value <= before + 1e-8 * course.null_loss + 1e-12 * (abs(before) + abs(loss.constant))


@kernel
def mark_active(fit: Fit, j: int) -> None:
    fit.is_active[j], fit.recheck[j] = 1, 0.0
    if not fit.is_seen[j]:
        fit.is_seen[j], fit.seen[fit.seen_count] = 1, j
        fit.seen_count += 1


@kernel
def save_beta(fit: Fit) -> None:
    for at in range(fit.seen_count):
        fit.saved[fit.seen[at]] = fit.beta[fit.seen[at]]


@kernel
def find_violations(x: Columns, penalty: UnitPenalty, fit: Fit, lambda_: float) -> int:
    """List the inactive columns that would move, in `candidates`, and return how many there are.

    `excess` has the objective's slope along each, per unit length, with the sign of the move.
    """
    candidates, recheck, is_active, travel = fit.candidates, fit.recheck, fit.is_active, inf
    if not x.is_gram and lambda_ > 0:
        residual, dual, inverse, squares = fit.residual, fit.dual, 1 / lambda_, 0.0
        for i in range(x.n):
            theta = residual[i] * inverse
            squares += (theta - dual[i]) * (theta - dual[i])
            dual[i] = theta
        travel = fit.travel = fit.travel + sqrt(squares)
    count = found = 0
    for j in range(x.p):
        candidates[count] = j
        count += (recheck[j] <= travel) & (is_active[j] == 0)
    if not x.is_gram:
        x.scores(x, candidates, count, fit.residual, fit.score)
    for at in range(count):
        j = candidates[at]
        beta, l1 = fit.beta[j], lambda_ * penalty.l1[j]
        score = fit.score[j] - lambda_ * penalty.ridge[j] * beta
        up = score - (l1 if beta >= 0 else -l1) if beta < penalty.upper[j] else -inf
        down = -score - (l1 if beta <= 0 else -l1) if beta > penalty.lower[j] else -inf
        excess = up if up > down else down
        if excess > ENTRY_MARGIN * l1:
            candidates[found], fit.excess[found] = j, (up if up > down else -down) / x.norms[j]
            found += 1
        elif travel < inf and beta == 0:
            recheck[j] = travel - excess / (lambda_ * x.norms[j]) if x.norms[j] > 0 else inf
    return found


@kernel
def record_solution(fit: Fit, course: Course) -> bool:
    """Write out the solution and move to the next lambda. Return whether the path ends here."""
    before = course.stored
    for at in range(fit.seen_count):
        course.columns[course.stored], course.values[course.stored] = fit.seen[at], fit.beta[fit.seen[at]]
        course.stored += fit.beta[fit.seen[at]] != 0
    course.ends[course.step], course.losses[course.step] = course.stored, fit.loss
    course.step += 1
    if course.stored - before > course.most_active:
        return True
    if course.step < _FEWEST_STEPS or not course.window:
        return course.step == course.count
    explained = 1 - fit.loss / course.null_loss
    gain = (course.losses[course.step - 1 - course.window] - fit.loss) / course.null_loss
    negligible = gain < course.least_gain + course.least_relative_gain * explained
    return negligible or explained > course.most_explained or course.step == course.count
