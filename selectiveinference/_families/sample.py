"""How many observations and events a response holds. Weights may count repeats, trials, exposure, or nothing at all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .base import Family
from .interfaces import HasSurvivalTimes, HasTrials, HoldsMeans


def are_whole_numbers(values: Array) -> bool:
    """Return whether they are so to within rounding, since a count may have been rebuilt from a share and a total."""
    return bool(np.allclose(values, np.round(values), rtol=1e-12, atol=1e-9))


@dataclass(frozen=True)
class SampleSize:
    """The counts of the sample behind a family's data. Sampling weights, which describe a population, play no part."""

    family: Family

    @property
    def frequencies(self) -> Array:
        """Each row's weight without any sampling weight."""
        family = self.family
        return (
            family.counts if family.sampling_weights is None else divide_or_zero(family.counts, family.sampling_weights)
        )

    @property
    def repeats(self) -> Array:
        """The number of separate observations of y in each row: its frequency, or one if y is a mean over that."""
        return self.family.repeats(self.frequencies) if isinstance(self.family, HoldsMeans) else self.frequencies

    @property
    def observations(self) -> float:
        """The number of observations. If the weights are not whole numbers, each row counts once."""
        repeats = self.repeats
        rows = repeats.sum() if are_whole_numbers(repeats) else np.count_nonzero(self.family.counts)
        return float(rows / self.family.rows_per_observation)

    @property
    def outcome_counts(self) -> list[float]:
        """The observed amount of each of the family's `outcomes`."""
        return [float(np.round(outcome @ self.frequencies, 8)) for outcome in self.family.outcomes()]

    @property
    def events(self) -> float:
        """The count on which the normal approximation rests, and infinity if there is no approximation."""
        return min(self.outcome_counts, default=np.inf)


def weights_are_repeats(family: Family) -> bool:
    """Return whether the family has weights, and repeating each row by its weight would give the same analysis."""
    if isinstance(family, HasSurvivalTimes) and not family.weights_count_ties:
        return False
    return family.weights is not None and family.sampling_weights is None


def with_sampling_weights(family: Family, sampling_weights: Array) -> Family:
    """Return the same data, marked so that this factor in their weights counts no repeats."""
    untied = family.with_untied_weights() if isinstance(family, HasSurvivalTimes) else family
    return replace(untied, sampling_weights=sampling_weights)


def single_outcomes(family: Family) -> tuple[Array | None, Family]:
    """Return the data with each row a repeat of one outcome, and the rows of x that they need if those differ."""
    if isinstance(family, HasTrials) and family.has_independent_trials:
        return family.single_outcomes()
    return None, family


def response_with_noise(family: Family, noise: Array) -> Array:
    """Return the response as a user's own selector takes it. Only a `quadratic` family can be given the noise."""
    if isinstance(family, HasSurvivalTimes):
        return family.response_columns()
    if not family.quadratic:
        return family.y
    return family.y - (0.0 if family.offset is None else family.offset) + divide_or_zero(noise, family.counts)
