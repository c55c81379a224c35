"""From a formula as R users write it to one that formulaic and Python can read.

Each column's name is replaced by an alias of our own making. Any other name must be one of the functions below, so
nothing that was read from a file is ever evaluated.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._diagnostics import InputError, listing
from . import formula_logic

_TOKEN = re.compile(
    r"""`(?P<quoted>[^`]*)`|"[^"\\]*"|'[^'\\]*'|%in%|&&|\|\||!=|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])|(?P<name>[\w.]+)|\S"""
)
_ALIAS = re.compile(r"column_(\d+)_")
_WORDS = {"TRUE": "True", "FALSE": "False", "True": "True", "False": "False"}
_OTHER_NAMES = {"factor": "C", "as.factor": "C", "np.log": "log", "np.exp": "exp", "np.sqrt": "sqrt"}
_SYMBOLS = "+-*/^:(),=<>!&|[]%"


def _natural_spline(x: Any, df: int = 1, knots: Any = None) -> Any:
    """The span of R's ns(), whose inner knots are quantiles of x."""
    from formulaic.transforms import TRANSFORMS

    inner = np.quantile(x, np.arange(1, df) / df) if knots is None else np.ravel(knots)
    return TRANSFORMS["cr"](x, knots=list(inner), constraints="center")


FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("log2", "log10", "log1p", "exp", "sqrt", "abs")},
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "I": lambda value: value,
    "c": lambda *values: list(values),
    "ns": _natural_spline,
    **formula_logic.FUNCTIONS,
}
_FROM_FORMULAIC = ("C", "bs", "cr", "poly", "scale", "center")
OUTCOMES = ("Surv", "cbind")
ROLES = ("strata", "cluster", "offset")


def _refuse_huge_powers(formula: str) -> None:
    """They would take hours, or all the memory."""
    bare = re.sub(r"`[^`]*`|\s", "", formula)
    if found := re.search(r"(\^|\*\*|\b(df|degree)=)\(*(\d{4,}|\d+(\^|\*\*)\d+)", bare):
        raise InputError(f"the formula has {found[0]!r}, but a power or df must be a single number below 1000")


def _bracket_after(token: re.Match[str]) -> str:
    return "call" if token["name"] is not None else "nest" if token[0] == "%in%" else "group"


def respelt(formula: str, spelling: Callable[[str], str | None]) -> str:
    """The formula with each name replaced by its `spelling` as a column, where it has another."""

    def replacement(token: re.Match[str]) -> str:
        name = token["quoted"] or token["name"]
        is_column = name is not None and not re.match(r"\s*(\(|=(?!=))", formula[token.end() :])
        found = spelling(name) if is_column and name not in (".", *_WORDS) else None
        return token[0] if found in (None, name) else f"`{found}`"

    return _TOKEN.sub(replacement, formula)


class Translation:
    """Between the names of these `columns` and their aliases."""

    def __init__(self, columns: Sequence[Any]) -> None:
        self.columns, self._places = list(columns), {str(name): at for at, name in enumerate(columns)}

    @staticmethod
    def alias(place: int) -> str:
        return f"column_{place}_"

    @staticmethod
    def places(code: str) -> list[int]:
        return list(dict.fromkeys(int(place) for place in _ALIAS.findall(code)))

    def readable(self, code: str) -> str:
        code = re.sub(r"(?<=\() | (?=[),])", "", code).replace(" ** ", "^")
        return _ALIAS.sub(lambda found: str(self.columns[int(found[1])]), code)

    def sides(self, formula: str) -> tuple[str, str]:
        """The code on each side of the tilde. A full stop stands between spaces."""
        tokens = list(_TOKEN.finditer(formula))
        sides: list[list[str]] = [[]]
        brackets: list[str] = []  # what opened each: a "call", a "nest" after %in%, or a "group"
        start = 0  # of the outermost call
        _refuse_huge_powers(formula)
        for at, token in enumerate(tokens):
            text, following = token[0], "".join(after[0] for after in tokens[at + 1 : at + 3])
            in_call = "call" in brackets
            is_code = in_call or len(sides) == 1  # rather than terms
            if text == "~":
                sides.append([])
                continue
            if text == "(":
                start = start if in_call else len(sides[-1]) - 1
                brackets.append(_bracket_after(tokens[at - 1]) if at else "group")
            elif text == ")":
                del brackets[-1:]
                if in_call and "call" not in brackets:
                    text = formula_logic.on_columns("".join(sides[-1][start:]) + text)
                    del sides[-1][start:]
            elif is_code and text in formula_logic.WORDS:
                text = formula_logic.WORDS[text]
            elif is_code and text == "^":
                text = "**"
            elif not is_code and (text == "%in%" or (text in "+*/" and "nest" in brackets)):
                text = ":"  # as in R; formulaic would also add the terms that it is nested in
            elif token["quoted"] is not None:
                text = self._column(token["quoted"])
            elif token["name"] is not None:
                text = self._name(text, following, in_call)
            elif len(text) == 1 and text not in _SYMBOLS and not text.isdigit():
                raise InputError(f"the formula has {text!r}; put a column's name between backticks if it holds that")
            sides[-1].append(text)
        if len(sides) != 2 or not all(sides):
            raise InputError(f"a formula must have the form 'response ~ predictors'; got {formula!r}")
        return formula_logic.on_columns("".join(sides[0])), "".join(sides[1])

    def _name(self, name: str, following: str, in_call: bool) -> str:
        if following.startswith("("):
            known = [*FUNCTIONS, *_FROM_FORMULAIC, *OUTCOMES, *ROLES]
            if _OTHER_NAMES.get(name, name) not in known:
                raise InputError(f"the formula calls {name!r}, which is not among its functions: {', '.join(known)}")
            return _OTHER_NAMES.get(name, name)
        if in_call and following.startswith("=") and not following.startswith("==") and name.isidentifier():
            return name
        if name == "." and not in_call:
            return " . "
        return _WORDS[name] if name in _WORDS and name not in self._places else f" {self._column(name)} "

    def _column(self, name: str) -> str:
        if name not in self._places:
            close = get_close_matches(name, self._places, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {listing(self.columns, 25)}"
            raise InputError(f"the formula names {name!r}, which is not among the columns. {hint}")
        return self.alias(self._places[name])
