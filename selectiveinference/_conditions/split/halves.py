"""Which observations are held out.

Events and non-events are each divided in the same proportion, so that neither side lacks them. The repeats of a row
are divided like any other observations, but a row stays whole if its weight is no whole number or its y is a mean.
Clusters stay whole, and so do strata that are too small to divide, such as matched sets.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._deferred import Array
from ..._families.base import Family, are_whole_numbers
from ..._fitting.clusters import Clusters
from ..._linalg import over

_LEAST_STRATUM = 10
_MOST_FOR_EXACT_SHARE = 10**9
"""NumPy draws without replacement from fewer units than this. With more, each is held out on its own."""


def _draw(units: Array, groups: Array, share: float, rng: np.random.Generator) -> Array:
    """How many of each entry's units are held out. Groups round together, so that the total is right too."""
    held, owed = np.zeros(len(units)), 0.0
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        if units[members].sum() >= _MOST_FOR_EXACT_SHARE:
            held[members] = rng.binomial(units[members], share)
            continue
        owed += share * units[members].sum()
        count = int(np.clip(np.floor(owed + 0.5), 0, units[members].sum()))
        held[members], owed = rng.multivariate_hypergeometric(units[members], count), owed - count
    return held


def halves(
    family: Family, share: float, rng: np.random.Generator, clusters: Clusters | None = None
) -> tuple[Family, Family]:
    """The data to select on and the data held out. Both have every row, and their weights add up to the real ones."""
    strata, counts = family.baseline_groups, family.counts
    if clusters is not None:
        present, outcomes = clusters.present(counts).astype(int), family.outcomes()
        has_events = clusters.present(outcomes[0] * counts) if outcomes else 0 * present
        held = counts * _draw(present, has_events, share, rng)[clusters.codes]
    elif strata is not None and np.median(np.bincount(strata, family.frequencies)[strata]) < _LEAST_STRATUM:
        present = (np.bincount(strata, counts) > 0).astype(int)
        held = counts * _draw(present, 0 * present, share, rng)[strata]
    elif family.counts_trials and np.isin(family.y, (0, 1)).all() and are_whole_numbers(counts):
        # Both outcomes are drawn over every row. Any other layout would change the split that a seed gives.
        by_outcome = np.round([counts * family.y, counts * (1 - family.y)]).astype(np.int64)
        outcome = np.repeat([0, 1], len(counts))
        held = _draw(by_outcome.ravel(), outcome, share, rng).reshape(2, -1).sum(axis=0)
    else:
        units = np.round(family.repeats) if are_whole_numbers(family.repeats) else np.sign(counts)
        outcomes = family.outcomes()
        lacks_event = outcomes[0] == 0 if outcomes else 0 * counts
        held = over(counts, units) * _draw(units.astype(np.int64), lacks_event, share, rng)
    return replace(family, weights=counts - held), replace(family, weights=held)
