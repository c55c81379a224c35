"""Users' text, such as a column's name, as it is shown."""

from __future__ import annotations

import re
import unicodedata
from contextvars import ContextVar
from typing import Any

_UNPRINTABLE = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"


def printable(text: object, keep_lines: bool = False) -> str:
    """Return the text with each control character spelt out, as Python would write it."""
    return re.sub(_UNPRINTABLE + (r"|\n" if not keep_lines else ""), lambda found: ascii(found[0])[1:-1], str(text))


def screen_width(text: str) -> int:
    """Return the width of text on screen.

    A Chinese or Japanese letter takes two places, and a combining accent none.
    """
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in spacing)


def padding(text: str, width: int) -> str:
    """Return the spaces that fill out text to this width on screen."""
    return " " * (width - screen_width(text))


FIRST_POSITION = ContextVar("first_position", default=0)
"""The number from which the user counts rows and columns. It is 1 during a call from R."""


def position(at: Any) -> int:
    """Return the number of a row or column, counted as the user counts."""
    return int(at) + FIRST_POSITION.get()


QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""
"""The pattern of quoted text. In a message such text is the user's, and is never respelt."""


def level_text(level: object) -> str:
    """Return a level in a message. It is quoted if it could be taken for the name of an argument."""
    return repr(str(level)) if re.search("[=_]", str(level)) else str(level)
