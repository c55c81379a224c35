"""R's view of a pivot: ends rounded outward to a lattice, tail areas, and targets negated to be tested upward."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from .._inputs import scalars
from .._messages.diagnostics import InputError
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import ENDS, Pivot, tail_area
from .._runtime.deferred import Array


class Lattice(NamedTuple):
    """The points, in standard errors about zero, to which R rounds the ends of an interval outward."""

    first: float
    last: float
    steps: int

    def round_out(self, ends: Array) -> Array:
        """Return the ends rounded outward to the lattice, and infinite if they lie beyond it."""
        width = (self.last - self.first) / self.steps
        index = ENDS * np.ceil(ENDS * (ends - self.first) / width)
        lower = np.where(index[0] < 0, -np.inf, np.minimum(index[0], self.steps))
        upper = np.where(index[1] > self.steps, np.inf, np.maximum(index[1], 0))
        return self.first + width * np.array([lower, upper])


def checked_lattice(interval: Any, gridrange: Any, gridpts: Any = 100, griddepth: Any = 2) -> Lattice | None:
    """Return R's lattice for the ends of intervals, or None for exact ends."""
    try:
        first, last = map(scalars.real, gridrange)
    except (TypeError, ValueError):
        first = last = math.nan
    if not -math.inf < first < last < math.inf:
        raise InputError(f"gridrange must be two finite numbers in increasing order; got {gridrange!r}")
    steps = (scalars.integer(gridpts, "gridpts", 2) - 1) ** scalars.integer(griddepth, "griddepth", 1, 20)
    exact = scalars.choice(interval, "interval", ("lattice", "exact")) == "exact"
    return None if exact else Lattice(first, last, min(steps, 2**53))


def interval_and_tails(law: Pivot, alpha: float, lattice: Lattice | None) -> tuple[Array, Array, Array]:
    """Return the intervals, the tail area that each end achieves, and the log odds at zero.

    The ends are rounded outward if there is a `lattice`.
    """
    ends = law.interval(alpha, 1e-6 if lattice is None else 1e-4).T
    if lattice is not None:
        ends = lattice.round_out(ends / law.sd) * law.sd
    finite = np.isfinite(ends)
    shifts = np.zeros((3, len(law.sd)))
    np.copyto(shifts[:2], ends - law.estimate, where=finite)
    shifts[2] = -law.estimate
    odds = law.log_odds(shifts / law.sd)  # one call serves all three
    return ends.T, (expit(-ENDS * odds[:2]) * finite).T, odds[2]


def unflip(sign: Array, ends: Array, tails: Array) -> tuple[Array, Array]:
    """Return intervals and tail areas for `sign * target`, restated for the target itself."""
    flipped = (sign < 0)[:, None]
    return np.where(flipped, -ends[:, ::-1], ends), np.where(flipped, tails[:, ::-1], tails)


def r_fields(law: TruncatedNormal, side: Array, alpha: float, lattice: Lattice | None) -> dict[str, Any]:
    """Return R's fields for single intervals. Each target is negated where `side` is -1, and tested upward.

    `pv`, `vlo` and `vup` stay on that scale, and `ci` and `tailarea` are turned back. Where `side` is 0
    the p-value is two-sided.
    """
    flipped = side < 0
    lower = np.where(flipped, -law.upper[:, 0], law.lower[:, 0])
    upper = np.where(flipped, -law.lower[:, 0], law.upper[:, 0])
    upward = TruncatedNormal(np.where(flipped, -law.estimate, law.estimate), law.sd, lower, upper)
    ends, tails, null_odds = interval_and_tails(upward, alpha, lattice)
    ci, tailarea = unflip(side, ends, tails)
    vlo = upward.estimate + law.sd * lower
    vup = upward.estimate + law.sd * upper
    return {"pv": tail_area(null_odds, np.abs(side)), "ci": ci, "tailarea": tailarea, "vlo": vlo, "vup": vup}
