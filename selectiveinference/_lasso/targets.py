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

from .._deferred import Array
from .._fitting.likelihood import Point
from .._linalg import drop_rounding
from .one_step import OneStep, inverse_information


@dataclass(eq=False)
class Targets:
    """Estimates of the coefficients `columns`, with standard errors `sd`.

    Column j of `cov_estimate` and of `cov_residual_score` is a covariance with target j divided by its `sd`.
    The second is zero, and given as None, for the selected model's coefficients under its own covariance.
    `df` has the degrees of freedom of each `sd`, if its pivot is to be referred to Student's t.
    """

    columns: Array
    estimate: Array
    sd: Array
    cov_estimate: Array
    cov_residual_score: Array | None = None
    df: Array | None = None

    @classmethod
    def from_covariance(
        cls, fit: OneStep, columns: Array, estimate: Array, variance: Array, with_scores: Array
    ) -> Targets:
        """From each target's variance and its covariance with every score."""
        sd = np.sqrt(variance)
        cov_score = with_scores / sd
        cov_estimate = fit.covariance @ cov_score[fit.columns]
        explained = fit.cross_information @ cov_estimate
        terms = np.abs(cov_score) + np.abs(fit.cross_information) @ np.abs(cov_estimate)
        return cls(columns, estimate, sd, cov_estimate, drop_rounding(cov_score - explained, terms))

    def cov_score(self, fit: OneStep) -> Array:
        """The covariance of every score, at fixed coefficients, with each standardised target."""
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
        return cls(fit, fit.columns, fit.beta, fit.point, fit.covariance, fit.estimate)

    @classmethod
    def widened(cls, fit: OneStep, extra: Array) -> TestedModel:
        columns = np.union1d(fit.columns, extra)
        if len(columns) == len(fit.columns):
            return cls.selected(fit)
        beta = fit.solution()[columns]
        point = fit.problem.model.at(columns, beta)
        covariance = inverse_information(fit.problem, columns, point, "tested")
        return cls(fit, columns, beta, point, covariance, beta + covariance @ fit.scores[columns])

    def targets(self, columns: Array, dispersion: float) -> Targets:
        """These coefficients, with the covariance that the likelihood implies."""
        places = np.searchsorted(self.columns, columns)
        covariance = dispersion * self.covariance[:, places]
        variance = dispersion * self.covariance.diagonal()[places]
        if len(self.columns) == len(self.fit.columns):  # the one-step estimate moves with its own score
            sd = np.sqrt(variance)
            return Targets(columns, self.estimate[places], sd, dispersion * self.fit.covariance[:, places] / sd)
        with_scores = self.point.cross_information() @ covariance
        with_scores[self.columns] = dispersion * (self.columns[:, None] == columns)
        return Targets.from_covariance(self.fit, columns, self.estimate[places], variance, with_scores)
