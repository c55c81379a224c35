"""The consecutive lattice points, about the copy's z*, at which the selector makes the same choice.

The selector is rerun at z* + D, z* + 2 D and so on until it first chooses otherwise, and likewise downwards. Every one
of those points would have led to the same stretch of them, so given the stretch z* is discrete (`_pivots/lattice.py`).
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._pivots.lattice import GivenLattice
from ..._runtime.deferred import Array
from ..line_search import LineSearch

_STEP = 1.2
"""The spacing D of the lattice, over the square root of the share that is held out."""
_LEAST_STEP = 0.55
"""The least spacing, in standard deviations of z* given z. It bounds the work if the selector sees almost nothing."""
_MARGIN = 5.0
"""Points further than this many standard deviations of z* from any mean of interest have no weight that matters."""
_NEGLIGIBLE_P_VALUE = 1e-15


class Line(NamedTuple):
    """One estimate `z` in standard errors, its copy, the share held out, and the noise that moves the copy by one."""

    z: float
    copied: float
    holdout: float
    direction: Array


class Stretch(NamedTuple):
    """The points as offsets from z, and the error of the selector at either end, if it raised one."""

    offsets: Array
    failure: str | None


@dataclass(frozen=True, eq=False)
class Lattice:
    """Finds the stretch of a line. With `keeps_sign` it does not cross zero, so the sign of z* is given too."""

    search: LineSearch
    alpha: float
    keeps_sign: bool

    def __copy__(self) -> Lattice:
        """Return one that another thread may use."""
        return replace(self, search=copy(self.search))

    def __call__(self, line: Line) -> Stretch:
        found = [line.copied]
        failure = None
        for side in 1, -1:
            for visit in self.search.visit(line.copied, line.direction, self._points(line, side, found)):
                failure = visit.failure or failure
                if not visit.holds:
                    break
                found.append(visit.point)
        return Stretch(np.sort(found) - line.z, failure)

    def _points(self, line: Line, side: int, found: list[float]) -> Iterator[float]:
        """Yield the points on one side of the copy, for as long as they matter given those `found` so far."""
        holdout = line.holdout
        step = max(_STEP * np.sqrt(holdout), _LEAST_STEP * np.sqrt(holdout / (1 - holdout)))
        point = line.copied + side * step
        while self._matters(line, point, side, found):
            yield point
            point += side * step

    def _matters(self, line: Line, point: float, side: int, found: list[float]) -> bool:
        """Return whether a point could change the interval, or a p-value that is not yet negligible."""
        if self.keeps_sign and point * line.copied < 0:
            return False
        margin = _MARGIN / np.sqrt(1 - line.holdout)
        interval_end = side * line.z - ndtri(self.alpha / 2)
        if side * point < max(interval_end, side * line.copied) + margin:
            return True
        if side * point > margin:
            return False
        so_far = GivenLattice(np.array([line.z]), np.ones(1), np.array([line.holdout]), [np.array(found) - line.z])
        return bool(so_far.p_values()[0] > _NEGLIGIBLE_P_VALUE)
