"""The predictors as a matrix, with an indicator for each level of a factor, and the term behind each column."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._messages.text import level_text
from .._runtime.deferred import Array, is_pandas, pd
from . import arrays, by_column, scalars
from .frames import as_numbers, is_categorical
from .other_frames import as_pandas


class Terms(NamedTuple):
    """The terms behind the columns. Column j belongs to the term `names[source[j]]`.

    An interaction's `margins` are the terms that it contains. `references` has the reference level of each term that is
    a factor with one, in the words of a message, and `reference_names` the name that its indicator would have.
    """

    source: Array
    names: list[Any]
    margins: dict[int, list[int]]
    references: dict[int, str]
    reference_names: dict[int, str]


@dataclass(eq=False)
class Predictors:
    """A numeric matrix. Column j came from column `source[j]` of the user's x, whose names are `given`."""

    x: Any
    names: arrays.Names
    given: arrays.Names
    source: Array
    count: int
    margins: dict[int, list[int]] = field(default_factory=dict)
    references: dict[int, str] = field(default_factory=dict)
    related: list[list[int]] | None = None
    """For each term of a formula, the others that are made from no columns of the data frame but its own."""
    factors: dict[Any, Any] | None = None
    formula: dict[str, Any] | None = None
    """What it takes to make the same columns from new rows of a table with factors, or by a formula."""
    reference_names: dict[int, str] = field(default_factory=dict)

    def terms(self) -> Terms | None:
        """Return the terms, or None if every column is a term of the same name and contains no other."""
        if self.names == self.given and not self.margins:
            return None
        return Terms(self.source, list(self.given or ()), self.margins, self.references, self.reference_names)

    def columns(self, value: Any, argument: str) -> Array:
        """Return the columns meant by names or positions in the user's x. A factor stands for all its indicators."""
        if is_pandas(value) and value.ndim == 1 and value.dtype.kind == "b":
            return np.flatnonzero(np.isin(self.source, by_column.positions(value, argument, self.count, self.given)))
        if self.names == self.given or value is None:
            return by_column.positions(value, argument, self.count, self.given)
        items = by_column.as_list(value)
        given = self.given or ()
        made = list(self.names or ())
        own = [item for item in items if isinstance(item, str) and item in made and item not in given]
        whole = by_column.positions([item for item in items if item not in own], argument, self.count, given)
        return np.union1d(np.flatnonzero(np.isin(self.source, whole)), [made.index(item) for item in own]).astype(int)

    def penalty_factors(self, value: Any) -> Array:
        """Return each column's penalty factor, from one for each column of the user's x or a mapping from names."""
        argument = "penalty_factor"
        if not by_column.is_mapping(value, self.given):
            return by_column.per_column(value, argument, self.count, self.given, finite=False)[self.source]
        result = np.ones(len(self.source))
        for key, number in dict(value).items():
            excluded = scalars.real(number) == np.inf
            factor = np.inf if excluded else scalars.number(number, f"{argument} for {key!r}", 0)
            result[self.columns([key], argument)] = factor
        return result


def expand(frame: pd.DataFrame, keep_first_level: bool, notes: Notes, repeats: Array | None = None) -> Predictors:
    """Return a `typed` frame as numbers, with an indicator named column_level for each level but a factor's first.

    Row i stands for `repeats[i]` observations, and a level that has none is left out.
    """
    names = []
    source = []
    blocks = []
    lone = []
    references = {}
    reference_names = {}
    factors: dict[Any, Any] = dict.fromkeys(frame.columns)
    for j, (label, column) in enumerate(frame.items()):
        made = [label]
        values = column.to_numpy()[:, None]
        if is_categorical(column):
            levels = column.cat.categories
            codes = column.cat.codes.to_numpy()
            sizes = np.bincount(codes, repeats, minlength=len(levels))
            indicated = np.flatnonzero(sizes > 0)
            if not keep_first_level and len(indicated) > 1:
                references[j] = f"{label} = {level_text(levels[indicated[0]])}"
                reference_names[j] = f"{label}_{levels[indicated[0]]}"
                indicated = indicated[1:]
            made = [f"{label}_{level}" for level in levels[indicated]]
            values = codes[:, None] == indicated
            factors[label] = {
                "levels": list(map(str, levels[sizes > 0])),
                "indicated": list(map(str, levels[indicated])),
            }
            lone += [f"{label} = {level}" for level in levels[sizes == 1]]
            keep_first_level = False
        names += made
        source += [j] * len(made)
        blocks.append(values)
    if len(set(names)) < len(names):
        clash = pd.Index(names)[pd.Index(names).duplicated()]
        raise InputError(f"x has a column named {listing(clash)}, which is also an indicator's name; rename it")
    note_lone_levels(lone, notes)
    note_reference_levels(list(references.values()), notes)
    x = np.hstack(blocks, dtype=float)
    return Predictors(
        x,
        names,
        list(frame.columns),
        np.array(source),
        frame.shape[1],
        references=references,
        factors=factors,
        reference_names=reference_names,
    )


def encode_factors(factors: dict[Any, Any], new: Any) -> Array:
    """Return the columns that `expand` made of a table with these `factors`, for new rows of it. A hole gives NaN."""
    new = frame_with(new, list(factors))
    blocks = []
    for label, factor in factors.items():
        name = f"column {label!r} of the new rows"
        if factor is None:
            blocks.append(np.asarray(as_numbers(new[label], name, required=True))[:, None])
            continue
        is_missing = new[label].isna().to_numpy()
        text = _spelt_as(new[label].astype(object).map(str), factor["levels"])
        require_known_levels(text[~is_missing], factor["levels"], name)
        indicators = text[:, None] == np.array(factor["indicated"], dtype=object)
        blocks.append(np.where(is_missing[:, None], np.nan, indicators))
    return np.hstack(blocks, dtype=float)


def _spelt_as(text: pd.Series, levels: list[str]) -> Array:
    """Return new rows' levels with 4.0 as 4, or the reverse, if that is how the original `levels` have it."""
    spelling = {f"{level}.0": level for level in levels} | {level.removesuffix(".0"): level for level in levels}
    spelling |= {level: level for level in levels}
    return np.asarray(text.map(lambda level: spelling.get(level, level)), dtype=object)


def frame_with(new: Any, needed: list[Any]) -> pd.DataFrame:
    """Return the new rows as a data frame, or refuse them if they lack a column that is needed."""
    new = as_pandas(new)
    names = arrays.column_names(new, "the new rows")
    if names is None:
        raise InputError("the new rows must be a data frame, as the original ones were")
    if not len(new):
        raise InputError("the data frame of new rows is empty")
    if absent := [label for label in needed if label not in new.columns]:
        raise InputError(f"the new rows lack the column {listing(absent)}. One that was not selected may be left empty")
    return new


def require_known_levels(text: Array, levels: list[str], name: str) -> None:
    """Refuse values that are not among the levels that a model was fitted with."""
    if unseen := sorted(set(text) - {*levels, None}):
        raise InputError(f"{name} has the level {listing(unseen)}, but the model knows only {listing(levels)}")


def note_lone_levels(levels: list[str], notes: Notes) -> None:
    """Note any levels that occur only once."""
    if levels:
        notes.note("lone_levels", f"These levels occur in one row only, and may be typing errors: {listing(levels)}.")


def note_reference_levels(levels: list[str], notes: Notes) -> None:
    """Note the level with which each factor's others are compared."""
    if levels:
        shown = ", ".join(levels[:20]) + (", ..." if len(levels) > 20 else "")
        notes.note("reference_levels", f"Indicators are relative to {shown}.")
