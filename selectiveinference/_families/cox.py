"""Cox's proportional hazards model (Taylor and Tibshirani, sections 2.2 and 5.1).

Without ties the log partial likelihood is

    l(eta) = sum over deaths i of w_i (eta_i - log(sum of w_j exp(eta_j) over the rows j at risk at time y_i))

A row is at risk up to its own time, and if it has a start time only after that (Andersen and Gill, 1982). Each stratum
has risk sets of its own. Tied deaths follow Efron's rule or Breslow's.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs import arrays, frames, scalars
from .._inputs.events import FOR_SEVERAL_CAUSES
from .._inputs.options import TIES
from .._kernels.layout import STRATUM_ENDS, TIME_CONTINUES, TIME_ENDS, Loss
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .base import Derivatives, Family, baseline_codes
from .compiled import Compiled, make_loss, validation_by_difference
from .concordance import RANKING_MEASURES, ranking_validation
from .interfaces import HasEventLevel, HasSmallSampleBias, HasSurvivalTimes
from .partial_likelihood import MOST_LOG_RISK, CoxDerivatives, PartialLikelihood, saturated_log_likelihood
from .risk_sets import RiskSets
from .simulation import Simulated, refuse_weights
from .validation import PathEnd, Validated, Validation

_TIME_TOLERANCE = float(np.sqrt(np.finfo(float).eps))


def _with_rounding_tied(stop: Array, start: Array | None) -> tuple[Array, Array | None]:
    """Return the times, with any that differ only by rounding set to the earliest of them.

    The tolerance is that of R's `coxph`, 1.5e-8. Here it is a share of the time itself, so that the units of time
    make no difference, and the shortest of very skewed times stay apart.
    """
    times, places = np.unique(stop if start is None else np.append(stop, start), return_inverse=True)
    begins_a_time = np.append(True, np.diff(times) > _TIME_TOLERANCE * np.abs(times[1:]))
    tied = times[begins_a_time][np.cumsum(begins_a_time) - 1][places]
    if start is None:
        return tied, None
    tied_stop, tied_start = np.split(tied, 2)
    stays_open = tied_start < tied_stop  # a row must still be at risk for some time
    return np.where(stays_open, tied_stop, stop), np.where(stays_open, tied_start, start)


def censored_at_random(rng: np.random.Generator, time: Array, typical: float, censoring: float) -> dict[str, Array]:
    """Return simulated times with their status. An exponential one with a `typical` mean is censored by this chance."""
    follow_up = rng.exponential(typical, len(time)) * (1 - censoring) / max(censoring, 1e-300)
    return {"y": np.minimum(time, follow_up), "status": (time <= follow_up).astype(float)}


@dataclass(eq=False, kw_only=True)
class Cox(Family, Compiled, Simulated, Validated, HasEventLevel, HasSmallSampleBias, HasSurvivalTimes):
    """Survival times. y is the time of death where `status` is 1, and of censoring where it is 0."""

    status: Array
    strata: Array | None = None
    ties: str = "efron"
    weights_tie: bool = True
    """Whether, under Efron's rule, the repeats of a death with a whole-number weight tie with each other."""
    start: Array | None = None
    scores_by_row: bool = False
    """Whether a fold is scored as glmnet 5.0 scores it: for each row, and by Breslow's rule whatever `ties` is."""

    name = "cox"
    method = "Cox proportional hazards regression {cox1972}"
    has_intercept = False
    ratio = "hazard ratio"
    bias_remark = ", shrunk by an empirical factor for its bias in small samples"
    own_arguments: ClassVar[tuple[str, ...]] = ("status", "strata", "ties", "start")
    measures: ClassVar[tuple[str, ...]] = ("deviance", "C")
    path_end = PathEnd(most_explained=0.99, least_relative_gain=1e-3, window=4)

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        status = own.get("status")
        strata = own.get("strata")
        start = own.get("start")
        start = None if start is None else arrays.vector(start, "start", n)
        if arrays.shape_of(y, "y")[1:] == (3,):
            y = arrays.as_floats(y, "y")
            if start is not None and not np.array_equal(start, y[:, 0]):
                raise InputError("y has three columns, (start, stop, event), so start must not be given as well")
            start = arrays.vector(y[:, 0], "start", n)
            y = y[:, 1:]
        if arrays.two_columns(y):
            if status is not None:
                raise InputError("y has a column for the status, so status must not be given as well")
            y, status = arrays.as_floats(y, "y").T
        elif status is None:
            raise InputError("status is required for family='cox': 1 for an event and 0 for a censored time")
        y = arrays.vector(y, "y", n)
        status = arrays.vector(status, "status", n)
        if start is None:
            arrays.require(y >= 0, y, "y", "a time of zero or more")
        else:
            arrays.require(start < y, start, "start", "before the stop time of its row")
        y, start = _with_rounding_tied(y, start)
        advice = ". Surv reads R's codes 1 and 2, and infer reads any with event="
        advice = f"; say which is the event with event={FOR_SEVERAL_CAUSES}" if len(np.unique(status)) > 2 else advice
        arrays.require((status == 0) | (status == 1), status, "status", "1 (event) or 0 (censored)", advice)
        if not (status if weights is None else status * weights).any():
            raise InputError("status has no events: every time is censored")
        ties = scalars.choice(own.get("ties", "efron"), "ties", TIES)
        if strata is not None:
            strata = arrays.vector(frames.label_codes(strata, "strata", n), "strata").astype(int)
        return cls(y, weights, offset, status=status, strata=strata, ties=ties, start=start)

    @classmethod
    def event_argument(cls, given: Collection[str]) -> str:
        return "status"

    def settings(self) -> dict[str, Any]:
        return {"strata": self.strata, "ties": self.ties} | ({} if self.start is None else {"start": self.start})

    def _tied_deaths(self, weights: Array) -> Array:
        """Return how many deaths each row holds for Efron's rule to part. Under Breslow's rule none are parted."""
        are_repeats = self.weights_tie and (weights == np.round(weights)).all()
        return self.status * (weights if are_repeats else weights > 0) * (self.ties == "efron")

    @cached_property
    def _likelihood(self) -> PartialLikelihood:
        risk_sets = RiskSets(self.start, self.y, self.status * self.counts > 0, baseline_codes(self))
        return PartialLikelihood(risk_sets, self.counts, self._tied_deaths(self.counts))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_likelihood"}

    def loss(self, eta: Array) -> float:
        return self._likelihood.loss(self._with_offset(eta))

    def at(self, eta: Array) -> Derivatives:
        return CoxDerivatives(self._likelihood, self._with_offset(eta))

    @cached_property
    def _latest_first(self) -> tuple[Array, Array]:
        """The rows by stratum and decreasing time, and the boundary that follows each."""
        strata = baseline_codes(self)
        order = np.lexsort((-self.y, strata))
        boundary = np.where(np.diff(self.y[order]) != 0, TIME_ENDS, TIME_CONTINUES)
        boundary[np.diff(strata[order]) != 0] = STRATUM_ENDS
        return order, np.append(boundary, STRATUM_ENDS).astype(np.int8)

    @cached_property
    def _last_at_risk(self) -> Array:
        """For each row in `row_order`, the place of the earliest time in its stratum that is after its start."""
        assert self.start is not None
        order = self.row_order
        n = len(self.y)
        ranks = np.unique(-np.append(self.y[order], self.start[order]), return_inverse=True)[1].reshape(2, n)
        stops, starts = ranks + 2 * n * baseline_codes(self)[order]
        return np.searchsorted(stops, starts).astype(np.int64) - 1

    @property
    def row_order(self) -> Array:
        return self._latest_first[0]

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.losses import partial_likelihood

        loss = make_loss(self, partial_likelihood, self.status, weights, 0.0)
        loss.boundary = self._latest_first[1]
        loss.deaths = self._tied_deaths(weights)[self.row_order]
        loss.has_risk_sets = self.start is None
        if self.start is not None:
            loss.has_starts = True
            loss.last_at_risk = self._last_at_risk
            loss.spare = np.empty(len(self.y))
        starts = np.flatnonzero(np.append(True, loss.boundary[:-1] != TIME_CONTINUES))
        death_weights = np.add.reduceat(loss.y * loss.weights, starts)
        loss.constant = saturated_log_likelihood(death_weights, np.add.reduceat(loss.deaths, starts))
        return loss

    @staticmethod
    def mean(eta: Array) -> Array:
        """Return the relative hazard."""
        return np.exp(eta)

    def null_variance(self, intercept: float) -> Array:
        """Return the share of rows with an event, within each stratum."""
        strata = baseline_codes(self)
        events = np.bincount(strata, self.counts * self.status)
        rows = np.bincount(strata, self.counts)
        return self.counts * (events / np.maximum(rows, 1e-300))[strata]

    def bias_factor(self, column_count: int) -> float:
        """Return sqrt((n + k) / (n - k)), which was found by simulation.

        Without it, 20 columns on 100 rows reject 10% of nulls at 5%.
        """
        return float(np.sqrt((self.total + column_count) / max(self.total - column_count, 1.0)))

    def with_other_tie_rule(self) -> Self | None:
        return replace(self, ties="breslow") if self.ties == "efron" else None

    def with_untied_weights(self) -> Self:
        return replace(self, weights_tie=False)

    @property
    def weights_count_ties(self) -> bool:
        return self.weights_tie or self.ties != "efron"

    def as_in_glmnet_5(self) -> Self:
        return replace(self, weights_tie=False, scores_by_row=True)

    @property
    def has_ties(self) -> bool:
        """Whether a death shares its time with another row."""
        return bool(np.isin(self.y, self.y[self.status == 1]).sum() > len(np.unique(self.y[self.status == 1])))

    @property
    def baseline_groups(self) -> Array | None:
        return self.strata

    def outcomes(self) -> list[Array]:
        return [self.status]

    def baseline_hazards(self, eta: Array) -> list[dict[str, Any]]:
        likelihood = self._likelihood
        log_risks = np.clip(self._with_offset(eta), -MOST_LOG_RISK, MOST_LOG_RISK)
        denominators = likelihood.denominators(self.counts * np.exp(log_risks))
        increments = likelihood.sum_over_steps(likelihood.step_weight / denominators)
        strata = baseline_codes(self)
        times = likelihood.risk_sets.of_any_death(self.y)
        follow_up = np.full(strata.max() + 1, -np.inf)
        np.maximum.at(follow_up, strata, np.where(self.counts > 0, self.y, -np.inf))
        ends = np.searchsorted(likelihood.risk_sets.of_any_death(strata), np.arange(1, len(follow_up)))
        return [
            {"times": own_times[::-1].copy(), "hazard": np.cumsum(own_increments[::-1]), "follow_up": float(longest)}
            for own_times, own_increments, longest in zip(
                np.split(times, ends), np.split(increments, ends), follow_up, strict=True
            )
        ]

    def response_columns(self) -> Array:
        return np.column_stack([column for column in (self.start, self.y, self.status) if column is not None])

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        """Return what the held-out rows add to the deviance of the others, per held-out event, as in glmnet 4.1."""
        if measure in RANKING_MEASURES:
            if self.start is not None:
                raise InputError(f"type_measure={measure!r} does not take start times; use 'deviance'")
            part = self.rows(np.flatnonzero(held))
            ranked = ranking_validation(part.y, part.status, part.counts)
            return ranked._replace(errors=lambda eta: ranked.errors(part._with_offset(eta)))
        scored = replace(self, ties="breslow") if self.scores_by_row else self
        size = (self.counts * (self.scores_by_row or self.status))[held].sum()
        return validation_by_difference(scored, held, grouped, size)

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return exponential times. `censoring` is the chance that a time at the average risk is censored."""
        refuse_weights(cls, weights)
        return censored_at_random(rng, rng.exponential(np.exp(-eta)), np.exp(-eta.mean()), censoring)

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        return {"y": np.ones(n), "status": np.ones(n)}
