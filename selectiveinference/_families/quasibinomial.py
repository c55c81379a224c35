"""Shares of w trials with the logistic mean and score, but the variance sigma^2 mu (1 - mu) / w (Wedderburn, 1974)."""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array
from .binomial import Binomial


class QuasiBinomial(Binomial):
    """The binomial family with a dispersion."""

    name = "quasibinomial"
    about = ""
    method = "quasi-binomial logistic regression"
    has_dispersion = True
    has_independent_trials = False  # so a row's trials stay together
    compiled = Binomial.compiled

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return beta-binomial shares. Sigma^2 is kept between 1 and the number of trials."""
        trials = np.ones(len(eta)) if weights is None else weights
        mean = cls.mean(eta)
        correlation = np.clip((sigma**2 - 1) / np.maximum(trials - 1, 1), 1e-9, 0.999)
        chance = rng.beta(mean * (1 / correlation - 1), (1 - mean) * (1 / correlation - 1))
        return {"y": rng.binomial(trials.astype(int), chance) / trials}
