"""The losses of grades, classes and matched sets, in the form of those in `losses`.

The first two find their own intercepts, by the steps of `_families/profile.py`, and from the same start every time.
"""

from __future__ import annotations

from math import expm1, inf, log, sqrt

from .._runtime.deferred import Array
from .elementary import exponential, log_one_plus, logarithm
from .jit import kernel, method
from .layout import (
    CLOSE_ENOUGH_LEVEL,
    INTERCEPT_RIDGE,
    LOGISTIC_NORMAL,
    LONGEST_INTERCEPT_STEP,
    MOST_INTERCEPT_STEPS,
    SETTLED_INTERCEPTS,
    SURE_DECREMENT,
    Loss,
)
from .structs import Floats, after


@kernel
def _at_cutpoints(loss: Loss, eta: Array, residual: Array, variance: Array) -> float:
    """Return the loss at the cutpoints in `spare`, which are followed there by their score and their information.

    The rows are in order of grade. Each cutpoint is the intercept of a logistic loss on the two grades beside it.
    """
    count = loss.class_count
    cutpoints = loss.spare
    score = after(loss.spare, count)
    diagonal = after(loss.spare, 2 * count)
    beside = after(loss.spare, 3 * count)
    weights = loss.weights
    total = 0.0
    for i in range(loss.n):
        residual[i] = 0.0
        variance[i] = 0.0
    for k in range(count - 1):
        cutpoint = cutpoints[k]
        first_above = loss.starts[k + 1]
        residuals = variances = 0.0
        for i in range(loss.starts[k], loss.starts[k + 2]):
            side = 1.0 if i >= first_above else -1.0
            margin = side * (eta[i] - cutpoint)
            odds = exponential(-abs(margin))
            likely = 1 / (1 + odds)
            own_residual = weights[i] * side * (odds * likely if margin > 0 else likely)
            own_variance = weights[i] * odds * likely * likely
            total += weights[i] * (log_one_plus(odds) - (0.0 if margin > 0 else margin))
            residual[i] += own_residual
            variance[i] += own_variance
            residuals += own_residual
            variances += own_variance
        score[k] = -residuals
        diagonal[k] = variances
        if k > 0:  # the term in the gap between two cutpoints
            gap = cutpoint - cutpoints[k - 1]
            slope = exponential(-gap) / -expm1(-gap)
            total -= loss.class_totals[k] * log(-expm1(-gap))
            score[k] += loss.class_totals[k] * slope
            score[k - 1] -= loss.class_totals[k] * slope
            beside[k] = loss.class_totals[k] * slope * (1 + slope)
            diagonal[k] += beside[k]
            diagonal[k - 1] += beside[k]
    return total


@kernel
def _cutpoint_step(loss: Loss, total_weight: float) -> float:
    """Solve the tridiagonal system for the Newton step, shorten it as needed, and return its product with the score."""
    count = loss.class_count
    cutpoints = loss.spare
    score = after(loss.spare, count)
    diagonal = after(loss.spare, 2 * count)
    beside = after(loss.spare, 3 * count)
    step = after(loss.spare, 4 * count)
    for k in range(count - 1):
        diagonal[k] += INTERCEPT_RIDGE * total_weight
        step[k] = score[k]
        if k > 0:
            diagonal[k] -= beside[k] * beside[k] / diagonal[k - 1]
            step[k] += beside[k] * step[k - 1] / diagonal[k - 1]
    shortening = 1.0
    decrement = 0.0
    for back in range(count - 1):
        k = count - 2 - back
        step[k] = (step[k] + (beside[k + 1] * step[k + 1] if back else 0.0)) / diagonal[k]
        decrement += step[k] * score[k]
        shortening = max(shortening, abs(step[k]) / LONGEST_INTERCEPT_STEP)
        if back:
            shortening = max(shortening, 2 * (step[k] - step[k + 1]) / (cutpoints[k + 1] - cutpoints[k]))
    for k in range(count - 1):
        step[k] /= shortening
    return decrement / shortening


