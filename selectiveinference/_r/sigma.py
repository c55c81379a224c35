"""R's estimateSigma, and the sigma that R's functions fall back on."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families.base import Family
from .._fitting.noise_level import lasso_sigma, least_squares_sigma, sigma_from_loss
from .._inputs import scalars
from .._inputs.r_stream import RStream
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import Notes
from .._results.result import Result, result_type
from .glmnet_arguments import path_problem


@result_type
class SigmaEstimate(Result):
    """The result of `estimateSigma`.

    Attributes
    ----------
    sigmahat : float
        The estimate of the noise level.
    df : int
        The number of non-zero coefficients behind it, with the intercept.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Reid S, Tibshirani R, Friedman J (2016). A study of error variance estimation in lasso regression. Statistica
    Sinica 26, 35-67.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> round(si.estimateSigma(x, y, seed=1).sigmahat, 2)
    0.93
    """

    sigmahat: float
    df: int


def r_default_sigma(sigma: Any, x: Any, family: Family, intercept: bool, notes: Notes) -> float:
    """Return the given sigma, or R's fallback: least squares if n >= 2p, and otherwise the spread of y."""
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
    """Estimate the noise level from the lasso at its ten-fold cross-validated lambda.

    The estimate is sqrt(RSS / (n - df - 1)). It suits p > n/2, where least squares leaves too few residuals.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    intercept : bool, default True
        Whether there is an unpenalised intercept.
    standardize : bool, default True
        Whether the lasso standardises the columns.
    seed : int or RStream, optional
        `seed=k` draws the folds that R draws after `set.seed(k)`. Without it they differ from call to call.

    Returns
    -------
    SigmaEstimate
        Its fields are:

        - `sigmahat`: the estimate of the noise level.
        - `df`: the number of non-zero coefficients behind it, with the intercept.

    References
    ----------
    Reid S, Tibshirani R, Friedman J (2016). A study of error variance estimation in lasso regression. Statistica
    Sinica 26, 35-67.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> round(si.estimateSigma(x, y, seed=1).sigmahat, 1)
    18.8
    """
    notes = Notes()
    with noting_fallback(notes):
        sigma, df = lasso_sigma(path_problem(x, y, "gaussian", intercept=intercept, standardize=standardize), seed)
    return SigmaEstimate(sigmahat=sigma, df=df, diagnostics=tuple(notes))
