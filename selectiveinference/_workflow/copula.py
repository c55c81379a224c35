"""Simulated responses that are dependent within clusters, while each row keeps its own law (a gaussian copula)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr

from .._fitting.clusters import Clusters
from .._fitting.exchangeable import Exchangeable
from .._runtime.deferred import Array


class Copula:
    """A stand-in for a numpy generator in a family's `draw`. Each method gives a quantile of a correlated normal."""

    def __init__(self, rng: np.random.Generator, groupings: list[Clusters], correlation: float) -> None:
        """Correlate the rows of each cluster. Two crossed `groupings` each give half of the `correlation`."""
        self._rng = rng
        self._laws = [Exchangeable(np.ones(len(clusters.codes)), clusters, correlation) for clusters in groupings]

    def random(self, size: int | None = None) -> Array:
        return ndtr(self.normal(0.0, 1.0))

    def _quantile(self, law: str, *parameters: Any) -> Array:
        from scipy import stats

        return getattr(stats, law).ppf(self.random(), *parameters)

    def normal(self, mean: Any, sd: Any) -> Array:
        parts = [law.from_standard(self._rng.standard_normal(len(law.variance))) for law in self._laws]
        return mean + sd * sum(parts) / np.sqrt(len(parts))

    def exponential(self, mean: Any, size: int | None = None) -> Array:
        return -mean * np.log(self.random())

    def gamma(self, shape: Any, scale: Any) -> Array:
        return scale * gammaincinv(shape, self.random())

    def poisson(self, mean: Array) -> Array:
        return self._quantile("poisson", mean)

    def binomial(self, trials: Array, chance: Array) -> Array:
        return self._quantile("binom", trials, chance)

    def beta(self, successes: Array, failures: Array) -> Array:
        return self._quantile("beta", successes, failures)
