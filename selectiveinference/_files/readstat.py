"""Stata, SPSS and SAS files, through pyreadstat. It reads the values that a file declares as missing as NaN."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from .._messages.diagnostics import Notes, ignoring_other_libraries
from .._runtime.deferred import optional_library
from . import limits, readstat_process
from .containers import damage_reported
from .encodings import is_latin_1
from .stored import stored_table
from .table import Table

_SAS_MAGIC = bytes(12) + b"\xc2\xea\x81\x60"
_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "xport": "SAS", "sas7bdat": "SAS"}


def kind_of(data: bytes) -> str | None:
    """Return the format that these bytes are in, as pyreadstat names its readers, or None if it is not one of them."""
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
    """Return the file in which SAS keeps a table's value labels, if there is one beside it."""
    beside = (Path(path).parent / f"{stem}.sas7bcat" for stem in (Path(path).stem, "formats"))
    return next((file for file in beside if file.is_file()), None)


def _in_own_process(*arguments: Any) -> Any:
    """Run `readstat_process.contents` in another process. An embedded or frozen Python cannot, and runs it itself."""
    if not sys.executable or getattr(sys, "frozen", False):
        return readstat_process.contents(*arguments)
    command = [sys.executable, "-P", readstat_process.__file__]
    same_libraries = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    done = subprocess.run(command, input=pickle.dumps(arguments), capture_output=True, env=same_libraries, check=False)
    if done.returncode:
        raise ValueError(
            f"pyreadstat stopped with status {done.returncode}; it is damaged, or too large for the memory"
        )
    if isinstance(answer := pickle.loads(done.stdout), Exception):
        raise answer
    return answer


def readstat_table(data: bytes, kind: str, path: str, encoding: str | None, notes: Notes) -> Table:
    """Return the table in a Stata, SPSS or SAS file, with its value labels."""
    program = _PROGRAMS[kind]
    optional_library("pyreadstat", "stat", f"{program} files")
    encoding = "windows-1252" if encoding and is_latin_1(encoding) else encoding
    options = {"encoding": encoding} if encoding and kind != "por" else {}
    catalogue = _catalogue(path) if program == "SAS" else None
    with damage_reported(f"{program} file"), ignoring_other_libraries():
        most = limits.MOST_CELLS, limits.MOST_COLUMNS
        cells, columns, frame, labels = _in_own_process(data, kind, options, catalogue and str(catalogue), *most)
        limits.check_size(cells=cells, columns=columns)
        if catalogue is not None:
            notes.note("value_labels", f"Value labels are taken from {catalogue.name}.")
        return stored_table(frame, list(frame.columns), labels)
