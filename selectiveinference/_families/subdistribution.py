"""The weighted risk sets of Fine and Gray (1999), and each row's influence through the weights.

A row j that had a competing event at T_j stays at risk for ever, with the chance that it would not yet have been
censored. With G the Kaplan-Meier estimate of the chance of being uncensored just before a time, its weight at t is

    G(t) / G(T_j)

That is a product of a factor for the time and one for the row, so each sum is still cumulative, and no row is expanded.

G is estimated too. A row's score residual therefore gains psi_i = sum over times u of q(u) dM_i(u) / R(u), where M_i is
its censoring martingale and R(u) the weight at risk. With r_j a row's risk and dL(t) the hazard at an event,

    q(u) = sum over T_j <= u < t of (G(t) / G(T_j)) r_j (x_j - the mean of x in the risk set at t) dL(t)
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array, sparse
from .partial_likelihood import CoxDerivatives, PartialLikelihood
from .risk_sets import RiskSets


class Censoring:
    """The censoring of rows with these times, among all the strata together. `place` numbers each row's time."""

    def __init__(self, time: Array, is_censored: Array, weights: Array) -> None:
        self.place = np.unique(time, return_inverse=True)[1]
        self._weights = weights
        self._is_censored = is_censored
        self._at_risk = np.cumsum(np.bincount(self.place, weights)[::-1])[::-1]
        self._hazard = divide_or_zero(np.bincount(self.place, weights * is_censored), self._at_risk)

    @cached_property
    def uncensored(self) -> Array:
        """G at each row's time."""
        return np.append(1.0, np.cumprod(np.maximum(1 - self._hazard, 0.0)))[self.place]

    @cached_property
    def _rows_by_time(self) -> sparse.csr_matrix:
        return sparse.csr_matrix((np.ones(len(self.place)), (self.place, np.arange(len(self.place)))))

    def influence(self, changes: Array) -> Array:
        """Return each row's psi, for the q that changes by each row's `changes` at its time."""
        over_risk = divide_or_zero(np.cumsum(self._rows_by_time @ changes, axis=0), self._at_risk[:, None])
        compensator = np.cumsum(over_risk * self._hazard[:, None], axis=0)
        return self._weights[:, None] * (self._is_censored[:, None] * over_risk[self.place] - compensator[self.place])

    def transposed_influence(self, multipliers: Array) -> Array:
        """Return the transpose of `influence`, as a linear map, applied to the multipliers."""
        weighted = self._weights[:, None] * multipliers
        at_risk = np.cumsum((self._rows_by_time @ weighted)[::-1], axis=0)[::-1]
        martingale = self._rows_by_time @ (weighted * self._is_censored[:, None]) - at_risk * self._hazard[:, None]
        return np.cumsum(divide_or_zero(martingale, self._at_risk[:, None])[::-1], axis=0)[::-1][self.place]


def _scaled(values: Array, factors: Array) -> Array:
    """Return a vector or a matrix with each row multiplied by its factor."""
    return values * (factors if values.ndim == 1 else factors[:, None])


class SubdistributionRiskSets(RiskSets):
    """Risk sets that keep the rows with a competing event."""

    def __init__(self, time: Array, is_event: Array, is_competing: Array, strata: Array, censoring: Censoring) -> None:
        super().__init__(None, time, is_event, strata)
        self.censoring = censoring
        self._row_factor = divide_or_zero(1.0 * is_competing, censoring.uncensored)
        self._time_factor = self.sum_over_deaths(censoring.uncensored) / self.sum_over_deaths(np.ones(len(time)))

    def sum_over_kept(self, values: Array) -> Array:
        """Return, for each time, the weighted sum over the rows that are kept after a competing event."""
        return _scaled(self.sum_over_earlier_rows(_scaled(values, self._row_factor)), self._time_factor)

    def sum_while_kept(self, by_time: Array) -> Array:
        """Return, for each row, the weighted sum over the times at which it is kept after a competing event."""
        return _scaled(self.sum_over_later_times(_scaled(by_time, self._time_factor)), self._row_factor)

    def sum_over_risk_sets(self, values: Array) -> Array:
        return super().sum_over_risk_sets(values) + self.sum_over_kept(values)

    def sum_while_at_risk(self, by_time: Array) -> Array:
        return super().sum_while_at_risk(by_time) + self.sum_while_kept(by_time)


class SubdistributionDerivatives(CoxDerivatives):
    """The derivatives of the weighted partial likelihood under Breslow's rule, with psi in each score residual."""

    _risk_sets: SubdistributionRiskSets

    def __init__(self, likelihood: PartialLikelihood, eta: Array) -> None:
        super().__init__(likelihood, eta)
        self._risks = self._risk[:, None]
        self._hazards = self._hazard[:, None]

    @cached_property
    def _share_of_time(self) -> Array:
        """Each row's share of the events at its own time, as a column."""
        total = self._risk_sets.at_own_death(self._likelihood.death_weights)
        return divide_or_zero(self._observed, total)[:, None]

    def score_residuals(self, columns: Array) -> Array:
        sets = self._risk_sets
        means = sets.sum_over_risk_sets(self._risks * columns) / self._denominators[:, None]
        # The terms of q enter at the time of their competing event, and leave at that of their event of interest.
        entering = self._risks * (
            columns * sets.sum_while_kept(self._hazards) - sets.sum_while_kept(self._hazards * means)
        )
        leaving = self._hazards * (sets.sum_over_kept(self._risks * columns) - means * sets.sum_over_kept(self._risks))
        changes = entering - self._share_of_time * sets.at_own_death(leaving)
        return super().score_residuals(columns) + sets.censoring.influence(changes)

    def reweighted_residuals(self, multipliers: Array) -> Array:
        sets = self._risk_sets
        by_row = sets.censoring.transposed_influence(multipliers)
        by_time = sets.sum_over_deaths(self._share_of_time * by_row)
        of_columns = by_row * sets.sum_while_kept(self._hazards) - sets.sum_while_kept(self._hazards * by_time)
        of_means = self._hazards * (
            sets.sum_over_kept(self._risks * by_row) - by_time * sets.sum_over_kept(self._risks)
        )
        through_means = sets.sum_while_at_risk(of_means / self._denominators[:, None])
        return super().reweighted_residuals(multipliers) + self._risks * (of_columns - through_means)
