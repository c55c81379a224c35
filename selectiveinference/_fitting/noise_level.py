"""Estimates of the standard deviation of gaussian noise: sigma^2 = RSS / df.

With p <= n/2 the fit is least squares on every column, and df = n - rank. Otherwise it is the cross-validated
lasso, and df is n less its non-zero coefficients, less one (Reid, Tibshirani and Friedman, 2016).
For a quasi-likelihood the fits are its own, and Pearson's statistic takes the place of RSS.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._families.base import Family
from .._families.interfaces import HasProportionalErrors, excess_variance
from .._families.sample import SampleSize
from .._inputs.r_stream import as_stream
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero, independent_columns, solve
from .._numerics.thresholds import LEAST_RESIDUAL_DF_FOR_SIGMA
from .._runtime.deferred import Array
from .cross_validation import cross_validate, draw_folds
from .path_problem import PathProblem
from .refit import Refit, refit_independent
from .regression import Regression
from .scaled_lasso import scaled_lasso

_MOST_FOR_LEAST_SQUARES = 5000
_FROM_LEAST_SQUARES = "from least squares on all the columns"

NO_NOISE = "sigma cannot be estimated, because y is constant or fitted exactly; give sigma"


class NoiseLevel(NamedTuple):
    """Sigma, its degrees of freedom, and a phrase that says where it came from."""

    sigma: float
    df: float
    source: str


def is_rounding_error(sigma: float, family: Family) -> bool:
    """Return whether residuals of this size mean that y is fitted exactly."""
    return not sigma > 1e-14 * np.abs(family.y).max()


def sigma_from_loss(family: Family, loss: float, df: float) -> float:
    """Return the sigma that half a sum of squares on `df` degrees of freedom implies, or refuse if it is zero."""
    sigma = float(np.sqrt(2 * loss / df)) if df > 0 else 0.0
    if is_rounding_error(sigma, family):
        raise InputError(NO_NOISE)
    return sigma


def pearson_sigma(family: Family, eta: Array, df: float) -> float:
    """Return the root of Pearson's statistic over its degrees of freedom."""
    found = family.at(eta)
    variance = family.counts if found.curvature is None else found.curvature
    return sigma_from_loss(family, 0.5 * divide_or_zero(found.residual**2, variance).sum(), df)


def _allowing_for_skewness(fit: Refit, sigma: float, df: float) -> tuple[float, float]:
    """Return Pearson's sigma without its bias of order 1/n, and the degrees of freedom that it is worth.

    A large count raises its own fitted variance V. With leverages h, the statistic so falls short by about
    sum(h V' (E r^3 - sigma^4 V V') / V^2), and overdispersion by mixing has E r^3 near 2 sigma^4 V V'. For gamma
    data it falls short by about sigma^4 for each coefficient, as a squared coefficient of variation does. The degrees
    of freedom are Satterthwaite's, from the spread of the squared residuals.
    """
    family = fit.problem.model.family
    found = fit.point.derivatives
    excess = excess_variance(family, fit.point.eta)
    if excess is None and not isinstance(family, HasProportionalErrors):
        return sigma, df
    assert found.curvature is not None
    relative = divide_or_zero(found.residual, found.curvature)
    repeats = SampleSize(family).repeats
    squares = divide_or_zero(found.residual * relative, repeats)
    if excess is None:
        shortfall = sigma**4 * len(fit.beta)
    else:
        leverage = found.leverage(fit.point.block.array(), fit.covariance)
        shortfall = max(0.5 * float(leverage @ (excess.slope * relative * squares)), 0.0)
    kurtosis = np.average(squares**2, weights=repeats) / np.average(squares, weights=repeats) ** 2
    return float(np.sqrt(sigma**2 + shortfall / df)), df * 2 / max(float(kurtosis) - 1, 2.0)


