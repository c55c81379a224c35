"""A regularisation path: solutions at a decreasing sequence of lambdas."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._runtime.deferred import Array


@dataclass(eq=False)
class Path:
    """A sequence of solutions in the units of x, which stores only their non-zero coefficients.

    Solution k is `values` at `columns`, from place `starts[k]` to `starts[k + 1]`. `explained` is each solution's share
    of the null deviance. A path is `cut_short` if the next solution was not found.
    """

    lambdas: Array
    a0: Array
    starts: Array
    columns: Array
    values: Array
    p: int
    explained: Array | None = None
    cut_short: bool = False

    @classmethod
    def from_dense(cls, lambdas: Array, a0: Array, beta: Array) -> Path:
        """Return the path whose coefficients are `beta`, with a column for each lambda."""
        steps, columns = np.nonzero(beta.T)
        starts = np.searchsorted(steps, np.arange(len(lambdas) + 1))
        return cls(lambdas, a0, starts, columns, beta[columns, steps], len(beta))

    @property
    def df(self) -> Array:
        """The number of non-zero slopes in each solution."""
        return np.diff(self.starts)

    @property
    def beta(self) -> Array:
        """The coefficients, with a column for each lambda."""
        return self._dense(0, len(self.lambdas), np.arange(self.p)).T

    def _dense(self, first: int, stop: int, support: Array) -> Array:
        """Return a row for each of these solutions, on the columns `support`, which must hold all that they use."""
        entries = slice(self.starts[first], self.starts[stop])
        place = np.zeros(self.p, dtype=int)
        place[support] = np.arange(len(support))
        rows = np.zeros((stop - first, len(support)))
        steps = np.repeat(np.arange(stop - first), self.df[first:stop])
        rows[steps, place[self.columns[entries]]] = self.values[entries]
        return rows

    def only(self, kept: Array) -> Path:
        """Return the solutions in this mask."""
        entries = np.repeat(kept, self.df)
        return replace(
            self,
            lambdas=self.lambdas[kept],
            a0=self.a0[kept],
            starts=np.append(0, np.cumsum(self.df[kept])),
            columns=self.columns[entries],
            values=self.values[entries],
            explained=None if self.explained is None else self.explained[kept],
        )

    def at(self, s: Array) -> tuple[Array, Array]:
        """Return the intercepts and a column of slopes for each lambda in `s`, by linear interpolation.

        They are constant beyond the ends of the path.
        """
        a0, support, rows = self._interpolated(s)
        beta = np.zeros((self.p, len(s)))
        beta[support] = rows.T
        return a0, beta

    def _interpolated(self, s: Array) -> tuple[Array, Array, Array]:
        """Return the intercepts at `s`, the columns that are non-zero there, and a row of slopes for each lambda."""
        place = np.interp(-s, -self.lambdas, np.arange(len(self.lambdas)))
        left = np.floor(place).astype(int)
        right = np.ceil(place).astype(int)
        first = int(left.min())
        stop = int(right.max()) + 1
        share = place - left
        used = np.zeros(self.p, dtype=bool)
        used[self.columns[self.starts[first] : self.starts[stop]]] = True
        support = np.flatnonzero(used)
        rows = self._dense(first, stop, support)
        rows = rows[left - first] + share[:, None] * (rows[right - first] - rows[left - first])
        return self.a0[left] + share * (self.a0[right] - self.a0[left]), support, rows

    def link(self, x: Any, s: Array) -> Array:
        """Return the linear predictor without any offset, with a row for each s. At most a quarter of x is copied."""
        a0, support, rows = self._interpolated(s)
        part = x[:, support] if 4 * len(support) < self.p else x
        if part is x:
            narrow = rows
            rows = np.zeros((len(s), self.p))
            rows[:, support] = narrow
        eta = rows @ part.T if isinstance(part, np.ndarray) else (part @ rows.T).T
        eta += a0[:, None]
        return eta
