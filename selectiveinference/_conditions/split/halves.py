"""Which observations are held out.

Events and non-events are each divided in the same proportion, so that neither side lacks them. A row stays whole,
since its weight may stand for a mean, except that the trials of a binomial row are divided like any others.
Clusters stay whole, and so do strata that are too small to divide, such as matched sets.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._deferred import Array
from ..._families.base import Family
from ..._fitting.clusters import Clusters

_LEAST_STRATUM = 10


def _draw(units: Array, groups: Array, share: float, rng: np.random.Generator) -> Array:
    """How many of each entry's units are held out. Groups round together, so that the total is right too."""
    held, owed = np.zeros(len(units)), 0.0
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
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
    elif strata is not None and np.median(np.bincount(strata)[strata]) < _LEAST_STRATUM:
        present = (np.bincount(strata, counts) > 0).astype(int)
        held = counts * _draw(present, 0 * present, share, rng)[strata]
    elif family.counts_trials and np.allclose([counts, counts * family.y], np.round([counts, counts * family.y])):
        by_outcome = np.round([counts * family.y, counts * (1 - family.y)]).astype(int)
        held = _draw(by_outcome.ravel(), np.repeat([0, 1], len(counts)), share, rng).reshape(2, -1)
        return _with_outcomes(family, *(by_outcome - held)), _with_outcomes(family, *held)
    else:
        outcomes = family.outcomes()
        held = counts * _draw((counts > 0).astype(int), outcomes[0] == 0 if outcomes else 0 * counts, share, rng)
    return replace(family, weights=counts - held), replace(family, weights=held)


def _with_outcomes(family: Family, successes: Array, failures: Array) -> Family:
    return replace(family, y=successes / np.maximum(successes + failures, 1), weights=successes + failures)
