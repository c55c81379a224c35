"""Running a selector again along a line through the data, to find where an event holds.

Moving one estimate, with everything that is independent of it held still, adds a multiple of a fixed direction to the
rows' scores. Where no formula says which multiples keep an event true, the selector is asked at each of some points.
A condition supplies the points and the event.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import Array
from .._selectors.base import Procedure, SelectorFailed

Event = Callable[[Procedure, Array], bool]
"""A question about what a procedure does when this noise is added to the scores. It must be one that can be pickled."""


class Visit(NamedTuple):
    """Whether the event `holds` at a `point`. If the selector raised an error there, that is its `failure`."""

    point: float
    holds: bool
    failure: str | None = None


def warn_of_failure(failure: str, names: list[object], notes: Notes) -> None:
    """Warn that the selector raised this error when it was rerun for these variables."""
    message = (
        f"When it was rerun for {listing(names)}, {failure}. That counts as another selection, so the intervals are "
        "valid, but may be longer than they need be."
    )
    notes.warn("selector_failed", message, names)


@dataclass(frozen=True, eq=False)
class SelectsExactly:
    """The event that a procedure selects these columns and no others."""

    columns: Array

    def __call__(self, procedure: Procedure, noise: Array) -> bool:
        return procedure.selects(noise, self.columns)


@dataclass(frozen=True, eq=False)
class SelectsAny:
    """The event that a procedure selects at least one of these columns."""

    columns: Array

    def __call__(self, procedure: Procedure, noise: Array) -> bool:
        return procedure.selects_any(noise, self.columns)


@dataclass(frozen=True, eq=False)
class LineSearch:
    """A procedure, the `noise` with which it made its selection, and the `event` to ask about."""

    procedure: Procedure
    noise: Array
    event: Event

    def __copy__(self) -> LineSearch:
        """Return a search that another thread may use."""
        return replace(self, procedure=copy(self.procedure))

    def visit(self, origin: float, direction: Array, points: Iterable[float]) -> Iterator[Visit]:
        """Ask at each point in turn. The observed data are at `origin`, and one unit further adds `direction`.

        The points are read one at a time, so each may depend on the answers so far.
        """
        for point in points:
            try:
                yield Visit(point, self.event(self.procedure, self.noise + (point - origin) * direction))
            except SelectorFailed as error:  # to make no selection is to make another one
                yield Visit(point, False, str(error))
