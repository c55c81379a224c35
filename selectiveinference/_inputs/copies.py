"""A user's own imputed copies of a data set, as a list of tables or stacked in one."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array, is_pandas, is_sparse, pd
from . import arrays, by_column
from .options import Options
from .other_frames import as_pandas

MOST_COPIES = 1000
_ROW_NUMBER = re.compile(r"X?\.id|_mi_id|_mi")
_BOOKKEEPING = re.compile(rf"{_ROW_NUMBER.pattern}|_mi_miss")
"""The names of the columns that mice and Stata add beside the number of the copy."""


def is_bookkeeping(name: Any) -> bool:
    """Return whether a column of stacked copies was added by the program that made them."""
    return isinstance(name, str) and bool(_BOOKKEEPING.fullmatch(name))


def rows_of(value: Any, rows: Array) -> Any:
    """Return these rows of a table, a matrix or a vector. pandas objects are numbered afresh."""
    value = as_pandas(value)
    if is_pandas(value):
        return value.iloc[rows].reset_index(drop=True)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return value[rows]
    return value.tocsr()[rows] if is_sparse(value) else np.asarray(value)[rows]


@dataclass(frozen=True, eq=False)
class Data:
    """The data of a call: a `table`, with either its `formula` or its response `y`, and the `options`."""

    table: Any
    formula: str | None
    y: Any
    options: Options

    @classmethod
    def of_call(cls, x: Any, y: Any, options: Options) -> Data:
        """Return the data of `infer`'s arguments. If x is a formula, y is the table."""
        return cls(as_pandas(y), x, None, options) if isinstance(x, str) else cls(as_pandas(x), None, y, options)

    def arguments(self) -> tuple[Any, Any, Options]:
        """Return x, y and the options, as `infer` takes them."""
        return (self.table, self.y, self.options) if self.formula is None else (self.formula, self.table, self.options)

    def vectors(self) -> dict[str, Any]:
        """Return the per-row arguments that are given as values, and not as names of columns."""
        given = {"y": self.y, **self.options.per_row()}
        return {name: value for name, value in given.items() if value is not None and not isinstance(value, str)}

    def with_vectors(self, table: Any, vectors: dict[str, Any]) -> Data:
        """Return the data with another table, and other values for the per-row arguments."""
        per_row = {name: value for name, value in vectors.items() if name != "y"}
        return Data(table, self.formula, vectors.get("y", self.y), replace(self.options, **per_row))

    def on_rows(self, rows: Array) -> Data:
        """Return the data of these rows, which may repeat."""
        vectors = self.vectors()
        row_count = arrays.shape_of(self.table, "x")[0]
        arrays.require_aligned(x=self.table, **vectors)
        for name, value in vectors.items():
            if (length := (arrays.shape_of(value, name) or (1,))[0]) != row_count:
                raise InputError(f"{name} has length {length}, but needs one value per row of x ({row_count})")
        return self.with_vectors(rows_of(self.table, rows), {name: rows_of(v, rows) for name, v in vectors.items()})


@dataclass(frozen=True, eq=False)
class Copies:
    """`count` completed copies of one data set, each after the last in `data`.

    `missing_counts` has the number of imputed values in each column, if the original rows are known.
    """

    data: Data
    count: int
    missing_counts: dict[Any, int] | None = None

    @property
    def row_count(self) -> int:
        """The number of rows in each copy."""
        return int(self.data.table.shape[0]) // self.count


def is_list_of_tables(value: Any) -> bool:
    """Return whether a value is a list of data frames or of matrices."""
    return isinstance(value, list | tuple) and bool(value) and len(getattr(as_pandas(value[0]), "shape", ())) == 2


def _check_count(count: int, source: str) -> None:
    if not 2 <= count <= MOST_COPIES:
        raise InputError(
            f"{source} has {count:,} imputed {'copy' if count == 1 else 'copies'}, and must have from 2 to "
            f"{MOST_COPIES:,}. One alone cannot show what is unknown about the missing values"
        )


