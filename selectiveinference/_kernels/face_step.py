"""One quasi-Newton step on a face, where the active coefficients keep their signs s and the objective is smooth.

    gradient = score - lambda (l1 s + ridge beta),        step = inverse(H) gradient

H may be out of date, so the step is corrected by the limited-memory BFGS recursion, with inverse(H) as its initial
matrix. A coefficient that would cross zero or a limit stops there and leaves the face, and the others go on.
"""

from __future__ import annotations

from .cholesky import remove, solve
from .columns import add_multiple, dot
from .jit import kernel
from .layout import BFGS_MEMORY, Columns, Face, Fit, UnitPenalty
from .structs import after


@kernel
def penalty_slope(penalty: UnitPenalty, fit: Fit, face: Face, at: int) -> float:
    """Return the derivative of the unit penalty in the active coefficient at this place."""
    j = fit.active[at]
    return penalty.l1[j] * face.sign[at] + penalty.ridge[j] * fit.beta[j]


@kernel
def update_gradient(x: Columns, penalty: UnitPenalty, fit: Fit, face: Face, lambda_: float, learn: bool) -> float:
    """Find the gradient from the scores, and return its largest entry per unit length of column.

    With `learn`, the last step and the change that it made in the gradient join the BFGS memory.
    """
    slot = face.pairs % BFGS_MEMORY
    worst = 0.0
    promised = 0.0
    curvature = 0.0
    step = after(face.steps, slot * face.room)
    change = after(face.changes, slot * face.room)
    for at in range(fit.size):
        j = fit.active[at]
        gradient = fit.score[j] - lambda_ * penalty_slope(penalty, fit, face, at)
        change[at] = face.gradient[at] - gradient
        promised += step[at] * face.gradient[at]
        curvature += step[at] * change[at]
        face.gradient[at] = gradient
        if abs(gradient) > worst * x.norms[j]:
            worst = abs(gradient) / x.norms[j]
    if learn and curvature > 0.01 * promised > 0:
        if face.pairs == 0 and 0.5 < promised / curvature < 2:
            face.step_scale *= promised / curvature
        face.inverse_curvatures[slot] = 1 / curvature
        face.pairs += 1
    else:
        face.pairs = 0
    return worst


@kernel
def take_step(penalty: UnitPenalty, fit: Fit, face: Face) -> float:
    """Move to the least value of the quadratic model, on this face or a smaller one. Return the fall promised."""
    direction = face.direction
    gradient = face.gradient
    fall = 0.0
    while True:
        size = fit.size
        remembered = face.pairs if face.pairs < BFGS_MEMORY else BFGS_MEMORY
        for at in range(size):
            direction[at] = gradient[at]
        for age in range(remembered):
            slot = (face.pairs - 1 - age) % BFGS_MEMORY
            step = after(face.steps, slot * face.room)
            change = after(face.changes, slot * face.room)
            face.projections[slot] = face.inverse_curvatures[slot] * dot(step, direction, size)
            add_multiple(direction, -face.projections[slot], change, size)
        solve(face, size, direction)
        add_multiple(direction, face.step_scale - 1, direction, size)
        for pair in range(face.pairs - remembered, face.pairs):
            slot = pair % BFGS_MEMORY
            step = after(face.steps, slot * face.room)
            change = after(face.changes, slot * face.room)
            explained = face.inverse_curvatures[slot] * dot(change, direction, size)
            add_multiple(direction, face.projections[slot] - explained, step, size)

        share = 1.0
        blocked = -1
        limit = 0.0
        for at in range(size):
            j = fit.active[at]
            end = penalty.upper[j] if direction[at] > 0 else penalty.lower[j]
            if face.sign[at] * direction[at] < 0:
                end = 0.0
            if abs(end - fit.beta[j]) < share * abs(direction[at]):
                share = abs((end - fit.beta[j]) / direction[at])
                blocked = at
                limit = end
        step = after(face.steps, face.pairs % BFGS_MEMORY * face.room)
        for at in range(size):
            fit.beta[fit.active[at]] += share * direction[at]
            fall += share * (1 - 0.5 * share) * direction[at] * gradient[at]
            step[at] = direction[at]
            gradient[at] *= 1 - share if blocked >= 0 else 1.0
        if blocked < 0:
            return fall
        fit.beta[fit.active[blocked]] = limit
        face.pairs = 0
        remove(fit, face, blocked)
