"""The partial likelihood and its derivatives, through coxdev."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._deferred import Array
from .._design import Design
from .base import Derivatives

CAP = 30.0


class SurvivalData(Protocol):
    y: Array
    status: Array
    start: Array | None
    strata: Array | None
    weights: Array | None
    ties: str
    weights_tie: bool


class RiskSets:
    """coxdev's likelihood, on rows in which each whole-number weight of a death is written out.

    Efron's rule for weighted rows is not Efron's rule for the repeated rows, whose repeats are ties.

    coxdev caps eta at 30 above the mean of its stratum. With `ballast`, each stratum has one more row, which is in no
    risk set, and whose eta lifts that mean clear of the cap.
    """

    def __init__(self, family: SurvivalData, ballast: bool = False) -> None:
        from coxdev import CoxDeviance

        self.n = len(family.y)
        self.weights: Array | None = family.weights
        self.source: Array | None = None
        if self.weights is not None:
            repeat = family.ties == "efron" and family.weights_tie and bool((self.weights % 1 == 0).all())
            copies = np.where((family.status == 1) & repeat, self.weights, self.weights > 0).astype(int)
            self.source = np.repeat(np.arange(self.n), copies)
            self.weights = self.weights[self.source] / copies[self.source]
        time, status = self.spread(family.y), self.spread(family.status)
        start = None if family.start is None else self.spread(family.start)
        self._strata: Array | None = None
        if ballast:
            rows = self.spread(np.arange(self.n))
            labels = 0 * rows if family.strata is None else family.strata[rows]
            _, firsts, self._strata = np.unique(labels, return_index=True, return_inverse=True)
            self.source, ones = np.append(rows, rows[firsts]), np.ones(len(firsts))
            earliest = 0.0 if start is None else start.min()
            time, status = np.append(time, (earliest - 1) * ones), np.append(status, 0 * ones)
            start = None if start is None else np.append(start, (earliest - 2) * ones)
            self.weights = None if self.weights is None else np.append(self.weights, ones)
        strata = None if family.strata is None else self.spread(family.strata)
        self.deviance = CoxDeviance(
            time, status, strata=strata, start=start, sample_weight=self.weights, tie_breaking=family.ties
        )

    def evaluate(self, eta: Array) -> Any:
        eta = self.spread(eta)
        if self._strata is not None:
            real, highest = eta[: len(self._strata)], np.full(self._strata.max() + 1, -np.inf)
            np.maximum.at(highest, self._strata, real)
            real -= highest[self._strata] - 0.5 * CAP
            eta[len(real) :] = -np.bincount(self._strata, real)
        return self.deviance(eta, self.weights)

    def spread(self, values: Array) -> Array:
        return values if self.source is None else values[self.source]

    def collect(self, values: Array) -> Array:
        if self.source is None:
            return values
        totals = np.zeros((self.n, *values.shape[1:]))
        np.add.at(totals, self.source, values)
        return totals


@dataclass(eq=False)
class CoxDerivatives(Derivatives):
    curvature: Array
    sets: RiskSets
    eta: Array
    strata: Array | None

    most_leverage = 0.75  # a partial likelihood has no hat matrix, and the stand-in below can pass 1

    def apply(self, vectors: Array) -> Array:
        if not vectors.size:
            return vectors
        operator = self.sets.deviance.information(self.eta, self.sets.weights)
        return self.sets.collect(operator.matmat(self.sets.spread(vectors)))

    def information(self, design: Design) -> Array:
        columns = design.array()
        gram = columns.T @ self.apply(columns)
        # A column that is constant within every risk set has information made of rounding error alone.
        live = gram.diagonal() > 1e-12 * np.einsum("ij,ij->j", columns, columns) * self.curvature.mean()
        return 0.5 * (gram + gram.T) * np.outer(live, live)

    def within_baselines(self, columns: Array) -> Array:
        """As in a Poisson model with an intercept for each stratum, which stands for its baseline hazard."""
        return columns - self._stratum_means(self.curvature[:, None] * columns)

    def less_baselines(self, residuals: Array) -> Array:
        return residuals - self.curvature[:, None] * self._stratum_means(residuals)

    def _stratum_means(self, weighted: Array) -> Array:
        strata = np.zeros(len(weighted), dtype=int) if self.strata is None else self.strata
        sums = np.zeros((strata.max() + 1, weighted.shape[1]))
        for at, column in enumerate(weighted.T):
            sums[:, at] = np.bincount(strata, column)
        return (sums / np.maximum(np.bincount(strata, self.curvature), 1e-300)[:, None])[strata]

    def score_residuals(self, columns: Array) -> Array:
        sets = self.sets
        return sets.collect(sets.deviance.score_residuals(self.eta, sets.spread(columns), sets.weights))

    def reweighted_residuals(self, multipliers: Array) -> Array:
        sets = self.sets
        each = [sets.deviance.wild_score(self.eta, m, sets.weights) for m in sets.spread(multipliers).T]
        return sets.collect(np.column_stack(each))
