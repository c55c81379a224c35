"""Gaussian, binomial and Poisson responses with their canonical links."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import expit, logit, xlogy

from .._deferred import Array
from .base import Family, Local


class GLM(Family):
    @staticmethod
    @abstractmethod
    def mean(eta: Array) -> Array: ...

    @abstractmethod
    def _variance(self, eta: Array, mean: Array) -> Array | None: ...

    @abstractmethod
    def row_losses(self, eta: Array) -> Array:
        """Half the deviance of each row, before weighting. The last axis of `eta` runs over rows."""

    def loss(self, eta: Array) -> float:
        losses = self.row_losses(eta)
        return float(losses.sum() if self.weights is None else losses @ self.weights)

    def at(self, eta: Array) -> Local:
        eta = self._shifted(eta)
        mean = self.mean(eta)
        residual, variance = self.y - mean, self._variance(eta, mean)
        if self.weights is None:
            return Local(residual, variance)
        return Local(residual * self.weights, self.weights if variance is None else variance * self.weights)

    def _average(self, values: Array | None) -> float:
        return 0.0 if values is None else float(values @ self.counts / self.total)


class Gaussian(GLM):
    """The loss is half the residual sum of squares, so the information is for unit variance."""

    name = "gaussian"
    quadratic = True

    @staticmethod
    def mean(eta: Array) -> Array:
        return eta

    def _variance(self, eta: Array, mean: Array) -> None:
        return None

    def row_losses(self, eta: Array) -> Array:
        return 0.5 * (self.y - self._shifted(eta)) ** 2

    def first_intercept(self) -> float:
        return self._average(self.y) - self._average(self.offset)


class Binomial(GLM):
    """y is the share of successes among a row's weight."""

    name = "binomial"

    @property
    def events(self) -> float:
        return float(min(self.y @ self.counts, (1 - self.y) @ self.counts))

    @staticmethod
    def mean(eta: Array) -> Array:
        return expit(eta)

    def _variance(self, eta: Array, mean: Array) -> Array:
        return mean * expit(-eta)

    def row_losses(self, eta: Array) -> Array:
        eta, y = self._shifted(eta), self.y
        return np.logaddexp(0.0, eta) - y * eta + xlogy(y, y) + xlogy(1 - y, 1 - y)

    def first_intercept(self) -> float:
        return float(logit(self._average(self.y))) - self._average(self.offset)

    def single_outcomes(self) -> tuple[Array | None, Self]:
        if np.isin(self.y, (0, 1)).all():
            return None, self
        counts = np.column_stack([self.y, 1 - self.y]) * self.counts[:, None]
        rows, failed = np.nonzero(counts)
        return rows, replace(self.rows(rows), y=1.0 - failed, weights=counts[rows, failed])


class Poisson(GLM):
    name = "poisson"

    @property
    def events(self) -> float:
        return float(self.y @ self.counts)

    @staticmethod
    def mean(eta: Array) -> Array:
        return np.exp(np.minimum(eta, 300.0))

    def _variance(self, eta: Array, mean: Array) -> Array:
        return mean

    def row_losses(self, eta: Array) -> Array:
        eta = self._shifted(eta)
        return self.mean(eta) - self.y * (eta + 1) + xlogy(self.y, self.y)

    def first_intercept(self) -> float:
        return float(np.log(self._average(self.y) / self._average(self.mean(self._shifted(0 * self.y)))))
