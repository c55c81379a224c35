"""The one-step estimator: one Newton step from the lasso solution, in the selected model M.

    estimate = beta_M + inverse(I_M) score_M,        approximately N(true coefficients, inverse(I_M))

I_M is the information at the solution, and score_M is lambda times the signs there (Taylor and Tibshirani,
equations 15 and 16). For the gaussian family the estimate is least squares on M (their equation 23).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._fitting.likelihood import Point
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._numerics.linalg import Singular, inverse, solve
from .._runtime.deferred import Array


def inverse_information(problem: Problem[Any], columns: Array, point: Point, role: str = "selected") -> Array:
    """Return the inverse of the information at a point, or raise an error that names the collinear columns."""
    try:
        return inverse(point.information)
    except Singular as fault:
        raise problem.collinear(columns[fault.involved], role) from None


@dataclass(eq=False)
class OneStep:
    """A solution on its selected and unpenalised `columns`, with the quadratic approximation there.

    `covariance` is the inverse information, for unit dispersion. `scores` covers every column.
    """

    problem: Problem[Any]
    columns: Array
    beta: Array
    point: Point
    covariance: Array
    scores: Array

    @classmethod
    def at(cls, problem: Problem[Any], solution: Array) -> OneStep:
        """Return the one-step estimator in the model that this solution selects."""
        return cls.on(problem, np.flatnonzero((solution != 0) | problem.penalty.free), solution)

    @classmethod
    def on(cls, problem: Problem[Any], columns: Array, solution: Array) -> OneStep:
        """Return the one-step estimator from this solution, in the model with these columns."""
        point = problem.model.at(columns, solution[columns])
        covariance = inverse_information(problem, columns, point)
        return cls(problem, columns, solution[columns], point, covariance, point.all_scores())

    @cached_property
    def penalty(self) -> Penalty:
        """The penalty on the model's own columns."""
        return self.problem.penalty[self.columns]

    @cached_property
    def sign(self) -> Array:
        """The sign of each of the model's coefficients, or zero if it is unpenalised."""
        return self.penalty.signs(self.beta)

    @property
    def estimate(self) -> Array:
        """The one-step estimate."""
        return self.beta + self.covariance @ self.scores[self.columns]

    @cached_property
    def unselected(self) -> Array:
        """The positions of the columns outside the model."""
        return np.delete(np.arange(len(self.scores)), self.columns)

    @cached_property
    def cross_information(self) -> Array:
        """The information between every column (rows) and those of the model (columns)."""
        return self.point.cross_information()

    def solution(self) -> Array:
        """Return the lasso's coefficients of every column."""
        beta = np.zeros(len(self.scores))
        beta[self.columns] = self.beta
        return beta

    def solution_change(self, score_change: Array) -> Array:
        """Return how the solution moves, signs fixed, when the scores of its columns move by `score_change`."""
        if not self.penalty.ridge.any():
            return self.covariance @ score_change
        return solve(self.point.information + np.diag(self.penalty.ridge), score_change)
