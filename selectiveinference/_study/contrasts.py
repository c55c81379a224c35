"""A user's contrasts as weights on the candidate columns of a study."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from .._inputs.arrays import labels
from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array
from .study import Layout


class Contrasts(NamedTuple):
    """The contrasts with these `names`. `weights` has a column for each, and a row for each of the `candidates`.

    Those are the positions of the candidate columns that any of them involves, in increasing order.
    """

    names: list[str]
    candidates: Array
    weights: Array

    @classmethod
    def of(cls, given: dict[str, dict[Any, float]], layout: Layout) -> Contrasts:
        """Return the contrasts that name these columns. A reference level may be named, and its coefficient is zero."""
        position_of = {name: at for at, name in enumerate(labels(layout.names, range(len(layout.column_sd))))}
        references = {name for name, _ in layout.reference_levels()} - position_of.keys()
        entries = []
        for place, (name, weights) in enumerate(given.items()):
            own = {column: weight for column, weight in weights.items() if column not in references}
            for column in own:
                _require_fitted(name, column, position_of, layout)
            if not any(own.values()):
                raise InputError(f"contrasts: {name!r} gives no weight to any coefficient")
            entries += [(position_of[column], place, weight) for column, weight in own.items() if weight]
        positions, places, values = zip(*entries, strict=True)
        candidates, rows = np.unique(positions, return_inverse=True)
        matrix = np.zeros((len(candidates), len(given)))
        matrix[rows, places] = values
        return cls(list(given), candidates, matrix)


def _require_fitted(contrast: str, column: Any, position_of: dict[Any, int], layout: Layout) -> None:
    """Refuse a contrast that names something other than a column which could be selected."""
    if column not in position_of:
        close = get_close_matches(str(column)[:200], [name for name in position_of if isinstance(name, str)], 3, 0.5)
        hint = f"Did you mean {listing(close)}?" if close else f"They are {listing(position_of, 25)}"
        raise InputError(f"contrasts: {contrast!r} names {column!r}, which is not among the coefficients. {hint}")
    if position_of[column] not in layout.kept:
        raise InputError(
            f"contrasts: {contrast!r} names {column!r}, which has no coefficient, since it is constant, is aliased or "
            "has an infinite penalty factor"
        )
