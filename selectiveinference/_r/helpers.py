"""The small functions of base R and survival that scripts call around the inference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, is_pandas, pd
from .._diagnostics import InputError, listing
from .._inputs import arrays


def scale(x: Any, center: bool | ArrayLike = True, scale: bool | ArrayLike = True) -> Any:
    """Centre the columns and divide them by their root mean square, with divisor n - 1, as R does.

    `center` and `scale` may each be one value per column instead. Missing values are skipped and stay
    missing. A data frame keeps its labels, and a vector stays a vector.
    """
    given = arrays.as_floats(x, "x")
    values = arrays.matrix(given[:, None] if given.ndim == 1 else given, "x", finite=False)[0].copy()
    names, present = arrays.column_names(x), ~np.isnan(values)
    arrays.require_finite(np.where(present, values, 0.0), "x", names)
    count, largest = present.sum(axis=0), np.abs(values).max(axis=0, initial=0.0, where=present)
    if not isinstance(center, bool | np.bool_):
        values -= arrays.column_vector(center, "center", values.shape[1], names)
    elif center:
        values -= np.nansum(values, axis=0) / np.maximum(count, 1)
    if not isinstance(scale, bool | np.bool_):
        divisor = arrays.column_vector(scale, "scale", values.shape[1], names)
        arrays.require(divisor != 0, divisor, "scale", "non-zero")
        values /= divisor
    elif scale:
        divisor = np.sqrt(np.nansum(values**2, axis=0) / np.maximum(count - 1, 1))
        flat = np.flatnonzero(divisor <= 1e-14 * largest)
        if flat.size:
            raise InputError(f"x column {listing(arrays.labels(names, flat))} is constant and cannot be scaled")
        values /= divisor
    if not is_pandas(x):
        return values.reshape(given.shape) if names is None else _like(x, values, names)
    return pd.DataFrame(values, x.index, x.columns) if x.ndim == 2 else pd.Series(values[:, 0], x.index, name=x.name)


def _like(frame: Any, values: Array, names: Sequence[Any]) -> Any:
    """A frame of polars or Arrow with these values."""
    columns = dict(zip(names, values.T, strict=True))
    return frame.from_pydict(columns) if hasattr(frame, "from_pydict") else type(frame)(columns)


def Surv(time: ArrayLike, status: ArrayLike | None = None, event: ArrayLike | None = None) -> Array:
    """Right-censored times as an n by 2 array. As in R, `status` is 0/1, False/True or 1/2 (2 = event).

    `event` is R's name for the status. `Surv(start, stop, event)` gives three columns, for rows that are at risk
    after `start` and up to `stop`.
    """
    if status is not None and event is not None:
        arrays.require_aligned(start=time, stop=status, event=event)
        stops = Surv(status, event)
        starts = arrays.vector(time, "start", len(stops), "stop time")
        arrays.require(starts < stops[:, 0], starts, "start", "before the stop time of its row")
        return np.column_stack([starts, stops])
    status = event if status is None else status
    arrays.require_aligned(time=time, status=status)
    times = arrays.vector(time, "time")
    events = arrays.vector(status, "status", len(times), "time")
    if events.size and events.min() >= 1 and events.max() == 2:
        events -= 1
    arrays.require((events == 0) | (events == 1), events, "status", "coded 0/1, False/True or 1/2")
    return np.column_stack([times, events])
