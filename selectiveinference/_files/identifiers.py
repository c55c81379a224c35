"""Columns that number the rows or name the subjects, and so are no predictors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, pd
from .cells import is_missing
from .table import Table

_WHO = "patient|pat|pt|subject|subj|participant|person|respondent|sample|record|row|case|animal|child|donor|household"
_IDENTIFIER = re.compile(
    rf"(?i:(.*[ ._-])?(id|identifier)|id[ ._-].*|({_WHO})[ ._-]?(id|no\.?|nr|num|number|code|names?|#)"
    r"|patient|subject|subj|participant|respondent|u?subjid|[psu]id|ptid|mrn|seqn"
    r"|mouse|rat|animal|individual|person|donor|household)|.*[a-z]I[Dd]"
)
_COUNTER = re.compile(rf"{_WHO}|index|idx|obs|observation|no\.?|nr|n|number|#|serial|seq|level_0|unnamed: \d+", re.I)
_NUMBERED = re.compile(r".*[ ._-](no\.?|nr|num|number|code)", re.IGNORECASE)
_LEAST_SUBJECTS = 5


def is_named_as_identifier(name: str) -> bool:
    return _IDENTIFIER.fullmatch(name) is not None


def counter_candidates(matrix: Array, names: Sequence[str]) -> list[str]:
    """Return the columns that `check_counter` need look at."""
    with np.errstate(all="ignore"):
        span = np.fmax.reduce(matrix, axis=0) - np.fmin.reduce(matrix, axis=0)
        rises = (np.diff(matrix[:20], axis=0) > 0).all(axis=0)
    return [
        name
        for name, may in zip(names, (span == len(matrix) - 1) | rises, strict=True)
        if may or is_named_as_identifier(name) or _NUMBERED.fullmatch(name)
    ]


def check_counter(column: pd.Series, notes: Notes) -> None:
    """Refuse a column of row numbers if its name or values leave no doubt, and otherwise warn. It might be a year."""
    values = column.dropna().to_numpy()
    name = str(column.name)
    if len(values) <= 4 or (values != np.floor(values)).any() or np.isinf(values).any():
        return
    if len(np.unique(values)) < len(values):
        if is_named_as_identifier(name):
            message = f"Column {name!r} is named as an identifier, but is analysed as a number."
            notes.warn("identifier", f"{message} Leave it out with drop=, or list it under categorical=.", [name])
        return
    is_consecutive = np.ptp(values) == len(values) - 1
    rises = (np.diff(values) > 0).all()
    if is_named_as_identifier(name) or (is_consecutive and (_COUNTER.fullmatch(name) or (rises and values[0] == 1))):
        raise InputError(
            f"column {name!r} looks like identifiers: every row has its own whole number. "
            "Leave it out with drop=, or use it by listing it under columns="
        )
    is_dense = rises and np.median(np.diff(values)) <= 2
    if len(values) >= 10 and (is_consecutive or is_dense or _NUMBERED.fullmatch(name)):
        message = f"Column {name!r} numbers the rows, from {values.min():.15g} to {values.max():.15g}."
        notes.warn("identifier", f"{message} If it is an identifier, leave it out with drop=.", [name])


def check_repeats(table: Table, names: Iterable[str], notes: Notes) -> None:
    """Warn if a subject has several rows, which are not independent whether or not that column is used."""
    if any(item.code == "imputed_copies" for item in notes):
        return
    found = {}
    for name in filter(is_named_as_identifier, names):
        counts = table.frame[name].value_counts()
        counts = counts[[count > 0 and not is_missing(str(label)) for label, count in counts.items()]]
        if len(counts) >= _LEAST_SUBJECTS and counts.max() > 1 and not any(_is_fraction(v) for v in counts.index[:20]):
            found[name] = f"{counts.sum()} rows share {len(counts)} values"
    if found:
        message = (
            f"Column {listing(found)} repeats: {next(iter(found.values()))}. Several rows from one subject are not "
            "independent, which makes p-values too small. To allow for that, name the column with cluster=."
        )
        notes.warn("repeated_identifier", message, found)


def _is_fraction(value: object) -> bool:
    return isinstance(value, float) and not value.is_integer()
