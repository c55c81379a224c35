"""estimateLambda, which has R's style but no counterpart there."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families import FAMILIES, make_family
from .._families.simulation import simulator
from .._fitting.noise_level import estimate_noise, require_sigma_applies
from .._fitting.penalty import unit_penalty
from .._fitting.regression import Regression
from .._fitting.theory_lambda import theory_lambda
from .._inputs import arrays, scalars
from .._numerics.design import standardized


def estimateLambda(
    x: Any,
    family: str = "gaussian",
    multiplier: float = 1,
    *,
    y: Any = None,
    status: ArrayLike | None = None,
    sigma: float | None = None,
    standardize: bool = False,
    intercept: bool = True,
    unpenalized: Any = None,
    penalty_factor: Any = None,
    l1_ratio: float = 1,
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: Any = None,
    nsim: int | None = None,
    seed: int = 0,
) -> float:
    """Give a lambda that ignores the signal: the expected largest absolute score under the null.

    With `y` and `standardize=True` this is `infer`'s `lambda_="theory"`.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    family : str, default "gaussian"
        One of `infer`'s.
    multiplier : float, default 1
        What the expectation is multiplied by. Taylor and Tibshirani's rule is 2.
    y : array_like, optional
        The response, of which only the overall level is used. Without it, a binomial event has probability one half
        and a Poisson mean is exp(offset).
    status : array_like, optional
        For Cox, 1 for an event. Without it, every time is an event.
    sigma : float, optional
        The gaussian noise level. By default it is estimated if `y` is given, and is otherwise 1.
    standardize : bool, default False
        Whether the lasso will standardise the columns.
    intercept : bool, default True
        Whether there is an unpenalised intercept.
    unpenalized : column or list of columns, optional
        Columns that have no penalty, by name or position.
    penalty_factor : array_like or dict, optional
        A multiplier of each column's penalty. It is used as given, and not rescaled as glmnet's is.
    l1_ratio : float, default 1
        The elastic net's share of L1 penalty.
    weights : array_like, optional
        How many times each row was observed.
    offset : array_like, optional
        A known term of the linear predictor.
    strata : array_like, optional
        For Cox, groups with their own baseline hazard.
    nsim : int, optional
        The number of normal draws. By default 4000, or 1000 for p > 500.
    seed : int, default 0
        For those draws, so that a call always gives the same value.

    Returns
    -------
    float
        The penalty, on the scale of `fixedLassoInf`.

    References
    ----------
    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "obesity"]])
    >>> round(si.estimateLambda(x, "binomial"), 1)
    15.7
    """
    arrays.require_aligned(x=x, y=y, status=status, weights=weights, offset=offset, strata=strata)
    x, names = arrays.matrix(x, "x", keep_sparse=True)
    n, p = x.shape
    response: dict[str, Any] = {"y": y, "status": status}
    if y is None:
        checked_offset = None if offset is None else arrays.vector(offset, "offset", n)
        response = simulator(FAMILIES.pick(family)).typical(n, checked_offset)
        response = {**response, "status": response.get("status") if status is None else status}
        weights = np.ones(n) if weights is None else weights  # so that a proportion is allowed
    found = make_family(family, n, weights=weights, offset=offset, strata=strata, **response)
    with_intercept = scalars.flag(intercept, "intercept") and found.has_intercept
    centered = found.has_free_level(with_intercept)
    scaled = scalars.flag(standardize, "standardize")
    model = Regression(
        standardized(x, found.weights, intercept=with_intercept, centered=centered, scaled=scaled), found
    )
    require_sigma_applies(found, sigma)
    if sigma is None:
        sigma = estimate_noise(model, 0).sigma if found.has_dispersion and y is not None else 1.0
    unit = unit_penalty(
        p, with_intercept, names, unpenalized=unpenalized, penalty_factor=penalty_factor, l1_ratio=l1_ratio
    )
    count = None if nsim is None else scalars.integer(nsim, "nsim")
    base = theory_lambda(model, unit, count, scalars.integer(seed, "seed", 0))
    return scalars.positive(multiplier, "multiplier") * scalars.positive(sigma, "sigma") * base
