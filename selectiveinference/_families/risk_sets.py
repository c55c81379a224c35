"""Sums over the rows that are at risk at each time of death, and over the times at which each row is at risk.

The times of death are numbered by stratum, and within a stratum from the latest to the earliest. A row joins the risk
set at the latest time that is not after its stop, and leaves at the latest one that is not after its start. So a sum
over each risk set is a cumulative sum of what joins, less what leaves.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime.deferred import Array, sparse

_MOST_FOR_BINCOUNT = 3000
"""Up to this many values, summing them directly is quicker than building a sparse matrix to do it."""


class RiskSets:
    """The risk sets of rows with these times and `strata`, which are numbered from 0."""

    def __init__(self, start: Array | None, stop: Array, is_death: Array, strata: Array) -> None:
        self.is_death = is_death
        self.strata = strata
        row_count = len(stop)
        ranks = np.unique(-(stop if start is None else np.append(stop, start)), return_inverse=True)[1]
        keys = ranks.reshape(-1, row_count) + len(ranks) * strata.astype(np.int64)
        death_keys = np.unique(keys[0, is_death])
        self._time_count = len(death_keys)
        stratum_of_time = death_keys // len(ranks)

        # A row whose stratum has no death so early is given the number that follows the last time.
        times = np.searchsorted(death_keys, keys)
        next_later = times[0] - 1
        has_later = np.append(stratum_of_time, -1)[next_later] == strata
        self._followed_by = np.where(has_later, next_later, self._time_count)
        times[np.append(stratum_of_time, -1)[times] != strata] = self._time_count
        self._joins_at = times[0]
        self._leaves_at = None if start is None else times[1]
        self._dies_at = np.where(is_death, times[0], self._time_count)
        self._matrices: dict[int, Any] = {}
        self._blocks = _blocks_of_strata(stratum_of_time)

    def sum_over_deaths(self, values: Array) -> Array:
        """Return, for each time, the sum of a vector or of each column of a matrix over the rows that die then."""
        return self._sum_by_time(self._dies_at, values)

    def sum_over_risk_sets(self, values: Array) -> Array:
        """Return, for each time, the sum over the rows that are at risk then."""
        changes = self._sum_by_time(self._joins_at, values)
        if self._leaves_at is not None:
            changes -= self._sum_by_time(self._leaves_at, values)
        return self._cumulative(changes, direction=1)[:-1]

    def sum_while_at_risk(self, by_time: Array) -> Array:
        """Return, for each row, the sum over the times at which it is at risk."""
        up_to = self._cumulative(by_time, direction=-1)
        total = up_to.take(self._joins_at, axis=0)
        return total if self._leaves_at is None else total - up_to.take(self._leaves_at, axis=0)

    def sum_over_earlier_rows(self, values: Array) -> Array:
        """Return, for each time, the sum over the rows of its stratum that stopped before it."""
        return self._cumulative(self._sum_by_time(self._followed_by, values), direction=-1)[:-1]

    def sum_over_later_times(self, by_time: Array) -> Array:
        """Return, for each row, the sum over the times of its stratum that are after its stop."""
        return self._cumulative(by_time, direction=1).take(self._followed_by, axis=0)

    def of_any_death(self, values: Array) -> Array:
        """Return, for each time, a value that all the rows which die then share."""
        by_time = np.zeros(self._time_count + 1, dtype=values.dtype)
        by_time[self._dies_at] = values
        return by_time[:-1]

    def at_own_death(self, by_time: Array) -> Array:
        """Return, for each row, the value at its time of death, or zero if it is censored."""
        return _with_zero_row(by_time).take(self._dies_at, axis=0)

    def _sum_by_time(self, times: Array, values: Array) -> Array:
        """Return the sum of the values of the rows at each of their `times`."""
        if values.ndim == 1:
            return np.bincount(times, values, self._time_count + 1)[:-1]
        if values.size <= _MOST_FOR_BINCOUNT:
            width = values.shape[1]
            cells = times[:, None] * width + np.arange(width)
            sums = np.bincount(cells.ravel(), values.ravel(), (self._time_count + 1) * width)
            return sums.reshape(self._time_count + 1, width)[:-1]
        key = [times is own for own in (self._dies_at, self._joins_at, self._leaves_at, self._followed_by)].index(True)
        if key not in self._matrices:
            is_used = times < self._time_count
            entries = (np.ones(is_used.sum()), times[is_used], np.append(0, np.cumsum(is_used)))
            self._matrices[key] = sparse.csc_matrix(entries, (self._time_count, len(times)))
        return np.asarray(self._matrices[key] @ values)

    def _cumulative(self, by_time: Array, direction: int) -> Array:
        """Return cumulative sums within each stratum, forwards or backwards, followed by a row of zeros."""
        sums = np.zeros((self._time_count + 1, *by_time.shape[1:]))
        if self._blocks is None:
            np.cumsum(by_time[::direction], axis=0, out=sums[:-1][::direction])
            return sums
        padded = _with_zero_row(by_time)
        for block in self._blocks:
            ordered = block[:, ::direction]
            sums[ordered] = np.cumsum(padded[ordered], axis=1)
        sums[-1] = 0.0
        return sums


def _with_zero_row(by_time: Array) -> Array:
    return np.concatenate([by_time, np.zeros((1, *by_time.shape[1:]))])


def _blocks_of_strata(stratum_of_time: Array) -> list[Array] | None:
    """Return the numbers of each stratum's times as a row, in blocks of similar strata, or None for one stratum.

    One running sum over all the strata would lose the digits of a stratum whose risks are small. Rows are padded with
    the number that follows the last time.
    """
    _, firsts, sizes = np.unique(stratum_of_time, return_index=True, return_counts=True)
    if len(sizes) <= 1:
        return None
    size_class = np.ceil(np.log2(sizes))
    blocks = []
    for similar in (size_class == value for value in np.unique(size_class)):
        steps = np.arange(sizes[similar].max())
        blocks.append(np.where(steps < sizes[similar, None], firsts[similar, None] + steps, len(stratum_of_time)))
    return blocks
