"""The Gaussian likelihood of a precision matrix Theta (Taylor and Tibshirani, equation 28 and the appendix).

    l(Theta) = (n / 2) (log det Theta - trace(S Theta))

Its coefficients are the upper triangle, in row order. With Sigma the inverse of Theta, entry (i, j) has the score
n (Sigma_ij - S_ij), and its information with entry (k, m) is n (Sigma_ik Sigma_jm + Sigma_im Sigma_jk). Each is
halved once for each entry on the diagonal. There is no linear predictor, so this is a `Likelihood` directly.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._numerics.linalg import cholesky, inverse
from .._runtime.deferred import Array


class GaussianGraph:
    """The likelihood of a precision matrix, given the sample `covariance` of `n` rows."""

    quadratic = False

    def __init__(self, covariance: Array, n: int) -> None:
        self.covariance = covariance
        self.n = n
        self.first, self.second = np.triu_indices(len(covariance))
        self.size = len(self.first)
        self.share = np.where(self.first == self.second, 0.5, 1.0)

    def matrix(self, columns: Array, beta: Array) -> Array:
        """Return the symmetric matrix whose upper triangle has `beta` at the positions `columns`."""
        theta = np.zeros_like(self.covariance)
        theta[self.first[columns], self.second[columns]] = beta
        theta[self.second[columns], self.first[columns]] = beta
        return theta

    def at(self, columns: Array, beta: Array) -> _GraphPoint:
        return _GraphPoint(self, columns, self.matrix(columns, beta))


class _GraphPoint:
    """The likelihood at the precision matrix `theta`. It is a `Point` of `_fitting/likelihood.py`."""

    def __init__(self, model: GaussianGraph, columns: Array, theta: Array) -> None:
        self._model = model
        self._columns = columns
        self._theta = theta

    @cached_property
    def _sigma(self) -> Array:
        return inverse(self._theta)

    @property
    def loss(self) -> float:
        factor, rank = cholesky(self._theta)
        if rank < len(factor):
            return np.inf
        trace = np.vdot(self._model.covariance, self._theta)
        return float(self._model.n * (0.5 * trace - np.log(factor.diagonal()).sum()))

    @property
    def score(self) -> Array:
        return self.all_scores()[self._columns]

    def all_scores(self) -> Array:
        model = self._model
        return model.n * model.share * (self._sigma - model.covariance)[model.first, model.second]

    def _between(self, rows: Array) -> Array:
        """Return the information between the entries `rows` and those of this point."""
        model = self._model
        columns = self._columns
        sigma_i = self._sigma[model.first[rows]]
        sigma_j = self._sigma[model.second[rows]]
        k = model.first[columns]
        m = model.second[columns]
        pairs = sigma_i[:, k] * sigma_j[:, m] + sigma_i[:, m] * sigma_j[:, k]
        return model.n * np.outer(model.share[rows], model.share[columns]) * pairs

    @cached_property
    def information(self) -> Array:
        return self._between(self._columns)

    def cross_information(self) -> Array:
        return self._between(np.arange(self._model.size))
