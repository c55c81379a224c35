"""The lasso on a quadratic, followed exactly along many lines and read off at fixed points of each.

It is the parametric programming of `_fitting/homotopy.py`, compiled for the thousands of lines that a tuned lambda
needs. With Q the Gram matrix, A the active columns and d a line's direction, on each piece of the line

    d beta_A / dt = inverse(Q_AA + diag(ridge_A)) d_A,        d score / dt = d - Q d beta / dt

The inverse is updated as each column enters or leaves. The loss that is reported is a quadratic with a Gram matrix of
its own, which for cross-validation is that of the held-out rows.
"""

from __future__ import annotations

from math import inf

from .columns import add_multiple, dot
from .jit import entry, kernel
from .structs import Flags, Floats, Indices, Integers, Struct, after

_DEPENDENT = 1e-10
"""A column cannot enter if the active ones leave less than this share of its information."""
_MOST_KNOTS_PER_COLUMN = 100


class Quadratic(Struct):
    """A lasso on `p` columns. If it `has_own_loss`, its solutions are scored by `loss_gram` rather than by `gram`."""

    p: int
    gram: Floats
    has_own_loss: bool
    loss_gram: Floats
    l1: Floats
    ridge: Floats
    positive: bool


class Solution(Struct):
    """A solution, whose first `size` entries of `active` have the `inverse` with rows `room` apart.

    `sign` is zero for a column that is inactive or unpenalised. `loss_score` is minus the gradient of the loss.
    """

    room: int
    size: int
    active: Integers
    is_active: Flags
    inverse: Floats
    sign: Floats
    beta: Floats
    score: Floats
    loss_score: Floats
    loss: float


class Lines(Struct):
    """The `count` lines listed in `which`, and what is found along them.

    At offset t, line k adds t times row k of `directions` to the scores, and of `loss_directions` to those of the loss.
    It is read at the first `reach[k]` of the increasing `offsets`. Each output has a row of `width` for each line: the
    `losses`, which are added to, the `sizes` of the model, and whether it `selects` a column that the line `watches`.
    If it `keeps_coefficients`, there is only one line, and `coefficients` has a row for each of its offsets.
    """

    count: int
    which: Integers
    directions: Floats
    loss_directions: Floats
    watches: Flags
    offsets: Floats
    reach: Integers
    width: int
    losses: Floats
    sizes: Indices
    selects: Flags
    keeps_coefficients: bool
    coefficients: Floats


class Rates(Struct):
    """The rates of change on the current piece: of the active coefficients, and of Q beta for each Gram matrix."""

    slope: Floats
    fitted: Floats
    loss_fitted: Floats
    spare: Floats


@kernel
def _copy(problem: Quadratic, source: Solution, target: Solution) -> None:
    """Make `target` the same solution as `source`."""
    size = source.size
    target.size = size
    target.loss = source.loss
    for j in range(problem.p):
        target.is_active[j] = source.is_active[j]
        target.sign[j] = source.sign[j]
        target.beta[j] = source.beta[j]
        target.score[j] = source.score[j]
        target.loss_score[j] = source.loss_score[j]
    for at in range(size):
        target.active[at] = source.active[at]
        row = after(target.inverse, at * target.room)
        original = after(source.inverse, at * source.room)
        for other in range(size):
            row[other] = original[other]


@kernel
def _times_inverse(now: Solution, vector: Floats, gathered: Floats, product: Floats) -> None:
    """Set `product` to the inverse times the active entries of `vector`, which are left in `gathered`."""
    for at in range(now.size):
        gathered[at] = vector[now.active[at]]
    for at in range(now.size):
        product[at] = dot(after(now.inverse, at * now.room), gathered, now.size)


@kernel
def _times_gram(p: int, gram: Floats, now: Solution, slope: Floats, product: Floats) -> None:
    """Set `product` to the active columns of a Gram matrix times their `slope`."""
    for j in range(p):
        product[j] = 0.0
    for at in range(now.size):
        add_multiple(product, slope[at], after(gram, now.active[at] * p), p)


@kernel
def _enter(problem: Quadratic, now: Solution, rates: Rates, j: int, side: float) -> None:
    """Border the inverse with column j. If it depends on the active columns, it is barred for the rest of the line."""
    size = now.size
    column = after(problem.gram, j * problem.p)
    regression = rates.slope
    _times_inverse(now, column, rates.spare, regression)
    left = column[j] + problem.ridge[j] - dot(rates.spare, regression, size)
    now.is_active[j] = 1
    if left <= _DEPENDENT * column[j]:
        return
    last_row = after(now.inverse, size * now.room)
    for at in range(size):
        row = after(now.inverse, at * now.room)
        add_multiple(row, regression[at] / left, regression, size)
        row[size] = -regression[at] / left
        last_row[at] = row[size]
    last_row[size] = 1 / left
    now.active[size] = j
    now.sign[j] = side
    now.size = size + 1


