"""Tests from the knots of least angle regression (Tibshirani, Taylor, Lockhart and Tibshirani).

Knot k is a linear function of y, with mean zero if the variable that enters there does not matter.

    spacing test:       lambda_k is normal, truncated to [M_k, lambda_(k-1)]; its modified form has lambda_(k+1) for M_k
    covariance test:    w_k^2 lambda_k (lambda_k - lambda_(k+1)) / sigma^2 is asymptotically Exp(1)

`knots` runs to one beyond the last step tested, and ends in NaN if that one is not known.
"""

from __future__ import annotations

import numpy as np

from .._pivots.normal import TruncatedNormal
from .._runtime.deferred import Array
from .entry_path import EntryPath


def spacing_test(path: EntryPath, knots: Array, lower_limit: Array, sigma: float) -> Array:
    """Return the spacing test's p-value at each step, with this `lower_limit` for its knot."""
    knot = knots[:-1]
    previous = np.append(np.inf, knots[:-2])
    divisors = np.array([step.divisor[step.entering] for step in path.steps])
    sd = sigma / np.abs(path.inverse_factor.diagonal() * divisors)
    lower = np.minimum(np.nan_to_num(lower_limit) - knot, 0.0) / sd
    p_values = TruncatedNormal(knot, sd, lower, (previous - knot) / sd).p_values(1.0)
    return np.where(np.isnan(lower_limit), np.nan, p_values)


def covariance_test(path: EntryPath, knots: Array, coefficients: Array, sigma: float) -> Array:
    """Return the covariance test's p-value at each step. Column k of `coefficients` is the fit just before step k."""
    signs = np.where(coefficients == 0, path.sign[:, None], np.sign(coefficients))
    squared_weight = (signs * path.inverse_factor).sum(axis=0) ** 2
    knot = knots[:-1]
    following = knots[1:]
    return np.exp(-squared_weight * knot * (knot - following) / sigma**2)
