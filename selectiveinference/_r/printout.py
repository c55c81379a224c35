"""Text laid out as R prints it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._messages.text import padding, screen_width
from .._runtime.deferred import Array

_WIDTH = 80


def call_text(function: str, *data: str, **options: Any) -> str:
    """Return the call, with data by name and each option that was set by value."""
    shown = [
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in options.items()
        if value is not None
    ]
    return f"{function}({', '.join([*data, *shown])})"


def opening(call: str) -> list[str]:
    """Return the lines with which R shows the call."""
    return ["", "Call:", call, ""]


def sigma_line(sigma: float) -> str:
    """Return the line with which R reports sigma."""
    return f"Standard deviation of noise (specified or estimated) sigma = {sigma:.3f}"


def variable_column(names: Sequence[Any] | None, positions: Array) -> list[Any]:
    """Return the names of these columns, or their positions counted from 1 if they have none."""
    return [j + 1 if names is None else names[j] for j in positions]


def _cells(values: Iterable[Any]) -> list[str]:
    """Return numbers to three places and seven digits, with the fewest decimals that all of them need."""
    if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
        return [str(value) for value in values]
    rounded = [round(float(value), 3) + 0.0 for value in values]
    finite = [float(f"{value:.7g}") for value in rounded if np.isfinite(value)]
    decimals = max((len(f"{value:.3f}".rstrip("0").split(".")[1]) for value in finite), default=0)
    style = ".6e" if max(map(abs, finite), default=0.0) >= 1e12 else f".{decimals}f"
    special = {"nan": "NA", "inf": "Inf", "-inf": "-Inf"}
    return [special.get(str(value), format(value, style)) for value in rounded]


def table(columns: Mapping[str, Iterable[Any]], numbered: bool = False) -> list[str]:
    """Return the lines of a table with right-aligned columns, folded into blocks of under 80 characters."""
    cells = [[heading, *_cells(values)] for heading, values in columns.items()]
    margin = [str(row) if numbered and row else "" for row in range(len(cells[0]))]
    margin = [text.ljust(max(map(len, margin))) for text in margin]
    lines: list[str] = []
    block = margin
    for column in cells:
        width = 1 + max(map(screen_width, column))
        if block is not margin and screen_width(block[0]) + width >= _WIDTH:
            lines = lines + block
            block = margin
        block = [line + padding(cell, width) + cell for line, cell in zip(block, column, strict=True)]
    return lines + block


def coefficient_columns(coef: Array, z: Array, p: Array, ci: Array | None) -> dict[str, Array]:
    """Return the main columns of a table of tests, under R's headings."""
    ends = {} if ci is None else {"LowConfPt": ci[:, 0], "UpConfPt": ci[:, 1]}
    return {"Coef": coef, "Z-score": z, "P-value": p, **ends}


def tail_columns(tailarea: Array, shown: bool) -> dict[str, Array]:
    """Return the columns of tail areas under R's headings, if they are to be `shown`."""
    return {"LowTailArea": tailarea[:, 0], "UpTailArea": tailarea[:, 1]} if shown else {}
