"""estimateLambda, which has R's style but no counterpart there."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._design import standardized
from .._families import FAMILIES, make_family
from .._fitting.noise_level import estimate_noise, require_sigma_applies
from .._fitting.penalty import unit_penalty
from .._fitting.regression import Regression
from .._fitting.theory_lambda import theory_lambda
from .._inputs import arrays, scalars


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
    """`multiplier` times the expected largest absolute score under the null, on `fixedLassoInf`'s scale.

    Taylor and Tibshirani's rule is `multiplier=2`. The expectation is over `nsim` normal draws (4000,
    or 1000 for p > 500) from a fixed `seed`, so the same call always gives the same value.

    The response enters only through its overall level. Without `y`, a binomial event has probability
    one half and a Poisson mean is exp(offset); without `status`, every Cox time is an event. A gaussian
    lambda is proportional to `sigma`, which is estimated if `y` is given and is otherwise 1.
    With `y` and `standardize=True` this is `infer`'s `lambda_="theory"`.
    """
    arrays.require_aligned(x=x, y=y, status=status, weights=weights, offset=offset, strata=strata)
    x, names = arrays.matrix(x, "x", keep_sparse=True)
    n, p = x.shape
    response: dict[str, Any] = {"y": y, "status": status}
    if y is None:
        response = FAMILIES.pick(family).typical(n, None if offset is None else arrays.vector(offset, "offset", n))
        response = {**response, "status": response.get("status") if status is None else status}
        weights = np.ones(n) if weights is None else weights  # so that a proportion is allowed
    found = make_family(family, n, weights=weights, offset=offset, strata=strata, **response)
    ones = scalars.flag(intercept, "intercept") and found.has_intercept
    centered, scaled = ones or not found.has_intercept, scalars.flag(standardize, "standardize")
    model = Regression(standardized(x, found.weights, intercept=ones, centered=centered, scaled=scaled), found)
    require_sigma_applies(found, sigma)
    if sigma is None:
        sigma = estimate_noise(model, 0).sigma if found.has_dispersion and y is not None else 1.0
    unit = unit_penalty(p, ones, names, unpenalized=unpenalized, penalty_factor=penalty_factor, l1_ratio=l1_ratio)
    count = None if nsim is None else scalars.integer(nsim, "nsim")
    base = theory_lambda(model, unit, count, scalars.integer(seed, "seed", 0))
    return scalars.positive(multiplier, "multiplier") * scalars.positive(sigma, "sigma") * base
