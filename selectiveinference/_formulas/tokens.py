"""The text of a formula as a list of names, numbers, quoted text and symbols. See R's help page ?Quotes."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._messages.diagnostics import InputError

_TOKEN = re.compile(
    r"""
      (?P<space>\s+)
    | (?P<backticks>`[^`]*`)
    | (?P<quoted>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')
    | (?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?L?(?![\w.]))
    | (?P<name>(?:(?:base|stats|splines|survival)::)?[\w.]+)
    | (?P<symbol>%[A-Za-z/*]*%|\*\*|//|&&|\|\||[<>=!]=|:::?|[-+*/^:(),=<>!&|~%\[\]])
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(?:[uU]\{([0-9a-fA-F]{1,8})\}|u([0-9a-fA-F]{1,4})|U([0-9a-fA-F]{1,8})|(.))", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", '"': '"', "'": "'", "`": "`"}


class Token(NamedTuple):
    """A word or sign of a formula. `kind` is the name of a group in the pattern above, or "end" after the last one."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokenize(formula: str) -> list[Token]:
    """Return a formula's tokens, or refuse a character that belongs to none."""
    tokens = []
    position = 0
    while position < len(formula):
        found = _TOKEN.match(formula, position)
        if found is None:
            raise _stray_character(formula[position])
        if found.lastgroup != "space":
            tokens.append(Token(str(found.lastgroup), found[0], position))
        position = found.end()
    return [*tokens, Token("end", "", position)]


def _stray_character(character: str) -> InputError:
    if character in "\"'`":
        return InputError(f"the formula cannot be read: it opens a {character} and does not close it")
    return InputError(f"the formula has {character!r}; put a column's name between backticks if it holds that")


def unquoted(text: str) -> str:
    """Return what stands between the quotation marks, with each escape replaced by its character."""
    return _ESCAPE.sub(_escaped_character, text[1:-1])


def _escaped_character(escape: re.Match[str]) -> str:
    digits = escape[1] or escape[2] or escape[3]
    if digits and int(digits, 16) <= 0x10FFFF:
        return chr(int(digits, 16))
    if escape[4] in _ESCAPED:
        return _ESCAPED[escape[4]]
    raise InputError(f"the formula has the unknown escape {escape[0]} in quoted text; write a backslash twice")
