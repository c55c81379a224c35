"""Cox's log partial likelihood and its derivatives, in time proportional to the number of rows.

At a time g with d tied deaths of total weight D, let S be the sum of the risks rho = w exp(eta) over the rows at risk,
and E its sum over the deaths. Efron's (1977) rule lets the deaths leave the risk set in d equal steps:

    l(eta) = sum over deaths of w eta  -  sum over g, and over f = 0, 1/d, ..., (d - 1)/d, of (D / d) log(S - f E)

Breslow's rule has the single step f = 0. The score residuals are those of Lin and Wei (1989), with Efron's rule as in
Therneau and Grambsch (2000, Modeling Survival Data, section 7.2).
"""

from __future__ import annotations

from copy import copy
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from .._numerics.thresholds import MOST_COX_LEVERAGE
from .._runtime.deferred import Array
from .base import NonDiagonalDerivatives
from .risk_sets import RiskSets

MOST_LOG_RISK = 300.0
"""The squares of risks within exp(-300) and exp(300) neither overflow nor vanish."""


def saturated_log_likelihood(death_weights: Array, step_counts: Array) -> float:
    """Return the supremum of l, given each time's D and d. It is -sum of (D / d) log(D (1 - f)) over the steps."""
    several = step_counts > 1
    counts = step_counts[several]
    for_ties = death_weights[several] @ (gammaln(counts + 1) / counts - np.log(counts))
    return -float(xlogy(death_weights, death_weights).sum() + for_ties)


class PartialLikelihood:
    """The partial likelihood of these `risk_sets`. Row i holds `tied_deaths[i]` deaths for Efron's rule to part."""

    def __init__(self, risk_sets: RiskSets, weights: Array, tied_deaths: Array) -> None:
        self.risk_sets = risk_sets
        self.weights = weights
        self.death_weights = risk_sets.sum_over_deaths(weights)
        step_counts = np.maximum(risk_sets.sum_over_deaths(tied_deaths), 1).astype(np.int64)
        self.saturated = saturated_log_likelihood(self.death_weights, step_counts)

        self.has_ties = bool((step_counts > 1).any())
        self.step_time = np.repeat(np.arange(len(step_counts)), step_counts)
        first_steps = np.cumsum(step_counts) - step_counts
        steps_before = np.arange(len(self.step_time)) - first_steps[self.step_time]
        self.step_fraction = steps_before / step_counts[self.step_time]
        self.step_weight = (self.death_weights / step_counts)[self.step_time]

    def sum_over_steps(self, values: Array) -> Array:
        """Return, for each time, the sum of a value over its steps."""
        return np.bincount(self.step_time, values) if self.has_ties else values

    def bounded(self, eta: Array) -> Array:
        """Return eta less a constant in each stratum, which changes nothing and keeps the risks finite."""
        highest = eta.max()
        lowest = eta.min()
        if highest - lowest <= 2 * MOST_LOG_RISK:
            return eta - (highest + lowest) / 2
        strata = self.risk_sets.strata
        highest_in_stratum = np.full(strata.max() + 1, lowest)
        np.maximum.at(highest_in_stratum, strata, np.where(self.weights > 0, eta, lowest))
        return np.clip(eta - highest_in_stratum[strata] + MOST_LOG_RISK, -MOST_LOG_RISK, MOST_LOG_RISK)

    def denominators(self, risk: Array) -> Array:
        """Return S - f E for each step."""
        dying = self.risk_sets.sum_over_deaths(risk)
        # Late entries are subtracted from a running sum, and rounding must not leave less than the deaths' own risk.
        at_risk = np.maximum(self.risk_sets.sum_over_risk_sets(risk), dying)
        if not self.has_ties:
            return at_risk
        return at_risk[self.step_time] - self.step_fraction * dying[self.step_time]

    def loss(self, eta: Array) -> float:
        """Return half the deviance."""
        eta = self.bounded(eta)
        log_denominators = np.log(self.denominators(self.weights * np.exp(eta)))
        log_likelihood = (self.weights * self.risk_sets.is_death) @ eta - self.step_weight @ log_denominators
        return self.saturated - float(log_likelihood)


