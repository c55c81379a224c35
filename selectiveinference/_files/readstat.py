"""Stata, SPSS and SAS files, through pyreadstat. It reads the values that a file declares as missing as NaN."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from .._deferred import optional_library
from .._diagnostics import Notes, ignoring_other_libraries
from . import limits
from .containers import damage_reported
from .table import Table, stored_table

_SAS_MAGIC = bytes(12) + b"\xc2\xea\x81\x60"
_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "xport": "SAS", "sas7bdat": "SAS"}


def kind_of(data: bytes) -> str | None:
    """As pyreadstat names its readers."""
    is_old_stata = len(data) > 4 and 104 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    if data.startswith(b"<stata_dta>") or is_old_stata:
        return "dta"
    if data.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if b"SPSS PORT FILE" in data[:200] and b"SPSSPORT" in data[:600].replace(b"\r", b"").replace(b"\n", b""):
        return "por"
    if data.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    return "sas7bdat" if data.startswith(_SAS_MAGIC) else None


def _catalogue(path: str) -> Path | None:
    """SAS keeps its value labels in another file."""
    beside = (Path(path).parent / f"{stem}.sas7bcat" for stem in (Path(path).stem, "formats"))
    return next((file for file in beside if file.is_file()), None)


def _sas_labels(library: Any, meta: Any, path: str, notes: Notes) -> dict[str, dict[Any, str]]:
    if (catalogue := _catalogue(path)) is None:
        return {}
    formats = library.read_sas7bcat(str(catalogue))[1].value_labels
    notes.note("value_labels", f"Value labels are taken from {catalogue.name}.")
    return {name: formats[key] for name, key in meta.variable_to_label.items() if key in formats}


def readstat_table(data: bytes, kind: str, path: str, encoding: str | None, notes: Notes) -> Table:
    program = _PROGRAMS[kind]
    library = optional_library("pyreadstat", "stat", f"{program} files")
    read = getattr(library, f"read_{kind}")
    options: dict[str, Any] = {"encoding": encoding} if encoding and kind != "por" else {}
    with damage_reported(f"{program} file"), ignoring_other_libraries():
        meta = read(io.BytesIO(data), metadataonly=True, **options)[1]
        width = max(meta.number_columns, 1)
        limits.check_size(cells=width * (meta.number_rows or 0), columns=width)
        if not meta.number_rows:  # some formats do not say
            options |= {"row_limit": min(limits.MOST_CELLS, len(data)) // width + 1}
        frame, meta = read(io.BytesIO(data), **options)
        limits.check_size(cells=frame.size)
        labels = _sas_labels(library, meta, path, notes) if program == "SAS" else meta.variable_value_labels
        return stored_table(frame, list(frame.columns), labels)
