"""How a lambda was chosen, in enough detail to choose it again from other scores.

An information criterion (Zou, Hastie and Tibshirani, 2007; Flynn, Hurvich and Simonoff, 2013) takes the least

    AICc:    loss / dispersion + df n / (n - df - 1)
    BIC:     loss / dispersion + df log(n) / 2

where the loss is minus the log-likelihood at the lasso's own coefficients, and df counts those that are in the model.
With clusters or sampling weights the dispersion includes their design effect (Lumley and Scott, 2015).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._runtime.deferred import Array

_TIE = 1e-8
"""Values of a criterion that differ by less than this are tied."""


def first_least(values: Array) -> Array:
    """Return the position of the least value along the first axis. Ties go to the first, with the largest lambda."""
    return np.asarray((values <= values.min(axis=0) + _TIE).argmax(axis=0))


def criterion_table(lambdas: Array, values: Array) -> dict[str, Array]:
    """Return a criterion at each lambda as a result keeps it, less its least value."""
    return {"lambda": lambdas, "criterion": values - values.min()}


@dataclass(frozen=True, eq=False)
class Criterion:
    """An information criterion. Entry df of `charges` is what it adds for that many coefficients."""

    charges: Array
    dispersion: float

    def of(self, losses: Array, sizes: Array) -> Array:
        """Return the criterion of models with these losses and numbers of coefficients."""
        return losses / self.dispersion + self.charges[sizes]


@dataclass(frozen=True, eq=False)
class Tuning:
    """A choice among lambdas. They are decreasing `multiples` of the one that was chosen, which is at `chosen`."""

    multiples: Array
    chosen: int


@dataclass(frozen=True, eq=False)
class ByCriterion(Tuning):
    """A choice by an information criterion, with the solution and its loss at each of the lambdas that were reached."""

    criterion: Criterion
    solutions: Array
    losses: Array


@dataclass(frozen=True, eq=False)
class ByValidation(Tuning):
    """A choice by cross-validation.

    Attributes
    ----------
    folds : ndarray
        The fold of each row of the study.
    losses : ndarray
        At each lambda, minus the held-out log-likelihood summed over the folds, or else the number of errors.
    margins : ndarray
        How far above the least loss a larger lambda may be and still be chosen, if the least is at each lambda. It is
        the standard error under the one-standard-error rule, and otherwise zero.
    counts_errors : bool
        Whether the `losses` count misclassified rows.
    scales_penalty : bool
        Whether a fold's penalty is in proportion to its rows. Otherwise it is that of the whole data.
    """

    folds: Array
    losses: Array
    margins: Array
    counts_errors: bool = False
    scales_penalty: bool = True
