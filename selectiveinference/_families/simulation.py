"""The interface through which `check_calibration` and `estimateLambda` make up a response."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .base import Family


class Simulated(ABC):
    """A family from which a response can be drawn."""

    @classmethod
    @abstractmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return a simulated response, as arguments of `infer`. A weighted row holds the mean of that many draws."""

    @classmethod
    def true_predictors(cls, effects: Array, baseline: Array) -> Array:
        """Return the eta that `draw` takes, from a `baseline` and from the `effects` x beta, which are a column."""
        if baseline.size > 1:
            raise InputError("baseline must be one number, since this family has one intercept")
        return effects[:, 0] + baseline

    @classmethod
    def expected(cls, eta: Array, weights: Array | None, offset: Array | None) -> Self | None:
        """Return a response whose fit on any columns is the true coefficient of that model, if there is one."""
        return None

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        """Return a stand-in for the response, for a use in which only its overall level matters."""
        return {"y": np.ones(n)}


def refuse_weights(family: type[Family], weights: Array | None) -> None:
    """Refuse to simulate weights for a family in which the mean of several draws is not a possible response."""
    if weights is not None:
        raise InputError(f"weights cannot be simulated for {family.spelling()}; give x a row for each repeat")


def simulator(family: type[Family]) -> type[Simulated]:
    """Return this class of family as a simulator, or refuse it if it is none."""
    if not issubclass(family, Simulated):
        raise InputError(f"{family.spelling()} cannot be simulated")
    return family
