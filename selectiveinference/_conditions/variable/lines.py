"""What the two ways of finding a truncation set share: the lines that they are asked about."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from ..._runtime.deferred import Array


class Line(NamedTuple):
    """A line through the data, along which a statistic that is now `z` rises by one for each unit of offset.

    The event is that any of the `watched` columns is selected. One unit adds W X `move` to the rows' scores, and
    `scores` to the columns'. If the statistic `is_length`, it cannot fall below zero.
    """

    z: float
    watched: Array
    move: Array
    scores: Array
    is_length: bool = False


class SetFinder(Protocol):
    """A way to find where a selection's event holds."""

    def sets(self, lines: list[Line]) -> list[Array]:
        """Return, for each line, the intervals of offsets on which its event holds. One of them contains zero."""
