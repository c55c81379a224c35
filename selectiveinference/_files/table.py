"""A file's columns. They get their types only when asked for, so a column that is dropped can hold anything."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._inputs import frames
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import pd
from . import cells, symbols
from .level_na import with_level_na
from .long_integers import columns_with_long_numbers, exact_integers
from .missing_codes import is_declared, may_hold
from .value_labels import with_labels
from .writing import Writing

if TYPE_CHECKING:
    from pandas import DataFrame, Series

EVERY_COLUMN = None


class Types(NamedTuple):
    """What the user says of the columns. `missing_codes` has those of each column, and of `EVERY_COLUMN`."""

    categorical: Collection[str] = ()
    numeric: Collection[str] = ()
    missing_codes: Mapping[str | None, Sequence[Any]] = {}


def of_kind(frame: pd.DataFrame, kinds: str) -> list[str]:
    """Return the columns whose dtype is of one of numpy's `kinds`. Text and factors are "O"."""
    return [name for name, dtype in zip(frame.columns, frame.dtypes, strict=True) if dtype.kind in kinds]


def replaced(frame: pd.DataFrame, columns: Mapping[Any, pd.Series]) -> pd.DataFrame:
    """Return a frame with these columns changed. The others are copied only if that is the quicker way."""
    if len(columns) > 50:
        return pd.concat([frame.drop(columns=list(columns)), pd.DataFrame(columns)], axis=1)[frame.columns]
    frame = frame.copy(deep=False) if columns else frame
    for name, column in columns.items():
        frame[name] = column
    return frame


