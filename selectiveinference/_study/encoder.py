"""The way from new rows of a user's table to the columns of a model, with the levels and knots of its fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._formulas.new_rows import encode_by_formula, role_by_formula
from .._inputs import arrays, by_column
from .._inputs.levels import number_label
from .._inputs.other_frames import as_pandas
from .._inputs.predictors import encode_factors, frame_with
from .._messages.diagnostics import InputError, listing
from .._numerics.design import Design
from .._runtime.deferred import Array, pd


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
    named : dict or None
        For each per-row argument that was given as the name of a column, that name.
    strata : list of tuple, or None
        The labels of each stratum that has a baseline hazard, as text.
    """

    count: int
    names: arrays.Names
    factors: dict[Any, Any] | None = None
    formula: dict[str, Any] | None = None
    named: dict[str, str] | None = None
    strata: list[tuple[str, ...]] | None = None

    def encode(self, new: Any, needed: Array | None = None) -> Any:
        """Return the model's candidate columns for these rows, which are matched to the original ones by name.

        Only the columns at the positions `needed` must have a value in every row. By default all must.
        """
        if self.formula is not None:
            x = encode_by_formula(self.formula, new)
        elif self.factors is not None:
            x = encode_factors(self.factors, new)
        else:
            x = by_column.new_rows(new, self.count, self.names, finite=False)
        needed = np.arange(self.count) if needed is None else needed
        rows, places = np.nonzero(~np.isfinite(Design(x[:, needed]).array()))
        if rows.size:
            lacking = listing(arrays.labels(self.names, needed[np.unique(places)]))
            count = len(np.unique(rows))
            raise InputError(
                f"{lacking} is missing or infinite in {count} of the new rows; fill them, or leave them out"
            )
        return x

    def per_row(self, argument: str, new: Any, given: Any) -> Any:
        """Return the new rows' offset or strata: as `given`, or else from the same columns as the original ones."""
        column = (self.named or {}).get(argument) if given is None else given
        if isinstance(column, str):
            return frame_with(new, [column])[column]
        if column is not None:
            arrays.require_aligned(new=new, **{argument: column})
            return column
        found = None if self.formula is None else role_by_formula(self.formula, argument, new)
        if found is None:
            raise InputError(
                f"the model was fitted with values for {argument}, so give {argument} for the new rows too"
            )
        return found

    def stratum_codes(self, labels: Any, row_count: int) -> Array:
        """Return the position of each new row's stratum among the original ones."""
        position_of = {stratum: position for position, stratum in enumerate(self.strata or ())}
        texts = label_texts(labels)
        if len(texts) != row_count:
            raise InputError(f"strata has length {len(texts)}, but needs one label for each new row ({row_count})")
        if unseen := sorted(set(texts) - position_of.keys()):
            new, known = (listing(", ".join(stratum) for stratum in some) for some in (unseen, position_of))
            raise InputError(f"the new rows have the stratum {new}, but the model knows only {known}")
        return np.array([position_of[text] for text in texts])


def label_texts(labels: Any) -> list[tuple[str, ...]]:
    """Return each row's label, or combination of labels, as text in which 2 and 2.0 are the same."""
    table = pd.DataFrame(as_pandas(labels) if np.ndim(labels) else [labels]).astype(object)
    return [
        tuple(str(number_label(label) if isinstance(label, float) else label) for label in row)
        for row in table.itertuples(index=False)
    ]
