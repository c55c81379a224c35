"""What is known of a table that was text, beyond its parsed columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._runtime.deferred import pd


class Writing(NamedTuple):
    """How a table that was text was written.

    `text` gives whole columns as written, and `first_cells` a column's first cells with their places. Its columns of
    numbers were parsed with this decimal `mark`, which is a guess unless `is_given`. `is_marked_as_text` says whether
    the cell of a column and row has quotation marks where others in its row have none.
    """

    text: Callable[[Sequence[str]], pd.DataFrame]
    first_cells: Callable[[str], list[tuple[str, str]]]
    separator: str
    mark: str
    is_given: bool
    is_marked_as_text: Callable[[str, int], bool]
