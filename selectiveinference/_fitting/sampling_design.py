"""How the rows were sampled, and what depends on that: units, degrees of freedom, folds, resamples and splits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._families.base import Family
from .._families.interfaces import has_independent_trials
from .._families.sample import SampleSize, are_whole_numbers
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .clusters import Clusters
from .cross_validation import draw_folds

FOLDS = 10
_LEAST_STRATUM = 10
"""A stratum with fewer observations than this, such as a matched set, is not divided by a split."""
_MOST_FOR_EXACT_SHARE = 10**9
"""NumPy draws without replacement from fewer units than this. With more, each is held out on its own."""


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """The design behind the data of `family`, which holds the weights and any strata.

    The independent units are the clusters. Without a label for those, they are the rows if there are sampling weights,
    and otherwise the observations, of which a row may hold several.

    Attributes
    ----------
    cluster : ndarray or None
        The user's label for each row's cluster.
    fold : ndarray or None
        Each row's fold, if the repeats of a large table have already been dealt among the folds.
    table_row : ndarray or None
        The row of the user's table that each row came from, if its repeats have been written out.
    """

    family: Family
    cluster: Array | None = None
    fold: Array | None = None
    table_row: Array | None = None

    @cached_property
    def clusters(self) -> Clusters | None:
        """The units over which influence is summed, or None if every observation is its own."""
        if self.cluster is not None:
            return Clusters(self.cluster)
        return None if self.family.sampling_weights is None else Clusters(np.arange(len(self.family.y)))

    @property
    def size(self) -> SampleSize:
        """The numbers of observations and of events."""
        return SampleSize(self.family)

    @property
    def unit_count(self) -> float:
        """The number of independent units that have any weight."""
        if self.clusters is None:
            return self.size.observations
        return float(np.count_nonzero(self.clusters.present(self.family.counts)))

    @property
    def cluster_count(self) -> int | None:
        """The number of the user's clusters that have any weight, if any were given."""
        return None if self.cluster is None else int(self.unit_count)

    def residual_df(self, coefficient_count: int, is_robust: bool) -> float:
        """Return the degrees of freedom of a variance that comes from the residuals of this many coefficients."""
        if self.clusters is not None and is_robust:
            return self.unit_count - 1
        return float(self.size.repeats.sum() - coefficient_count) if self.family.has_dispersion else np.inf

    def on_rows(self, rows: Array, family: Family) -> SamplingDesign:
        """Return the design of these rows, whose data are `family`."""
        labels = [None if values is None else values[rows] for values in (self.cluster, self.fold, self.table_row)]
        return SamplingDesign(family, *labels)

    def folds(self, seed: int) -> Array:
        """Return each row's fold, numbered from 1. A cluster stays whole."""
        if self.fold is not None:
            return self.fold
        if self.clusters is None:
            row_count = len(self.family.y)
            return draw_folds(row_count, min(FOLDS, row_count), seed)
        is_present = self.clusters.present(self.family.counts)
        count = int(is_present.sum())
        folds = np.ones(self.clusters.count, dtype=int)
        folds[is_present] = draw_folds(count, min(FOLDS, count), seed)
        return folds[self.clusters.codes]

    def resample(self, rng: np.random.Generator) -> Family:
        """Return a bootstrap resample of the units, as new weights on the same rows."""
        counts = self.family.counts
        if self.clusters is None:
            repeats = self.size.repeats
            return replace(self.family, weights=divide_or_zero(counts, repeats) * _multinomial(repeats, rng))
        drawn = _multinomial(1.0 * self.clusters.present(counts), rng)
        return replace(self.family, weights=counts * drawn[self.clusters.codes])

    def split(self, share: float, rng: np.random.Generator) -> tuple[Family, Family]:
        """Return the data to select on and this `share` held out. Both have every row, and their weights add up.

        Events and non-events are each divided in the same proportion, so that neither side lacks them.
        """
        held = self._held_out_weights(share, rng)
        return replace(self.family, weights=self.family.counts - held), replace(self.family, weights=held)

    def _held_out_weights(self, share: float, rng: np.random.Generator) -> Array:
        family = self.family
        counts = family.counts
        outcomes = family.outcomes()
        if self.clusters is not None:
            present = self.clusters.present(counts).astype(int)
            has_events = self.clusters.present(outcomes[0] * counts) if outcomes else 0 * present
            return counts * _draw_share(present, has_events, share, rng)[self.clusters.codes]

        strata = family.baseline_groups
        if strata is not None and np.median(np.bincount(strata, self.size.frequencies)[strata]) < _LEAST_STRATUM:
            present = (np.bincount(strata, counts) > 0).astype(int)
            return counts * _draw_share(present, 0 * present, share, rng)[strata]

        if has_independent_trials(family) and np.isin(family.y, (0, 1)).all() and are_whole_numbers(counts):
            # Both outcomes are drawn over every row. Any other layout would change the split that a seed gives.
            by_outcome = np.round([counts * family.y, counts * (1 - family.y)]).astype(np.int64)
            outcome = np.repeat([0, 1], len(counts))
            return _draw_share(by_outcome.ravel(), outcome, share, rng).reshape(2, -1).sum(axis=0)

        # Repeats are divided like any other observations. A row stays whole if its weight counts none.
        repeats = self.size.repeats
        units = np.round(repeats) if are_whole_numbers(repeats) else np.sign(counts)
        lacks_event = outcomes[0] == 0 if outcomes else 0 * counts
        return divide_or_zero(counts, units) * _draw_share(units.astype(np.int64), lacks_event, share, rng)


def _multinomial(units: Array, rng: np.random.Generator) -> Array:
    """Return how often each entry is drawn, in as many draws with replacement as there are units."""
    return rng.multinomial(round(units.sum()), units / units.sum())


def _draw_share(units: Array, groups: Array, share: float, rng: np.random.Generator) -> Array:
    """Return how many of each entry's units are held out. Groups round together, so that the total is right too."""
    held = np.zeros(len(units))
    owed = 0.0
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        total = units[members].sum()
        if total >= _MOST_FOR_EXACT_SHARE:
            held[members] = rng.binomial(units[members], share)
            continue
        owed += share * total
        count = int(np.clip(np.floor(owed + 0.5), 0, total))
        held[members] = rng.multivariate_hypergeometric(units[members], count)
        owed -= count
    return held
