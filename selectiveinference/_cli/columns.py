"""From the command's options to the columns of the table that they name."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter
from typing import Any

from .._families import FAMILIES
from .._families.interfaces import HasLevels, HasLongForm, event_argument
from .._files import identifiers, review
from .._files.read import declared_types, open_table
from .._files.table import EVERY_COLUMN
from .._formulas.specification import Specification, respelt
from .._inputs import frames
from .._inputs.copies import is_bookkeeping
from .._inputs.events import EVENT_WORDS, FOR_SEVERAL_CAUSES
from .._inputs.imputations import COPY_NUMBER, warn_of_stacked_imputations
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes, listing
from .._messages.text import level_text
from .._runtime.deferred import pd
from .options import flag_of


class Columns:
    """The file's predictors `x`, and the columns that play another part."""

    def __init__(self, options: Namespace, notes: Notes) -> None:
        self._options = options
        self._notes = notes
        reading = {name: getattr(options, name) for name in ("encoding", "separator", "decimal", "sheet")}
        self._table = open_table(options.file, notes, **reading)
        self.names: list[str] = list(self._table.frame.columns)
        if options.imputation is None and any(item.code == "imputed_copies" for item in notes):
            options.imputation = COPY_NUMBER
        # Stata's mlong layout needs its row numbers, which are no predictors.
        self._bookkeeping = [name for name in self.names if options.imputation is not None and is_bookkeeping(name)]
        given = {name: item for name, item in Options.declarations().items() if getattr(options, name) is not None}
        single = ["response"] if options.response is not None else []
        single += [name for name, declared in given.items() if declared.per_row and not declared.labels]
        self._given = given
        self._roles = {role: self._table.find(getattr(options, role), flag_of(role)) for role in single}
        self._groups = {name: self._listed(name) for name, declared in given.items() if declared.labels}
        self._grouping = [column for columns in self._groups.values() for column in columns]
        chosen = self._listed("predictors")
        dropped = self._listed("drop")
        taken = [*self._roles.values(), *self._grouping, *dropped]
        taken += [name for name in self._bookkeeping if name not in taken]
        parts = Counter(taken + chosen)
        twice = [name for name, count in parts.items() if count > 1]
        if twice:
            raise InputError(f"column {listing(twice)} is given two different parts; each column can have one")
        names = chosen or [name for name in self.names if name not in parts]
        self._text = None if options.formula is None else respelt(options.formula, self._spelling)
        self._formula = None if self._text is None else Specification(self._text, self.names, taken)
        if self._formula is not None:
            names = [name for name in self._formula.used if name not in self._roles.values()]
            chosen = self._formula.named
        if not names:
            raise InputError("no columns are left as predictors")
        if dropped:
            notes.note("dropped_columns", f"Left out on request: {listing(dropped, 40)}.", dropped)
        self._frame = self._typed(names, chosen)
        self._predictors = names
        passed_on = {*names, *self._roles.values(), *(() if self._formula is None else self._formula.named)}
        unused = [name for name in self.names if name not in passed_on]
        warn_of_stacked_imputations(self._table.frame[unused], notes)  # the analysis looks at the others

    @property
    def x(self) -> pd.DataFrame:
        return self._frame[self._predictors]

    def _typed(self, names: list[str], chosen: list[str]) -> pd.DataFrame:
        """Return the columns that are used, once they have been looked over."""
        table = self._table
        notes = self._notes
        formula = self._formula
        in_roles = {} if formula is None else formula.in_roles
        grouping = [*self._grouping, *in_roles.get("cluster", ()), *in_roles.get("strata", ())]
        categorical = self._listed("categorical")
        numeric = [*self._listed("numeric"), *(name for name in self._coded() if name not in categorical)]
        types = declared_types(table, categorical, numeric, self._missing_codes())
        frame = table.typed(list(dict.fromkeys([*names, *self._roles.values(), *self._grouping])), types, notes)
        has_counts = bool({"weights", "trials"} & self._roles.keys()) or len(in_roles.get("response", ())) > 1
        looked_at = review.checks(frame, [*names, *self._grouping], chosen, grouping, categorical, notes, has_counts)
        for _, check in looked_at:
            check()
        if self._options.cluster is None and self._options.imputation is None and "cluster" not in in_roles:
            identifiers.check_repeats(table, [name for name in self.names if name not in grouping], notes)
        return frame

    def _coded(self) -> list[str]:
        """Return the labelled columns that play a part and are read as codes.

        An outcome is not, if its event is a label, or if its labels name classes.
        """
        roles = dict(self._roles)
        event = self._options.event
        found = []
        if self._formula is not None:
            *times, last = self._formula.in_roles["response"] or [""]
            roles["status" if times else "response"] = last
        family = FAMILIES.get(self._options.family or Options.family)  # a graph has none
        outcome = None if family is None else event_argument(family, roles)
        for role, name in roles.items():
            labels = self._table.value_labels.get(name)
            is_outcome = role == "status" or (role, outcome) == ("response", "y")
            levels = {str(label).strip().casefold() for label in (labels or {}).values()}
            by_label = event.casefold() in levels if event else any(levels >= set(pair) for pair in EVENT_WORDS)
            names_classes = role == "response" and family is not None and issubclass(family, HasLongForm)
            if not labels or (is_outcome and by_label) or names_classes:
                continue
            found.append(name)
            shown = ", ".join(
                f"{code} = {level_text(label)}".replace(".0 =", " =") for code, label in list(labels.items())[:8]
            )
            message = f"Column {name!r} is read as its codes: {shown}."
            if is_outcome and event is None and 0 not in labels:
                self._notes.warn("value_labels", f"{message} Say which is the event with event=.", [name])
            else:
                self._notes.note("value_labels", message, [name])
        return found

    def _missing_codes(self) -> dict[str | None, list[str]]:
        """Return each column's missing codes, from CODE or COLUMN=CODE. Codes that follow a column's are its too."""
        codes: dict[str | None, list[str]] = {}
        for item in self._options.missing_codes or ():
            column: str | None = EVERY_COLUMN
            for part in item.split(","):
                name, equals, code = part.rpartition("=")
                column = name if equals else column
                codes.setdefault(column, []).append(code)
        return codes

    def _spelling(self, name: str) -> str | None:
        """Return the file's own spelling of a name in the formula, or None if no column has that name."""
        try:
            return self._table.find(name, "--formula")
        except InputError:
            return None

    def _listed(self, option: str) -> list[str]:
        """Return names given separately or with commas. A name that itself holds a comma is tried whole first."""
        known = self._table.frame.columns
        parts = [
            part
            for item in getattr(self._options, option) or ()
            for part in ([item] if item in known else item.split(","))
        ]
        return list(dict.fromkeys(self._table.find(part, flag_of(option)) for part in parts if part.strip()))

    def _per_column(self, option: str) -> dict[str, float]:
        """Return the number for each column, from an option's COLUMN=VALUE pairs."""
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
        """Return the arguments of `infer` that come from columns."""
        found: dict[str, Any] = {"x": self._frame.drop(columns=self._grouping) if self._grouping else self._frame}
        found |= {"y" if role == "response" else role: name for role, name in self._roles.items()}
        if self._formula is not None:
            frame = self._table.frame
            kept = {*self._formula.named, *found["x"]}
            typed = {name: (self._frame if name in self._frame else frame)[name] for name in frame if name in kept}
            found |= {"x": self._text, "y": pd.DataFrame(typed)}
        table = "x" if self._formula is None else "y"
        found[table] = found[table].assign(**{name: self._table.frame[name] for name in self._bookkeeping})
        for name, declared in self._given.items():
            if declared.labels:
                found[name] = self._frame[self._groups[name]] if self._groups[name] else None
            elif declared.flag.columns:
                found[name] = self._listed(name)
            elif declared.flag.per_column:
                found[name] = self._per_column(name)
        outcome = event_argument(FAMILIES[family], found)
        has_causes = issubclass(FAMILIES[family], HasLevels)
        if isinstance(found.get(str(outcome)), str) and self._options.event is None and not has_causes:
            found["event"] = self._event(self._frame[found[str(outcome)]], may_be_constant=outcome != "y")
        return found

    def _event(self, column: pd.Series, may_be_constant: bool) -> Any:
        """Return the event among numeric codes: 1 of 0/1, or 2 of R's 1/2."""
        numbers = frames.as_numbers(column, f"column {column.name!r}")
        levels = set() if numbers is None else set(numbers[numbers == numbers].tolist())
        if levels in ({0, 1}, {1, 2}) or (levels == {1} and may_be_constant):
            return bool(max(levels)) if column.dtype.kind == "b" else int(max(levels))
        if len(levels) > 1 and not ("weights" in self._roles and min(levels) >= 0 and max(levels) <= 1):
            shown = listing(f"{level:g}" for level in sorted(levels))
            advice = FOR_SEVERAL_CAUSES if may_be_constant and len(levels) > 2 else ""
            raise InputError(
                f"column {column.name!r} has the values {shown}; say which is the event with --event{advice}"
            )
        return None
