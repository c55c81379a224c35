"""The truncated chi and F laws, which test a group of coefficients (Loftus and Taylor, 2015).

    p = P(T > t and T in S) / P(T in S)

S is a union of intervals. The density of log T is log-concave for both laws, so it is log T that is integrated.
"""

from __future__ import annotations

from collections.abc import Callable
from math import log

import numpy as np
from scipy.special import expit

from .._runtime.deferred import Array
from .quadrature import doubling_steps, log_odds_above, log_panels


def _truncated_tail(log_density: Callable[[Array], Array], mode: float, value: float, support: Array) -> float:
    """Return P(T > value | T in support), from the density and the mode of log T."""
    with np.errstate(divide="ignore", over="ignore"):
        ends = np.clip(np.log(support), -700.0, 700.0)
        cut = max(float(np.log(value)), -700.0)
        centres = np.concatenate([ends.ravel(), [cut, mode]])
        breaks = np.unique(np.clip(centres[:, None] + 2.0**-40 * doubling_steps(50), ends[0, 0], ends[-1, 1]))
        inside = np.searchsorted(ends.ravel(), breaks[:-1], side="right") % 2 == 1
        if not inside.any():
            return 1.0
        masses = log_panels(log_density, breaks)[inside]
        above = breaks[:-1][inside] >= cut
        return float(expit(log_odds_above(masses, above)))


def truncated_chi(value: float, df: int, support: Array) -> float:
    """Return the upper tail of the chi law on `df` degrees of freedom, truncated to `support`."""
    return _truncated_tail(lambda u: df * u - 0.5 * np.exp(2 * u), 0.5 * log(df), value, support)


def truncated_f(value: float, df: int, df2: int, support: Array) -> float:
    """Return the upper tail of the F law on `df` and `df2` degrees of freedom, truncated to `support`."""

    def log_density(u: Array) -> Array:
        return 0.5 * (df * u - (df + df2) * np.logaddexp(0.0, u + log(df / df2)))

    return _truncated_tail(log_density, 0.0, value, support)
