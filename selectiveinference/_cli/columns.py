"""From the command's options to the columns of the table that they name."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .._deferred import pd
from .._diagnostics import InputError, Notes, listing
from .._inputs import cells, frames
from .._inputs.files import Table, read_table, refuse_numbered_rows

_ROLES = ("response", "status", "trials", "weights", "offset")


class Columns:
    """The file's predictors `x`, and the columns that play another part."""

    def __init__(self, options: Namespace, notes: Notes) -> None:
        self._options = options
        self._table: Table = read_table(
            options.file, notes, encoding=options.encoding, separator=options.separator, sheet=options.sheet
        )
        self._roles = {
            role: self._table.find(getattr(options, role), f"--{role}")
            for role in _ROLES
            if getattr(options, role) is not None
        }
        self._strata, categorical = self._listed("strata"), self._listed("categorical")
        taken, chosen = ([*self._roles.values(), *self._strata, *self._listed("drop")], self._listed("predictors"))
        twice = [name for name in dict.fromkeys(taken) if (taken + chosen).count(name) > 1]
        if twice:
            raise InputError(f"column {listing(twice)} is given two different parts; each column can have one")
        names = chosen or [name for name in self._table.frame.columns if name not in taken]
        if not names:
            raise InputError("no columns are left as predictors")
        decimal = {"point": ".", "comma": ","}.get(options.decimal, options.decimal)
        self._frame = self._table.typed([*names, *self._roles.values(), *self._strata], categorical, decimal, notes)
        for name in [*names, *self._strata]:
            column = self._frame[name]
            if column.isna().all():
                raise InputError(f"column {name!r} is empty; leave it out with --drop")
            if name in names and not chosen:
                refuse_numbered_rows(column)
            if column.dtype == object and name not in categorical:
                cells.refuse_spelling_variants(column)
        self.x: pd.DataFrame = self._frame[names]

    def _listed(self, option: str) -> list[str]:
        """Names given separately or with commas. A name that itself holds a comma is tried whole first."""
        known = self._table.frame.columns
        parts = [
            part
            for item in getattr(self._options, option) or ()
            for part in ([item] if item in known else item.split(","))
        ]
        return list(dict.fromkeys(self._table.find(part, f"--{option}") for part in parts if part.strip()))

    def _penalty_factors(self) -> dict[str, float]:
        factors = {}
        for item in self._options.penalty_factor:
            for pair in item.split(",") if item.count("=") > 1 and "," in item else [item]:
                name, _, value = pair.rpartition("=")
                try:
                    number = float(value)
                except ValueError:
                    name = ""
                if not name:
                    raise InputError(f"--penalty-factor takes COLUMN=VALUE; got {pair!r}")
                factors[self._table.find(name, "--penalty-factor")] = number
        return factors

    def arguments(self) -> dict[str, Any]:
        """`infer`'s arguments that come from columns."""
        found: dict[str, Any] = {"x": self._frame.drop(columns=self._strata)}
        found |= {"y" if role == "response" else role: name for role, name in self._roles.items()}
        if self._strata:
            found["strata"] = self._frame[self._strata]
        if self._options.unpenalized:
            found["unpenalized"] = self._listed("unpenalized")
        if self._options.penalty_factor:
            found["penalty_factor"] = self._penalty_factors()
        outcome = self._roles.get({"cox": "status", "binomial": "response"}.get(self._options.family, ""))
        if outcome is not None and "trials" not in self._roles and self._options.event is None:
            found["event"] = self._event(self._frame[outcome])
        return found

    def _event(self, column: pd.Series) -> Any:
        """The event among numeric codes: 1 of 0/1, or 2 of R's 1/2."""
        numbers = frames.as_numbers(column, f"column {column.name!r}")
        levels = set() if numbers is None else set(numbers[numbers == numbers].tolist())
        if levels in ({0, 1}, {1, 2}) or (levels == {1} and self._options.family == "cox"):
            return bool(max(levels)) if column.dtype.kind == "b" else int(max(levels))
        if len(levels) > 1 and not ("weights" in self._roles and min(levels) >= 0 and max(levels) <= 1):
            shown = listing(f"{level:g}" for level in sorted(levels))
            raise InputError(f"column {column.name!r} has the values {shown}; say which is the event with --event")
        return None
