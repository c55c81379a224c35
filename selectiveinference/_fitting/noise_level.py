"""Estimates of the standard deviation of gaussian noise: sigma^2 = RSS / df.

With p <= n/2 the fit is least squares on every column, and df = n - rank. Otherwise it is the cross-validated
lasso, and df is n less its non-zero coefficients, less one (Reid, Tibshirani and Friedman, 2016).
For a quasi-likelihood the fits are its own, and Pearson's statistic takes the place of RSS.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._families.base import Family
from .._families.interfaces import excess_variance
from .._families.sample import SampleSize
from .._inputs.r_stream import as_stream
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import independent_columns, over, solve
from .._runtime.deferred import Array
from .cross_validation import cross_validate, draw_folds
from .path_problem import PathProblem
from .refit import Refit, refit_independent
from .regression import Regression

_MOST_FOR_LEAST_SQUARES = 5000


class NoiseLevel(NamedTuple):
    """Sigma, its degrees of freedom, and a phrase that says where it came from."""

    sigma: float
    df: float
    source: str


def is_rounding_error(sigma: float, family: Family) -> bool:
    """Whether residuals of this size mean that y is fitted exactly."""
    return not sigma > 1e-14 * np.abs(family.y).max()


def sigma_from_loss(family: Family, loss: float, df: float) -> float:
    sigma = float(np.sqrt(2 * loss / df)) if df > 0 else 0.0
    if is_rounding_error(sigma, family):
        raise InputError("sigma cannot be estimated, because y is constant or fitted exactly; give sigma")
    return sigma


def pearson_sigma(family: Family, eta: Array, df: float) -> float:
    found = family.at(eta)
    variance = family.counts if found.curvature is None else found.curvature
    return sigma_from_loss(family, 0.5 * over(found.residual**2, variance).sum(), df)


def _allowing_for_skewness(fit: Refit, sigma: float, df: float) -> tuple[float, float]:
    """Pearson's sigma without its bias of order 1/n, and the degrees of freedom that it is worth.

    A large count raises its own fitted variance V. With leverages h, the statistic so falls short by about
    sum(h V' (E r^3 - sigma^4 V V') / V^2), and overdispersion by mixing has E r^3 near 2 sigma^4 V V'. The degrees
    of freedom are Satterthwaite's, from the spread of the squared residuals.
    """
    family, found = fit.problem.model.family, fit.point.derivatives
    if (excess := excess_variance(family, fit.point.eta)) is None:
        return sigma, df
    assert found.curvature is not None
    relative = over(found.residual, found.curvature)
    squares = over(found.residual * relative, SampleSize(family).repeats)
    leverage = found.leverage(fit.point.block.array(), fit.covariance)
    shortfall = max(0.5 * float(leverage @ (excess.slope * relative * squares)), 0.0)
    kurtosis = (
        np.average(squares**2, weights=SampleSize(family).repeats)
        / np.average(squares, weights=SampleSize(family).repeats) ** 2
    )
    return float(np.sqrt(sigma**2 + shortfall / df)), df * 2 / max(float(kurtosis) - 1, 2.0)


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
        score = design.scores(family.at(design.predictor(beta)).residual)
        beta[kept] += solve(gram[np.ix_(kept, kept)], score[kept])
    df = family.total - len(kept)
    return sigma_from_loss(family, family.loss(design.predictor(beta)), df), df


def lasso_sigma(
    problem: PathProblem, seed: Any, cautious: bool = False, n_jobs: int | None = None
) -> tuple[float, int]:
    """From the residuals of the cross-validated lasso (Reid, Tibshirani and Friedman, 2016).

    That is too small just when cross-validation overfits. A `cautious` one uses the one-standard-error lambda.
    """
    family, n = problem.family, len(problem.family.y)
    if n < 10:
        raise InputError(f"sigma cannot be estimated by cross-validation from {n} rows; it takes at least 10")
    stream = as_stream(seed)
    stream.rnorm(n)  # R draws and discards these first
    path, curve = cross_validate(problem, draw_folds(n, 10, stream), n_jobs=n_jobs)
    df = path.df + problem.intercept
    observations = SampleSize(family).repeats.sum()
    best = int(np.where(observations - df > 1, curve.mean, np.inf).argmin())
    best = min(best, curve.within_one_error) if cautious else best
    a0, start = path.at(path.lambdas[[best]])
    level, slopes = problem.polished(path.lambdas[best], a0[0], start[:, 0])
    count = int(np.count_nonzero(slopes)) + problem.intercept
    return pearson_sigma(family, problem.x @ slopes + level, observations - count - 1), count


def estimate_noise(model: Regression, seed: int, n_jobs: int | None = None, cautious: bool = False) -> NoiseLevel:
    """The estimate that suits the shape of x. A `cautious` one allows for the ways in which it is too small."""
    x, family, intercept = model.design.x, model.family, model.design.intercept
    observations = float(SampleSize(family).repeats.sum())
    if 2 * x.shape[1] <= observations and x.shape[1] <= _MOST_FOR_LEAST_SQUARES:
        if family.quadratic:
            return NoiseLevel(*least_squares_sigma(x, family, intercept), "from least squares on all the columns")
        fit = refit_independent(model)
        df = observations - len(fit.beta)
        sigma, source = pearson_sigma(family, fit.point.eta, df), "from Pearson residuals on all the columns"
        if cautious:
            return NoiseLevel(*_allowing_for_skewness(fit, sigma, df), f"{source}, allowing for their skewness")
        return NoiseLevel(sigma, df, source)
    sigma, count = lasso_sigma(PathProblem(x, family, np.ones(x.shape[1]), intercept=intercept), seed, cautious, n_jobs)
    source = "from estimateSigma, the residuals of a cross-validated lasso" + " at lambda.1se" * cautious
    return NoiseLevel(sigma, observations - count - 1, source)


def unbiased_precision(model: Regression, seed: int, n_jobs: int | None) -> NoiseLevel:
    """Close to a selection's limit a pivot is linear in 1 / sigma^2, so it is that which must be unbiased."""
    sigma, df, source = estimate_noise(model, seed, n_jobs, cautious=True)
    return NoiseLevel(sigma * float(np.sqrt(df / max(df - 2, 1))), df, f"{source}, with two degrees of freedom fewer")


def require_sigma_applies(family: Family, sigma: Any) -> None:
    if sigma is not None and not family.has_dispersion:
        raise InputError(f"sigma belongs to family='gaussian' or a quasi-likelihood, but family is {family.name!r}")