def from_list(data: Data) -> Copies:
    """Return the copies in a list of tables. A per-row argument holds for every copy, or is a list with one for
    each."""
    tables = list(map(as_pandas, data.table))
    _check_count(len(tables), "the list of tables")
    first = tables[0]
    for number, table in enumerate(tables, 1):
        if not is_list_of_tables([table]) or is_pandas(table) != is_pandas(first) or is_sparse(table):
            raise InputError(f"imputed copy {number} is a {type(table).__name__}; all must be data frames, or matrices")
        if table.shape != first.shape or (is_pandas(first) and set(table.columns) != set(first.columns)):
            raise InputError(f"imputed copy {number} has other rows or columns than the first")

    def stacked(parts: list[Any]) -> Any:
        return pd.concat(parts, ignore_index=True) if is_pandas(parts[0]) else np.concatenate(parts)

    every_row = np.arange(first.shape[0])
    copies = []
    for at, table in enumerate(tables):
        own = {
            name: value[at] if _is_one_for_each(value, len(tables)) else value for name, value in data.vectors().items()
        }
        copies.append(data.with_vectors(table, own).on_rows(every_row))
    vectors = {name: stacked([copy.vectors()[name] for copy in copies]) for name in data.vectors()}
    return Copies(data.with_vectors(stacked([copy.table for copy in copies]), vectors), len(tables))


def _is_one_for_each(value: Any, count: int) -> bool:
    return isinstance(value, list | tuple) and len(value) == count and np.ndim(value[0]) > 0


def _with_complete_rows(copy: Array, original: Array, table: pd.DataFrame) -> Array:
    """Return a copy's rows with those that it lacks, as Stata's mlong layout leaves the complete ones out."""
    numbering = [name for name in table.columns if isinstance(name, str) and _ROW_NUMBER.fullmatch(name)]
    if not numbering or len(copy) >= len(original):
        return copy
    numbers = table[numbering[0]].to_numpy()
    own_row = dict(zip(numbers[copy], copy, strict=True))
    return np.array([own_row.get(number, row) for number, row in zip(numbers[original], original, strict=True)])


def from_stack(data: Data) -> Copies:
    """Return the copies that `imputation` numbers. Copy 0 is the original data if it has holes that the next lacks."""
    given = data.options.imputation
    table = data.table
    if is_list_of_tables(table):
        raise InputError("imputation numbers copies that are stacked in one table, so it does not go with a list")
    if is_sparse(table):
        raise InputError("x is sparse, and imputed copies must be dense")
    labels = pd.Series(np.ravel(by_column.named(table, "imputation", given) if isinstance(given, str) else given))
    if len(labels) != arrays.shape_of(table, "x")[0] or labels.isna().any():
        raise InputError("imputation must have a value for every row of x, which says what copy it belongs to")
    rows = {label: np.asarray(own) for label, own in labels.groupby(labels, observed=True).indices.items()}
    frame = pd.DataFrame(table)

    missing_counts = None
    zero = next((label for label in rows if str(label) in ("0", "0.0") or str(label).startswith("Original")), None)
    if zero is not None and len(rows) > 1:
        original = rows[zero]
        others = {label: _with_complete_rows(own, original, frame) for label, own in rows.items() if label != zero}
        filled = frame.iloc[original].isna().sum() - frame.iloc[next(iter(others.values()))].isna().sum()
        if (filled > 0).any():
            rows = others
            missing_counts = {
                name: int(count) for name, count in filled.items() if count > 0 and not is_bookkeeping(name)
            }
    _check_count(len(rows), "imputation")
    if len(sizes := {len(own) for own in rows.values()}) > 1:
        raise InputError(
            f"the copies that imputation numbers must have the same rows, but have {listing(sorted(sizes))}"
        )

    if is_pandas(table):
        is_own = [is_bookkeeping(name) or (isinstance(given, str) and name == given) for name in table.columns]
        table = table.loc[:, ~np.array(is_own)]
    without_labels = replace(data, table=table, options=replace(data.options, imputation=None))
    return Copies(without_labels.on_rows(np.concatenate(list(rows.values()))), len(rows), missing_counts)