@kernel
def _leave(now: Solution, rates: Rates, place: int) -> None:
    """Take the column at this place out of the inverse, and move the last one into its place."""
    size = now.size
    last = size - 1
    leaving = rates.spare
    for at in range(size):
        leaving[at] = now.inverse[place * now.room + at]
    for at in range(size):
        row = after(now.inverse, at * now.room)
        add_multiple(row, -leaving[at] / leaving[place], leaving, size)
        row[place] = row[last]
    for at in range(last):
        now.inverse[place * now.room + at] = now.inverse[last * now.room + at]
    j = now.active[place]
    now.beta[j] = 0.0
    now.sign[j] = 0.0
    now.is_active[j] = 0
    now.active[place] = now.active[last]
    now.size = last


@kernel
def _next_knot(problem: Quadratic, now: Solution, rates: Rates, direction: Floats) -> tuple[float, int, float]:
    """Return the distance to the next knot, and what happens there.

    That is a column with the side on which it enters, or the place of an active one with the side zero.
    """
    distance = inf
    where = -1
    side = 0.0
    for at in range(now.size):
        j = now.active[at]
        closing_rate = -now.sign[j] * rates.slope[at]
        if closing_rate > 0 and now.sign[j] * now.beta[j] < distance * closing_rate:
            distance = now.sign[j] * now.beta[j] / closing_rate
            where = at
    for j in range(problem.p):
        rate = direction[j] - rates.fitted[j]
        towards = 1.0 if rate > 0 else -1.0
        slack = problem.l1[j] - towards * now.score[j]
        is_closing = abs(rate) > 1e-11 * problem.l1[j] and (rate > 0 or not problem.positive)
        if is_closing and not now.is_active[j] and slack < distance * abs(rate):
            distance = slack / abs(rate)
            where = j
            side = towards
    return (distance if distance > 0 else 0.0), where, side


@kernel
def _follow(problem: Quadratic, now: Solution, rates: Rates, lines: Lines, line: int) -> None:
    """Follow one line from its start. Wherever the solution cannot be followed, the loss is infinite."""
    p = problem.p
    direction = after(lines.directions, line * p)
    loss_direction = after(lines.loss_directions, line * p)
    watches = after(lines.watches, line * p)
    losses = after(lines.losses, line * lines.width)
    sizes = after(lines.sizes, line * lines.width)
    selects = after(lines.selects, line * lines.width)
    reach = lines.reach[line]
    offsets = lines.offsets
    loss_fitted = rates.loss_fitted if problem.has_own_loss else rates.fitted
    offset = 0.0
    point = 0
    for _ in range(_MOST_KNOTS_PER_COLUMN * (p + 10)):
        _times_inverse(now, direction, rates.spare, rates.slope)
        _times_gram(p, problem.gram, now, rates.slope, rates.fitted)
        if problem.has_own_loss:
            _times_gram(p, problem.loss_gram, now, rates.slope, loss_fitted)
        distance, where, side = _next_knot(problem, now, rates, direction)

        # On this piece the loss is a quadratic in the distance from its start.
        linear = 0.0
        quadratic = 0.0
        is_selected = 0
        for at in range(now.size):
            j = now.active[at]
            linear -= now.loss_score[j] * rates.slope[at] + loss_direction[j] * now.beta[j]
            quadratic += rates.slope[at] * (0.5 * loss_fitted[j] - loss_direction[j])
            is_selected |= watches[j]
        loss = now.loss
        size = now.size
        while point < reach and offsets[point] <= offset + distance:
            step = offsets[point] - offset
            losses[point] += loss + step * (linear + step * quadratic)
            sizes[point] = size
            selects[point] = is_selected
            for at in range(size if lines.keeps_coefficients else 0):
                lines.coefficients[point * p + now.active[at]] = now.beta[now.active[at]] + step * rates.slope[at]
            point += 1
        if point == reach:
            return

        offset += distance
        now.loss = loss + distance * (linear + distance * quadratic)
        for at in range(size):
            now.beta[now.active[at]] += distance * rates.slope[at]
        for j in range(p):
            now.score[j] += distance * (direction[j] - rates.fitted[j])
            now.loss_score[j] += distance * (loss_direction[j] - loss_fitted[j])
        if side == 0:
            _leave(now, rates, where)
        elif size < now.room:
            _enter(problem, now, rates, where, side)
        else:
            break
    while point < reach:
        losses[point] = inf
        point += 1


@entry
def follow_lines(problem: Quadratic, start: Solution, now: Solution, rates: Rates, lines: Lines) -> None:
    """Follow each listed line from the solution `start`. `now` and `rates` are memory to work in."""
    for at in range(lines.count):
        _copy(problem, start, now)
        _follow(problem, now, rates, lines, lines.which[at])
