"""The script that runs pyreadstat in a process of its own, since its C code can crash on a damaged file.

It reads the pickled arguments of `contents` from standard input, and writes the pickled answer to standard output.
It imports nothing of this package, so that it starts quickly.
"""

import io
import os
import pickle
import sys
from typing import Any


def contents(
    data: bytes, kind: str, options: dict[str, Any], catalogue: str | None, most_cells: int, most_columns: int
) -> tuple[int, int, Any, dict[str, dict[Any, str]]]:
    """Return the numbers of cells and columns, and if those are within the limits, the frame and its value labels."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    meta = read(io.BytesIO(data), metadataonly=True, **options)[1]
    width = max(meta.number_columns, 1)
    if (cells := width * (meta.number_rows or 0)) > most_cells or width > most_columns:
        return cells, width, None, {}
    if not meta.number_rows:  # some formats do not say
        options = options | {"row_limit": min(most_cells, len(data)) // width + 1}
    frame, meta = read(io.BytesIO(data), **options)
    labels = meta.variable_value_labels
    if catalogue is not None:
        formats = pyreadstat.read_sas7bcat(catalogue)[1].value_labels
        labels = {name: formats[key] for name, key in meta.variable_to_label.items() if key in formats}
    return frame.size, width, frame, labels


if __name__ == "__main__":
    with open(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # whatever the library prints is no part of the answer
        try:
            answer: Any = contents(*pickle.load(sys.stdin.buffer))
        except Exception as error:
            answer = error if isinstance(error, MemoryError) else ValueError(str(error) or type(error).__name__)
        pickle.dump(answer, output)
