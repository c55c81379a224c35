"""What is estimated, and how the data move when an estimate does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._deferred import Array
from .._families.base import Point
from .._linalg import drop_rounding
from .one_step import OneStep, inverse_information


@dataclass(eq=False)
class Targets:
    """Estimates of the coefficients `columns`.

    Raise target j by one standard error, holding fixed all that is independent of it. Then the
    one-step estimate changes by `move[:, j]`, and the scores at that estimate by `leak[:, j]`. For the
    coefficients of the selected model under its own covariance there is no leak.
    """

    columns: Array
    estimate: Array
    sd: Array
    move: Array
    leak: Array | None = None

    @classmethod
    def from_covariance(
        cls, fit: OneStep, columns: Array, estimate: Array, variance: Array, with_scores: Array
    ) -> Targets:
        """From each target's variance and its covariance with every score."""
        sd = np.sqrt(variance)
        push = with_scores / sd
        move = fit.covariance @ push[fit.columns]
        terms = np.abs(push) + np.abs(fit.cross) @ np.abs(move)
        return cls(columns, estimate, sd, move, drop_rounding(push - fit.cross @ move, terms))

    def push(self, fit: OneStep) -> Array:
        """The change in every score at fixed coefficients."""
        return fit.cross @ self.move + (0.0 if self.leak is None else self.leak)


@dataclass(eq=False)
class TestedModel:
    """The model whose coefficients are the targets. It contains the selected one."""

    fit: OneStep
    columns: Array
    point: Point
    covariance: Array
    estimate: Array

    @classmethod
    def selected(cls, fit: OneStep) -> TestedModel:
        return cls(fit, fit.columns, fit.point, fit.covariance, fit.estimate)

    @classmethod
    def widened(cls, fit: OneStep, extra: Array) -> TestedModel:
        columns = np.union1d(fit.columns, extra)
        if len(columns) == len(fit.columns):
            return cls.selected(fit)
        beta = fit.solution()[columns]
        point = fit.problem.model.at(columns, beta)
        covariance = inverse_information(fit.problem, columns, point, "tested")
        return cls(fit, columns, point, covariance, beta + covariance @ fit.scores[columns])

    def targets(self, columns: Array, dispersion: float) -> Targets:
        """These coefficients, with the covariance that the likelihood implies."""
        places = np.searchsorted(self.columns, columns)
        covariance = dispersion * self.covariance[:, places]
        variance = dispersion * self.covariance.diagonal()[places]
        if self.point is self.fit.point:
            sd = np.sqrt(variance)
            return Targets(columns, self.estimate[places], sd, covariance / sd)
        with_scores = self.point.cross() @ covariance
        with_scores[self.columns] = dispersion * (self.columns[:, None] == columns)
        return Targets.from_covariance(self.fit, columns, self.estimate[places], variance, with_scores)
