"""From the command's options to the columns of the table that they name."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .._deferred import pd
from .._diagnostics import InputError, Notes, listing
from .._families import FAMILIES
from .._files import cells
from .._files.table import Table, read_table, refuse_numbered_rows
from .._inputs import frames
from .._inputs.formula_text import respelt
from .._inputs.formulas import Parts
from .._inputs.options import Options
from .options import flag_of


class Columns:
    """The file's predictors `x`, and the columns that play another part."""

    def __init__(self, options: Namespace, notes: Notes) -> None:
        self._options = options
        self._table: Table = read_table(
            options.file, notes, encoding=options.encoding, separator=options.separator, sheet=options.sheet
        )
        given = {name: item for name, item in Options.declarations().items() if getattr(options, name) is not None}
        single = ["response"] * (options.response is not None)
        single += [name for name, declared in given.items() if declared.per_row and not declared.labels]
        self._given = given
        self._roles = {role: self._table.find(getattr(options, role), flag_of(role)) for role in single}
        self._groups = {name: self._listed(name) for name, declared in given.items() if declared.labels}
        self._grouping = [column for columns in self._groups.values() for column in columns]
        categorical, chosen = self._listed("categorical"), self._listed("predictors")
        taken = [*self._roles.values(), *self._grouping, *self._listed("drop")]
        twice = [name for name in dict.fromkeys(taken) if (taken + chosen).count(name) > 1]
        if twice:
            raise InputError(f"column {listing(twice)} is given two different parts; each column can have one")
        names = chosen or [name for name in self._table.frame.columns if name not in taken]
        self._text = None if options.formula is None else respelt(options.formula, self._spelling)
        self._formula = None if self._text is None else Parts(self._text, list(self._table.frame), taken)
        if self._formula is not None:
            names, chosen = (
                [name for name in self._formula.used if name not in self._roles.values()],
                self._formula.named,
            )
        if not names:
            raise InputError("no columns are left as predictors")
        decimal = {"point": ".", "comma": ","}.get(options.decimal, options.decimal)
        self._frame = self._table.typed(
            list(dict.fromkeys([*names, *self._roles.values(), *self._grouping])), categorical, decimal, notes
        )
        for name in [*names, *self._grouping]:
            column = self._frame[name]
            if column.isna().all():
                raise InputError(f"column {name!r} is empty; leave it out with --drop")
            if name in names and name not in chosen:
                refuse_numbered_rows(column)
            if column.dtype == object and name not in categorical:
                cells.refuse_spelling_variants(column)
        self.x: pd.DataFrame = self._frame[names]

    def _spelling(self, name: str) -> str | None:
        try:
            return self._table.find(name, "--formula")
        except InputError:
            return None

    def _listed(self, option: str) -> list[str]:
        """Names given separately or with commas. A name that itself holds a comma is tried whole first."""
        known = self._table.frame.columns
        parts = [
            part
            for item in getattr(self._options, option) or ()
            for part in ([item] if item in known else item.split(","))
        ]
        return list(dict.fromkeys(self._table.find(part, flag_of(option)) for part in parts if part.strip()))

    def _per_column(self, option: str) -> dict[str, float]:
        values = {}
        for item in getattr(self._options, option):
            for pair in item.split(",") if item.count("=") > 1 and "," in item else [item]:
                name, _, value = pair.rpartition("=")
                try:
                    number = float(value)
                except ValueError:
                    name = ""
                if not name:
                    raise InputError(f"{flag_of(option)} takes COLUMN=VALUE; got {pair!r}")
                values[self._table.find(name, flag_of(option))] = number
        return values

    def arguments(self, family: str) -> dict[str, Any]:
        """`infer`'s arguments that come from columns."""
        found: dict[str, Any] = {"x": self._frame.drop(columns=self._grouping)}
        found |= {"y" if role == "response" else role: name for role, name in self._roles.items()}
        if self._formula is not None:
            frame, kept = self._table.frame, {*self._formula.named, *found["x"]}
            typed = {name: (self._frame if name in self._frame else frame)[name] for name in frame if name in kept}
            found |= {"x": self._text, "y": pd.DataFrame(typed)}
        for name, declared in self._given.items():
            if declared.labels:
                found[name] = self._frame[self._groups[name]] if self._groups[name] else None
            elif declared.flag.columns:
                found[name] = self._listed(name)
            elif declared.flag.per_column:
                found[name] = self._per_column(name)
        outcome = FAMILIES[family].event_argument(found)
        if isinstance(found.get(str(outcome)), str) and self._options.event is None:
            found["event"] = self._event(self._frame[found[str(outcome)]], may_be_constant=outcome != "y")
        return found

    def _event(self, column: pd.Series, may_be_constant: bool) -> Any:
        """The event among numeric codes: 1 of 0/1, or 2 of R's 1/2."""
        numbers = frames.as_numbers(column, f"column {column.name!r}")
        levels = set() if numbers is None else set(numbers[numbers == numbers].tolist())
        if levels in ({0, 1}, {1, 2}) or (levels == {1} and may_be_constant):
            return bool(max(levels)) if column.dtype.kind == "b" else int(max(levels))
        if len(levels) > 1 and not ("weights" in self._roles and min(levels) >= 0 and max(levels) <= 1):
            shown = listing(f"{level:g}" for level in sorted(levels))
            raise InputError(f"column {column.name!r} has the values {shown}; say which is the event with --event")
        return None