@dataclass(eq=False)
class Table:
    """A file's table, whose `frame` is indexed by line or row, from 1. A column with `value_labels` holds its codes."""

    frame: DataFrame
    writing: Writing | None = None
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    row_names: Series | None = None

    def find(self, name: str, option: str) -> str:
        """Return the column with this name, ignoring case, stray spaces and a leading # if that is unambiguous."""
        if name in self.frame.columns:
            return name
        names = list(self.frame.columns)
        key = cells.spelling_key(str(name))
        matches = [
            label for label in names if key in (cells.spelling_key(label), cells.spelling_key(label.lstrip("#")))
        ]
        if len(matches) == 1:
            return str(matches[0])
        if matches:
            raise InputError(f"{option} {name!r} could be any of {listing(matches)}")
        first = self.frame.iloc[:, 0] if self.row_names is None else self.row_names
        if first.dtype.kind == "O" and [cells.spelling_key(str(text)) for text in first].count(key) == 1:
            raise InputError(
                f"{option} {name!r} is not a column, but names a row. If the variables are in rows, "
                "transpose the table, so that each is a column"
            )
        raise InputError(f"{option} {name!r} is not among the columns {listing(names, 25)}")

    def typed(self, names: Sequence[str], types: Types, notes: Notes) -> pd.DataFrame:
        """Return these columns as numbers, logical values, factors or text.

        One that mixes numbers with words has both.
        """
        frame = self.frame if list(names) == list(self.frame.columns) else self.frame[list(names)]
        wanted = set(names)
        categorical = [name for name in types.categorical if name in wanted]
        if self.writing is not None:
            frame = self._with_text(frame, categorical)
        # Codes go first, since as words they would keep a column from being numbers.
        frame = self._without_codes(frame, types, notes, is_parsed=self.writing is None)
        frame = replaced(frame, self._stripped(frame, types, notes))
        if self.writing is not None:
            frame = self._with_long_integers(self._parsed(frame, categorical, notes))
            frame = replaced(frame, with_level_na(frame, self.writing, notes))
            frame = self._without_codes(frame, types, notes)
        frame = replaced(frame, {name: _as_numbers(frame[name]) for name in wanted.intersection(types.numeric)})
        labelled = [name for name in names if name in self.value_labels and name not in types.numeric]
        frame = replaced(frame, {name: with_labels(frame[name], self.value_labels[name], notes) for name in labelled})
        frame = self._without_codes(frame, types, notes, labelled)
        return replaced(frame, {name: frame[name].astype("category") for name in categorical})

    def _with_text(self, frame: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
        """Return the frame with these columns as they were written."""
        assert self.writing is not None
        parsed = [name for name in names if frame[name].dtype.kind != "O"]
        return replaced(frame, dict(self.writing.text(parsed).items())) if parsed else frame

    def _with_long_integers(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with any whole numbers that are too long for floats read exactly."""
        assert self.writing is not None
        names = columns_with_long_numbers(frame[of_kind(frame, "f")])
        written = self.writing.text(names) if names else {}
        return replaced(frame, {name: exact_integers(written[name], frame[name]) for name in names})

    def _without_codes(
        self,
        frame: pd.DataFrame,
        types: Types,
        notes: Notes,
        names: Sequence[str] | None = None,
        is_parsed: bool = True,
    ) -> pd.DataFrame:
        """Return the frame with the declared missing codes made missing, and note how many there were."""
        shared = types.missing_codes.get(EVERY_COLUMN, ())
        changed = {}
        counts = {}
        numeric = of_kind(frame, "iuf")
        everywhere = [code for codes in types.missing_codes.values() for code in codes]
        clear = {*np.array(numeric, dtype=object)[~may_hold(frame[numeric], everywhere)]} if everywhere else set()
        for name in (frame.columns if names is None else names) if everywhere else ():
            if name in clear:
                continue
            codes = [*shared, *types.missing_codes.get(name, ())]
            if codes and (found := is_declared(frame[name], codes)).any():
                is_unparsed = not is_parsed and pd.api.types.infer_dtype(frame[name], False) == "string"
                changed[name] = frame[name].mask(found, "" if is_unparsed else np.nan)
                counts[name] = int(found.sum())
        if counts:
            shown = ", ".join(f"{count} in {name!r}" for name, count in list(counts.items())[:30])
            notes.note(
                "missing_codes", f"Declared codes were read as missing: {shown}{', ...' * (len(counts) > 30)}.", counts
            )
        return replaced(frame, changed)

    def _stripped(self, frame: pd.DataFrame, types: Types, notes: Notes) -> dict[str, pd.Series]:
        """Return the columns of numbers with a symbol, or with a unit if they were declared numeric."""
        found = {}
        for name in of_kind(frame, "O"):
            is_factor = name in types.categorical or (frame[name].dtype != object and name not in types.numeric)
            parts = None if is_factor else symbols.without_symbol(frame[name].astype(object))
            if parts is not None and (symbols.is_symbol(parts[1]) or name in types.numeric):
                numbers = parts[0]
                if self.writing is None:
                    numbers = cells.parse(numbers, cells.decimal_mark(numbers.to_frame(), {}, None, notes))
                found[name] = numbers
                notes.note("symbol", f"Column {name!r} is read as numbers, in units of {parts[1]}.", [name])
        return found

    def _parsed(self, frame: pd.DataFrame, categorical: Sequence[str], notes: Notes) -> pd.DataFrame:
        """Return the frame with its text parsed. Only the columns that are used have a say in the decimal mark."""
        assert self.writing is not None
        mark = self.writing.mark
        texts = [name for name in of_kind(frame, "O") if name not in categorical]
        if not self.writing.is_given:
            known = self._proof(floats := of_kind(frame, "f"))
            may_differ = mark == "," or self.writing.separator == ";" or any("," in "".join(frame[n]) for n in texts)
            if may_differ and not known:
                frame = self._with_text(frame, floats)
                texts = [*texts, *floats]
            mark = cells.decimal_mark(frame[texts], known, self.writing.separator, notes)
        _note_spreadsheet_errors(frame, [*texts, *categorical], notes)
        parsed = {name: cells.parse(frame[name], mark) for name in texts}
        return replaced(
            frame, parsed | {name: cells.as_levels(frame[name].map(cells.as_shown)) for name in categorical}
        )

    def _proof(self, floats: Sequence[str]) -> dict[str, str]:
        """Return the decimal mark that the first cells of these columns prove, with the evidence for a message."""
        assert self.writing is not None
        for name in floats:
            for text, place in self.writing.first_cells(name):
                if mark := cells.proven_mark(text):
                    return {mark: f"column {name!r} has {text!r} at {place}"}
        return {}


def _as_numbers(column: pd.Series) -> pd.Series:
    return pd.Series(frames.as_numbers(column, f"column {column.name!r}", required=True), column.index)


def _note_spreadsheet_errors(frame: pd.DataFrame, names: Sequence[str], notes: Notes) -> None:
    """Note the columns in which a spreadsheet's error values are read as missing."""
    found: dict[str, str] = {}
    for name in names:
        joined = "".join(frame[name])
        if "#" in joined or "Err:" in joined:
            errors = [text for text in frame[name].unique() if cells.SPREADSHEET_ERROR.fullmatch(text)]
            found |= {name: errors[0]} if errors else {}
    if found:
        message = f"A spreadsheet's error values, such as {next(iter(found.values()))}, are read as missing"
        notes.note("spreadsheet_errors", f"{message} in {listing(found)}.", found)
