"""How variables are chosen. A selector supplies a set of columns, from a study and perhaps a noise term."""

from __future__ import annotations

from typing import Any

from .._inputs import scalars
from .._inputs.parts import Registry, parts_in
from .base import Selector
from .own import OwnSelector

SELECTORS: Registry[Selector] = parts_in(
    __name__, Selector, listed_first=("lasso", "adaptive", "group", "own", "fitted")
)


def selector_of(select: Any) -> Selector:
    """Return the selector that a user means by `select`."""
    if not isinstance(select, str):
        return OwnSelector(select)
    named = [name for name, kind in SELECTORS.items() if kind.has_name]
    return SELECTORS[scalars.choice(select, "select", named)]()
