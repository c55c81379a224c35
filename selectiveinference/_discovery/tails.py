"""Tail probabilities of a score far from its mean, where the normal approximation fails for rare or skewed data.

For a score u with cumulant generating function K, let t solve K'(t) = u. Esscher's (1932) saddlepoint approximation is

    P(U >= u) = exp(-r^2 / 2) exp(v^2 / 2) Phi(-v),        r^2 = 2 (t u - K(t)),        v^2 = t^2 K''(t)

For a normal score r = v, and this is exact. At the largest value that a score can take it gives half of that value's
probability. For a likelihood, r^2 and v^2 are the likelihood ratio and Wald statistics along the score's own direction.
"""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, ndtri_exp

from .._families.base import Family
from .._runtime.deferred import Array

_MOST_NEWTON_STEPS = 30
_MOST_TILT = 4.0
"""The largest t that is tried, as a multiple of its value for a normal score. Stopping short can only lower r."""
_BISECTIONS = 14
_GRID_POINTS = 48
"""The number is even, so that no point is zero."""
_NUMBERS_AT_ONCE = 1 << 18


def _as_squared_z(r_squared: float, v_squared: float) -> float:
    """Return the square of the normal deviate whose tail probability is that of the approximation."""
    log_tail = -max(r_squared, 0.0) / 2 + np.log(erfcx(np.sqrt(max(v_squared, 0.0) / 2)) / 2)
    return float(ndtri_exp(log_tail) ** 2)


def by_likelihood(family: Family, eta: Array, direction: Array, dispersion: float) -> float:
    """Return the squared z of the score of `direction` at the fit `eta`, from the family's own likelihood."""
    null_loss = family.loss(eta)
    loss = null_loss
    tilt = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        derivatives = family.at(eta + tilt * direction)
        score = float(direction @ derivatives.residual)
        information = float(direction @ derivatives.apply(direction[:, None])[:, 0])
        if information <= 0 or score**2 < 1e-10 * information:
            break
        step = score / information
        while not (lower := family.loss(eta + (tilt + step) * direction)) <= loss and step**2 * information > 1e-12:
            step /= 2
        tilt += step
        loss = min(lower, loss)
    return _as_squared_z(2 * (null_loss - loss) / dispersion, tilt**2 * information / dispersion)


def _one_errors_cumulants(points: Array, errors: Array, shares: Array) -> Array:
    """Return rows of K(s), K'(s) and K''(s) at these points, for one draw from the `errors`."""
    found = np.empty((3, len(points)))
    count = max(_NUMBERS_AT_ONCE // len(errors), 1)
    for first in range(0, len(points), count):
        exponents = np.outer(points[first : first + count], errors)
        highest = exponents.max(axis=1)
        tilted = np.exp(exponents - highest[:, None]) * shares
        total = tilted.sum(axis=1)
        mean = tilted @ errors / total
        found[:, first : first + count] = highest + np.log(total), mean, tilted @ errors**2 / total - mean**2
    return found


def by_residuals(multipliers: Array, errors: Array, repeats: Array) -> float:
    """Return the squared z of sum(multipliers * errors), were each error drawn from the observed ones.

    Row i stands for `repeats[i]` observations. This needs no normal errors (Bi and others, 2020).
    """
    shares = repeats / repeats.sum()
    errors = errors - shares @ errors
    errors = errors / np.sqrt(shares @ errors**2)
    multipliers = multipliers / np.sqrt(repeats @ multipliers**2)
    score = float(repeats @ (multipliers * errors))
    multipliers = multipliers * np.sign(score)
    score = abs(score)

    # K(s) / s^2, K'(s) and K''(s) are smooth, and straight for normal errors, so they are interpolated on a grid.
    highest = _MOST_TILT * score
    grid = np.sinh(np.arcsinh(highest * np.abs(multipliers).max()) * np.linspace(-1, 1, _GRID_POINTS))
    cumulant, mean, variance = _one_errors_cumulants(grid, errors, shares)

    def total(values: Array, power: int, tilt: float) -> float:
        """Return the sum over the observations of a function on the grid, times this power of their multipliers."""
        return float((repeats * multipliers**power) @ np.interp(tilt * multipliers, grid, values))

    lowest = 0.0
    for _ in range(_BISECTIONS):
        tilt = (lowest + highest) / 2
        if total(mean, 1, tilt) < score:
            lowest = tilt
        else:
            highest = tilt
    exponent = tilt * score - tilt**2 * total(cumulant / grid**2, 2, tilt)
    return _as_squared_z(2 * exponent, tilt**2 * total(variance, 2, tilt))
