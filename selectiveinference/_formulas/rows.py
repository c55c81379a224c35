"""What a function of a whole column, such as a spline, needs to know about the rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._runtime.deferred import Array
from .limits import check_added_columns
from .values import EvaluationError, Value, as_numbers

Learnt = TypeVar("Learnt")


class Sample:
    """The observed values of a column in order, each with the number of times that it was observed."""

    def __init__(self, values: Array, counts: Array) -> None:
        order = np.argsort(values)
        self.values = values[order]
        self.counts = counts[order]
        self.size = float(counts.sum())

    def mean(self) -> float:
        return float(self.counts @ self.values / self.size)

    def spread(self, centre: float) -> float:
        """Return the root mean square about this centre, with divisor n - 1."""
        return float(np.sqrt(self.counts @ (self.values - centre) ** 2 / max(self.size - 1, 1)))

    def between(self, lower: float, upper: float) -> Sample:
        inside = (lower <= self.values) & (self.values <= upper)
        if not inside.any():
            raise EvaluationError("no value lies between the boundary knots")
        return Sample(self.values[inside], self.counts[inside])

    def quantiles(self, probabilities: Array) -> Array:
        """Return quantiles by R's default rule.

        That is type 7 of Hyndman and Fan (1996, The American Statistician 50, 361-365).
        """
        rank = 1 + (self.size - 1) * probabilities
        below = self._order_statistic(np.floor(rank))
        above = self._order_statistic(np.ceil(rank))
        share = rank - np.floor(rank)
        return np.where(below == above, below, (1 - share) * below + share * above)

    def _order_statistic(self, rank: Array) -> Array:
        positions = np.searchsorted(np.cumsum(self.counts), rank)
        return self.values[np.minimum(positions, len(self.values) - 1)]


class Rows:
    """The rows of the data frame, of which row i was observed `counts[i]` times.

    A function such as a spline learns something from its column, such as knots. That is kept in `learnt`, in the order
    of evaluation. New rows are given the same list as `recalled`, and their functions then learn nothing anew.
    """

    def __init__(self, counts: Array, recalled: list[Any] | None = None) -> None:
        self.counts = counts
        self.learnt: list[Any] = []
        self._recalled = None if recalled is None else iter(recalled)
        self._columns_made = 0

    def learn(self, from_these_rows: Callable[[], Learnt]) -> Learnt:
        """Return what the function finds, or what it found on the original rows if these are new ones."""
        found: Learnt = from_these_rows() if self._recalled is None else next(self._recalled)
        self.learnt.append(found)
        return found

    def reserve(self, columns: int) -> None:
        """Count columns that are about to be made, and refuse them if they pass the limit."""
        self._columns_made += columns
        check_added_columns(self._columns_made, len(self.counts))

    def numbers(self, x: Value) -> Array:
        """Return the column x as numbers, of which some may be missing but none infinite."""
        numbers = as_numbers(x)
        if len(numbers) != len(self.counts):
            raise EvaluationError("its first argument must be a column")
        if np.isinf(numbers).any():
            raise EvaluationError("its first argument has an infinite value")
        return numbers

    def sample(self, numbers: Array) -> Sample:
        """Return the sample of those of a column's numbers that were observed."""
        is_observed = ~np.isnan(numbers) & (self.counts > 0)
        if not is_observed.any():
            raise EvaluationError("every value of its first argument is missing")
        return Sample(numbers[is_observed], self.counts[is_observed])
