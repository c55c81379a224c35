"""The share of alpha at which each term is tested against a model of controls: a weighted Bonferroni test.

If the controls are the true model, each other term's test is independent of their estimates. So the shares may depend
on those estimates, and the chance of any rejection is still at most alpha, so long as the shares add up to one
(Genovese, Roeder and Wasserman, 2006).

Most of alpha is spread evenly. The rest is divided among the controls, and each passes its part to its own neighbours,
for which it may be standing in. It passes more to the closer ones, and only in the direction that its own sign
predicts. A control with no neighbours returns its part, so on independent columns this is Bonferroni's test.
"""

from __future__ import annotations

import numpy as np

from .._numerics import thresholds
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .candidates import LEAST_CORRELATION, Candidates
from .score_tests import NullFit

_NO_CLOSENESS = 0.9 * LEAST_CORRELATION
"""A neighbour's part is in proportion to the square of its correlation's excess over this value."""


def shares_of_alpha(candidates: Candidates, fit: NullFit, terms: Array, signs: Array) -> Array:
    """Return the factor on alpha for the two-sided test of each of these terms, whose scores have these `signs`."""
    controls = candidates.terms_among(fit.columns)
    open_count = candidates.count - len(controls)
    if not controls.size:
        return np.full(len(terms), 1 / open_count)

    # Each entry of these arrays is one neighbour of one control.
    found = candidates.neighbours(controls)
    giver = np.repeat(np.arange(len(controls)), [len(neighbours.terms) for neighbours in found])
    receiver = np.concatenate([neighbours.terms for neighbours in found])
    correlation = np.concatenate([neighbours.correlations for neighbours in found])
    is_control = np.zeros(candidates.count, dtype=bool)
    is_control[controls] = True
    closeness = (np.abs(correlation) - _NO_CLOSENESS) ** 2 * ~is_control[receiver]
    totals = np.bincount(giver, closeness, len(controls))
    part = thresholds.SHARE_OF_ALPHA_FOR_NEIGHBOURS / len(controls)
    passed = part * divide_or_zero(closeness, totals[giver])
    even_share = (1 - part * np.count_nonzero(totals)) / open_count

    # A one-sided test is a two-sided one at twice the level on one side, and at none on the other.
    predicted = np.sign(correlation) * fit.signs_of(controls)[giver]
    is_received = receiver == terms[:, None]
    return even_share + is_received @ passed + signs * (is_received @ (passed * predicted))
