"""What the readers of other programs' files share: their libraries' errors, and the choice of table."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from .._messages.diagnostics import InputError, listing


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn any error of a library into one that says the file is damaged. They raise many unrelated types."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the file is not a readable {kind}: {str(error).strip() or type(error).__name__}") from None


def pick_table(available: Collection[str], wanted: str | None, kind: str) -> str:
    """Return the name of the only table, or of the `wanted` one, or raise an error that lists them all."""
    if wanted is None and len(available) == 1:
        return next(iter(available))
    matches = [name for name in available if name == wanted]
    matches = matches or [name for name in available if wanted and name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if not available:
        raise InputError(f"the file holds no {kind}")
    raise InputError(f"the file's {kind}s are {listing(available, 30)}; name one with sheet=")
