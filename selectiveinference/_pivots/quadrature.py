"""Tails of log-concave densities, by Gauss-Legendre quadrature.

A density is integrated in logarithms over panels that double in width away from its mode and from each edge,
so that a tail of any depth keeps its relative accuracy.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._runtime.deferred import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def doubling_steps(levels: int) -> Array:
    """Return zero, and the first `levels` powers of two on either side of it."""
    steps = 2.0 ** np.arange(levels)
    return np.concatenate([-steps[::-1], [0.0], steps])


def log_panels(log_density: Callable[[Array], Array], breaks: Array) -> Array:
    """Return the log integral between each pair of neighbours along the last axis of `breaks`."""
    half = 0.5 * np.diff(breaks)
    values = log_density((breaks[..., :-1] + half)[..., None] + half[..., None] * _NODES)
    top = np.maximum(values.max(axis=-1), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(half * (np.exp(values - top[..., None]) @ _WEIGHTS))


def log_odds_above(masses: Array, above: Array) -> Array:
    """Return the log odds of the panels marked `above`, from the log masses of all the panels."""
    sides = np.array([np.where(above, masses, -np.inf), np.where(above, -np.inf, masses)])
    upper, lower = np.logaddexp.reduce(sides, -1)
    return upper - lower
