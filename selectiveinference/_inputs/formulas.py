"""A model formula with its data frame: the response, the per-row options and the predictors that it asks for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .._deferred import Array, is_pandas, pd
from .._diagnostics import InputError, Notes, listing
from . import arrays, by_column, frames
from .declarations import Unstated
from .formula_text import FUNCTIONS, ROLES, Translation
from .options import Options
from .other_frames import as_pandas
from .places import place
from .predictors import Predictors


@contextmanager
def _reading(names: Translation) -> Iterator[None]:
    """Whatever goes wrong inside is a fault of the formula."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = names.readable(str(error).strip().partition("\n")[0])
        raise InputError(f"the formula cannot be read: {cause}") from error


def _survival(time: Any, time2: Any = None, event: Any = None) -> dict[str, Any]:
    """R's three forms of Surv. Its codes 1 and 2 are read in `Formula`."""
    if time2 is not None and event is not None:
        return {"start": time, "y": time2, "status": event}
    status = time2 if event is None else event
    return {"y": time, "status": np.ones(len(time)) if status is None else status}


def _with_gaps(value: Any, lacking: Any) -> Any:
    """A comparison with a missing value is false, where it should be missing."""
    is_comparison = is_pandas(value) and value.dtype.kind == "b"
    return value.astype(float).mask(lacking) if is_comparison and lacking.any() else value


class Parts:
    """What a formula makes of these columns. Those that are `reserved` for other options are no part of its `.`.

    It needs the values of the columns that are `used`, and mentions those that are `named`. `in_roles` has those of
    its response, and of any cluster(), strata() or offset().
    """

    def __init__(self, text: str, columns: list[Any], reserved: list[Any]) -> None:
        from formulaic import Formula as Parsed

        self.names = names = Translation(columns)
        self.response, right = names.sides(text)
        with _reading(names):
            stated = list(Parsed(right.replace(" . ", " dot_ ")))
            special = {str(term): role for term in stated if (role := self._role(term))}
            taken = set(names.places(self.response + " ".join(special)))
            others = [at for at, name in enumerate(columns) if at not in taken and name not in reserved]
            every = " + ".join(map(names.alias, others)) or "1"
            terms = list(Parsed(right.replace(" . ", f"({every})")))
        self.roles = {role: [code for code in special if special[code] == role] for role in set(special.values())}
        codes = {"response": [self.response]} | self.roles
        self.in_roles = {role: [columns[at] for at in names.places(" ".join(codes[role]))] for role in codes}
        self.intercept = any(str(term) == "1" for term in terms)
        self.terms = [term for term in terms if str(term) != "1" and not self._role(term)]
        self.variables = names.places(" ".join(map(str, self.terms)))
        if not self.terms:
            raise InputError(f"the formula {text!r} has no predictors")
        if self.response.strip() in map(str, self.terms):
            raise InputError(f"the formula has {names.readable(self.response).strip()!r} on both of its sides")
        for term in self.terms:  # formulaic would scale the column, and keep its name
            if any(factor.eval_method.name == "LITERAL" and factor.expr != "1" for factor in term.factors):
                raise InputError(f"the formula has {names.readable(str(term))}; to multiply by a number, use I()")
        self.used = [columns[at] for at in sorted({*taken, *self.variables})]
        self.named = [columns[at] for at in names.places(self.response + right)]

    def _role(self, term: Any) -> str | None:
        found = [role for role in ROLES for factor in term.factors if factor.expr.startswith(f"{role}(")]
        if found and len(term.factors) > 1:
            raise InputError(f"the formula has {self.names.readable(str(term))}, but {found[0]}() must stand alone")
        return found[0] if found else None


