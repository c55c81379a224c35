"""Codes such as -99 that stand for a missing value: those that the user declares, and those that look like one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import Array, pd
from .cells import looks_numeric, spelling_key

_REPEATED = [int(digit * length) for digit in "6789" for length in range(2, 10)]
_NEAR_NINES = [10**length - less for length in range(2, 10) for less in (2, 3)] + [99.9, 99.99, 999.9, 999.99, 9999.9]
_HIGH = np.array(sorted([7, 8, 9, *_REPEATED, *_NEAR_NINES]))
_LOW = -np.append(_HIGH, [1, 2, 3, 4, 5, 6])
_WORDS = re.compile(
    r"\?+|--+|[\u2013\u2014]|-?9{2,}|n\.? ?[ad]|unk(nown)?|(\w+ )?missing|refus(ed|al)|declined"
    r"|no (answer|data|response)"
    r"|d(on'?t|o not) know|dk|not (applicable|available|answered|asked|ascertained|known|recorded|stated|done|measured)"
)
_MANY_COLUMNS = 200


def means_missing(text: str) -> bool:
    """Return whether a label, such as "unknown" or "refused", says that a value is missing."""
    return _WORDS.fullmatch(spelling_key(text).replace("\u2019", "'")) is not None


def is_declared(column: pd.Series, codes: Iterable[Any]) -> pd.Series:
    """Return the mask of the cells that match one of the codes, by their text or by their number."""
    keys = {spelling_key(str(code)) for code in codes}
    numbers = _numbers(keys)
    if column.dtype.kind in "iuf":
        is_single = column.dropna().astype(np.float32).eq(column.dropna()).all()  # as Stata stores 99.9
        return column.isin([*numbers, *(np.array(numbers, np.float32).tolist() if is_single else [])])
    found = [v for v in column.dropna().unique() if spelling_key(str(v)) in keys or {*_numbers([str(v)])} & {*numbers}]
    return column.isin(found)


def may_hold(numbers: pd.DataFrame, codes: Iterable[Any]) -> Array:
    """Return the mask of the columns of numbers that may hold a code. It is a quick screen for `is_declared`."""
    with np.errstate(over="ignore"):
        wanted = np.array(_numbers(spelling_key(str(code)) for code in codes), np.float32)
        return np.asarray(np.isin(numbers.to_numpy(np.float32, na_value=np.nan), wanted).any(axis=0))


def _numbers(texts: Iterable[str]) -> list[float]:
    texts = [text.replace(",", ".") for text in texts if looks_numeric(text)]
    return [float(text) for text in texts if re.fullmatch(r"[-+]?\d*\.?\d*(e[-+]?\d+)?", text, re.IGNORECASE)]


def _high_codes(values: Array, counts: Array, least_count: int) -> Array:
    """Return the largest values, if they are codes and stand further from the others than those reach.

    One that repeats need stand only a quarter as far, unless the others are skewed, as counts are.
    """
    run = int(np.isin(values[::-1], _HIGH).cumprod().sum())
    for first in range(max(len(values) - run, 2), len(values)):
        rest = values[:first]
        code = values[first]
        count = counts[first:].sum()
        gap = code - rest[-1]
        reach = rest[-1] - rest[0]
        steps = np.diff(rest)
        is_spike = code > 9 and count >= 3 and gap > max(reach / 4, 1.5 * steps.max())
        is_beyond = gap > (reach if counts[:first].sum() >= 10 else np.inf) and gap > 2 * steps.max()
        if is_spike or (is_beyond and count >= (2 if code <= 9 else 1) * least_count):
            return values[first:]
    return values[:0]


def _low_codes(values: Array, counts: Array, least_count: int) -> Array:
    """Return the least values, if they are codes that are far from the others or are the only negative ones."""
    run = int(np.isin(values, _LOW).cumprod().sum())
    for first in range(min(run, len(values) - 2), 0, -1):
        rest = values[first:]
        code = values[first - 1]
        count = counts[:first].sum()
        gap = rest[0] - code
        reach = rest[-1] - rest[0]
        step = np.median(np.diff(rest))
        is_only_negative = rest[0] >= 0 and (count >= 2 or code <= -99) and gap > 2 * step and first <= 3
        if count >= least_count and (is_only_negative or (gap > reach and gap > 3 * step)):
            return values[:first]
    return values[:0]


def _other_spike(values: Array, counts: Array, end: int) -> Array:
    """Return the least or the largest value, if it repeats and is very far from the others. Zero need be less far."""
    rest = np.delete(values, end)
    if len(rest) < 10 or counts[end] < 2:
        return values[:0]
    gap = np.abs(rest - values[end]).min()
    reach = np.ptp(rest)
    is_zero = values[end] == 0 and gap > max(reach / 2, 3 * np.diff(rest).max())
    return values[[end]] if is_zero or gap > 10 * reach else values[:0]


def _may_have_spikes(matrix: Array, low: Array, high: Array) -> Array:
    """Return whether the middle of the column's range is empty in the first rows, or the stretch above a zero is."""
    with np.errstate(all="ignore"):
        share = (matrix[:2000] - low) / (high - low)
    is_low, is_middle = (((share > start) & (share < stop)).any(axis=0) for start, stop in ((0, 0.33), (0.1, 0.9)))
    return (~is_middle | ((low == 0) & ~is_low)) & ((matrix[:2000] > low) & (matrix[:2000] < high)).any(axis=0)


def check_codes(matrix: Array, names: Sequence[str], notes: Notes) -> None:
    """Warn of columns whose extreme values look like codes. Among very many columns, a code must also repeat."""
    low = np.fmin.reduce(matrix, axis=0).round(3)
    high = np.fmax.reduce(matrix, axis=0).round(3)
    spiked = _may_have_spikes(matrix, low, high)
    least_count = 1 if len(names) <= _MANY_COLUMNS else 2
    found = {}
    for j in np.flatnonzero(np.isin(low, _LOW) | np.isin(high, _HIGH[_HIGH >= 9]) | spiked).tolist():
        values, counts = np.unique(matrix[~np.isnan(matrix[:, j]), j].round(3), return_counts=True)
        above = _high_codes(values, counts, least_count)
        below = _low_codes(values[: len(values) - len(above)], counts, least_count)
        if not above.size and below.size:
            above = _high_codes(values[len(below) :], counts[len(below) :], least_count)
        if not (above.size or below.size):
            below, above = (_other_spike(values, counts, end) for end in (0, -1))
        if above.size or below.size:
            rest = values[len(below) : len(values) - len(above)]
            codes = " and ".join(f"{code:.10g}" for code in (*below, *above))
            found[names[j]] = f"{names[j]!r} has {codes}, beside values from {rest[0]:g} to {rest[-1]:g}"
    if found:
        shown = "; ".join([*found.values()][:8]) + (f"; and so for {len(found) - 8} more" if len(found) > 8 else "")
        message = f"Column {shown}. If such a code stands for a missing value, declare it with missing_codes=."
        notes.warn("missing_code", message, found)


def check_levels(column: pd.Series, notes: Notes) -> None:
    """Note a factor's levels that may stand for a missing value."""
    levels = [level for level in column.dropna().unique() if isinstance(level, str) and means_missing(level)]
    if levels:
        message = f"Column {column.name!r} has the level {listing(levels)}, which is analysed as any other."
        notes.note("missing_level", f"{message} To make it missing, give missing_codes=.", [column.name])
