"""The elastic net penalty and its optimality (KKT) conditions (Taylor and Tibshirani, equations 3 and 26).

score_j = l1_j sign(beta_j) + ridge_j beta_j     where beta_j is non-zero or unpenalised
abs(score_j) <= l1_j                             elsewhere
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inputs import arrays, by_column, scalars
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array

_EXCLUDED = 1e150
"""This value stands for an infinite penalty, since infinity times a zero coefficient would be NaN."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """The penalty sum(l1 * abs(beta) + ridge * beta^2 / 2). With `positive`, penalised coefficients stay >= 0."""

    l1: Array
    ridge: Array
    positive: bool = False

    @classmethod
    def lasso(cls, l1: Array) -> Penalty:
        """Return the penalty with these L1 weights and no ridge."""
        return cls(l1, np.zeros(len(l1)))

    @classmethod
    def elastic(cls, factor: Array, l1: float, ridge: float, positive: bool) -> Penalty:
        """Return the elastic net with these factors. A column whose factor is infinite is `excluded`."""
        finite = np.where(np.isinf(factor), 0.0, factor)
        return cls(l1 * finite, ridge * finite, positive).without(np.isinf(factor))

    def without(self, columns: Array) -> Penalty:
        """Return the penalty that also holds these coefficients at zero. They are given by position or as a mask."""
        l1 = self.l1.copy()
        l1[columns] = _EXCLUDED
        return Penalty(l1, self.ridge, self.positive)

    @property
    def excluded(self) -> Array:
        """The coefficients that are zero whatever the data."""
        return self.l1 > np.sqrt(_EXCLUDED)

    @property
    def free(self) -> Array:
        """The coefficients that are in the model whatever the data."""
        return self.l1 == 0

    def __getitem__(self, columns: Array) -> Penalty:
        return Penalty(self.l1[columns], self.ridge[columns], self.positive)

    def __mul__(self, factor: Array | float) -> Penalty:
        return Penalty(self.l1 * factor, self.ridge * factor, self.positive)

    def value(self, beta: Array) -> float:
        """Return the penalty at these coefficients."""
        return float(self.l1 @ np.abs(beta) + 0.5 * (self.ridge * beta) @ beta)

    def signs(self, beta: Array) -> Array:
        """Return the sign of each coefficient, and zero for the unpenalised ones."""
        return np.sign(beta) * (self.l1 > 0)

    def gradient(self, beta: Array) -> Array:
        """Return what the score equals at the non-zero coefficients of a solution."""
        return self.l1 * np.sign(beta) + self.ridge * beta

    def excess(self, score: Array) -> Array:
        """Return how far each score passes the level at which a zero coefficient would move."""
        return (score if self.positive else np.abs(score)) - self.l1

    def violation(self, score: Array, beta: Array) -> Array:
        """Return how far each coefficient is from its KKT condition."""
        moving = (beta != 0) | self.free
        return np.where(moving, np.abs(score - self.gradient(beta)), np.maximum(self.excess(score), 0.0))

    def worst_violation(self, score: Array, beta: Array) -> float:
        """Return the largest KKT error of a penalised coefficient, as a share of its penalty."""
        penalized = ~self.free
        return float((self.violation(score, beta)[penalized] / self.l1[penalized]).max(initial=0.0))


def unit_penalty(
    p: int,
    intercept: bool,
    names: arrays.Names = None,
    *,
    unpenalized: Any = None,
    penalty_factor: Any = None,
    l1_ratio: Any = 1,
    positive: Any = False,
) -> Penalty:
    """Return the penalty at lambda = 1, from a user's options. The intercept comes last and is free."""
    factor = np.zeros(p + intercept)
    factor[:p] = by_column.per_column(penalty_factor, "penalty_factor", p, names, finite=False)
    factor[by_column.positions(unpenalized, "unpenalized", p, names)] = 0.0
    ratio = scalars.number(l1_ratio, "l1_ratio", 0, 1)
    if ratio == 0:
        raise InputError("l1_ratio must be above 0: ridge regression selects nothing")
    return Penalty.elastic(factor, ratio, 1 - ratio, scalars.flag(positive, "positive"))
