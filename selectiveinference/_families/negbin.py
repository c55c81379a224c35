"""Counts with the variance mu + mu^2 / theta, for a fixed shape theta (Lawless, 1987).

    l(eta) = sum(w (y eta - (y + theta) log(1 + mu / theta))),        mu = exp(eta)

The log link is not canonical, so the residual is w (y - mu) / (1 + mu / theta). W is the expected information,
w mu / (1 + mu / theta), as in R's glm.nb. Scoring with it can oscillate, so solvers get the observed one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import betaln, xlogy

from .._inputs import scalars
from .._kernels.layout import Loss
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .base import Derivatives
from .compiled import make_loss
from .interfaces import HasNonCanonicalLink, HasShape
from .poisson import Poisson


@dataclass(eq=False, kw_only=True)
class NegativeBinomial(Poisson, HasShape, HasNonCanonicalLink):
    """Overdispersed counts with the log link. If `is_observed`, W is the observed information."""

    theta: float = 1.0
    is_observed: bool = False

    name = "negbin"
    method = "negative binomial regression"
    own_arguments = ("theta",)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        if "theta" not in own:
            raise InputError("family='negbin' needs theta here; infer estimates it")
        return super().checked(n, y, weights, offset).with_shape(scalars.positive(own["theta"], "theta"))

    def settings(self) -> dict[str, Any]:
        return {"theta": self.theta}

    def with_shape(self, shape: float) -> Self:
        return replace(self, theta=shape)

    def at(self, eta: Array) -> Derivatives:
        mean = self.mean(self._with_offset(eta))
        weights = self.counts / (1 + mean / self.theta)
        excess = (self.theta + self.y) / (self.theta + mean) if self.is_observed else 1.0
        return Derivatives(weights * (self.y - mean), weights * mean * excess)

    def with_observed_information(self) -> Self:
        return replace(self, is_observed=True)

    def _varying_loss(self, eta: Array) -> Array:
        """Return the part of each row's loss that depends on eta."""
        return (self.y + self.theta) * np.log1p(self.mean(eta) / self.theta) - self.y * eta

    @cached_property
    def _saturated(self) -> Array:
        return xlogy(self.y, self.y) - (self.y + self.theta) * np.log1p(self.y / self.theta)

    def row_losses(self, eta: Array) -> Array:
        return self._varying_loss(eta) + self._saturated

    def shape_loss(self, eta: Array) -> float:
        from_gammas = betaln(self.theta, self.y + 1) + np.log(self.theta + self.y) + self.y * np.log(self.theta)
        return float(self.counts @ (self._varying_loss(self._with_offset(eta)) + from_gammas))

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import negative_binomial

        loss = make_loss(self, negative_binomial, self.y, weights, float(weights @ self._saturated))
        loss.shape = self.theta
        return loss

    def excess_variance(self, eta: Array) -> None:  # type: ignore[override]
        return None

    def repeats(self, frequencies: Array) -> Array:
        return frequencies

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return gamma-Poisson counts, with theta equal to 1 / sigma^2."""
        if weights is not None:
            raise InputError("weights cannot be simulated for family='negbin', since a count is not a mean of draws")
        return {"y": 1.0 * rng.poisson(rng.gamma(1 / sigma**2, cls.mean(eta) * sigma**2))}

    @classmethod
    def expected(cls, eta: Array, weights: Array | None, offset: Array | None) -> None:  # type: ignore[override]
        """Return None, since the best fit of a wrong model depends on theta."""
        return None
