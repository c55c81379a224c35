"""The two interfaces between a likelihood and the rest of the package.

A `Family` is a response distribution, as a function of the linear predictor. A `Likelihood` is a
function of the coefficients, and is all that the solver and the one-step engine see.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Protocol, Self

import numpy as np

from .._deferred import Array
from .design import Design


class Point(Protocol):
    """A log-likelihood at one value of some coefficients, all the others being zero."""

    @property
    def loss(self) -> float:
        """Minus the log-likelihood, up to a constant."""

    @property
    def score(self) -> Array:
        """The gradient in these coefficients."""

    @property
    def information(self) -> Array:
        """Minus the Hessian in these coefficients."""

    def all_scores(self) -> Array:
        """The gradient in every coefficient."""

    def cross(self) -> Array:
        """The information between every coefficient (rows) and these (columns)."""


class Likelihood(Protocol):
    @property
    def size(self) -> int:
        """The number of coefficients."""

    @property
    def quadratic(self) -> bool:
        """Whether one Newton step is exact."""

    def at(self, columns: Array, beta: Array) -> Point:
        """The point where the coefficients `columns`, in increasing order, equal `beta`."""


@dataclass(eq=False)
class Local:
    """The gradient and curvature of a log-likelihood in the linear predictor.

    `curvature` is the diagonal of minus the Hessian, and None stands for ones. For Cox, whose Hessian is not
    diagonal, it is each row's expected number of events, as in the equivalent Poisson model.
    """

    residual: Array
    curvature: Array | None

    def apply(self, vectors: Array) -> Array:
        """Minus the Hessian times each column."""
        return vectors if self.curvature is None else vectors * self.curvature[:, None]

    def information(self, design: Design) -> Array:
        return design.gram(self.curvature)

    def leverage(self, columns: Array, covariance: Array) -> Array:
        """The diagonal of the hat matrix, given the inverse information of these columns."""
        spread = np.einsum("ij,ij->i", columns @ covariance, columns)
        return spread if self.curvature is None else spread * self.curvature

    def contributions(self, columns: Array) -> Array:
        """Each row's share of the score of each column."""
        return columns * self.residual[:, None]

    def combine(self, multipliers: Array) -> Array:
        """For each column m, the residual whose score is the sum over rows of m times their contribution."""
        return multipliers * self.residual[:, None]


@dataclass(eq=False)
class Family(ABC):
    """A response with its distribution. Weights count repeats of a row."""

    y: Array
    weights: Array | None = None
    offset: Array | None = None

    name: ClassVar[str]
    quadratic: ClassVar[bool] = False
    has_intercept: ClassVar[bool] = True

    @property
    def counts(self) -> Array:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def total(self) -> float:
        """The number of observations, with repeats."""
        return float(len(self.y) if self.weights is None else self.weights.sum())

    @property
    def events(self) -> float:
        """The count on which the normal approximation rests, and infinity if there is no approximation."""
        return np.inf

    def _shifted(self, eta: Array) -> Array:
        return eta if self.offset is None else eta + self.offset

    def rows(self, index: Array) -> Self:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return replace(self, **{name: v[index] for name, v in values.items() if isinstance(v, np.ndarray)})

    def single_outcomes(self) -> tuple[Array | None, Self]:
        """The same data with every row a repeat of one outcome, and the rows of x that it needs if they differ."""
        return None, self

    @abstractmethod
    def loss(self, eta: Array) -> float:
        """Half the deviance: minus the log-likelihood, up to a constant."""

    @abstractmethod
    def at(self, eta: Array) -> Local: ...

    def first_intercept(self) -> float:
        """A starting value for the intercept."""
        return 0.0
