"""Parquet files, through pyarrow."""

from __future__ import annotations

import io

from .._runtime.deferred import optional_library
from .containers import damage_reported
from .limits import check_size
from .stored import stored_table
from .table import Table


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x00" in data[:200])


def parquet_table(data: bytes) -> Table:
    """Return the table in a Parquet file. An index that pandas stored becomes a column if it has a name."""
    library = optional_library("pyarrow.parquet", "parquet", "Parquet files")
    with damage_reported("Parquet file"):
        file = library.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        check_size(size=size, cells=meta.num_rows * meta.num_columns, columns=meta.num_columns)
        frame = file.read(use_threads=False).to_pandas(use_threads=False, integer_object_nulls=True)
        if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(named)
        return stored_table(frame, list(frame.columns), {})
