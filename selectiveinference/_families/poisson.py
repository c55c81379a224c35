"""The log-linear model for counts, a case of Taylor and Tibshirani's equation 1.

l(eta) = sum(w (y eta - exp(eta))),        mu = V = exp(eta)
"""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from scipy.special import xlogy

from .._inputs import arrays
from .._kernels.layout import Loss
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .compiled import Compiled, make_loss
from .glm import GLM
from .interfaces import ExcessVariance, HoldsMeans, MayBeOverdispersed
from .validation import PathEnd


class Poisson(GLM, Compiled, HoldsMeans, MayBeOverdispersed):
    """Counts or rates with the log link."""

    name = "poisson"
    method = "Poisson regression"
    ratio = "rate ratio"
    dispersion_remedy = "family='quasipoisson', family='negbin' or covariance='sandwich'"
    path_end = PathEnd(least_relative_gain=1e-4, window=4)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        y = arrays.vector(y, "y", n)
        arrays.require(y >= 0, y, "y", f"a count for {cls.spelling()}")
        if not (y if weights is None else y[weights > 0]).any():
            raise InputError("y is 0 in every row, so there are no events to model")
        return cls(y, weights, offset)

    @staticmethod
    def mean(eta: Array) -> Array:
        return np.exp(np.minimum(eta, 300.0))

    def variance(self, eta: Array, mean: Array) -> Array:
        return mean

    def row_losses(self, eta: Array) -> Array:
        return self.mean(eta) - self.y * (eta + 1) + xlogy(self.y, self.y)

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import log_linear

        saturated = xlogy(self.y, self.y) - self.y
        return make_loss(self, log_linear, self.y, weights, float(weights @ saturated))

    def first_intercept(self) -> float:
        exposure = self.mean(self._with_offset(0 * self.y))
        return float(np.log(self._average(self.y) / self._average(exposure)))

    def excess_variance(self, eta: Array) -> ExcessVariance:
        return ExcessVariance(1.0, 1.0)

    def repeats(self, frequencies: Array) -> Array:
        """Return the frequencies, or ones if y is a rate.

        It is one if only its product with the weight is a whole number.
        """
        events = self.y * frequencies
        is_rate = self.weights is not None and (self.y % 1).any() and np.allclose(events, events.round(), 0, 0.01)
        return np.sign(self.counts) if is_rate else frequencies

    def outcomes(self) -> list[Array]:
        return [self.y]

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        repeats = 1.0 if weights is None else weights
        return {"y": rng.poisson(cls.mean(eta) * repeats) / repeats}

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        return {"y": np.ones(n) if offset is None else np.exp(offset)}
