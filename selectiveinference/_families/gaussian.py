"""The linear model: l(eta) = -sum(w (y - eta)^2) / 2 (Taylor and Tibshirani, section 2.1).

The information is therefore that for unit variance, and sigma^2 enters as a dispersion.
"""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from .._inputs import arrays
from .._kernels.layout import Loss
from .._runtime.deferred import Array
from .compiled import Compiled, make_loss
from .glm import GLM


class Gaussian(GLM, Compiled):
    """A normal response with the identity link."""

    name = "gaussian"
    method = "linear regression"
    quadratic = True
    has_dispersion = True
    measures = ("mse", "deviance", "mae")

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        return cls(arrays.vector(y, "y", n), weights, offset)

    @staticmethod
    def mean(eta: Array) -> Array:
        return eta

    def variance(self, eta: Array, mean: Array) -> None:
        return None

    def row_losses(self, eta: Array) -> Array:
        return 0.5 * (self.y - eta) ** 2

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import squared_error

        return make_loss(self, squared_error, self.y, weights, 0.0)

    def first_intercept(self) -> float:
        return self._average(self.y) - self._average(self.offset)

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        return {"y": rng.normal(eta, sigma / np.sqrt(1.0 if weights is None else weights))}
