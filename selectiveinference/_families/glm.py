"""What generalised linear models with a canonical link share.

With mean mu(eta), variance function V and row weights w (Taylor and Tibshirani, equation 9, for the logistic case),

    residual = w (y - mu),        W = diag(w V(mu))
"""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from .._runtime.deferred import Array
from .base import Derivatives, Family
from .simulation import Simulated
from .validation import Validated, Validation


class GLM(Family, Simulated, Validated):
    """A generalised linear model. A subclass gives its mean, its variance and each row's deviance."""

    separate_rows = True
    measures: ClassVar[tuple[str, ...]] = ("deviance", "mse", "mae")

    @abstractmethod
    def variance(self, eta: Array, mean: Array) -> Array | None:
        """Return the variance function V(mu), or None if it is 1."""

    @abstractmethod
    def row_losses(self, eta: Array) -> Array:
        """Return half of each row's unweighted deviance. `eta` has the offset, and its last axis runs over the rows."""

    def loss(self, eta: Array) -> float:
        losses = self.row_losses(self._with_offset(eta))
        return float(losses.sum() if self.weights is None else losses @ self.weights)

    def at(self, eta: Array) -> Derivatives:
        eta = self._with_offset(eta)
        mean = self.mean(eta)
        residual = self.y - mean
        variance = self.variance(eta, mean)
        if self.weights is None:
            return Derivatives(residual, variance)
        return Derivatives(residual * self.weights, self.weights if variance is None else variance * self.weights)

    def null_variance(self, intercept: float) -> Array:
        curvature = self.at(np.full(len(self.y), intercept)).curvature
        return self.counts if curvature is None else curvature

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        rows = self.rows(np.flatnonzero(held))
        return Validation(lambda eta: rows._row_errors(rows._with_offset(eta), measure), rows.counts)

    def _row_errors(self, eta: Array, measure: str) -> Array:
        """Return each row's error by this measure, before weighting."""
        if measure == "deviance":
            return 2 * self.row_losses(eta)
        return np.abs(self.y - self.mean(eta)) ** (2 if measure == "mse" else 1)

    @classmethod
    def expected(cls, eta: Array, weights: Array | None, offset: Array | None) -> Self:
        """Return the true mean as a response.

        The score is linear in y, so its fit maximises the expected likelihood.
        """
        return cls(cls.mean(eta), weights, offset)

    def _average(self, values: Array | None) -> float:
        """Return the weighted mean of a value for each row, or zero if there is none."""
        return 0.0 if values is None else float(values @ self.counts / self.total)
