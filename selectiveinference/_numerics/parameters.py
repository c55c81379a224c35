"""Which of a model's parameters are slopes of which column, and which are nuisances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._runtime.deferred import Array

NUISANCE = -1


@dataclass(frozen=True, eq=False)
class ParameterMap:
    """Parameter j multiplies column `column[j]` of x, or is a `NUISANCE`, as an intercept is.

    A nuisance is in every model, and is never selected or reported. Nuisances come after all the slopes.
    """

    column: Array

    @classmethod
    def of_one_predictor(cls, column_count: int, nuisance_count: int) -> ParameterMap:
        """Return the map of a model with one slope for each column."""
        return cls(np.append(np.arange(column_count), np.full(nuisance_count, NUISANCE)))

    @property
    def slopes(self) -> Array:
        """The positions of the parameters that multiply a column."""
        return np.flatnonzero(self.column != NUISANCE)

    @property
    def nuisances(self) -> Array:
        """The positions of the other parameters."""
        return np.flatnonzero(self.column == NUISANCE)

    def slopes_among(self, parameters: Array) -> Array:
        """Return these positions without any nuisance."""
        return parameters[self.column[parameters] != NUISANCE]

    def with_nuisances(self, slopes: Array) -> Array:
        """Return these positions, followed by those of every nuisance."""
        return np.append(slopes, self.nuisances)
