"""R's estimateSigma, and the sigma that R's functions fall back on."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._diagnostics import Notes
from .._families.base import Family
from .._fitting.noise_level import lasso_sigma, least_squares_sigma, sigma_from_loss
from .._inputs import scalars
from .._results.result import Result, result_type
from .._rstream import RStream
from .glmnet_arguments import path_problem


@result_type
class SigmaEstimate(Result):
    """`sigmahat`, and the number `df` of non-zero coefficients behind it, intercept included."""

    sigmahat: float
    df: int


def r_default_sigma(sigma: Any, x: Any, family: Family, intercept: bool, notes: Notes) -> float:
    """The given sigma, or R's fallback: least squares if n >= 2p, and otherwise the spread of y."""
    if sigma is not None:
        return scalars.positive(sigma, "sigma")
    if family.total >= 2 * x.shape[1]:
        return least_squares_sigma(x, family, intercept)[0]
    sigma = sigma_from_loss(family, family.loss(np.full(len(family.y), family.first_intercept())), family.total - 1)
    message = (
        f"p > n/2, so the standard deviation of y ({sigma:.4g}) stands in for sigma. "
        "That is too large if there is any signal; consider estimateSigma"
    )
    notes.warn("sigma_from_y", message, value=sigma)
    return float(sigma)


def estimateSigma(
    x: Any, y: ArrayLike, intercept: bool = True, standardize: bool = True, *, seed: int | RStream | None = None
) -> SigmaEstimate:
    """Estimate the noise level from the lasso at the ten-fold cross-validated lambda. It suits p > n/2.

    `sigmahat` is sqrt(RSS / (n - df - 1)). `seed=k` draws the folds that R draws after `set.seed(k)`.
    """
    sigma, df = lasso_sigma(path_problem(x, y, "gaussian", intercept=intercept, standardize=standardize), seed)
    return SigmaEstimate(sigmahat=sigma, df=df)
