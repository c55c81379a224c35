"""Fine and Gray's (1999) model for the cumulative incidence of one event among competing ones.

    P(the event of interest by time t) = 1 - exp(-L(t) exp(eta))

Its likelihood is Cox's under Breslow's rule, as in R's crr, with risk sets that keep the rows that had a competing
event (`subdistribution.py`). Censoring must not depend on x.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs import arrays, levels
from .._kernels.layout import Loss
from .._messages.diagnostics import InputError
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .base import Derivatives, baseline_codes
from .cox import Cox, censored_at_random
from .interfaces import HasCompetingEvents, HasLevels
from .partial_likelihood import PartialLikelihood
from .sample import SampleSize
from .simulation import refuse_weights
from .subdistribution import Censoring, SubdistributionDerivatives, SubdistributionRiskSets

_SIMULATED_INCIDENCE = 0.5
"""In a simulation, the chance that a row with eta = 0 will ever have the event of interest."""


@dataclass(eq=False, kw_only=True)
class FineGray(Cox, HasLevels, HasCompetingEvents):
    """Times to the first of several events. `status` marks the event of interest, and `competing` any other."""

    competing: Array

    name = "finegray"
    title = "Fine-Gray"
    about = "the cumulative incidence of `event` among competing risks"
    method = "Fine-Gray competing risks regression {fine1999}"
    ratio = "subdistribution hazard ratio"
    own_arguments: ClassVar[tuple[str, ...]] = ("status", "strata", "ties")
    measures: ClassVar[tuple[str, ...]] = ("deviance",)
    default_covariance = "sandwich"
    level_argument = "status"
    read_levels = staticmethod(levels.causes)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        """Return the family for a status of 0 if censored, 1 for the event of interest, and any other for the rest."""
        if own.get("ties", "breslow") != "breslow":
            raise InputError(f"{cls.spelling()} has only Breslow's rule for ties, as in R's crr; leave out ties")
        if arrays.shape_of(y, "y")[1:] == (3,):
            raise InputError(f"y has start times, which {cls.spelling()} does not take")
        if arrays.two_columns(y) and "status" not in own:
            y, own["status"] = arrays.as_floats(y, "y").T
        if "status" not in own:
            raise InputError(f"status is required for {cls.spelling()}: each row's cause, or 0 for a censored time")
        causes = arrays.vector(own["status"], "status", n)
        is_event = causes == levels.OF_INTEREST
        cox = Cox.checked(n, y, weights, offset, status=1.0 * is_event, strata=own.get("strata"))
        competing = 1.0 * ((causes != 0) & ~is_event)
        return cls(cox.y, weights, offset, status=cox.status, strata=cox.strata, ties="breslow", competing=competing)

    def _censoring(self, weights: Array) -> Censoring:
        return Censoring(self.y, self.status + self.competing == 0, weights)

    @cached_property
    def _likelihood(self) -> PartialLikelihood:
        is_event = self.status * self.counts > 0
        censoring = self._censoring(self.counts)
        risk_sets = SubdistributionRiskSets(self.y, is_event, self.competing, baseline_codes(self), censoring)
        return PartialLikelihood(risk_sets, self.counts, self._tied_deaths(self.counts))

    def at(self, eta: Array) -> Derivatives:
        return SubdistributionDerivatives(self._likelihood, self._with_offset(eta))

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import subdistribution_likelihood

        loss = super().compiled(weights)
        loss.derivatives = subdistribution_likelihood
        loss.has_risk_sets = False
        loss.uncensored = self._censoring(weights).uncensored[self.row_order]
        loss.kept = divide_or_zero(self.competing[self.row_order], loss.uncensored)
        loss.spare = np.empty(len(self.y))
        return loss

    def response_columns(self) -> Array:
        return np.column_stack([self.y, levels.OF_INTEREST * self.status + levels.COMPETING * self.competing])

    @property
    def competing_count(self) -> float:
        return float(np.round(self.competing @ SampleSize(self).frequencies, 8))

    def summaries(self, intercept: float) -> list[Array]:
        return [*super().summaries(intercept), self.competing]

    @classmethod
    def true_predictors(cls, effects: Array, baseline: Array) -> Array:
        """Return eta about the `baseline`, since its level decides how many rows have the event of interest."""
        return super().true_predictors(effects - effects.mean(), baseline)

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return times as in Fine and Gray's simulation, whose incidence is 1 - (1 - p (1 - exp(-t)))^exp(eta)."""
        refuse_weights(cls, weights)
        share_of_incidence = -np.expm1(-rng.exponential(np.exp(-eta))) / _SIMULATED_INCIDENCE
        is_of_interest = share_of_incidence < 1
        time_of_interest = -np.log1p(-share_of_incidence * is_of_interest)
        time = np.where(is_of_interest, time_of_interest, rng.exponential(np.ones(len(eta))))
        seen = censored_at_random(rng, time, 1.0, censoring)
        return seen | {"status": seen["status"] * np.where(is_of_interest, levels.OF_INTEREST, levels.COMPETING)}
