"""How the rows were sampled, and what depends on that: units, degrees of freedom, folds, resamples and splits."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from .._families.base import Family
from .._families.interfaces import has_independent_trials
from .._families.sample import SampleSize, are_whole_numbers
from .._messages.diagnostics import InputError
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .clusters import Clusters, Strata
from .cross_validation import draw_folds

FOLDS = 10
_LEAST_STRATUM = 10
"""A stratum with fewer observations than this, such as a matched set, is not divided by a split."""
_MOST_FOR_EXACT_SHARE = 10**9
"""NumPy draws without replacement from fewer units than this. With more, each is held out on its own."""


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """The design behind the data of `family`, which holds the weights and any strata.

    The independent units are the clusters. Without a label for those, they are any matched sets, or the rows of a
    survey, and otherwise the observations, of which a row may hold several.

    Attributes
    ----------
    cluster : ndarray or None
        The user's label for each row's cluster.
    fold : ndarray or None
        Each row's fold, if the repeats of a large table have already been dealt among the folds.
    table_row : ndarray or None
        The row of the user's table that each row came from, if its repeats have been written out.
    second_cluster : ndarray or None
        The label of each row's cluster in a second grouping, which crosses the first.
    stratum, share_of_units_kept : ndarray or None
        Each row's sampling stratum, and the share of the units drawn from it that still have any row.
    """

    family: Family
    cluster: Array | None = None
    fold: Array | None = None
    table_row: Array | None = None
    second_cluster: Array | None = None
    stratum: Array | None = None
    share_of_units_kept: Array | None = None

    @cached_property
    def clusters(self) -> Clusters | None:
        """The units over which influence is summed, or None if every observation is its own.

        Of two crossed groupings they are those of the one with fewer clusters.
        """
        if self.groupings:
            return self.groupings[0]
        if self.family.matched_sets is not None:
            return Clusters(self.family.matched_sets)
        is_survey = self.family.sampling_weights is not None or self.stratum is not None
        return Clusters(np.arange(len(self.family.y))) if is_survey else None

    @cached_property
    def groupings(self) -> list[Clusters]:
        """The user's groupings, of which there may be none, one or two. That with fewer clusters comes first."""
        given = [Clusters(labels) for labels in (self.cluster, self.second_cluster) if labels is not None]
        return sorted(given, key=lambda clusters: clusters.count)

    @cached_property
    def strata(self) -> Strata | None:
        """The sampling strata, if there are any."""
        if self.stratum is None or self.share_of_units_kept is None or self.clusters is None:
            return None
        return Strata(self.clusters, self.stratum, self.share_of_units_kept, self.clusters.present(self.family.counts))

    def without_strata(self) -> SamplingDesign:
        """Return the design as if its units had been drawn from one population, which overstates a variance."""
        return replace(self, stratum=None, share_of_units_kept=None)

    def require_single_observations(self, purpose: str) -> None:
        """Refuse a long form whose observations still have frequency weights, since each would count as one unit."""
        is_weighted = (self.size.frequencies.round(9) % 1 != 0) | (self.size.frequencies > 1.5)
        if self.family.rows_per_observation > 1 and self.cluster is None and is_weighted.any():
            raise InputError(
                f"{purpose} with {self.family.spelling()} needs a row for each observation, and these weights are not "
                "whole numbers, or count too many to be written out"
            )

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
        return self._count_of(self.cluster)

    @property
    def second_cluster_count(self) -> int | None:
        """The same number for the second grouping."""
        return self._count_of(self.second_cluster)

    def _count_of(self, labels: Array | None) -> int | None:
        return None if labels is None else len(np.unique(labels[self.family.counts > 0]))

    def residual_df(self, coefficient_count: int, is_robust: bool) -> float:
        """Return the degrees of freedom of a variance that comes from the residuals of this many coefficients."""
        if self.clusters is not None and is_robust:
            return self.unit_count - 1 if self.strata is None else self.strata.df
        return float(self.size.repeats.sum() - coefficient_count) if self.family.has_dispersion else np.inf

    def on_rows(self, rows: Array, family: Family) -> SamplingDesign:
        """Return the design of these rows, whose data are `family`."""
        labels = {item.name: getattr(self, item.name) for item in fields(self)[1:]}
        return SamplingDesign(family, **{name: values[rows] for name, values in labels.items() if values is not None})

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
        if self.strata is None:
            drawn = _multinomial(1.0 * self.clusters.present(counts), rng)
        else:
            drawn = self.strata.resample(rng)
        return replace(self.family, weights=counts * drawn[self.clusters.codes])

    def split(self, share: float, rng: np.random.Generator) -> tuple[Family, Family]:
        """Return the data to select on and this `share` held out. Both have every row, and their weights add up.

        Events and non-events, or the classes, are each divided in the same proportion, so that neither side lacks them.
        """
        self.require_single_observations("a split")
        held = self._held_out_weights(share, rng)
        return replace(self.family, weights=self.family.counts - held), replace(self.family, weights=held)

    def stratified_folds(self, count: int, rng: np.random.Generator) -> list[Array]:
        """Return the weights that each of `count` folds holds out. Each is a `split` of what the earlier ones left."""
        folds = []
        rest = self.family
        for folds_left in range(count, 1, -1):
            rest, held = replace(self, family=rest).split(1 / folds_left, rng)
            folds.append(held.counts)
        return [*folds, rest.counts]

    def _held_out_weights(self, share: float, rng: np.random.Generator) -> Array:
        family = self.family
        counts = family.counts
        outcomes = family.outcomes()
        if self.clusters is not None:
            present = self.clusters.present(counts).astype(int)
            has_events = self.clusters.present(outcomes[0] * counts) if outcomes else 0 * present
            if len(outcomes) > 2:
                has_events = _rarest_class([self.clusters.totals(outcome * counts) for outcome in outcomes])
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
        if len(outcomes) > 2:
            lacks_event = _rarest_class([outcome * counts for outcome in outcomes])
        return divide_or_zero(counts, units) * _draw_share(units.astype(np.int64), lacks_event, share, rng)


def _rarest_class(amounts: list[Array]) -> Array:
    """Return, for each unit, the rank of the rarest class that it has, from each class's `amounts` in every unit."""
    return (np.array(sorted(amounts, key=np.sum)) > 0).argmax(axis=0)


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
