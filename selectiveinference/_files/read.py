"""Reading a table from a file as people save them. The format is told from the contents."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from .._inputs import by_column, scalars
from .._messages.diagnostics import Diagnostic, InputError, Notes, listing
from .._runtime.deferred import is_pandas, pd
from . import compressed, delimited, encodings, excel, identifiers, margins, parquet, r_data, readstat, records, review
from .table import EVERY_COLUMN, Table, Types

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def open_table(
    path: str, notes: Notes, *, encoding: str | None, separator: str | None, decimal: str | None, sheet: str | None
) -> Table:
    """Return the table in a file of any format, or in standard input if the path is `-`."""
    mark = None if decimal is None else DECIMAL_MARKS[scalars.choice(decimal, "decimal", tuple(DECIMAL_MARKS))]
    encodings.check_encoding(encoding)
    data, sheet = compressed.unpacked(compressed.file_bytes(path), sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if r_data.is_r_file(data):
        table = r_data.r_table(data, sheet, encoding, notes)
    elif data.startswith(compressed.ZIP):
        table = delimited.table_of(excel.workbook_records(data, sheet, notes), mark, notes)
    elif sheet is not None:
        raise InputError(f"sheet= applies to .xlsx, .RData and zip files, but {path} holds one table")
    elif kind := readstat.kind_of(data):
        table = readstat.readstat_table(data, kind, path, encoding, notes)
    elif parquet.is_parquet(data):
        table = parquet.parquet_table(data)
    else:
        found = records.split(encodings.decode(data, encoding, notes), separator, notes)
        del data
        table = delimited.table_of(found, mark, notes)
    margins.trim(table, notes)
    margins.refuse_summaries(table, notes)
    return table


def declared_types(table: Table, categorical: list[str], numeric: list[str], codes: Mapping[Any, Any]) -> Types:
    """Return what the user said of the columns. All but the keys of `codes` have already been found in the table."""
    if both := [name for name in categorical if name in numeric]:
        raise InputError(f"column {listing(both)} is listed under both categorical= and numeric=")
    found: dict[str | None, list[Any]] = {}
    for name, listed in codes.items():
        key = EVERY_COLUMN if name is EVERY_COLUMN else table.find(name, "missing_codes=")
        found.setdefault(key, []).extend(by_column.as_list(listed))
    return Types(categorical, numeric, {key: listed for key, listed in found.items() if listed})


def notes_from_reading(frame: Any) -> list[Diagnostic]:
    """Return the notes that `read_table` left on a frame. Its warnings are dropped, as their causes may be mended."""
    kept = frame.attrs.get("diagnostics") if is_pandas(frame) and frame.ndim == 2 else None
    try:
        found = [Diagnostic(**item | {"variables": tuple(item["variables"])}) for item in kept or ()]
    except (TypeError, KeyError):  # the key is another program's
        return []
    return [
        item for item in found if not item.warned and (not item.variables or frame.columns.isin(item.variables).any())
    ]


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    drop: Iterable[str] = (),
    categorical: Iterable[str] = (),
    numeric: Iterable[str] = (),
    missing_codes: Iterable[Any] | Mapping[str, Any] = (),
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a file as the command line does, into a data frame that is ready for `infer`.

    Delimited text, Excel, R, Stata, SPSS, SAS and Parquet files are told apart by their contents, and may be
    compressed or zipped. A file whose rows or cells could be read in two ways is an error. A column that looks like
    identifiers, dates or missing-value codes, or that mixes numbers with words, gets a warning.

    Parameters
    ----------
    path : str or path
        The file.
    columns : list of str, optional
        Read only these, in this order.
    drop : list of str, optional
        Leave these out.
    categorical : list of str, optional
        Make these factors, whatever they hold.
    numeric : list of str, optional
        Read these as numbers: the codes behind value labels, or cells such as "5 mg" without their unit.
    missing_codes : list or dict, optional
        Values that stand for missing, such as [-99, "unknown"], or a mapping from columns to theirs.
    encoding : str, optional
        Such as "cp1250". By default it is detected.
    separator : str, optional
        One character, "tab" or "space". By default it is detected.
    decimal : {"point", "comma"}, optional
        The decimal mark. By default it is detected.
    sheet : str, optional
        A sheet of a workbook, a data frame in an .RData file, or a file in a zip archive.

    Returns
    -------
    DataFrame
        Its rows are numbered from 0. Any notes and warnings are in `attrs["diagnostics"]`, each as a dictionary with
        the fields of a `Diagnostic`, and `infer` passes the notes on to its result.

    References
    ----------
    Broman KW, Woo KH (2018). Data organization in spreadsheets. The American Statistician 72, 2-10.

    Examples
    --------
    >>> import selectiveinference as si
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trial.csv")
    ...     _ = path.write_text("age;bmi\\nyears;kg/m2\\n61;27,5\\n48;-99\\n55;31,2\\n")
    ...     frame = si.read_table(path, missing_codes=[-99])
    >>> frame
       age   bmi
    0   61  27.5
    1   48   NaN
    2   55  31.2
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file; got {type(path).__name__}")
    notes = Notes()
    file = os.path.expanduser(os.fspath(path))
    table = open_table(file, notes, encoding=encoding, separator=separator, decimal=decimal, sheet=sheet)

    def found(names: Any, argument: str) -> list[str]:
        return list(dict.fromkeys(table.find(name, argument) for name in by_column.as_list(names)))

    codes = missing_codes if isinstance(missing_codes, Mapping) else {EVERY_COLUMN: missing_codes}
    types = declared_types(table, found(categorical, "categorical="), found(numeric, "numeric="), codes)
    chosen = [] if columns is None else found(columns, "columns=")
    dropped = set(found(drop, "drop="))
    names = [name for name in (table.frame.columns if columns is None else chosen) if name not in dropped]
    frame = table.typed(names, types, notes)
    for name, check in review.checks(frame, names, chosen, (), types.categorical, notes):
        try:
            check()
        except InputError as error:  # the caller may yet drop or mend the column
            notes.warn("unusable_column", f"{str(error)[0].upper()}{str(error)[1:]}.", [name])
    identifiers.check_repeats(table, table.frame.columns, notes)
    frame = frame.reset_index(drop=True)
    if notes:
        frame.attrs["diagnostics"] = [asdict(item) for item in notes]
    return frame
