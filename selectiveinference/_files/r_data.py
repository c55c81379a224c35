"""Data frames and matrices in R's .rds and .RData files. No R code is run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._inputs.imputations import COPY_NUMBER
from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import Array, pd
from .containers import damage_reported, pick_table
from .encodings import WINDOWS_NOTE
from .limits import check_size
from .r_objects import Decoder, RObject
from .r_serialization import unserialize
from .stored import stored_table
from .table import Table
from .value_labels import factor

_ATOMIC = ("LGL", "INT", "REAL", "STR", "CPLX")
_SECONDS = {"Date": 86_400, "IDate": 86_400, "POSIXct": 1}
_NA_64 = np.iinfo(np.int64).min


def is_r_file(data: bytes) -> bool:
    return data.startswith((b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00", b"A\n2\n", b"A\n3\n"))


def _is_frame(item: RObject) -> bool:
    return item.type == "VEC" and "data.frame" in item.attribute("class")


def _is_matrix(item: RObject) -> bool:
    return item.type in _ATOMIC and len(item.attribute("dim")) == 2


def _size(item: RObject) -> tuple[int, int]:
    """Return an object's numbers of cells and of columns."""
    if _is_frame(item):
        sizes = [_size(column) for column in item.elements()]
        return sum(cells for cells, _ in sizes), sum(columns for _, columns in sizes)
    return len(item), int(item.attribute("dim")[1]) if _is_matrix(item) else 1


def _without_declared(item: RObject, values: Array) -> Array:
    """Return the values with NaN for SPSS's missing codes, whose list or range haven keeps beside them."""
    is_missing = pd.Series(values).isin(item.attribute("na_values")).to_numpy()
    if ends := item.attribute("na_range"):
        is_missing = is_missing | ((values >= ends[0]) & (values <= ends[1]))
    return np.where(is_missing, np.nan, values) if is_missing.any() else values


def _vector(item: RObject) -> Any:
    """Return an atomic vector as the pandas or numpy type that suits its class."""
    classes = item.attribute("class")
    values = item.values()
    if "factor" in classes:
        return factor(np.nan_to_num(values).astype(int) - 1, item.attribute("levels"), "ordered" in classes)
    if "integer64" in classes:  # the bits of an integer, stored as a double
        whole = values.view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == _NA_64)
    if unit := next((_SECONDS[name] for name in classes if name in _SECONDS), None):
        return np.clip(values * unit, -9e9, 9e9).astype("datetime64[s]")  # only ever refused or dropped
    if item.type == "LGL":
        return pd.arrays.BooleanArray(values == 1, np.isnan(values))
    return _without_declared(item, values)


def _columns(name: str, item: RObject, labels: dict[str, dict[Any, str]]) -> Iterator[tuple[str, Any]]:
    """Yield an object's columns with their names.

    A nested matrix or frame is named as R prints it, and a list gives None.
    """
    prefix = f"{name}." if name else ""
    if _is_frame(item):
        for inner, column in zip(item.attribute("names"), item.elements(), strict=True):
            yield from _columns(f"{prefix}{(inner or '').strip()}", column, labels)
    elif _is_matrix(item):
        count = int(item.attribute("dim")[1])
        names = item.attributes["dimnames"].elements()[1].values().tolist() if "dimnames" in item.attributes else []
        values = _vector(item)
        rows = int(item.attribute("dim")[0])
        for j in range(count):
            own = (names[j] if names else None) or f"{'V' * (not name)}{j + 1}"
            yield name if name and count == 1 else prefix + own, values[j * rows : (j + 1) * rows]
    elif item.type in _ATOMIC:
        if (stored := item.attributes.get("labels")) is not None and "names" in stored.attributes:
            labels[name] = dict(zip(stored.values().tolist(), stored.attribute("names"), strict=True))
        yield name, _vector(item)
    else:
        yield name, None


def _is_imputed(item: RObject) -> bool:
    return item.type == "VEC" and "mids" in item.attribute("class")


def _by_name(item: RObject) -> dict[str, RObject]:
    return dict(zip(item.attribute("names"), item.elements(), strict=False))


def _stacked_copies(item: RObject, labels: dict[str, dict[Any, str]]) -> list[tuple[str, Any]]:
    """Return the columns of mice's imputations, with the original rows as copy 0 and then each completed copy."""
    parts = _by_name(item)
    count = int(parts["m"].values()[0])
    cells, width = _size(parts["data"])
    check_size(cells=cells * (count + 1), columns=width)
    is_imputed = dict(_columns("", parts["where"], {}))
    draws = {name.strip(): drawn for name, drawn in _by_name(parts["imp"]).items()}
    columns = []
    for name, original in _columns("", parts["data"], labels):
        if original is None:
            columns.append((name, None))
            continue
        copies = [pd.Series(original).copy() for _ in range(count + 1)]
        rows = np.flatnonzero(np.asarray(is_imputed.get(name, ()), dtype=bool))
        if rows.size and name in draws and _is_frame(draws[name]):
            for copy, drawn in zip(copies[1:], draws[name].elements(), strict=True):
                copy.iloc[rows] = pd.Series(_vector(drawn)).astype(object).astype(copy.dtype).array
        columns.append((name, pd.concat(copies).array))
    row_count = cells // width
    return [(COPY_NUMBER, np.repeat(np.arange(count + 1.0), row_count)), *columns]


def r_table(data: bytes, name: str | None, encoding: str | None, notes: Notes) -> Table:
    """Return the table in an .rds file, or the only or named one in a workspace or list.

    Frames and mice's imputations come before matrices.
    """
    is_workspace = data.startswith(b"RD")
    labels: dict[str, dict[Any, str]] = {}
    with damage_reported(".rds or .RData file"), np.errstate(invalid="ignore"):
        node, native_encoding = unserialize(data)
        decode = Decoder(encoding, native_encoding)
        top = RObject(node, decode)
        objects = top.members() if is_workspace else {name or "": top}
        if top.type == "VEC" and not _is_frame(top) and not (_is_imputed(top) and name is None):
            objects = _by_name(top)
        frames = {key: item for key, item in objects.items() if _is_frame(item) or _is_imputed(item)}
        matrices = {key: item for key, item in objects.items() if _is_matrix(item)}
        tables = frames if frames and name is None else frames | matrices
        item = tables[pick_table(tables, name, "data frame")]
        if _is_imputed(item):
            columns = _stacked_copies(item, labels)
            message = (
                f"The file holds mice's imputations. Column {COPY_NUMBER!r} numbers the copies, from the original."
            )
            notes.note("imputed_copies", message, [COPY_NUMBER], int(np.count_nonzero(columns[0][1] == 0)))
        else:
            cells, width = _size(item)
            check_size(cells=cells, columns=width)
            columns = list(_columns("", item, labels))
        lists = [key for key, values in columns if values is None]
        frame = pd.DataFrame({at: values for at, (_, values) in enumerate(columns) if values is not None})
    if lists:
        notes.note("list_columns", f"Columns that hold lists are left out: {listing(lists)}.", lists)
    if decode.has_guessed:
        notes.note("encoding", WINDOWS_NOTE)
    return stored_table(frame, [key for key, values in columns if values is not None], labels)
