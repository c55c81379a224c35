"""The way from new rows of a user's table to the columns of a model, with the levels and knots of its fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._formulas.new_rows import encode_by_formula
from .._inputs import arrays, by_column
from .._inputs.predictors import encode_factors


@dataclass(frozen=True)
class Encoder:
    """What encoding needs to know of the original data. It holds only plain values, and none of their rows.

    Attributes
    ----------
    count, names : int, list or None
        The number and the names of the columns that it makes.
    factors : dict or None
        For a table with factors, each column's levels and those that have an indicator. A column of numbers has None.
    formula : dict or None
        For a formula, its text and what its functions learnt from the data.
    """

    count: int
    names: arrays.Names
    factors: dict[Any, Any] | None = None
    formula: dict[str, Any] | None = None

    def encode(self, new: Any) -> Any:
        """Return the model's candidate columns for these rows, which are matched to the original ones by name."""
        if self.formula is not None:
            return encode_by_formula(self.formula, new)
        if self.factors is not None:
            return encode_factors(self.factors, new)
        return by_column.new_rows(new, self.count, self.names)
