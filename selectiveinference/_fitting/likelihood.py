"""A log-likelihood as a function of the coefficients: all that the solver and the one-step estimator see.

A regression is one, and the graphical model another (Taylor and Tibshirani, section 3).
"""

from __future__ import annotations

from typing import Protocol

from .._runtime.deferred import Array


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
        """Return the gradient in every coefficient."""

    def cross_information(self) -> Array:
        """Return the information between every coefficient (rows) and these (columns)."""


class Likelihood(Protocol):
    """A log-likelihood in a vector of coefficients."""

    @property
    def size(self) -> int:
        """The number of coefficients."""

    @property
    def quadratic(self) -> bool:
        """Whether one Newton step is exact."""

    def at(self, columns: Array, beta: Array) -> Point:
        """Return the point where the coefficients `columns`, in increasing order, equal `beta`."""
