"""Harrell's concordance index, of which the area under the ROC curve is the case with two times.

A pair of rows is comparable if one has an event while the other is still at risk. With weights w_i w_j,

    C = (pairs in which the event has the higher risk + pairs with equal risks / 2) / comparable pairs
"""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array
from .validation import Validation

RANKING_MEASURES = ("auc", "C")
"""The measures for which larger is better. Their `Validation` gives minus the measure."""


def ranking_validation(time: Array, status: Array, weights: Array, rows: Array | slice = slice(None)) -> Validation:
    """Return the scoring of held-out rows by concordance.

    `rows` picks the held-out row behind each time. A fold with no comparable pair has no weight.
    """
    order = np.lexsort((status, -time))
    events = np.flatnonzero(status[order])
    outlasting = events[np.searchsorted(-time[order][events], -time[order][events])]  # how many rows outlast each
    weights = weights[order]
    pairs = weights[events] @ np.append(0.0, np.cumsum(weights))[outlasting]

    def errors(eta: Array) -> Array:
        below = _weight_below(eta[:, rows][:, order], weights, events, outlasting)
        return -(below @ weights[events])[:, None] / (pairs or 1.0)

    return Validation(errors, np.array([weights.sum() * (pairs > 0)]))


def _weight_below(risks: Array, weights: Array, events: Array, ends: Array) -> Array:
    """Return, for each fit and event, the weight of the first `ends` rows with a lower risk. Equal risks count half.

    Those rows are a few blocks whose sizes are powers of two, and each block is sorted once. That takes n log(n)^2.
    """
    fits, n = risks.shape
    ranks = np.array([np.searchsorted(np.sort(row), row) for row in risks])
    first_block = n * np.arange(fits)[:, None]
    total = np.zeros((fits, len(events)))
    for bit in range(n.bit_length()):
        uses = np.flatnonzero(ends >> bit & 1)
        if uses.size:
            keys = (n * (first_block + (np.arange(n) >> bit)) + ranks).ravel()
            order = np.argsort(keys)
            block = n * (first_block + (ends[uses] >> bit) - 1)
            keys = keys[order]
            running = np.append(0.0, np.cumsum(weights[order % n]))
            own = ranks[:, events[uses]]
            start, lower, not_higher = (running[np.searchsorted(keys, block + at)] for at in (0, own, own + 1))
            total[:, uses] += (lower + not_higher) / 2 - start
    return total


def concordance_within(groups: Array, time: Array, status: Array, weights: Array, risk: Array) -> float:
    """Return C over the pairs whose rows are in one group, or NaN if there are none.

    Both the times and the risks of each group are placed above those of the last, so that no other pair is concordant.
    Counting the concordant pairs for the risks and for their opposites then counts each comparable pair once.
    """
    group_offset = len(time) * np.unique(groups, return_inverse=True)[1]
    time_ranks, risk_ranks = (np.unique(values, return_inverse=True)[1] for values in (time, risk))
    ranked = ranking_validation(time_ranks + group_offset, status, weights)
    reversed_ranks = len(time) - 1 - risk_ranks
    both_orders = group_offset + np.array([risk_ranks, reversed_ranks])
    concordant, discordant = -ranked.errors(both_orders)[:, 0]
    return float(concordant / (concordant + discordant)) if concordant + discordant > 1e-12 else np.nan
