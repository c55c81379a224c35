"""What a function of a whole column, such as a spline, needs to know about the rows."""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .limits import check_added_columns
from .values import EvaluationError, Value, as_numbers


class Sample:
    """The observed values of a column in order, each with the number of times that it was observed."""

    def __init__(self, values: Array, counts: Array) -> None:
        order = np.argsort(values)
        self.values = values[order]
        self.counts = counts[order]
        self.size = float(counts.sum())

    def mean(self) -> float:
        return float(self.counts @ self.values / self.size)

    def between(self, lower: float, upper: float) -> Sample:
        inside = (lower <= self.values) & (self.values <= upper)
        if not inside.any():
            raise EvaluationError("no value lies between the boundary knots")
        return Sample(self.values[inside], self.counts[inside])

    def quantiles(self, probabilities: Array) -> Array:
        """R's default, which is type 7 of Hyndman and Fan (1996, The American Statistician 50, 361-365)."""
        rank = 1 + (self.size - 1) * probabilities
        below = self._order_statistic(np.floor(rank))
        above = self._order_statistic(np.ceil(rank))
        share = rank - np.floor(rank)
        return np.where(below == above, below, (1 - share) * below + share * above)

    def _order_statistic(self, rank: Array) -> Array:
        positions = np.searchsorted(np.cumsum(self.counts), rank)
        return self.values[np.minimum(positions, len(self.values) - 1)]


class Rows:
    """The rows of the data frame, of which row i was observed `counts[i]` times."""

    def __init__(self, counts: Array) -> None:
        self.counts = counts
        self._columns_made = 0

    def reserve(self, columns: int) -> None:
        """Count columns that are about to be made, and refuse them if they pass the limit."""
        self._columns_made += columns
        check_added_columns(self._columns_made, len(self.counts))

    def observed(self, x: Value) -> tuple[Array, Sample]:
        """The column x as numbers, and the sample of those that are not missing."""
        numbers = as_numbers(x)
        if len(numbers) != len(self.counts):
            raise EvaluationError("its first argument must be a column")
        if np.isinf(numbers).any():
            raise EvaluationError("its first argument has an infinite value")
        is_observed = ~np.isnan(numbers) & (self.counts > 0)
        if not is_observed.any():
            raise EvaluationError("every value of its first argument is missing")
        return numbers, Sample(numbers[is_observed], self.counts[is_observed])
