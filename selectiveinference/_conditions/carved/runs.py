"""The run of lattice points, about the copy's z*, at which the selector makes the same choice.

The selector is rerun at z* + D, z* + 2 D and so on until it first chooses otherwise, and likewise downwards. Every
point of the run would have found the same run, so given the run z* is discrete (`_pivots/lattice.py`).
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._deferred import Array
from ..._pivots.lattice import GivenLattice
from ..._selectors.base import Procedure, SelectorFailed

_STEP = 1.2
_LEAST_STEP = 0.55
"""In standard deviations of z* given z. It bounds the work when the selector sees almost nothing of an estimate."""

_MARGIN = 5.0
"""In standard deviations of z*. Points further than this from any mean of interest have no weight that matters."""

_NEGLIGIBLE = 1e-15


class Line(NamedTuple):
    """One estimate `z` in standard errors, its copy, the share held out, and the noise that moves the copy by one."""

    z: float
    copied: float
    holdout: float
    direction: Array


class Run(NamedTuple):
    """The points as offsets from z, and the error of the selector at either end, if it raised one."""

    offsets: Array
    failure: str | None


@dataclass(eq=False)
class Search:
    """With `keep_sign` the run does not cross zero, so that the sign of z* is also taken as given."""

    procedure: Procedure
    noise: Array
    columns: Array
    alpha: float
    keep_sign: bool

    def __copy__(self) -> Search:
        return replace(self, procedure=copy(self.procedure))

    def __call__(self, line: Line) -> Run:
        points, failure, h = [line.copied], None, line.holdout
        step = max(_STEP * np.sqrt(h), _LEAST_STEP * np.sqrt(h / (1 - h)))
        for side in 1, -1:
            point = line.copied + side * step
            while self._matters(line, point, side, points):
                try:
                    if not self.procedure.selects(self.noise + (point - line.copied) * line.direction, self.columns):
                        break
                except SelectorFailed as error:  # no choice is another choice
                    failure = str(error)
                    break
                points.append(point)
                point += side * step
        return Run(np.sort(points) - line.z, failure)

    def _matters(self, line: Line, point: float, side: int, found: list[float]) -> bool:
        """Whether it could change the interval, or a p-value that is not yet negligible."""
        if self.keep_sign and point * line.copied < 0:
            return False
        margin, interval_end = _MARGIN / np.sqrt(1 - line.holdout), side * line.z - ndtri(self.alpha / 2)
        if side * point < max(interval_end, side * line.copied) + margin:
            return True
        if side * point > margin:
            return False
        so_far = GivenLattice(np.array([line.z]), np.ones(1), np.array([line.holdout]), [np.array(found) - line.z])
        return bool(so_far.p_values()[0] > _NEGLIGIBLE)
