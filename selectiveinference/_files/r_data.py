"""R's .rds and .RData files, through rdata."""

from __future__ import annotations

from typing import Any

from .._deferred import pd
from .._diagnostics import InputError, ignoring_other_libraries
from .containers import optional_library, pick_table


def is_r_file(data: bytes) -> bool:
    return data.startswith((b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00", b"A\n2\n", b"A\n3\n"))


def r_frame(data: bytes, name: str | None) -> pd.DataFrame:
    """The data frame in an .rds file, or the only or named one in an .RData file. No R code is run."""
    rdata = optional_library("rdata", "r", ".rds and .RData files")
    workspace = data.startswith(b"RD")

    def dates(values: Any, _: Any) -> Any:
        return pd.to_datetime(pd.Series(values, dtype=float), unit="s").to_numpy()  # only ever refused or dropped

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": dates, "POSIXct": dates}
    try:
        with ignoring_other_libraries():  # about classes, such as tibbles, that are read as their parent
            parsed = rdata.parser.parse_data(data, extension=".rda" if workspace else ".rds")
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    except Exception as error:  # rdata raises many unrelated types for a damaged file
        raise InputError(f"the file is not a readable .rds or .RData file: {error}") from None
    objects = found if workspace else {name or "": found}
    frames = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
    frame = frames[pick_table(frames, name, "data frame")]
    return frame.set_axis([str(label).strip() for label in frame.columns], axis=1).set_axis(
        pd.RangeIndex(1, len(frame) + 1, name="row")
    )
