"""The normal law truncated to an interval or a union of intervals.

Every mass is measured against the density at the observed value, in logarithms. Nothing is then
subtracted from anything close to it, however far out or narrow the truncation is.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import log, log1p, pi, sqrt
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtri

from .._deferred import Array
from .pivot import Lattice, Pivot, unflip

_TINY, _HUGE = 1e-120, 1e130
_SIDES = np.array([1.0, -1.0])[:, None, None]


def log_slab(t: Array, width: Array) -> Array:
    """Log of P(t < Z < t + width) over the standard normal density at t. `width` is positive and finite."""
    half = 0.5 * width
    middle = t + half
    fall = width * np.abs(middle)
    near = np.maximum(t, -t - width)  # mirror, so that the density falls from near to far
    held = np.maximum(near, -25.0)  # erfcx overflows further out, where nothing lies beyond the far end
    mills = erfcx(held * sqrt(0.5))  # the upper tail over the density, times sqrt(2 / pi)
    beyond = np.minimum(np.log(erfcx((near + width) * sqrt(0.5)) / mills) - fall, -_TINY)
    result = np.log(mills * np.expm1(beyond) * -sqrt(pi / 2)) + 0.5 * (near - held) * (near + held)
    result += fall * (middle < 0)
    narrow = fall + width < 0.01
    if np.count_nonzero(narrow):  # the two tails agree to many digits: use the Hermite series about the middle
        half = np.where(narrow, half, 1.0)
        a, b = (np.where(narrow, middle, 0.0) * half) ** 2, half**2
        series = np.log1p((a - b) / 6 + (a * a - 6 * a * b + 3 * b * b) / 120)
        result = np.where(narrow, np.log(2 * half) - half * (t + 0.5 * half) + series, result)
    return result


def log_mass(lower: Array, upper: Array) -> Array:
    """Log of P(lower < Z < upper) for a standard normal Z. Either end may be infinite."""
    near = np.maximum(np.maximum(lower, -upper), -40.0)
    width = np.clip(np.maximum(upper, -lower) - near, _TINY, _HUGE)
    return log_slab(near, width) - 0.5 * near**2 - 0.5 * log(2 * pi)


class TruncatedNormal(Pivot):
    """Normal estimates, each known to lie in a set of disjoint intervals.

    `lower` and `upper` hold the ends **as offsets from the estimate, in standard errors**, with one
    row per target. One interval of each row contains zero, and NaN pads the shorter rows.
    """

    def __init__(self, estimate: Array, sd: Array, lower: Array, upper: Array) -> None:
        super().__init__(estimate, sd)
        self.lower, self.upper = (lower[:, None], upper[:, None]) if lower.ndim == 1 else (lower, upper)
        far = np.minimum(np.array([self.upper, -self.lower]), _HUGE)  # side, target, interval
        self._near: Array | None = None
        if self.lower.shape[1] > 1:
            self._near = np.where(far >= 0, np.maximum([self.lower, -self.upper], 0.0), _HUGE)
            far = far - self._near
        self._width = np.fmax(far, _TINY)

    @classmethod
    def on_sets(cls, estimate: Array, sd: Array, sets: Sequence[Array]) -> TruncatedNormal:
        """From one array of (lower, upper) offsets per target."""
        ends = np.full((len(sets), max(map(len, sets), default=1), 2), np.nan)
        for row, intervals in zip(ends, sets, strict=True):
            row[: len(intervals)] = intervals
        return cls(estimate, sd, ends[..., 0], ends[..., 1])

    def log_odds(self, shift: Array) -> Array:
        t = shift[..., None, :, None] * -_SIDES
        if self._near is None:
            mass = log_slab(t, self._width)[..., 0]
        else:
            pieces = log_slab(t + self._near, self._width) - self._near * (t + 0.5 * self._near)
            mass = np.logaddexp.reduce(pieces, axis=-1)
        return mass[..., 0, :] - mass[..., 1, :]

    def _first_guess(self, tail: float) -> Array:
        # Joins the untruncated answer to the exponential law that holds close to a limit.
        closeness = 1.0 / self._width.sum(axis=-1)
        return (np.hypot(ndtri(tail), log(tail) * closeness[::-1]) + log1p(-tail) * closeness) * -_SIDES[:, 0]

    def sets(self) -> list[Array]:
        """Each target's intervals on the scale of its estimate."""
        ends = self.estimate[:, None, None] + self.sd[:, None, None] * np.stack([self.lower, self.upper], -1)
        return [row[~np.isnan(row[:, 0])] for row in ends]

    def margin(self) -> Array:
        """The distance from each estimate to its nearest limit, in standard errors."""
        return np.fmin.reduce(np.fmin(np.abs(self.lower), np.abs(self.upper)), axis=1)

    def r_fields(self, side: Array, alpha: float, lattice: Lattice | None) -> dict[str, Any]:
        """R's view of single intervals: each target is negated where `side` is -1, and tested upward.

        `pv`, `vlo` and `vup` stay on that scale, and `ci` and `tailarea` are turned back. Where `side` is 0
        the p-value is two-sided.
        """
        flipped = side < 0
        lower, upper = self.lower[:, 0], self.upper[:, 0]
        lower, upper = np.where(flipped, -upper, lower), np.where(flipped, -lower, upper)
        law = TruncatedNormal(np.where(flipped, -self.estimate, self.estimate), self.sd, lower, upper)
        ci, tailarea = unflip(side, *law.interval_and_tails(alpha, lattice))
        vlo, vup = law.estimate + self.sd * lower, law.estimate + self.sd * upper
        return {"pv": law.p_values(np.abs(side)), "ci": ci, "tailarea": tailarea, "vlo": vlo, "vup": vup}


class GivenNoisyCopy(TruncatedNormal):
    """The same estimates, given also a copy of the data with independent normal noise.

    That multiplies the density at an offset of x standard errors by exp(-stiffness * x^2 / 2 - pull * x).
    """

    def __init__(self, law: TruncatedNormal, *, stiffness: Array, pull: Array) -> None:
        super().__init__(law.estimate, law.sd, law.lower, law.upper)
        self._stretch, self._pull = np.sqrt(1.0 + stiffness), pull
        lower, upper = (ends * self._stretch[:, None] for ends in (law.lower, law.upper))
        self._given = TruncatedNormal(law.estimate, law.sd, lower, upper)

    def log_odds(self, shift: Array) -> Array:
        return self._given.log_odds((shift - self._pull) / self._stretch)


class Agreed(TruncatedNormal):
    """Two approximations to one law, which reject a mean only if both do. It is reported on the scale of the first."""

    def __init__(self, first: TruncatedNormal, second: TruncatedNormal) -> None:
        super().__init__(first.estimate, first.sd, first.lower, first.upper)
        self._first, self._second = first, second

    def log_odds(self, shift: Array) -> Array:
        second = self._second
        odds = (
            self._first.log_odds(shift),
            second.log_odds((self.estimate - second.estimate + self.sd * shift) / second.sd),
        )
        return np.clip(0.0, np.minimum(*odds), np.maximum(*odds))