@method
def proportional_odds(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the ordinal profile log-likelihood. `variance` gets the information at fixed cutpoints."""
    count = loss.class_count
    cutpoints = loss.spare
    step = after(loss.spare, 4 * count)
    total_weight = mean = squares = below = 0.0
    for i in range(loss.n):
        total_weight += loss.weights[i]
        mean += loss.weights[i] * eta[i]
    mean /= total_weight
    for i in range(loss.n):
        squares += loss.weights[i] * (eta[i] - mean) * (eta[i] - mean)
    for k in range(count - 1):
        below += loss.class_totals[k]
        cutpoints[k] = mean + log(below / (total_weight - below)) * sqrt(1 + LOGISTIC_NORMAL * squares / total_weight)
    before = inf
    decrement = total = 0.0
    for _ in range(MOST_INTERCEPT_STEPS):
        total = _at_cutpoints(loss, eta, residual, variance)
        direction = 1.0
        if decrement > SURE_DECREMENT * total_weight and not total < before:  # take back half of the last step
            direction = -1.0
            decrement /= 4
        else:
            before = total
            decrement = _cutpoint_step(loss, total_weight)
            if not decrement > SETTLED_INTERCEPTS * total_weight:
                break
        for k in range(count - 1):
            step[k] *= 1.0 if direction > 0 else 0.5
            cutpoints[k] += direction * step[k]
    return total


@kernel
def _at_intercepts(loss: Loss, eta: Array, intercepts: Array, probability: Array) -> float:
    """Return the multinomial loss, and fill `probability`. The rows of each class are together."""
    n = loss.n // loss.class_count
    top = loss.spare
    totals = after(loss.spare, n)
    weights = loss.weights
    total = 0.0
    for i in range(n):
        top[i] = -inf
        totals[i] = 0.0
    for k in range(loss.class_count):
        logits = after(eta, k * n)
        intercept = intercepts[k]
        for i in range(n):
            top[i] = logits[i] + intercept if logits[i] + intercept > top[i] else top[i]
    for k in range(loss.class_count):
        logits = after(eta, k * n)
        odds = after(probability, k * n)
        y = after(loss.y, k * n)
        intercept = intercepts[k]
        for i in range(n):
            odds[i] = exponential(logits[i] + intercept - top[i])
        for i in range(n):
            totals[i] += odds[i]
            total -= weights[i] * y[i] * (logits[i] + intercept - top[i])
    for i in range(n):
        total += weights[i] * logarithm(totals[i])
        totals[i] = 1 / totals[i]
    for k in range(loss.class_count):
        odds = after(probability, k * n)
        for i in range(n):
            odds[i] *= totals[i]
    return total


@kernel
def _intercept_step(loss: Loss, probability: Array, step: Array, total_weight: float) -> float:
    """Find the Newton step in the classes' intercepts by elimination, and return its product with the score."""
    count = loss.class_count
    n = loss.n // count
    score = after(step, count)
    information = after(step, 2 * count)
    commonest = 0
    for k in range(count):
        own = after(probability, k * n)
        expected = 0.0
        for i in range(n):
            expected += loss.weights[i] * own[i]
        for j in range(k, count):
            other = after(probability, j * n)
            product = 0.0
            for i in range(n):
                product += loss.weights[i] * own[i] * other[i]
            information[k * count + j] = -product
        information[k * count + k] += expected + INTERCEPT_RIDGE * total_weight
        step[k] = score[k] = loss.class_totals[k] - expected
        commonest = k if loss.class_totals[k] > loss.class_totals[commonest] else commonest
    information[commonest * count + commonest] += total_weight
    for k in range(count):
        for j in range(k + 1, count):
            multiple = information[k * count + j] / information[k * count + k]
            step[j] -= multiple * step[k]
            for column in range(j, count):
                information[j * count + column] -= multiple * information[k * count + column]
    shortening = 1.0
    decrement = 0.0
    for back in range(count):
        k = count - 1 - back
        for j in range(k + 1, count):
            step[k] -= information[k * count + j] * step[j]
        step[k] /= information[k * count + k]
        decrement += step[k] * score[k]
        shortening = max(shortening, abs(step[k]) / LONGEST_INTERCEPT_STEP)
    for k in range(count):
        step[k] /= shortening
    return decrement / shortening


@method
def multinomial_logit(loss: Loss, eta: Floats, residual: Floats, probability: Floats) -> float:
    """Return minus the multinomial log-likelihood. In place of a variance, `probability` gets each row's P."""
    count = loss.class_count
    n = loss.n // count
    intercepts = after(loss.spare, 2 * n)
    step = after(intercepts, count)
    total_weight = 0.0
    for k in range(count):
        total_weight += loss.class_totals[k]
        intercepts[k] = 0.0
    for k in range(count * loss.profiles_intercepts):
        mean = 0.0
        for i in range(n):
            mean += loss.weights[i] * eta[k * n + i]
        intercepts[k] = log(max(loss.class_totals[k] / total_weight, 1e-100)) - mean / total_weight
    before = inf
    decrement = total = 0.0
    for _ in range(MOST_INTERCEPT_STEPS):
        total = _at_intercepts(loss, eta, intercepts, probability)
        direction = 1.0
        if decrement > SURE_DECREMENT * total_weight and not total < before:  # take back half of the last step
            direction = -1.0
            decrement /= 4
        else:
            before = total
            decrement = _intercept_step(loss, probability, step, total_weight) if loss.profiles_intercepts else 0.0
            if not decrement > SETTLED_INTERCEPTS * total_weight:
                break
        for k in range(count):
            step[k] *= 1.0 if direction > 0 else 0.5
            intercepts[k] += direction * step[k]
    for i in range(loss.n):
        residual[i] = loss.weights[i] * (loss.y[i] - probability[i])
    return total


@kernel
def _level_of_set(eta: Array, size: int, cases: int) -> float:
    """Return the level at which a set's rows would have about as many cases as they do, by bisection."""
    low = inf
    high = -inf
    for i in range(size):
        low = min(low, eta[i])
        high = max(high, eta[i])
    log_odds = log(cases / (size - cases))
    while CLOSE_ENOUGH_LEVEL < size * (high - low) * (high - low) < inf:
        middle = (low + high) / 2
        expected = 0.0
        for i in range(size):
            expected += 1 / (1 + exponential(middle - log_odds - eta[i]))
        low = middle if expected > cases else low
        high = high if expected > cases else middle
    return (low + high) / 2 - log_odds


@kernel
def _one_set(y: Array, eta: Array, size: int, cases: int, chance: Array, control: Array, backward: Array) -> float:
    """Return a set's loss, and fill `chance` with the probability that each row is a case. `control` is overwritten."""
    level = _level_of_set(eta, size, cases)
    width = cases + 2
    forward = after(backward, (size + 1) * width)
    total = 0.0
    for i in range(size):
        logit = eta[i] - level
        odds = exponential(-abs(logit))
        chance[i] = (1.0 if logit > 0 else odds) / (1 + odds)
        control[i] = (odds if logit > 0 else 1.0) / (1 + odds)
        total += log_one_plus(odds) + (logit if logit > 0 else 0.0) - y[i] * logit
    for k in range(width):
        backward[size * width + k] = 1.0 if k == cases else 0.0
        forward[k] = 1.0 if k == 0 else 0.0
    for back in range(size):
        i = size - 1 - back
        later = after(backward, (i + 1) * width)
        own = after(backward, i * width)
        own[width - 1] = 0.0
        for k in range(width - 1):
            own[k] = control[i] * later[k] + chance[i] * later[k + 1]
    for i in range(size):
        later = after(backward, (i + 1) * width)
        as_case = 0.0
        for back in range(cases):
            k = cases - 1 - back
            as_case += chance[i] * forward[k] * later[k + 1]
            forward[k] = control[i] * forward[k] + (chance[i] * forward[k - 1] if k else 0.0)
        chance[i] = as_case / backward[0]
    return total + log(backward[0])


@method
def conditional_logit(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the conditional log-likelihood. `variance` gets a diagonal stand-in for W, for centred columns."""
    total = 0.0
    place = 0
    while loss.starts[place] < loss.n:
        first = loss.starts[place]
        size = loss.starts[place + 1] - first
        place += 1
        weight = loss.weights[first]
        y = after(loss.y, first)
        chance = after(residual, first)
        own_variance = after(variance, first)
        cases = 0
        for i in range(size):
            cases += y[i] > 0
            chance[i] = y[i]
        if weight > 0 and 0 < cases < size:
            total += weight * _one_set(y, after(eta, first), size, cases, chance, own_variance, loss.spare)
        for i in range(size):
            own_variance[i] = weight * abs(chance[i] * (1 - chance[i])) * size / max(size - 1, 1)
            chance[i] = weight * (y[i] - chance[i])
    return total
