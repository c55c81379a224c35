"""What is estimated, and how the rest of the data vary with each estimate.

The selection event is a condition on the one-step estimate and on the residual scores,

    residual score = score - (information between all columns and M) (estimate - beta_M)

which are jointly normal with any target (Taylor and Tibshirani, equations 21 and 27). Hold fixed all that is
independent of a target, and raise it by one standard error. Each of these then changes by its covariance with
the standardised target, so those covariances give the line along which the event is examined.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._fitting.likelihood import Point
from .._messages.diagnostics import listing
from .._numerics.linalg import drop_rounding
from .._runtime.deferred import Array
from .one_step import OneStep, inverse_information


def consistent_covariance(covariance: Array, sd: Array) -> Array:
    """Return an empirical covariance made symmetric, and rescaled to have these standard errors."""
    symmetric = (covariance + covariance.T) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        rescaling = sd / np.sqrt(symmetric.diagonal())
        return symmetric * np.outer(rescaling, rescaling)


@dataclass(eq=False)
class Targets:
    """Estimates of some linear targets, with their standard errors `sd` and their `covariance` with each other.

    Column j of `cov_estimate` and of `cov_residual_score` is a covariance with target j divided by its `sd`.
    The second is zero, and given as None, for the selected model's coefficients under its own covariance.
    `df` has the degrees of freedom of each `sd`, if its pivot is to be referred to Student's t. An empirical
    `covariance` need not be symmetric, and its diagonal can differ a little from the square of `sd`.
    """

    estimate: Array
    sd: Array
    covariance: Array
    cov_estimate: Array
    cov_residual_score: Array | None = None
    df: Array | None = None

    @classmethod
    def from_covariance(
        cls, fit: OneStep, estimate: Array, variance: Array, covariance: Array, with_scores: Array
    ) -> Targets:
        """Return the targets with this variance, this covariance with each other, and this one with every score."""
        sd = np.sqrt(variance)
        cov_score = with_scores / sd
        cov_estimate = fit.covariance @ cov_score[fit.columns]
        explained = fit.cross_information @ cov_estimate
        terms = np.abs(cov_score) + np.abs(fit.cross_information) @ np.abs(cov_estimate)
        return cls(estimate, sd, covariance, cov_estimate, drop_rounding(cov_score - explained, terms))

    def cov_score(self, fit: OneStep) -> Array:
        """Return the covariance of every score, at fixed coefficients, with each standardised target."""
        explained = fit.cross_information @ self.cov_estimate
        return explained if self.cov_residual_score is None else explained + self.cov_residual_score


@dataclass(eq=False)
class TestedModel:
    """The model whose coefficients are the targets. It contains the selected one.

    `point` and the inverse information `covariance` are at `beta`: the lasso's solution, or the refit.
    """

    fit: OneStep
    columns: Array
    beta: Array
    point: Point
    covariance: Array
    estimate: Array

    @classmethod
    def selected(cls, fit: OneStep) -> TestedModel:
        """Return the selected model itself."""
        return cls(fit, fit.columns, fit.beta, fit.point, fit.covariance, fit.estimate)

    @classmethod
    def widened(cls, fit: OneStep, extra: Array) -> TestedModel:
        """Return the selected model with these `extra` columns too."""
        columns = np.union1d(fit.columns, extra)
        if len(columns) == len(fit.columns):
            return cls.selected(fit)
        beta = fit.solution()[columns]
        point = fit.problem.model.at(columns, beta)
        covariance = inverse_information(fit.problem, columns, point, "tested")
        return cls(fit, columns, beta, point, covariance, beta + covariance @ fit.scores[columns])

    def contrasts_of(self, columns: Array, weights: Array | None = None) -> Array:
        """Return combinations of these columns' coefficients as contrasts of all the tested coefficients.

        `weights` has a column for each combination. By default each coefficient is one.
        """
        weights = np.eye(len(columns)) if weights is None else weights
        contrasts = np.zeros((len(self.columns), weights.shape[1]))
        contrasts[np.searchsorted(self.columns, columns)] = weights
        return contrasts

    def labels(self, contrasts: Array) -> list[object]:
        """Return the names by which messages know these contrasts, which are those of the columns in each."""
        names = [self.fit.problem.label(self.columns[contrast != 0]) for contrast in contrasts.T]
        return [own[0] if len(own) == 1 else f"the contrast of {listing(own)}" for own in names]

    def targets(self, contrasts: Array, dispersion: float) -> Targets:
        """Return the contrasts' estimates, with the covariance that the likelihood implies."""
        with_coefficients = dispersion * (self.covariance @ contrasts)
        covariance = contrasts.T @ with_coefficients
        if len(self.columns) == len(self.fit.columns):  # the one-step estimate moves with its own score
            sd = np.sqrt(covariance.diagonal())
            cov_estimate = dispersion * (self.fit.covariance @ contrasts) / sd
            return Targets(self.estimate @ contrasts, sd, covariance, cov_estimate)
        with_scores = self.point.cross_information() @ with_coefficients
        with_scores[self.columns] = dispersion * contrasts
        return self.targets_with(contrasts, covariance.diagonal(), with_scores)

    def targets_with(self, contrasts: Array, variance: Array, with_scores: Array) -> Targets:
        """Return the contrasts' estimates, given their variances and their covariances with every score."""
        covariance = (self.covariance @ contrasts).T @ with_scores[self.columns]
        return Targets.from_covariance(self.fit, self.estimate @ contrasts, variance, covariance, with_scores)