class Formula:
    """`x` holds the columns from which `predictors` are made, and `options` has those that the formula sets."""

    def __init__(self, text: str, frame: Any, options: Options) -> None:
        self.text, self._frame = text, as_pandas(frame)
        if not is_pandas(self._frame) or self._frame.ndim != 2:
            raise InputError("x is text, so it is read as a formula, and the second argument must be a data frame")
        columns = list(arrays.column_names(self._frame) or ())
        named = {name: value for name, value in options.per_row().items() if isinstance(value, str)}
        self._parts = parts = Parts(text, columns, list(named.values()))
        self.x = self._frame.iloc[:, parts.variables]
        found = self._per_row()
        self.y = found.pop("y")
        if twice := found.keys() & options.per_row().keys():
            raise InputError(f"{listing(sorted(twice))} is given both in the formula and as an argument")
        if "status" in found and isinstance(options.family, Unstated):
            found["family"] = "cox"
        if "status" in found and options.event is None and set(pd.Series(found["status"]).dropna()) == {1, 2}:
            found["event"] = 2
        for name, label in named.items():
            found[name] = by_column.named(self._frame, name, label)
        self.options = replace(options, intercept=options.intercept and parts.intercept, **found)

    def _evaluated(self, code: str) -> Any:
        """The code holds only aliases, constants and the names of these functions."""
        names = self._parts.names
        scope = {names.alias(at): self._frame.iloc[:, at] for at in names.places(code)}
        scope |= {"Surv": _survival, "cbind": lambda *parts: np.column_stack(parts), "offset": FUNCTIONS["I"]}
        scope |= dict.fromkeys(["strata", "cluster"], lambda *parts: list(parts)) | {
            "C": lambda x: x.astype("category")
        }
        with _reading(names):
            value = eval(code.strip(), {"__builtins__": {}, **FUNCTIONS, **scope})
        lacking = self._frame.iloc[:, names.places(code)].isna().any(axis=1)
        is_numeric = is_pandas(value) and value.dtype.kind == "f"
        if is_numeric and (undefined := ~np.isfinite(value) & ~lacking).any():
            where = place(value, int(undefined.argmax()))
            raise InputError(f"{names.readable(code).strip()} is not a finite number at {where}")
        if isinstance(value, dict):
            return value | {"status": _with_gaps(value["status"], lacking)}
        return _with_gaps(value, lacking)

    def _per_row(self) -> dict[str, Any]:
        response = self._evaluated(self._parts.response)
        found = response if isinstance(response, dict) else {"y": response}
        for role, codes in self._parts.roles.items():
            values = list(map(self._evaluated, codes))
            columns = values if role == "offset" else [part for parts in values for part in parts]
            if not (columns and all(map(is_pandas, columns))):
                raise InputError(f"the formula's {role}() must hold a column")
            if role == "offset":
                found[role] = sum(values)
            elif role == "cluster" and len(columns) > 1:
                raise InputError("the formula may have one cluster() of one column; give the widest grouping")
            else:
                found[role] = pd.concat(columns, axis=1, ignore_index=True)
        return found

    def predictors(self, x: Any, with_level: bool, notes: Notes) -> Predictors:
        """From the complete rows of `x`, as numbers and factors. `with_level`, the model absorbs a constant."""
        from formulaic import Formula as Parsed

        parts, names = self._parts, self._parts.names
        table = pd.DataFrame(x).set_axis(list(map(names.alias, parts.variables)), axis=1).reset_index(drop=True)
        for alias in [alias for alias in table if frames.is_categorical(table[alias])]:
            table[alias] = table[alias].cat.remove_unused_categories()
        with _reading(names):
            wanted = Parsed(["1"] * with_level + parts.terms)
            matrix = wanted.get_model_matrix(table, context=FUNCTIONS, na_action="ignore")
            numbers = matrix.to_numpy(float)
        places = [matrix.model_spec.term_indices[term] for term in parts.terms]
        made = [self._label(matrix.columns[at]) for some in places for at in some]
        if not made or len(set(made)) < len(made):
            raise InputError("the formula makes no columns that vary, or two with one name; rename a column or level")
        if with_level and (levels := self._references(matrix.model_spec)):
            notes.note("reference_levels", f"Indicators are relative to {', '.join(levels)}.")
        factors = [set(term.factors) for term in parts.terms]
        margins = {
            at: [j for j, part in enumerate(factors) if part < own] for at, own in enumerate(factors) if len(own) > 1
        }
        source: Array = np.repeat(np.arange(len(places)), list(map(len, places)))
        values = numbers[:, [at for some in places for at in some]]
        given = [self._label(":".join(factor.expr for factor in term.factors)) for term in parts.terms]
        return Predictors(values, made, given, source, len(places), margins)

    def _label(self, code: str) -> Any:
        """An indicator is named column_level, as it is without a formula."""
        code = re.sub(r"\bC\((column_\d+_)\)", r"\1", code)
        code = re.sub(
            r"(?<=\d_)\[(?:T\.)?(.*?)\](?=:|$)|\[T\.(.*?)\](?=:|$)", lambda m: f"_{_level(m[1] or m[2])}", code
        )
        return self._parts.names.readable(code)

    def _references(self, spec: Any) -> list[str]:
        states = ((code, state[1]) for code, state in spec.encoder_state.items())
        return [
            f"{self._label(code)} = {_level(state['categories'][0])}" for code, state in states if "categories" in state
        ]


def _level(level: Any) -> str:
    """Codes have been through floats."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", str(level))