def least_squares_sigma(x: Any, family: Family, intercept: bool) -> tuple[float, float]:
    """Return sigma from the fit on every column, and its degrees of freedom. Collinear columns use up none."""
    design = Design(x, intercept, x.T @ family.counts / family.total if intercept else None)
    gram = design.gram(family.weights)
    spread = gram.diagonal()[: design.p]
    level = 0.0 if design.center is None else design.center**2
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
    problem: PathProblem, seed: Any, conservative: bool = False, n_jobs: int | None = None
) -> tuple[float, int]:
    """Return sigma from the residuals of the cross-validated lasso, and the number of coefficients that it fitted.

    The estimate is too small just when cross-validation overfits. A `conservative` one uses the lambda of the
    one-standard-error rule.
    """
    family = problem.family
    n = len(problem.family.y)
    if n < 10:
        raise InputError(f"sigma cannot be estimated by cross-validation from {n} rows; it takes at least 10")
    stream = as_stream(seed)
    stream.rnorm(n)  # R draws and discards these first
    path, curve = cross_validate(problem, draw_folds(n, 10, stream), n_jobs=n_jobs)
    df = path.df + problem.intercept
    observations = SampleSize(family).repeats.sum()
    best = int(np.where(observations - df > 1, curve.mean, np.inf).argmin())
    best = min(best, curve.within_one_error) if conservative else best
    a0, start = path.at(path.lambdas[[best]])
    level, slopes = problem.polished(path.lambdas[best], a0[0], start[:, 0])
    count = int(np.count_nonzero(slopes)) + problem.intercept
    return pearson_sigma(family, problem.x @ slopes + level, observations - count - 1), count


def estimate_noise(model: Regression, seed: int, n_jobs: int | None = None, conservative: bool = False) -> NoiseLevel:
    """Return the estimate that suits the shape of x. A `conservative` one allows for its being too small."""
    x = model.design.x
    family = model.family
    intercept = model.design.intercept
    observations = float(SampleSize(family).repeats.sum())
    if 2 * x.shape[1] <= observations and x.shape[1] <= _MOST_FOR_LEAST_SQUARES:
        if family.quadratic:
            return NoiseLevel(*least_squares_sigma(x, family, intercept), _FROM_LEAST_SQUARES)
        fit = refit_independent(model)
        df = observations - len(fit.beta)
        sigma = pearson_sigma(family, fit.point.eta, df)
        source = "from Pearson residuals on all the columns"
        if conservative:
            return NoiseLevel(*_allowing_for_skewness(fit, sigma, df), f"{source}, allowing for their skewness")
        return NoiseLevel(sigma, df, source)
    sigma, count = lasso_sigma(
        PathProblem(x, family, np.ones(x.shape[1]), intercept=intercept), seed, conservative, n_jobs
    )
    source = "from estimateSigma, the residuals of a cross-validated lasso" + (" at lambda.1se" if conservative else "")
    return NoiseLevel(sigma, observations - count - 1, source)


def noise_without_folds(model: Regression) -> NoiseLevel:
    """Return an estimate that depends on no seed and no order of the rows.

    It is from the full model if that leaves enough residuals, and otherwise from the scaled lasso.
    """
    family = model.family
    design = model.design
    observations = float(SampleSize(family).repeats.sum())
    if design.p <= _MOST_FOR_LEAST_SQUARES:
        if 2 * design.p <= observations:
            return estimate_noise(model, 0, conservative=True)
        if family.quadratic and observations - model.size >= LEAST_RESIDUAL_DF_FOR_SIGMA:
            return NoiseLevel(*least_squares_sigma(design.x, family, design.intercept), _FROM_LEAST_SQUARES)
    beta = scaled_lasso(model, np.zeros(design.p, dtype=bool))
    df = observations - np.count_nonzero(beta[model.parameters.slopes]) - len(model.parameters.nuisances)
    return NoiseLevel(pearson_sigma(family, design.predictor(beta), df), df, "from the residuals of the scaled lasso")


def with_unbiased_precision(noise: NoiseLevel) -> NoiseLevel:
    """Return the estimate so raised that 1 / sigma^2 is unbiased. Near a limit, a pivot is linear in that."""
    sigma, df, source = noise
    return NoiseLevel(sigma * float(np.sqrt(df / max(df - 2, 1))), df, f"{source}, with two degrees of freedom fewer")


def require_sigma_applies(family: Family, sigma: Any) -> None:
    """Refuse a sigma for a family that has no dispersion."""
    if sigma is not None and not family.has_dispersion:
        raise InputError(f"sigma belongs to family='gaussian' or a quasi-likelihood, but family is {family.name!r}")
