"""The selection event of a path, applied to contrasts in the span of the entered columns.

Step k adds a polyhedron in y (Tibshirani, Taylor, Lockhart and Tibshirani). With c_j the criterion of column j, as
in `entry_path`, and a the column that entered,

    forward stepwise:    c_a >= c_j  and  c_a >= -c_j
    least angle:         c_a >= c_j  and  s_j r_j'y >= 0
"""

from __future__ import annotations

import numpy as np

from .._numerics.linalg import drop_rounding
from .._pivots.sets import linear_limits
from .._runtime.deferred import Array
from .entry_path import EntryPath, Step


def _rows(step: Step, inner: Array, size: Array, least_angle: bool) -> tuple[Array, Array]:
    """Return a step's inequalities at each column of `inner` (r_j'v by j), and the size of their terms."""
    rivals = np.flatnonzero(np.isfinite(step.divisor))
    divisor = step.divisor[rivals, None]
    a = step.entering
    criterion = inner[rivals] / divisor
    winner = inner[a] / step.divisor[a]
    terms = (size[rivals, None] / np.abs(divisor)) + size[a] / abs(step.divisor[a])
    if least_angle:  # each competitor's sign is part of the event
        other = np.where(step.inner[rivals, None] >= 0, 1, -1) * inner[rivals]
        other_terms = size[rivals, None]
    else:
        other = winner + criterion
        other_terms = terms
    return np.vstack([winner - criterion, other]), np.vstack([terms, other_terms])


def path_limits(path: EntryPath, unit: Array, horizon: Array) -> tuple[Array, Array]:
    """Return how far y can move along each contrast `basis.T @ unit[:, j]`, keeping its first `horizon[j]` steps.

    `horizon` must not decrease. Memory is O(p) per contrast.
    """
    lower = np.full(len(horizon), -np.inf)
    upper = np.full(len(horizon), np.inf)
    inner = np.zeros((len(path.lengths), len(horizon)))
    for k in reversed(range(len(unit))):
        first = int(np.searchsorted(horizon, k, side="right"))
        inner[:, first:] += np.outer(path.loadings[k], unit[k, first:])
        step = path.steps[k]
        signed = path.least_angle and k > 0
        slack = _rows(step, step.inner[:, None], path.lengths, signed)[0][:, 0]
        low, high = linear_limits(slack, drop_rounding(*_rows(step, inner[:, first:], path.lengths, signed)))
        lower[first:] = np.maximum(lower[first:], low)
        upper[first:] = np.minimum(upper[first:], high)
    return lower, upper
