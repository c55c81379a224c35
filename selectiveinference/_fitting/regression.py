"""A family and a design together: the likelihood of a regression, with score X'residual and information X'WX."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._families.base import Derivatives, Family
from .._numerics.design import Design
from .._numerics.parameters import ParameterMap
from .._runtime.deferred import Array


class RegressionPoint:
    """A regression at the coefficients `beta` of the columns in `block`. It is a `Point` of `likelihood.py`."""

    def __init__(self, model: Regression, block: Design, beta: Array) -> None:
        self.model = model
        self.block = block
        self.eta = block.predictor(beta)

    @cached_property
    def derivatives(self) -> Derivatives:
        return self.model.family.at(self.eta)

    @property
    def loss(self) -> float:
        return self.model.family.loss(self.eta)

    @cached_property
    def score(self) -> Array:
        return self.block.scores(self.derivatives.residual)

    @cached_property
    def information(self) -> Array:
        return self.derivatives.information(self.block)

    def all_scores(self) -> Array:
        return self.model.design.scores(self.derivatives.residual)

    def cross_information(self) -> Array:
        return self.model.design.scores(self.derivatives.apply(self.block.array()))


@dataclass(eq=False)
class Regression:
    """The likelihood of a family's response as a function of the coefficients of a design."""

    design: Design
    family: Family

    @property
    def size(self) -> int:
        return self.design.size

    @property
    def quadratic(self) -> bool:
        return self.family.quadratic

    @property
    def has_free_level(self) -> bool:
        return self.family.has_free_level(self.design.intercept)

    @cached_property
    def parameters(self) -> ParameterMap:
        """The map of its parameters: a slope for each column, and then any intercept."""
        return ParameterMap.of_one_predictor(self.design.p, int(self.design.intercept))

    def only(self, columns: Array) -> Regression:
        """Return the model with just these columns of x, and every nuisance."""
        return Regression(self.design.only(columns), self.family)

    def at(self, columns: Array, beta: Array) -> RegressionPoint:
        return RegressionPoint(self, self.design.take(columns), beta)

    def null_coefficients(self) -> Array:
        """Return a starting value, with every slope at zero and a good guess at the intercept."""
        beta = np.zeros(self.size)
        if self.design.intercept:
            beta[-1] = self.family.first_intercept()
        return beta


class InformationColumns:
    """Columns of the information in all the coefficients, each computed when it is first asked for."""

    def __init__(self, design: Design, derivatives: Derivatives) -> None:
        self._design = design
        self._derivatives = derivatives
        self._slot = np.full(design.size, -1)
        self._stored = np.empty((design.size, 0), order="F")

    def __call__(self, columns: Array) -> Array:
        slots = self._slot[columns]
        if slots.min(initial=0) < 0:
            size = self._design.size
            new = np.arange(size) if size <= 128 else np.sort(columns[slots < 0])
            self._slot[new] = self._stored.shape[1] + np.arange(len(new))
            found = self._design.scores(self._derivatives.apply(self._design.take(new).array()))
            self._stored = np.asfortranarray(np.hstack([self._stored, found]))
            slots = self._slot[columns]
        return self._stored[:, slots]
