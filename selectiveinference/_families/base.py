"""The interface of a family: a log-likelihood l(eta) in the linear predictor eta = X beta + offset.

The engine asks only for the two derivatives behind iteratively reweighted least squares,

    residual = dl / d eta,        W = -d2l / (d eta d eta')

from which the score is X'residual and the information is X'WX (Taylor and Tibshirani, section 2.2).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs.parts import Part
from .._numerics.design import Design
from .._runtime.deferred import Array


@dataclass(eq=False)
class Derivatives:
    """The gradient and curvature of a log-likelihood at one value of the linear predictor.

    `curvature` is the diagonal of W, and None stands for ones. For Cox, whose W is not diagonal, it is each
    row's expected number of events, as in the equivalent Poisson model.
    """

    residual: Array
    curvature: Array | None

    most_leverage: ClassVar[float] = np.inf

    def apply(self, vectors: Array) -> Array:
        """Return W times each column of `vectors`."""
        return vectors if self.curvature is None else vectors * self.curvature[:, None]

    def information(self, design: Design) -> Array:
        """Return the information X'WX of a design."""
        return design.gram(self.curvature)

    def within_baselines(self, columns: Array) -> Array:
        """Return the columns, less whatever a baseline of the likelihood's own absorbs."""
        return columns

    def less_baselines(self, residuals: Array) -> Array:
        """Return columns of residuals, once any such baseline has been fitted to them."""
        return residuals

    def leverage(self, columns: Array, covariance: Array) -> Array:
        """Return the diagonal of the hat matrix, given the inverse information of these columns."""
        columns = self.within_baselines(columns)
        variance_of_fit = np.einsum("ij,ij->i", columns @ covariance, columns)
        return variance_of_fit if self.curvature is None else variance_of_fit * self.curvature

    def score_residuals(self, columns: Array) -> Array:
        """Return each row's share of the score of each column."""
        return columns * self.residual[:, None]

    def reweighted_residuals(self, multipliers: Array) -> Array:
        """Return, for each column m, the residual whose score is the sum of the rows' score residuals times m."""
        return multipliers * self.residual[:, None]


@dataclass(eq=False)
class Family(Part, ABC):
    """A response with its likelihood. Whatever else a family can do is in the interfaces that it also inherits.

    `weights` multiply each row's log-likelihood. They count repeats of the row, apart from any `sampling_weights`,
    which are already a factor in them.
    """

    y: Array
    weights: Array | None = None
    offset: Array | None = None
    sampling_weights: Array | None = None

    argument = "family"
    quadratic: ClassVar[bool] = False
    """Whether l is half a sum of squares. One Newton step is then exact."""
    has_dispersion: ClassVar[bool] = False
    """Whether the variance has a free factor, sigma^2."""
    has_intercept: ClassVar[bool] = True
    """Whether a constant in eta matters. It does not if a baseline hazard absorbs it."""
    separate_rows: ClassVar[bool] = False
    """Whether l is a sum with one term for each row's eta, so that W is diagonal."""
    prefers_firth: ClassVar[bool] = False
    """Whether a refit of selected columns is by Firth's method even when the likelihood has a maximum."""
    debiases_poorly: ClassVar[bool] = False
    """Whether intervals about a debiased estimate, with p >= n, are known to cover too rarely."""
    ratio: ClassVar[str | None] = None
    """The name of the exponential of a coefficient, if that means anything."""
    own_arguments: ClassVar[tuple[str, ...]] = ()
    """The options, beside weights and offset, that `checked` takes."""
    two_column_note: ClassVar[str | None] = None
    """A note for a user whose y has two columns, if their order is not obvious."""

    @classmethod
    @abstractmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        """Return the family for a user's y and `own_arguments`, or raise an error that says what is wrong with them."""

    def settings(self) -> dict[str, Any]:
        """Return the `own_arguments` that define the likelihood rather than the response, as they were checked."""
        return {}

    @abstractmethod
    def loss(self, eta: Array) -> float:
        """Return half the deviance, which is minus l up to a constant. `eta` leaves out the offset."""

    @abstractmethod
    def at(self, eta: Array) -> Derivatives:
        """Return the derivatives of l at `eta`, which leaves out the offset."""

    @staticmethod
    @abstractmethod
    def mean(eta: Array) -> Array:
        """Return the inverse link of eta."""

    def first_intercept(self) -> float:
        """Return a starting value for the intercept."""
        return 0.0

    @abstractmethod
    def null_variance(self, intercept: float) -> Array:
        """Return the variance of each row's residual when no column matters, for unit dispersion.

        It must not depend on which row has which response, since lambda and added noise are scaled by it.
        """

    def outcomes(self) -> list[Array]:
        """Return how much each row has of each kind of outcome that a fit cannot do without, such as events."""
        return []

    @property
    def counts(self) -> Array:
        """The weights, or ones if there are none."""
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def total(self) -> float:
        """The sum of the weights."""
        return float(len(self.y) if self.weights is None else self.weights.sum())

    @property
    def baseline_groups(self) -> Array | None:
        """A code for each row, if groups of rows have baselines of their own."""
        return None

    @classmethod
    def has_free_level(cls, intercept: bool) -> bool:
        """Return whether an intercept or a baseline hazard absorbs a constant, so that the columns may be centred."""
        return intercept or not cls.has_intercept

    def rows(self, index: Array) -> Self:
        """Return the data of these rows, which may repeat."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return replace(self, **{name: value[index] for name, value in values.items() if isinstance(value, np.ndarray)})

    def _with_offset(self, eta: Array) -> Array:
        return eta if self.offset is None else eta + self.offset


def baseline_codes(family: Family) -> Array:
    """Return the family's `baseline_groups`, or else one group of all the rows."""
    return np.zeros(len(family.y), dtype=int) if family.baseline_groups is None else family.baseline_groups
