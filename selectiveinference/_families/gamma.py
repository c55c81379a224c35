"""Positive amounts, such as costs, whose spread is in proportion to their mean (McCullagh and Nelder, 1989).

    l(eta) = -sum(w (y / mu + eta)),        mu = exp(eta),        Var(y) = sigma^2 mu^2

The log link is not canonical, so the residual is w (y / mu - 1). W is the expected information, which is w, as in R's
glm. Solvers get the observed one, w y / mu. Sigma is the coefficient of variation, and is estimated.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._inputs import arrays
from .._kernels.layout import Loss
from .._runtime.deferred import Array
from .base import Derivatives
from .compiled import Compiled, make_loss
from .glm import GLM
from .interfaces import HasNonCanonicalLink, HasProportionalErrors
from .simulation import refuse_weights


@dataclass(eq=False, kw_only=True)
class Gamma(GLM, Compiled, HasNonCanonicalLink, HasProportionalErrors):
    """A positive response with the log link. If `is_observed`, W is the observed information."""

    is_observed: bool = False

    name = "gamma"
    about = "positive amounts, with the log link"
    method = "gamma regression with the log link"
    ratio = "mean ratio"
    has_dispersion = True
    debiases_poorly = True

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        y = arrays.vector(y, "y", n)
        advice = ". family='quasipoisson' gives mean ratios too, and takes zeros"
        arrays.require(y > 0, y, "y", f"above zero for {cls.spelling()}", advice)
        return cls(y, weights, offset)

    @staticmethod
    def mean(eta: Array) -> Array:
        return np.exp(np.clip(eta, -300.0, 300.0))

    def variance(self, eta: Array, mean: Array) -> Array:
        return mean**2

    def row_losses(self, eta: Array) -> Array:
        return self.y / self.mean(eta) + eta - np.log(self.y) - 1

    def at(self, eta: Array) -> Derivatives:
        relative = self.y / self.mean(self._with_offset(eta))
        return Derivatives(self.counts * (relative - 1), self.counts * relative if self.is_observed else self.counts)

    def with_observed_information(self) -> Self:
        return replace(self, is_observed=True)

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import gamma_log

        return make_loss(self, gamma_log, self.y, weights, -float(weights @ (np.log(self.y) + 1)))

    def first_intercept(self) -> float:
        return float(np.log(self._average(self.y / self.mean(self._with_offset(0 * self.y)))))

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return gamma variables whose coefficient of variation is sigma."""
        refuse_weights(cls, weights)
        return {"y": rng.gamma(1 / sigma**2, cls.mean(eta) * sigma**2)}
