"""What surrounds the observations in a table: row names, empty columns and rows of totals."""

from __future__ import annotations

import re
from itertools import takewhile

import numpy as np

from .._inputs.places import cell
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import pd
from .table import Table, of_kind

_ROW_NAMES = ("X", "Unnamed: 0", "...1", "V1")
_MOST_COLUMNS_SUMMED = 12
_AFTER = r"\W*(s\.?d\.?|s\.?e\.?m?|iqr|n\s*=\s*\d+)?\W*"
_TOTAL = re.compile(rf"(grand |sub[ -]?|overall |column )?(totals?|mean|average){_AFTER}", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"{_TOTAL.pattern}|(sum|summe|gesamt|avg|median|mittelwert|moyenne|overall|variance"
    rf"|std?\.? ?dev(iation)?|std|standard (deviation|error)){_AFTER}",
    re.IGNORECASE,
)


def _is_filled(column: pd.Series) -> pd.Series:
    return column.notna() & column.ne("")


def trim(table: Table, notes: Notes) -> None:
    """Drop empty columns that have no name, and the row names that R and pandas write."""
    frame = table.frame
    keep = np.array([bool(name) or _is_filled(frame.iloc[:, at]).any() for at, name in enumerate(frame.columns)], bool)
    frame = frame if keep.all() else frame.loc[:, keep]
    if frame.empty:
        raise InputError("the file has no rows of data, or no columns")
    name = frame.columns[0]
    column = frame.iloc[:, 0]
    numbered = name in _ROW_NAMES and any(list(column) == list(range(k, k + len(column))) for k in (0, 1))
    if table.writing is not None and frame.shape[1] > 1 and (numbered or (not name and column.is_unique)):
        notes.note("row_names", "The first column holds row names, and is left out.")
        frame = frame.iloc[:, 1:]
        table.row_names = column
    if "" in frame.columns:
        values = frame.iloc[:, list(frame.columns).index("")]
        example = cell(values, int(_is_filled(values).argmax()))
        raise InputError(f"a column has data, such as {example}, but no name in the header")
    if (names := frame.columns).has_duplicates:
        raise InputError(f"the file has more than one column named {listing(names[names.duplicated()].unique())}")
    table.frame = frame


def _labelled_summary(labels: pd.Series) -> int | None:
    """Return the position of a row whose label says that it is a summary, if there is one.

    It may open the table, or be among its last rows if they each have a label of their own. A total counts anywhere,
    among labels that hardly repeat.
    """
    counts = labels.value_counts()
    n = len(labels)

    def is_own(at: int) -> bool:
        return isinstance(labels.iloc[at], str) and counts[labels.iloc[at]] == 1

    ends = [*filter(is_own, [0]), *takewhile(is_own, range(n - 1, max(n - 11, 0), -1))]
    found = min((at for at in ends if _SUMMARY.fullmatch(labels.iloc[at])), default=None)
    if found is None and len(counts) > len(labels) / 2:
        totals = [text for text in counts.index if isinstance(text, str) and _TOTAL.fullmatch(text)]
        found = int(labels.isin(totals).argmax()) if totals else None
    return found


def refuse_summaries(table: Table, notes: Notes) -> None:
    """Refuse a row that is labelled as a summary, or that ends the table with the sums of those above it."""
    frame = table.frame
    unit = table.frame.index.name
    candidates = [frame[name] for name in of_kind(frame, "O")[:2] if frame[name].dtype == object]
    for labels in candidates if table.row_names is None else [table.row_names]:
        if (at := _labelled_summary(labels)) is not None:
            raise InputError(
                f"{unit} {frame.index[at]} starts with {labels.iloc[at]!r}, so it looks like a summary and not an "
                "observation; remove it and any others"
            )
    _check_last_rows(frame[of_kind(frame, "iuf")[:_MOST_COLUMNS_SUMMED]], notes)


def _check_last_rows(numbers: pd.DataFrame, notes: Notes) -> None:
    """Refuse a last row that holds the columns' sums, and warn of one that holds their means."""
    values = numbers.to_numpy(float, na_value=np.nan)
    unit = numbers.index.name
    is_known = np.isfinite(values)
    values = np.where(is_known, values, 0.0)
    for at in range(max(len(values) - 4, 10), len(values)):
        used = is_known[at] & (is_known[:at].sum(axis=0) > 1)
        above = values[:at]
        row = values[at, used]
        count = is_known[:at].sum(axis=0)[used]
        total = above.sum(axis=0)[used]
        with np.errstate(all="ignore"):
            sd = np.sqrt(np.einsum("ij,ij->j", above, above)[used] / count - (total / count) ** 2)
        is_sum = np.isclose(row, total, rtol=1e-3, atol=0) & (np.abs(row) > np.abs(above[:1000]).max(axis=0)[used])
        is_mean = (np.abs(row - total / count) < 0.02 * sd) & (row != 0)
        if is_sum.sum() >= max(2, 0.75 * len(row)):
            raise InputError(
                f"{unit} {numbers.index[at]} holds the sums of the rows above it, so it looks like a summary and not "
                "an observation; remove it"
            )
        if is_mean.sum() >= max(3, 0.75 * len(row)):
            message = f"{unit.capitalize()} {numbers.index[at]} holds the means of the rows above it."
            notes.warn("summary_row", f"{message} If it is a summary and not an observation, remove it and any others.")
            return
