"""The text NA in a column of short codes, where it may be North America or Namibia rather than a missing value."""

from __future__ import annotations

import re

from .._inputs.frames import is_categorical, sorted_levels
from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import pd
from .writing import Writing

_CODE = re.compile(r"[A-Z]{1,5}")


def with_level_na(frame: pd.DataFrame, writing: Writing, notes: Notes) -> dict[str, pd.Series]:
    """Return the columns in which NA is a level. That takes quotation marks, which R and pandas give only to text."""
    candidates = [name for name, column in frame.items() if _holds_codes_and_gaps(column)]
    written = writing.text(candidates) if candidates else {}
    changed = {}
    in_doubt = []
    for name in candidates:
        rows = (written[name] == "NA").to_numpy().nonzero()[0].tolist()
        quoted = [row for row in rows if writing.is_marked_as_text(name, row)]
        if quoted:
            column = frame[name].astype(object)
            column.iloc[quoted] = "NA"
            levels = sorted_levels(column.dropna().unique())
            changed[name] = column.astype(pd.CategoricalDtype(levels)) if is_categorical(frame[name]) else column
        elif rows:
            in_doubt.append(name)
    if in_doubt:
        message = (
            f"The text NA is read as missing in {listing(in_doubt)}, whose other values are short codes. "
            "If it is a code too, spell it another way."
        )
        notes.note("level_na", message, in_doubt)
    return changed


def _holds_codes_and_gaps(column: pd.Series) -> bool:
    if column.dtype.kind != "O" or not column.hasnans:
        return False
    levels = column.dropna().unique()
    return len(levels) > 0 and all(isinstance(level, str) and _CODE.fullmatch(level) for level in levels)
