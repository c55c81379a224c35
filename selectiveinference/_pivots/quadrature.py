"""Laws whose tails are integrated numerically: truncated chi and F, and the randomized pivot.

Each density is log-concave. It is integrated in logarithms over panels that double in width away
from its mode and from each edge, so that a tail of any depth keeps its relative accuracy.
"""

from __future__ import annotations

from collections.abc import Callable
from math import log

import numpy as np
from scipy.special import expit

from .._deferred import Array
from .normal import log_mass
from .pivot import Pivot

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def _doubling(levels: int) -> Array:
    steps = 2.0 ** np.arange(levels)
    return np.concatenate([-steps[::-1], [0.0], steps])


def _log_panels(log_density: Callable[[Array], Array], breaks: Array) -> Array:
    """The log integral between each pair of neighbours along the last axis of `breaks`."""
    half = 0.5 * np.diff(breaks)
    values = log_density((breaks[..., :-1] + half)[..., None] + half[..., None] * _NODES)
    top = np.maximum(values.max(axis=-1), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(half * (np.exp(values - top[..., None]) @ _WEIGHTS))


def _log_odds(masses: Array, above: Array) -> Array:
    total = np.logaddexp.reduce(np.array([np.where(above, masses, -np.inf), np.where(above, -np.inf, masses)]), -1)
    return total[0] - total[1]


def _truncated_tail(log_density: Callable[[Array], Array], mode: float, value: float, support: Array) -> float:
    """P(T > value | T in support), from the density and mode of log T."""
    with np.errstate(divide="ignore", over="ignore"):
        ends, cut = np.clip(np.log(support), -700.0, 700.0), max(float(np.log(value)), -700.0)
        centres = np.concatenate([ends.ravel(), [cut, mode]])
        breaks = np.unique(np.clip(centres[:, None] + 2.0**-40 * _doubling(50), ends[0, 0], ends[-1, 1]))
        inside = np.searchsorted(ends.ravel(), breaks[:-1], side="right") % 2 == 1
        if not inside.any():
            return 1.0
        return float(expit(_log_odds(_log_panels(log_density, breaks)[inside], breaks[:-1][inside] >= cut)))


def truncated_chi(value: float, df: int, support: Array) -> float:
    return _truncated_tail(lambda u: df * u - 0.5 * np.exp(2 * u), 0.5 * log(df), value, support)


def truncated_f(value: float, df: int, df2: int, support: Array) -> float:
    def log_density(u: Array) -> Array:
        return 0.5 * (df * u - (df + df2) * np.logaddexp(0.0, u + log(df / df2)))

    return _truncated_tail(log_density, 0.0, value, support)


class BlurredNormal(Pivot):
    """Normal estimates that were kept when they, plus independent normal noise, fell in a window.

    With x the offset from the estimate in standard errors, the density is proportional to
    exp(-(x - shift)^2 / 2 - stiffness * x^2 / 2 - pull * x) * P(lower < sharpness * x + Z < upper).
    """

    def __init__(
        self, estimate: Array, sd: Array, *, stiffness: Array, pull: Array, sharpness: Array, lower: Array, upper: Array
    ) -> None:
        super().__init__(estimate, sd)
        self._precision, self._pull = 1.0 + stiffness, pull
        self._sharpness, self._lower, self._upper = np.maximum(sharpness, 1e-30), lower, upper
        self._finest = (self._precision + self._sharpness**2) ** -0.5 / 16
        self._reach = 16 * self._precision**-0.5
        self._ladder = _doubling(int(np.log2((self._reach / self._finest).max(initial=1.0))) + 2)

    def log_odds(self, shift: Array) -> Array:
        precision, sharpness = self._precision, self._sharpness
        centre = (shift - self._pull) / precision
        edges = self._lower / sharpness, self._upper / sharpness
        mode = centre + (np.clip(centre, *edges) - centre) * sharpness**2 / (precision + sharpness**2)
        span = np.minimum(mode, 0.0) - self._reach, np.maximum(mode, 0.0) + self._reach
        marks = np.stack([mode, np.zeros_like(mode), *(np.clip(edge, *span) for edge in edges)], axis=-1)
        breaks = marks[..., None] + self._finest[:, None, None] * self._ladder
        breaks = np.sort(breaks.reshape(*mode.shape, 4 * len(self._ladder)))

        def log_density(x: Array) -> Array:
            a, low, high, scale, middle = (
                v[..., None, None] for v in (sharpness, self._lower, self._upper, precision, centre)
            )
            return log_mass(low - a * x, high - a * x) - 0.5 * scale * (x - middle) ** 2

        return _log_odds(_log_panels(log_density, breaks), breaks[..., :-1] >= 0)
