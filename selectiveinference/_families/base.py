"""The interface of a family: a log-likelihood l(eta) in the linear predictor eta = X beta + offset.

The engine asks only for the two derivatives behind iteratively reweighted least squares,

    residual = dl / d eta,        W = -d2l / (d eta d eta')

from which the score is X'residual and the information is X'WX (Taylor and Tibshirani, section 2.2).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs.parts import Part
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero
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


class NonDiagonalDerivatives(Derivatives):
    """The derivatives of a likelihood with a baseline of its own, which absorbs a constant in each of some `groups`.

    Unless a subclass knows better, W is diag(curvature) once each column has been centred within its groups.
    """

    curvature: Array

    def __init__(self, residual: Array, curvature: Array, groups: Array | None = None) -> None:
        super().__init__(residual, curvature)
        self._groups = np.zeros(len(residual), dtype=int) if groups is None else groups

    def apply(self, vectors: Array) -> Array:
        return self.curvature[:, None] * self.within_baselines(vectors)

    def information(self, design: Design) -> Array:
        columns = design.array()
        gram = columns.T @ self.apply(columns)
        # A column that the baseline absorbs has information made of rounding error alone.
        is_informative = gram.diagonal() > 1e-12 * np.einsum("ij,ij->j", columns, columns) * self.curvature.mean()
        return 0.5 * (gram + gram.T) * np.outer(is_informative, is_informative)

    def within_baselines(self, columns: Array) -> Array:
        """Return the columns less their mean in each group, as in a Poisson model with an intercept for each."""
        return columns - self._group_means(self.curvature[:, None] * columns)

    def less_baselines(self, residuals: Array) -> Array:
        return residuals - self.curvature[:, None] * self._group_means(residuals)

    def score_residuals(self, columns: Array) -> Array:
        return super().score_residuals(self.within_baselines(columns))

    def reweighted_residuals(self, multipliers: Array) -> Array:
        return self.less_baselines(super().reweighted_residuals(multipliers))

    def _group_means(self, weighted: Array) -> Array:
        """Return, for each row, its group's total of these columns over its total curvature."""
        groups = self._groups
        sums = np.zeros((groups.max() + 1, weighted.shape[1]))
        for at, column in enumerate(weighted.T):
            sums[:, at] = np.bincount(groups, column)
        return (sums / np.maximum(np.bincount(groups, self.curvature), 1e-300)[:, None])[groups]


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
    title: ClassVar[str] = ""
    """Its name in a heading, if that is not just `name`."""
    default_covariance: ClassVar[str | None] = None
    """The covariance that it makes the default, in place of the model's."""

    @classmethod
    def variant(cls, given: Collection[str]) -> type[Family]:
        """Return the class that serves this family's name when these options are `given`."""
        return cls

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

    def summaries(self, intercept: float) -> list[Array]:
        """Return a few values for each row that sum up its response, for an equation that imputes a predictor.

        They are its residual and its information when no column matters, for each unit of weight.
        """
        found = self.at(np.full(len(self.y), intercept))
        return [divide_or_zero(part, self.counts) for part in (found.residual, found.curvature) if part is not None]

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

    @property
    def matched_sets(self) -> Array | None:
        """A code for each row, if l is a sum over groups of rows that nothing may part."""
        return None

    @property
    def rows_per_observation(self) -> int:
        """The number of consecutive rows, each with a linear predictor of its own, that make up one observation."""
        return 1

    @property
    def row_shares(self) -> Array | float:
        """Each row's share of its observation."""
        return 1.0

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
