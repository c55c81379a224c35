"""Counts with the Poisson mean and score, but the variance sigma^2 mu (Wedderburn, 1974)."""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array
from .poisson import Poisson


class QuasiPoisson(Poisson):
    """The Poisson family with a dispersion."""

    name = "quasipoisson"
    method = "quasi-Poisson regression"
    has_dispersion = True
    debiases_poorly = True
    compiled = Poisson.compiled

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return negative binomial counts. A sigma below 1 counts as 1."""
        repeats = 1.0 if weights is None else weights
        excess = np.maximum(sigma**2 - 1, 1e-9)
        return {"y": rng.poisson(rng.gamma(cls.mean(eta) * repeats / excess, excess)) / repeats}
