"""Where a tuned lasso selects a column, found by following its solution at each candidate lambda along the line.

The solutions are exact at every offset, and are read on a grid that is finest at the observed data. At each offset the
candidate with the best criterion wins. Candidates are taken outward from the chosen one, for as long as they come close
to winning somewhere on the line.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._fitting.along_lines import Rays
from ..._pivots.sets import union
from ..._runtime.deferred import Array
from ..._runtime.progress import Task, Watch
from .candidates import Batch, Candidates
from .estimates import FullModel
from .lines import Line

OFFSETS = 0.5 * np.sinh(0.006 * np.arange(1400))
"""The grid, in standard errors. Its spacing is 0.003 at the observed data and 0.02 at 3, and it ends at 1100."""
_BEYOND = 4.5
"""A line is first followed for this many standard errors past both zero and the observed statistic."""
_SETTLED = 0.7
"""It is followed twice as far unless its event holds at every offset beyond this share of its length."""
_OVERWHELMING = 10
_STILL_TUNED = 7
"""For a statistic above the first of these, lambda is held at its chosen value beyond the second many standard errors
from it. No interval depends on that stretch, and the p-value is below 1e-20 whatever is selected there."""
_MISSES = 2
"""Candidates are no longer tried in one direction once this many in a row have been out of the running."""
_LINES_PER_TASK = 24


def _intervals(is_selected: Array) -> Array:
    """Return the intervals on which an event holds, from its readings on the grid. The last reading holds for ever."""
    changes = np.flatnonzero(np.diff(is_selected))
    ends = np.append(0.0, (OFFSETS[changes] + OFFSETS[changes + 1]) / 2)
    return np.append(ends, [np.inf] if is_selected[-1] else []).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class ByFollowing:
    """The finder of truncation sets for a lasso, whose lambda was one of these `candidates`."""

    candidates: Candidates[Any]
    full: FullModel

    def sets(self, lines: list[Line]) -> list[Array]:
        groups = [lines[first : first + _LINES_PER_TASK] for first in range(0, len(lines), _LINES_PER_TASK)]
        with Watch(len(groups), "following", self.full.run.options.n_jobs) as watch:
            found = watch.run([partial(self._sets, group) for group in groups])
        return [intervals for group in found for intervals in group]

    def _sets(self, lines: list[Line], task: Task) -> list[Array]:
        """Return the sets of a few lines. Each is followed as two rays, one to each side of the observed data."""
        sides = np.tile([1.0, -1.0], len(lines))
        rays = [line for line in lines for _ in range(2)]
        to_zero = np.array([-line.z for line in rays]) * sides
        limits = np.where([line.is_length for line in rays] & (sides < 0), to_zero, OFFSETS[-1])
        lengths = np.minimum(np.maximum(to_zero, 0.0) + _BEYOND, limits)
        halves: list[Array] = [np.zeros((0, 2))] * len(rays)
        unsettled = np.arange(len(rays))
        while unsettled.size:
            reach = np.minimum(np.searchsorted(OFFSETS, lengths[unsettled]) + 1, len(OFFSETS))
            readings = self._selected([rays[at] for at in unsettled], sides[unsettled], reach, task)
            is_settled = lengths[unsettled] >= limits[unsettled]
            for place, (at, is_selected) in enumerate(zip(unsettled, readings, strict=True)):
                is_selected = is_selected[: reach[place]]
                halves[at] = np.minimum(_intervals(is_selected), np.inf if limits[at] == OFFSETS[-1] else limits[at])
                outer = max(_SETTLED * lengths[at], lengths[at] - _BEYOND / 2)
                is_settled[place] |= is_selected[OFFSETS[: reach[place]] >= outer].all()
            unsettled = unsettled[~is_settled]
            lengths[unsettled] = np.minimum(2 * lengths[unsettled], limits[unsettled])
        return [union(np.vstack([up, -down[:, ::-1]])) for up, down in zip(halves[::2], halves[1::2], strict=True)]

    def _selected(self, lines: list[Line], sides: Array, reach: Array, task: Task) -> Array:
        """Return whether the tuned lasso selects a watched column, at each offset of each line to one side."""
        candidates = self.candidates
        columns = candidates.columns
        directions = np.array([side * line.scores[columns] for line, side in zip(lines, sides, strict=True)])
        watches = np.array([np.isin(columns, line.watched) for line in lines])
        rays = Rays(directions, watches, OFFSETS[: reach.max()], reach.astype(np.int64))
        moves = np.column_stack([line.move for line in lines]) * sides
        batch = candidates.batch(rays, partial(self.full.row_directions, moves))

        is_overwhelming = np.abs([line.z for line in lines]) > _OVERWHELMING
        tuned_reach = np.minimum(rays.reach, np.searchsorted(OFFSETS, np.where(is_overwhelming, _STILL_TUNED, np.inf)))
        readings = self._readings(batch, tuned_reach, task)
        places = np.array(sorted(readings))
        criteria = np.array([readings[place][0] for place in places])
        selects = np.array([readings[place][1] for place in places])
        is_selected = candidates.selected(places, criteria, selects, batch).astype(bool)
        is_selected[:, 0] = True  # as was observed
        return is_selected

    def _readings(self, batch: Batch, tuned_reach: Array, task: Task) -> dict[int, tuple[Array, Array]]:
        """Return the criterion and the selection of each candidate, with infinity wherever it was not followed.

        All but the chosen candidate are read only at the first `tuned_reach` offsets of each ray.
        """
        candidates = self.candidates
        rays = batch.rays
        shorter = batch._replace(rays=rays._replace(reach=tuned_reach))
        least = np.full((len(rays.reach), len(rays.offsets)), np.inf)
        readings: dict[int, tuple[Array, Array]] = {}
        task.share = lambda: len(readings) / (len(readings) + 10)
        for places in range(candidates.chosen, -1, -1), range(candidates.chosen + 1, len(candidates.multiples)):
            misses = np.zeros(len(rays.reach), dtype=int)
            for place in places:
                task.check()
                is_followed = misses < _MISSES
                prepared = candidates.prepared(place) if is_followed.any() else None
                if prepared is None:
                    break
                own = batch if place == candidates.chosen else shorter
                criterion, selects = candidates.follow(prepared, own, np.flatnonzero(is_followed))
                is_read = np.arange(len(rays.offsets)) < own.rays.reach[:, None]
                criterion[~(is_read & is_followed[:, None])] = np.inf
                readings[place] = criterion, selects
                np.minimum(least, criterion, out=least)
                is_close = (criterion < least + candidates.margin).any(axis=1)
                misses = np.where(is_close, 0, misses + 1)
        return readings