class CoxDerivatives(NonDiagonalDerivatives):
    """The derivatives of a partial likelihood at `eta`.

    W is diag(curvature) - B. The curvature is each row's expected number of deaths, and B v is each row's expected
    number of deaths times the mean of v over the risk set, summed over the times at which the row is at risk.
    """

    most_leverage = MOST_COX_LEVERAGE

    def __init__(self, likelihood: PartialLikelihood, eta: Array) -> None:
        self._likelihood = likelihood
        self._eta = eta
        self._risk_sets = likelihood.risk_sets
        self._risk = likelihood.weights * np.exp(likelihood.bounded(eta))
        self._denominators = likelihood.denominators(self._risk)
        increments = likelihood.step_weight / self._denominators
        self._hazard = likelihood.sum_over_steps(increments)
        self._hazard_after_death = likelihood.sum_over_steps(increments * likelihood.step_fraction)
        self._observed = likelihood.weights * self._risk_sets.is_death
        expected = self._risk * self._exposure(self._hazard, self._hazard_after_death)
        super().__init__(self._observed - expected, np.maximum(expected, 0.0), self._risk_sets.strata)

    def weighted_by_time(self, factors: Array) -> CoxDerivatives:
        """Return the residual and W when each death's term is multiplied by its factor, which depends on its time."""
        likelihood = copy(self._likelihood)
        likelihood.step_weight = likelihood.step_weight * self._risk_sets.of_any_death(factors)[likelihood.step_time]
        weighted = CoxDerivatives(likelihood, self._eta)
        weighted.residual += (factors - 1) * self._observed
        return weighted

    def _exposure(self, by_time: Array, after_death: Array) -> Array:
        """Return each row's sum of `by_time` while at risk. A tied death misses `after_death` of its own time."""
        total = self._risk_sets.sum_while_at_risk(by_time)
        return total - self._risk_sets.at_own_death(after_death) if self._likelihood.has_ties else total

    @cached_property
    def _second_moments(self) -> list[Array]:
        """For each time, the sums over its steps of (D / d) f^k / (S - f E)^2, for k = 0, 1 and 2, as columns."""
        likelihood = self._likelihood
        terms = likelihood.step_weight / self._denominators**2
        return [likelihood.sum_over_steps(terms * likelihood.step_fraction**k)[:, None] for k in range(3)]

    def _risk_weighted_sums(self, vectors: Array) -> tuple[Array, Array]:
        """Return each time's sums of risk times these columns, over its risk set and over its deaths."""
        weighted = vectors * self._risk[:, None]
        return self._risk_sets.sum_over_risk_sets(weighted), self._risk_sets.sum_over_deaths(weighted)

    def _expected_means(self, at_risk: Array, dying: Array) -> Array:
        """Return B v, from the `_risk_weighted_sums` of v."""
        constant, linear, quadratic = self._second_moments
        exposure = self._exposure(constant * at_risk - linear * dying, linear * at_risk - quadratic * dying)
        return self._risk[:, None] * exposure

    def apply(self, vectors: Array) -> Array:
        if not vectors.size:
            return vectors
        return self.curvature[:, None] * vectors - self._expected_means(*self._risk_weighted_sums(vectors))

    def score_residuals(self, columns: Array) -> Array:
        at_risk, dying = self._risk_weighted_sums(columns)
        weighted_means = self._hazard[:, None] * at_risk - self._hazard_after_death[:, None] * dying
        means_at_death = self._risk_sets.at_own_death(weighted_means / self._likelihood.death_weights[:, None])
        observed_means = self._observed[:, None] * means_at_death
        return self.residual[:, None] * columns - observed_means + self._expected_means(at_risk, dying)

    def reweighted_residuals(self, multipliers: Array) -> Array:
        """Return the transpose of `score_residuals`, as a linear map, applied to the multipliers."""
        totals = self._risk_sets.sum_over_deaths(self._observed[:, None] * multipliers)
        mean_multipliers = totals / self._likelihood.death_weights[:, None]
        exposure = self._exposure(
            self._hazard[:, None] * mean_multipliers, self._hazard_after_death[:, None] * mean_multipliers
        )
        expected_means = self._expected_means(*self._risk_weighted_sums(multipliers))
        return self.residual[:, None] * multipliers - self._risk[:, None] * exposure + expected_means
