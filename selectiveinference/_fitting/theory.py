"""A lambda that ignores the signal: the expected largest absolute score under the null.

The null score is taken to be normal, with a variance that uses only the overall level of the response.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, sparse
from .._diagnostics import InputError
from .._families.base import Family
from .._families.cox import Cox
from .._families.design import Design, standardized
from .._families.regression import Regression
from .._families.response import FAMILIES, make_family
from .._inputs import arrays, scalars
from .._linalg import independent_columns, solve
from .._parallel import generator
from .newton import fit_intercept
from .penalty import Penalty, unit_penalty
from .sigma import best_sigma

_MOST_FOR_GRAM = 500


def null_variance(family: Family, intercept: bool) -> Array:
    """The variance of each row's null residual. It does not depend on which row has which response."""
    if isinstance(family, Cox):
        strata = np.zeros(len(family.y), dtype=int) if family.strata is None else family.strata
        events, rows = (np.bincount(strata, family.counts * v) for v in (family.status, 1.0))
        return family.counts * (events / np.maximum(rows, 1e-300))[strata]
    if family.quadratic:
        return family.counts
    curvature = family.at(np.full(len(family.y), fit_intercept(family) if intercept else 0.0)).curvature
    assert curvature is not None
    return curvature


def _draws_by_column(design: Design, variance: Array, l1: Array, count: int, seed: int) -> Iterator[Array]:
    """Through the covariance matrix, in a canonical order and orientation of the columns.

    Reordering, negating or rescaling columns, and reordering or repeating rows, then changes no draw.
    """
    gram, penalized = design.gram(variance), np.flatnonzero(l1)
    free = np.flatnonzero(l1 == 0)
    free = free[independent_columns(gram[np.ix_(free, free)])]
    link = gram[np.ix_(free, penalized)]
    covariance = gram[np.ix_(penalized, penalized)] - link.T @ solve(gram[np.ix_(free, free)], link)
    covariance /= np.outer(l1[penalized], l1[penalized])
    size = covariance.diagonal().max()
    if not size > 1e-12 * (gram.diagonal()[penalized] / l1[penalized] ** 2).max():
        return
    order = np.argsort(-np.round(((covariance / size) ** 2).sum(axis=0), 7), kind="stable")
    covariance = covariance[np.ix_(order, order)] / size
    sign = np.where(covariance[0] < -1e-7, -1.0, 1.0)
    values, vectors = np.linalg.eigh(covariance * np.outer(sign, sign))
    root = (vectors * np.sqrt(np.where(values > 1e-10, values, 0.0) * size)) @ vectors.T
    yield root @ generator(seed, "lambda").standard_normal((len(root), count))


def _draws_by_row(
    design: Design, variance: Array, l1: Array, strata: Array | None, count: int, seed: int
) -> Iterator[Array]:
    """Through null residuals, so that no p by p matrix is needed. Rows are taken in a canonical order."""
    strata = np.zeros(design.n, dtype=int) if strata is None else strata
    members = sparse.csr_matrix((np.ones(design.n), (strata, np.arange(design.n))))
    share = (variance / np.maximum(members @ variance, 1e-300)[strata])[:, None]

    def within_strata(residual: Array) -> Array:
        return residual - share * (members @ residual)[strata] if design.center is not None else residual

    free = design.take(np.flatnonzero(l1 == 0)).array()
    weighted = within_strata(free * variance[:, None])
    kept = independent_columns(free.T @ weighted * (free.std(axis=0) > 0 if design.center is not None else 1))
    free, weighted = free[:, kept], weighted[:, kept]
    rank = np.argsort(np.argsort(design.row_squares().astype(np.float32), kind="stable"))
    rng, batch = generator(seed, "lambda"), max(1, 2**20 // max(design.n, design.size))
    for start in range(0, count, batch):
        noise = rng.standard_normal((min(batch, count - start), design.n)).T[rank]
        residual = within_strata(noise * np.sqrt(variance)[:, None])
        residual -= weighted @ solve(free.T @ weighted, free.T @ residual)
        yield design.scores(residual)[l1 > 0] / l1[l1 > 0, None]


def theory_lambda(model: Regression, unit: Penalty, nsim: int | None = None, seed: int = 0) -> float:
    """The value for unit dispersion. The unpenalised columns are projected out first."""
    design, family = model.design, model.family
    if unit.free.all():
        raise InputError("every column is unpenalised, so there is no lambda to choose")
    variance = null_variance(family, design.intercept)
    strata = family.strata if isinstance(family, Cox) else None
    if design.p > _MOST_FOR_GRAM or strata is not None:
        draws = _draws_by_row(design, variance, unit.l1, strata, nsim or 1000, seed)
    elif family.has_intercept:
        draws = _draws_by_column(design, variance, unit.l1, nsim or 4000, seed)
    else:  # the baseline hazard absorbs a constant
        draws = _draws_by_column(replace(design, intercept=True), variance, np.append(unit.l1, 0), nsim or 4000, seed)
    largest = np.concatenate([np.zeros(0), *(np.abs(scores).max(axis=0) for scores in draws)])
    if not largest.any():
        raise InputError("x has no penalised column that varies, so there is nothing to select")
    return float(largest.mean())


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
    scalars.choice(family, "family", FAMILIES)
    response = y
    if y is None:  # a stand-in whose level is the one documented above
        response = np.full(n, 0.5 if family == "binomial" else 1.0)
        weights = np.ones(n) if weights is None else weights
        status = np.ones(n) if status is None and family == "cox" else status
    found = make_family(family, n, response, status=status, weights=weights, offset=offset, strata=strata)
    if y is None and family == "poisson" and found.offset is not None:
        found = replace(found, y=np.exp(found.offset))
    ones = scalars.flag(intercept, "intercept") and found.has_intercept
    if sigma is not None and not found.quadratic:
        raise InputError(f"sigma belongs to family='gaussian', but family is {family!r}")
    if sigma is None:
        sigma = best_sigma(x, found, ones, 0)[0] if found.quadratic and y is not None else 1.0
    centered, scaled = ones or not found.has_intercept, scalars.flag(standardize, "standardize")
    design = standardized(x, found.weights, intercept=ones, centered=centered, scaled=scaled)
    unit = unit_penalty(p, ones, names, unpenalized=unpenalized, penalty_factor=penalty_factor, l1_ratio=l1_ratio)
    count = None if nsim is None else scalars.integer(nsim, "nsim")
    base = theory_lambda(Regression(design, found), unit, count, scalars.integer(seed, "seed", 0))
    return scalars.positive(multiplier, "multiplier") * scalars.positive(sigma, "sigma") * base
