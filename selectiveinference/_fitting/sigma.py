"""Estimates of the standard deviation of gaussian noise."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._diagnostics import InputError, Notes
from .._families.base import Family
from .._families.design import Design
from .._families.regression import Regression
from .._inputs import scalars
from .._linalg import independent_columns, solve
from .._report.result import Result, result_type
from .cross_validation import cross_validate
from .glmnet_arguments import path_problem
from .path import PathProblem
from .rstream import RStream, as_stream, draw_folds

_MOST_FOR_LEAST_SQUARES = 5000


@result_type
class SigmaEstimate(Result):
    """`sigmahat`, and the number `df` of non-zero coefficients behind it, intercept included."""

    sigmahat: float
    df: int


def sigma_from_loss(family: Family, loss: float, df: float) -> float:
    sigma = float(np.sqrt(2 * loss / df)) if df > 0 else 0.0
    if not sigma > 1e-14 * np.abs(family.y).max():
        raise InputError("sigma cannot be estimated, because y is constant or fitted exactly; give sigma")
    return sigma


def least_squares_sigma(x: Any, family: Family, intercept: bool) -> tuple[float, float]:
    """Sigma from the fit on every column, and its degrees of freedom. Collinear columns use none."""
    design = Design(x, intercept, x.T @ family.counts / family.total if intercept else None)
    gram = design.gram(family.weights)
    spread, level = gram.diagonal()[: design.p], 0.0 if design.center is None else design.center**2
    constant = np.flatnonzero(spread <= 1e-28 * family.total * level)
    gram[constant, constant] = 0.0
    kept = independent_columns(gram)
    beta = Regression(design, family).null_coefficients()
    for _ in range(2):  # the second pass recovers the digits that the normal equations lose
        beta[kept] += solve(gram[np.ix_(kept, kept)], design.scores(family.at(design.predictor(beta)).residual)[kept])
    df = family.total - len(kept)
    return sigma_from_loss(family, family.loss(design.predictor(beta)), df), df


def lasso_sigma(problem: PathProblem, seed: Any, cautious: bool = False) -> tuple[float, int]:
    """From the residuals of the cross-validated lasso (Reid, Tibshirani and Friedman, 2016).

    That is too small just when cross-validation overfits. A `cautious` one uses the one-standard-error lambda.
    """
    family, n = problem.family, len(problem.family.y)
    if n < 10:
        raise InputError(f"sigma cannot be estimated by cross-validation from {n} rows; it takes at least 10")
    stream = as_stream(seed)
    stream.rnorm(n)  # R draws and discards these first
    curve = cross_validate(problem, draw_folds(n, 10, stream))
    df = np.count_nonzero(curve.path.beta, axis=0) + problem.intercept
    best = int(np.where(family.total - df > 1, curve.mean, np.inf).argmin())
    best = min(best, curve.within_one_error) if cautious else best
    fit = problem.finish(curve.path.at(curve.path.lambdas[[best]]))
    count = int(np.count_nonzero(fit.beta)) + problem.intercept
    return sigma_from_loss(family, family.loss(fit.link(problem.x)[:, 0]), family.total - count - 1), count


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


def best_sigma(x: Any, family: Family, intercept: bool, seed: int, cautious: bool = False) -> tuple[float, float, str]:
    """An estimate that suits the shape of x, its degrees of freedom, and a phrase that says where it came from."""
    if 2 * x.shape[1] <= family.total and x.shape[1] <= _MOST_FOR_LEAST_SQUARES:
        return *least_squares_sigma(x, family, intercept), "least squares on all the columns"
    sigma, count = lasso_sigma(PathProblem(x, family, np.ones(x.shape[1]), intercept=intercept), seed, cautious)
    source = "estimateSigma, the residuals of a cross-validated lasso" + " at lambda.1se" * cautious
    return sigma, family.total - count - 1, source


def estimateSigma(
    x: Any, y: ArrayLike, intercept: bool = True, standardize: bool = True, *, seed: int | RStream | None = None
) -> SigmaEstimate:
    """Estimate the noise level from the lasso at the ten-fold cross-validated lambda. It suits p > n/2.

    `sigmahat` is sqrt(RSS / (n - df - 1)). `seed=k` draws the folds that R draws after `set.seed(k)`.
    """
    sigma, df = lasso_sigma(path_problem(x, y, "gaussian", intercept=intercept, standardize=standardize), seed)
    return SigmaEstimate(sigmahat=sigma, df=df)
