"""The scaled lasso, which fits sigma and the coefficients together, with no folds (Sun and Zhang, 2012 and 2013).

    beta = the lasso at lambda = sqrt(2) L sigma, in standard deviations of each null score
    sigma^2 = Pearson's statistic at beta / n

L is their quantile-based level, which solves k = L^4 + 2 L^2 with L = inverse(Phi)(1 - k / p). A family with no
dispersion has sigma = 1.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from .._families.sample import SampleSize
from .._numerics.linalg import divide_or_zero
from .._pivots.roots import solve_increasing
from .._runtime.deferred import Array
from .newton import Problem
from .null_fit import null_variance
from .penalty import Penalty
from .regression import Regression
from .sampling_weights import at_sample_precision

_MOST_ROUNDS = 100


def _quantile_level(column_count: int) -> float:
    """Return sqrt(2) L for this many penalised columns."""

    def excess(level: Array) -> Array:
        return np.abs(level) ** 3 * level + 2 * np.abs(level) * level - column_count * ndtr(-level)

    return float(np.sqrt(2) * solve_increasing(excess, np.ones(1))[0])


def scaled_lasso(model: Regression, is_free: Array) -> Array:
    """Return the coefficients. The columns in the mask `is_free` are not penalised, and nor is any nuisance."""
    model = Regression(model.design, at_sample_precision(model.family))
    family = model.family
    score_sd = np.sqrt(model.design.squares(null_variance(model)))
    is_penalized = np.isin(np.arange(model.size), model.parameters.slopes[~is_free])
    unit = Penalty.lasso(_quantile_level(max(int(is_penalized.sum()), 1)) * score_sd * is_penalized)
    beta = model.null_coefficients()
    if not family.has_dispersion:
        return Problem(model, unit).solve(beta)

    observations = SampleSize(family).repeats.sum()
    sigma = np.inf
    for _ in range(_MOST_ROUNDS):
        found = family.at(model.design.predictor(beta))
        variance = family.counts if found.curvature is None else found.curvature
        previous = sigma
        sigma = float(np.sqrt(divide_or_zero(found.residual**2, variance).sum() / observations))
        # If sigma falls without limit, the fit stops while it still leaves half of the degrees of freedom.
        if not 0 < sigma < (1 - 1e-7) * previous or np.count_nonzero(beta) > observations / 2:
            break
        beta = Problem(model, unit * sigma).solve(beta)
    return beta
