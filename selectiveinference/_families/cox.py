"""Cox's partial likelihood, computed by coxdev."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._deferred import Array
from .base import Family, Local
from .design import Design


class _RiskSets:
    """coxdev's likelihood, on rows in which each whole-number weight of a death is written out.

    Efron's rule for weighted rows is not Efron's rule for the repeated rows, whose repeats are ties.
    """

    def __init__(self, family: Cox) -> None:
        from coxdev import CoxDeviance

        self.n, self.weights = len(family.y), family.weights
        self.source: Array | None = None
        if self.weights is not None:
            repeat = family.ties == "efron" and bool((self.weights % 1 == 0).all())
            copies = np.where((family.status == 1) & repeat, self.weights, self.weights > 0).astype(int)
            self.source = np.repeat(np.arange(self.n), copies)
            self.weights = self.weights[self.source] / copies[self.source]
        strata = None if family.strata is None else self.spread(family.strata)
        self.deviance = CoxDeviance(
            self.spread(family.y),
            self.spread(family.status),
            strata=strata,
            sample_weight=self.weights,
            tie_breaking=family.ties,
        )

    def spread(self, values: Array) -> Array:
        return values if self.source is None else values[self.source]

    def collect(self, values: Array) -> Array:
        if self.source is None:
            return values
        totals = np.zeros((self.n, *values.shape[1:]))
        np.add.at(totals, self.source, values)
        return totals


@dataclass(eq=False)
class _CoxLocal(Local):
    curvature: Array
    sets: _RiskSets
    eta: Array
    strata: Array | None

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

    def leverage(self, columns: Array, covariance: Array) -> Array:
        """That of a Poisson model with an intercept for each stratum, which stands for its baseline hazard."""
        strata = np.zeros(len(columns), dtype=int) if self.strata is None else self.strata
        sums = np.column_stack([np.bincount(strata, self.curvature * column) for column in columns.T])
        means = sums / np.maximum(np.bincount(strata, self.curvature), 1e-300)[:, None]
        return super().leverage(columns - means[strata], covariance)

    def contributions(self, columns: Array) -> Array:
        sets = self.sets
        return sets.collect(sets.deviance.score_residuals(self.eta, sets.spread(columns), sets.weights))

    def combine(self, multipliers: Array) -> Array:
        sets = self.sets
        each = [sets.deviance.wild_score(self.eta, m, sets.weights) for m in sets.spread(multipliers).T]
        return sets.collect(np.column_stack(each))


@dataclass(eq=False, kw_only=True)
class Cox(Family):
    """y is the time of death where `status` is 1, and of censoring where it is 0."""

    status: Array
    strata: Array | None = None
    ties: str = "efron"

    name = "cox"
    has_intercept = False

    @property
    def events(self) -> float:
        return float(self.status @ self.counts)

    @cached_property
    def _sets(self) -> _RiskSets:
        return _RiskSets(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sets"}

    def _evaluate(self, eta: Array) -> Any:
        return self._sets.deviance(self._sets.spread(self._shifted(eta)), self._sets.weights)

    def loss(self, eta: Array) -> float:
        return 0.5 * float(self._evaluate(eta).deviance)

    def at(self, eta: Array) -> Local:
        found, sets = self._evaluate(eta), self._sets
        residual = sets.collect(-0.5 * found.gradient)
        expected = np.maximum(self.status * self.counts - residual, 0.0)
        return _CoxLocal(residual, expected, sets, found.linear_predictor, self.strata)
