"""Each family's loss, less its constant, and its derivatives in eta, which has the offset and may be overwritten.

Each fills `residual` and `variance`. The formulas are those of `_families`, and tests compare the two.
"""

from __future__ import annotations

from math import inf, log, log1p

from .elementary import exponential, log_one_plus
from .jit import entry, method
from .layout import STRATUM_ENDS, TIME_CONTINUES, Loss, Predictors
from .structs import Floats, after


@method
def squared_error(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return half the weighted residual sum of squares."""
    y = loss.y
    weights = loss.weights
    total = 0.0
    for i in range(loss.n):
        w = weights[i]
        error = y[i] - eta[i]
        residual[i] = w * error
        variance[i] = w
        total += 0.5 * w * error * error
    return total


@method
def logistic(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the binomial log-likelihood."""
    y = loss.y
    weights = loss.weights
    total = 0.0
    for i in range(loss.n):
        w = weights[i]
        outcome = y[i]
        logit = eta[i]
        odds = exponential(-abs(logit))  # of the less likely outcome
        likely = 1 / (1 + odds)
        unlikely = odds * likely
        residual[i] = w * (outcome - (likely if logit > 0 else unlikely))
        variance[i] = w * unlikely * likely
        total += w * (log_one_plus(odds) + (logit if logit > 0 else 0.0) - outcome * logit)
    return total


@method
def log_linear(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the Poisson log-likelihood."""
    y = loss.y
    weights = loss.weights
    total = 0.0
    for i in range(loss.n):
        observed = weights[i] * y[i]
        expected = weights[i] * exponential(eta[i])
        total += expected - observed * eta[i]
        residual[i] = observed - expected
        variance[i] = expected
    return total


@method
def negative_binomial(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the negative binomial log-likelihood. `variance` gets the observed information."""
    y = loss.y
    weights = loss.weights
    theta = loss.shape
    total = 0.0
    for i in range(loss.n):
        mean = exponential(eta[i])
        share = theta / (theta + mean)
        total += weights[i] * ((y[i] + theta) * log1p(mean / theta) - y[i] * eta[i])
        residual[i] = weights[i] * (y[i] - mean) * share
        variance[i] = weights[i] * mean * share * (theta + y[i]) / (theta + mean)
    return total


@method
def gamma_log(loss: Loss, eta: Floats, residual: Floats, variance: Floats) -> float:
    """Return minus the gamma log-likelihood with the log link. `variance` gets the observed information."""
    y = loss.y
    weights = loss.weights
    total = 0.0
    for i in range(loss.n):
        relative = weights[i] * y[i] * exponential(-eta[i])
        total += relative + weights[i] * eta[i]
        residual[i] = relative - weights[i]
        variance[i] = relative
    return total


@method
def partial_likelihood(loss: Loss, eta: Floats, residual: Floats, risk: Floats) -> float:
    """Return minus Cox's partial log-likelihood.

    In place of a variance, `risk` gets each row's w exp(eta), up to a common factor. With start times it gets the
    expected number of events, as a diagonal stand-in for W.
    """
    status = loss.y
    weights = loss.weights
    boundary = loss.boundary
    deaths = loss.deaths
    top = -inf
    total = 0.0
    for i in range(loss.n):
        if eta[i] > top and weights[i] > 0:
            top = eta[i]
    for i in range(loss.n):
        risk[i] = weights[i] * exponential(eta[i] - top)
        total -= weights[i] * status[i] * (eta[i] - top)
    has_starts = loss.has_starts
    last = loss.last_at_risk
    leaving = loss.spare
    for i in range(loss.n * has_starts):
        leaving[i] = 0.0
    for i in range(loss.n * has_starts):
        leaving[last[i]] += risk[i]

    # From the latest time back, the risk set grows. The last row of each time keeps that time's hazard in `eta`,
    # and in `residual` the amount by which Efron's rule lowers it for the tied deaths.
    at_risk = dying = died = count = 0.0
    loss.out_of_range = False
    product = 1.0  # one logarithm serves many deaths
    for i in range(loss.n):
        at_risk += risk[i]
        dying += risk[i] * status[i]
        died += weights[i] * status[i]
        count += deaths[i]
        if boundary[i] != TIME_CONTINUES:
            hazard = lowered = 0.0
            ties = count if count > 1 else 1.0
            tie = 0.0
            while tie < ties and died > 0:
                left = at_risk - tie / ties * dying if tie else at_risk
                if died == ties and 1e-90 < product * left < 1e90:
                    product *= left
                else:
                    loss.out_of_range |= left < 1e-280
                    total = total + died / ties * log(left) + log(product)
                    product = 1.0
                increment = died / (ties * left)
                hazard = hazard + increment
                lowered = lowered + increment * tie
                tie = tie + 1
            eta[i] = hazard
            residual[i] = lowered / ties
            at_risk = 0.0 if boundary[i] == STRATUM_ENDS else at_risk - leaving[i] if has_starts else at_risk
            dying = died = count = 0.0

    cumulative = lowered = before = 0.0
    earlier = loss.spare  # the cumulative hazard before each time
    for back in range(loss.n):
        i = loss.n - 1 - back
        if boundary[i] != TIME_CONTINUES:
            before = 0.0 if boundary[i] == STRATUM_ENDS else cumulative
            cumulative = eta[i] + before
            lowered = residual[i]
        expected = risk[i] * (cumulative - lowered * status[i])
        if has_starts:
            earlier[i] = before
            expected = risk[i] = expected - risk[i] * earlier[last[i]]
        residual[i] = weights[i] * status[i] - expected
    return total + log(product)


@method
def subdistribution_likelihood(loss: Loss, eta: Floats, residual: Floats, risk: Floats) -> float:
    """Return minus Fine and Gray's partial log-likelihood. `risk` gets the expected events, as a stand-in for W."""
    status = loss.y
    weights = loss.weights
    boundary = loss.boundary
    kept = loss.kept
    uncensored = loss.uncensored
    top = -inf
    total = 0.0
    for i in range(loss.n):
        if eta[i] > top and weights[i] > 0:
            top = eta[i]
    for i in range(loss.n):
        risk[i] = weights[i] * exponential(eta[i] - top)
        total -= weights[i] * status[i] * (eta[i] - top)

    # From the earliest time on, the last row of each time gets in `eta` the risk of the competing events before it.
    earlier = 0.0
    for back in range(loss.n):
        i = loss.n - 1 - back
        earlier = 0.0 if boundary[i] == STRATUM_ENDS else earlier
        eta[i] = earlier * uncensored[i]
        earlier += risk[i] * kept[i]

    # From the latest time back, that row gets the time's hazard instead, and each row the hazard while it is kept.
    while_kept = loss.spare
    at_risk = died = later = 0.0
    loss.out_of_range = False
    for i in range(loss.n):
        at_risk += risk[i]
        died += weights[i] * status[i]
        while_kept[i] = later * kept[i]
        if boundary[i] != TIME_CONTINUES:
            hazard = 0.0
            if died > 0:
                loss.out_of_range |= at_risk + eta[i] < 1e-280
                total += died * log(at_risk + eta[i])
                hazard = died / (at_risk + eta[i])
            eta[i] = hazard
            later = 0.0 if boundary[i] == STRATUM_ENDS else later + hazard * uncensored[i]
            at_risk = 0.0 if boundary[i] == STRATUM_ENDS else at_risk
            died = 0.0

    cumulative = 0.0
    for back in range(loss.n):
        i = loss.n - 1 - back
        if boundary[i] != TIME_CONTINUES:
            cumulative = eta[i] + (0.0 if boundary[i] == STRATUM_ENDS else cumulative)
        risk[i] *= cumulative + while_kept[i]
        residual[i] = weights[i] * status[i] - risk[i]
    return total


@entry
def losses_at(loss: Loss, given: Predictors) -> None:
    """Fill `given.losses` with the loss at each of its linear predictors."""
    eta = given.spare
    n = loss.n
    for k in range(given.count):
        for i in range(n):
            eta[i] = given.etas[k * n + i] + loss.offset[i]
        given.losses[k] = loss.constant + loss.derivatives(loss, eta, after(eta, n), after(eta, 2 * n))
