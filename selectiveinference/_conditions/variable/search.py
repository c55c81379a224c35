"""Where any procedure selects a column, found by rerunning it along the line.

The set is nearly always two half-lines around a gap. The search walks outward on a grid, from a statistic of zero and
from the observed one, until several points in a row select the column. It then bisects each edge that it has crossed.
A piece of the set that is narrower than the grid can be missed.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._runtime.deferred import Array
from ..._runtime.parallel import in_groups
from ..._selectors.base import Procedure
from ..line_search import LineSearch, SelectsAny, warn_of_failure
from .estimates import FullModel
from .lines import Line

STEP = 0.35
"""The spacing of the grid, in standard errors."""
POINTS_IN_A_ROW = 5
EVEN_STEPS = 30
"""After this many steps of one walk, each is longer than the last, since the gap is then a wide one."""
_FAR = 1e3
_BISECTIONS = 4
_MOST_BISECTIONS = 10
"""An edge close to the observed statistic decides its p-value, and is bisected up to this many times."""
_WIDTHS_AWAY = 10.5
"""It is close until its bracket is this many widths away. With a whole number, rounding error would decide that."""


class Found(NamedTuple):
    """The intervals of offsets on which an event holds, and the selector's error if it raised one."""

    intervals: Array
    failure: str | None


class _Answers(dict[float, bool]):
    """Whether the event holds at each value of the statistic. The procedure is run when a new value is looked up."""

    def __init__(self, search: LineSearch, z: float, direction: Array) -> None:
        super().__init__({z: True})
        self._search = search
        self._z = z
        self._direction = direction
        self.failure: str | None = None

    def __missing__(self, point: float) -> bool:
        (visit,) = self._search.visit(self._z, self._direction, [point])
        self.failure = visit.failure or self.failure
        self[point] = visit.holds
        return visit.holds


def _walk(answers: _Answers, start: int, side: int, least: float) -> None:
    """Visit the grid from its point number `start` to one side, until the event has held several times in a row."""
    in_a_row = 0
    place = start
    steps = 0
    while in_a_row < POINTS_IN_A_ROW and least <= place * STEP and abs(place - start) * STEP < _FAR:
        in_a_row = in_a_row + 1 if answers[place * STEP] else 0
        steps += 1
        place += side * int(1.3 ** max(steps - EVEN_STEPS, 0))


def _edge(answers: _Answers, low: float, high: float, z: float) -> float:
    """Return the point between `low` and `high` at which the answer changes."""
    for count in range(_MOST_BISECTIONS):
        if count >= _BISECTIONS and _WIDTHS_AWAY * (high - low) < min(abs(low - z), abs(high - z)):
            break
        middle = (low + high) / 2
        if answers[middle] == answers[low]:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@dataclass(frozen=True, eq=False)
class _OneLine:
    """The search of one line, as a task that a worker can be given."""

    procedure: Procedure
    row_direction: Callable[[Array], Array]

    def __copy__(self) -> _OneLine:
        return _OneLine(copy(self.procedure), self.row_direction)

    def __call__(self, line: Line) -> Found:
        direction = self.row_direction(line.move[:, None])[:, 0]
        search = LineSearch(self.procedure, np.zeros(len(direction)), SelectsAny(line.watched))
        answers = _Answers(search, line.z, direction)
        least = 0.0 if line.is_length else -np.inf
        below_z = int(np.floor(line.z / STEP))
        for start, side in (0, 1), (-1, -1), (below_z + 1, 1), (below_z, -1):
            _walk(answers, start, side, least)

        points = sorted(answers)
        ends = [least] if answers[points[0]] else []
        ends += [_edge(answers, low, high, line.z) for low, high in pairwise(points) if answers[low] != answers[high]]
        ends += [np.inf] if answers[points[-1]] else []
        return Found(np.reshape(ends, (-1, 2)) - line.z, answers.failure)


@dataclass(frozen=True, eq=False)
class BySearch:
    """The finder of truncation sets for a `procedure` that is only known by rerunning it."""

    procedure: Procedure
    full: FullModel

    def sets(self, lines: list[Line]) -> list[Array]:
        run = self.full.run
        work = _OneLine(self.procedure, self.full.row_directions)
        found = in_groups(work, lines, purpose="searching", n_jobs=run.options.n_jobs)
        failed = [at for at, item in enumerate(found) if item.failure is not None]
        if failed:
            names = run.study.labels(np.unique(np.concatenate([lines[at].watched for at in failed])))
            warn_of_failure(str(found[failed[0]].failure), names, run.notes)
        return [item.intervals for item in found]
