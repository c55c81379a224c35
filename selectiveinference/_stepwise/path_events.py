"""The selection event of a path, applied to contrasts in the span of the entered columns."""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .._linalg import drop_rounding
from .._pivots.sets import linear_limits
from .walk import Step, Walk


def _rows(step: Step, inner: Array, size: Array, least_angle: bool) -> tuple[Array, Array]:
    """A step's inequalities at each column of `inner` (r_j'v by j), and the size of their terms."""
    rivals = np.flatnonzero(np.isfinite(step.divisor))
    divisor, a = step.divisor[rivals, None], step.entering
    merit, lead = inner[rivals] / divisor, inner[a] / step.divisor[a]
    terms = (size[rivals, None] / np.abs(divisor)) + size[a] / abs(step.divisor[a])
    if least_angle:  # each competitor's sign is part of the event
        other, other_terms = (np.where(step.inner[rivals, None] >= 0, 1, -1) * inner[rivals], size[rivals, None])
    else:
        other, other_terms = lead + merit, terms
    return np.vstack([lead - merit, other]), np.vstack([terms, other_terms])


def path_limits(walk: Walk, unit: Array, horizon: Array) -> tuple[Array, Array]:
    """How far y can move along each unit contrast `basis.T @ unit[:, j]` and repeat its first `horizon[j]` steps.

    `horizon` must not decrease. Memory is O(p) per contrast.
    """
    lower, upper = np.full(len(horizon), -np.inf), np.full(len(horizon), np.inf)
    inner = np.zeros((len(walk.lengths), len(horizon)))
    for k in reversed(range(len(unit))):
        first = int(np.searchsorted(horizon, k, side="right"))
        inner[:, first:] += np.outer(walk.loadings[k], unit[k, first:])
        step, signed = walk.steps[k], walk.least_angle and k > 0
        slack = _rows(step, step.inner[:, None], walk.lengths, signed)[0][:, 0]
        low, high = linear_limits(slack, drop_rounding(*_rows(step, inner[:, first:], walk.lengths, signed)))
        lower[first:], upper[first:] = np.maximum(lower[first:], low), np.minimum(upper[first:], high)
    return lower, upper


def aic_stop(gains: Array, threshold: float, ntimes: int) -> tuple[int, int]:
    """The number of steps that the AIC rule keeps, and the number that it examined."""
    run = 0
    for step in range(2, len(gains)):
        run = run + 1 if gains[step - 1] < threshold else 0
        if run == ntimes:
            return step - ntimes, step
    return len(gains), len(gains)
