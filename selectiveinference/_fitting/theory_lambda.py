"""A lambda that ignores the signal: the expected largest absolute score under the null.

    lambda = E max_j abs(x_j'e) / l1_j,        e ~ N(0, diag(v))

v is each row's null variance, which uses only the overall level of the response, and the unpenalised columns are
projected out of e. The rule that Taylor and Tibshirani suggest (section 7) is twice this value.

With clusters or sampling weights, e has their working covariance. For groups of columns, a norm takes the place of abs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._families.base import baseline_codes
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import drop_rounding, independent_columns, solve
from .._runtime.deferred import Array, sparse
from .._runtime.parallel import generator
from .exchangeable import Exchangeable
from .null_fit import null_variance
from .penalty import Penalty
from .regression import Regression

_MOST_FOR_GRAM = 500
"""With more columns than this, the scores are drawn through the rows."""


def _draws_by_column(
    design: Design, variance: Array, noise: Exchangeable | None, l1: Array, count: int, seed: int
) -> Iterator[Array]:
    """Yield draws of the null scores from their covariance matrix, with the columns in a canonical order and sign.

    Reordering, negating or rescaling columns, and reordering or repeating rows, then changes no draw.
    """
    gram = design.gram(variance)
    penalized = np.flatnonzero(l1)
    free = np.flatnonzero(l1 == 0)
    free = free[independent_columns(gram[np.ix_(free, free)])]
    link = gram[np.ix_(free, penalized)]
    slopes = solve(gram[np.ix_(free, free)], link)
    covariance = gram[np.ix_(penalized, penalized)] - link.T @ slopes
    if noise is not None:
        projected = np.eye(design.size)[:, penalized]
        projected[free] = -slopes
        gram = noise.gram(design)
        covariance = projected.T @ gram @ projected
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
    design: Design, variance: Array, noise: Exchangeable, l1: Array, strata: Array, count: int, seed: int
) -> Iterator[Array]:
    """Yield draws of the null scores from null residuals, with no p by p matrix.

    Rows are taken in a canonical order.
    """
    members = sparse.csr_matrix((np.ones(design.n), (strata, np.arange(design.n))))
    share = (variance / np.maximum(members @ variance, 1e-300)[strata])[:, None]

    def within_strata(residual: Array) -> Array:
        return residual - share * (members @ residual)[strata] if design.center is not None else residual

    free = design.take(np.flatnonzero(l1 == 0)).array()
    weighted = within_strata(free * variance[:, None])
    kept = independent_columns(free.T @ weighted * (free.std(axis=0) > 0 if design.center is not None else 1))
    free = free[:, kept]
    weighted = weighted[:, kept]
    rank = np.argsort(np.argsort(design.row_squares().astype(np.float32), kind="stable"))
    unprojected_sd = np.sqrt(design.squares(noise.variance))
    rng = generator(seed, "lambda")
    batch = max(1, 2**20 // max(design.n, design.size))
    for start in range(0, count, batch):
        normals = rng.standard_normal((min(batch, count - start), design.n)).T[rank]
        residual = within_strata(noise.from_standard(normals))
        residual -= weighted @ solve(free.T @ weighted, free.T @ residual)
        scores = drop_rounding(design.scores(residual), unprojected_sd[:, None])
        yield scores[l1 > 0] / l1[l1 > 0, None]


def theory_lambda(
    model: Regression,
    unit: Penalty,
    nsim: int | None = None,
    seed: int = 0,
    *,
    noise: Exchangeable | None = None,
    widths: Array | None = None,
) -> float:
    """Return the theory lambda, for independent rows of unit dispersion or else for this `noise`.

    `widths` has the size of each group at its first column, and zero at the others.
    """
    design = model.design
    family = model.family
    if unit.free.all():
        raise InputError("every column is unpenalised, so there is no lambda to choose")
    variance = null_variance(model)
    strata = baseline_codes(family)
    if design.p > _MOST_FOR_GRAM or family.baseline_groups is not None or widths is not None:
        draws = _draws_by_row(design, variance, noise or Exchangeable(variance), unit.l1, strata, nsim or 1000, seed)
    elif family.has_intercept:
        draws = _draws_by_column(design, variance, noise, unit.l1, nsim or 4000, seed)
    else:  # the baseline hazard absorbs a constant
        with_level = replace(design, intercept=True)
        draws = _draws_by_column(with_level, variance, noise, np.append(unit.l1, 0), nsim or 4000, seed)
    if widths is not None:
        firsts = np.flatnonzero(widths[~unit.free[: design.p]])
        draws = (np.sqrt(np.add.reduceat(scores**2, firsts)) for scores in draws)
    largest = np.concatenate([np.zeros(0), *(np.abs(scores).max(axis=0) for scores in draws)])
    if not largest.any():
        where = " within any of the strata that have events" if family.baseline_groups is not None else ""
        raise InputError(f"x has no penalised column that varies{where}, so there is nothing to select")
    return float(largest.mean())
