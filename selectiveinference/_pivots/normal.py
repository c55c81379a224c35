"""The normal law truncated to a set S, an interval or a union of intervals (Taylor and Tibshirani, equation 6).

For an estimate z in standard errors, with mean mu,

    1 - F(mu) = P(Z > z and Z in S) / P(Z in S),        Z ~ N(mu, 1)

Every mass is measured against the density at the observed value, in logarithms. Nothing is then
subtracted from anything close to it, however far out or narrow the truncation is.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import log, log1p, pi, sqrt
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtri

from .._runtime.deferred import Array
from .pivot import Pivot

_TINY = 1e-120
_HUGE = 1e130
_SIDES = np.array([1.0, -1.0])[:, None, None]


def log_mills(t: Array, width: Array) -> Array:
    """Return the log of P(t < Z < t + width) / phi(t), which is Mills's ratio for an interval of finite width."""
    half = 0.5 * width
    middle = t + half
    log_density_drop = width * np.abs(middle)
    near = np.maximum(t, -t - width)  # mirror, so that the density falls from the near end to the far one
    clipped = np.maximum(near, -25.0)  # erfcx overflows further out, where nothing lies beyond the far end
    near_mills = erfcx(clipped * sqrt(0.5))  # the upper tail over the density, times sqrt(2 / pi)
    far_mills = erfcx((near + width) * sqrt(0.5))
    log_share_beyond = np.minimum(np.log(far_mills / near_mills) - log_density_drop, -_TINY)
    result = np.log(near_mills * np.expm1(log_share_beyond) * -sqrt(pi / 2))
    result += 0.5 * (near - clipped) * (near + clipped)  # undo the clipping
    result += log_density_drop * (middle < 0)  # undo the mirror
    narrow = log_density_drop + width < 0.01
    if np.count_nonzero(narrow):  # the two tails agree to many digits: use the Hermite series about the middle
        half = np.where(narrow, half, 1.0)
        a = (np.where(narrow, middle, 0.0) * half) ** 2
        b = half**2
        series = np.log1p((a - b) / 6 + (a * a - 6 * a * b + 3 * b * b) / 120)
        result = np.where(narrow, np.log(2 * half) - half * (t + 0.5 * half) + series, result)
    return result


def log_mass(lower: Array, upper: Array) -> Array:
    """Return the log of P(lower < Z < upper) for a standard normal Z. Either end may be infinite."""
    near = np.maximum(np.maximum(lower, -upper), -40.0)
    width = np.clip(np.maximum(upper, -lower) - near, _TINY, _HUGE)
    return log_mills(near, width) - 0.5 * near**2 - 0.5 * log(2 * pi)


class TruncatedNormal(Pivot):
    """Normal estimates, each known to lie in a set of disjoint intervals.

    `lower` and `upper` hold the ends **as offsets from the estimate, in standard errors**, with one
    row per target. One interval of each row contains zero, and NaN pads the shorter rows.
    """

    def __init__(self, estimate: Array, sd: Array, lower: Array, upper: Array) -> None:
        super().__init__(estimate, sd)
        self.lower, self.upper = (lower[:, None], upper[:, None]) if lower.ndim == 1 else (lower, upper)
        # The mass above and the mass below the estimate are both measured outward from it, so each interval
        # has a near and a far end on each side. The axes are side, target and interval.
        far = np.minimum(np.array([self.upper, -self.lower]), _HUGE)
        self._near: Array | None = None
        if self.lower.shape[1] > 1:
            self._near = np.where(far >= 0, np.maximum([self.lower, -self.upper], 0.0), _HUGE)
            far = far - self._near
        self._width = np.fmax(far, _TINY)

    @classmethod
    def on_sets(cls, estimate: Array, sd: Array, sets: Sequence[Array]) -> TruncatedNormal:
        """Return the law from one array of (lower, upper) offsets for each target."""
        ends = np.full((len(sets), max(map(len, sets), default=1), 2), np.nan)
        for row, intervals in zip(ends, sets, strict=True):
            row[: len(intervals)] = intervals
        return cls(estimate, sd, ends[..., 0], ends[..., 1])

    def arguments(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "sd": self.sd, "lower": self.lower, "upper": self.upper}

    def log_odds(self, shift: Array) -> Array:
        t = shift[..., None, :, None] * -_SIDES  # the estimate's distance from the mean, outward on each side
        if self._near is None:
            mass = log_mills(t, self._width)[..., 0]
        else:
            pieces = log_mills(t + self._near, self._width) - self._near * (t + 0.5 * self._near)
            mass = np.logaddexp.reduce(pieces, axis=-1)
        return mass[..., 0, :] - mass[..., 1, :]

    def _first_guess(self, tail: float) -> Array:
        # Joins the untruncated answer to the exponential law that holds close to a limit.
        closeness = 1.0 / self._width.sum(axis=-1)
        outward = np.hypot(ndtri(tail), log(tail) * closeness[::-1])
        return (outward + log1p(-tail) * closeness) * -_SIDES[:, 0]

    def sets(self) -> list[Array]:
        """Return each target's intervals on the scale of its estimate."""
        ends = self.estimate[:, None, None] + self.sd[:, None, None] * np.stack([self.lower, self.upper], -1)
        return [row[~np.isnan(row[:, 0])] for row in ends]

    def margin(self) -> Array:
        """Return the distance from each estimate to its nearest limit, in standard errors."""
        return np.fmin.reduce(np.fmin(np.abs(self.lower), np.abs(self.upper)), axis=1)
