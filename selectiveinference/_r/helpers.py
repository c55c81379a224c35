"""The small functions of base R and survival that scripts call around the inference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import arrays, by_column
from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array, is_pandas, pd


def scale(x: Any, center: bool | ArrayLike = True, scale: bool | ArrayLike = True) -> Any:
    """Centre columns and divide them by their root mean square, with divisor n - 1, as R does.

    Parameters
    ----------
    x : array_like or data frame
        The columns. Missing values are skipped, and stay missing.
    center : bool or array_like, default True
        Subtract the means, or these values.
    scale : bool or array_like, default True
        Divide by the root mean squares, or by these values.

    Returns
    -------
    ndarray or data frame
        A new one, of the same shape and with the same labels.

    References
    ----------
    R Core Team. R: A Language and Environment for Statistical Computing. R Foundation for Statistical Computing.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.scale([2, 4, 6]).tolist()
    [-1.0, 0.0, 1.0]
    """
    given = arrays.as_floats(x, "x")
    values = arrays.matrix(given[:, None] if given.ndim == 1 else given, "x", finite=False)[0].copy()
    names = arrays.column_names(x)
    present = ~np.isnan(values)
    arrays.require_finite(np.where(present, values, 0.0), "x", names)
    count = present.sum(axis=0)
    largest = np.abs(values).max(axis=0, initial=0.0, where=present)
    if not isinstance(center, bool | np.bool_):
        values -= by_column.column_vector(center, "center", values.shape[1], names)
    elif center:
        values -= np.nansum(values, axis=0) / np.maximum(count, 1)
    if not isinstance(scale, bool | np.bool_):
        divisor = by_column.column_vector(scale, "scale", values.shape[1], names)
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
    """Return a frame of polars or Arrow with these values."""
    columns = dict(zip(names, values.T, strict=True))
    return frame.from_pydict(columns) if hasattr(frame, "from_pydict") else type(frame)(columns)


def Surv(time: ArrayLike, status: ArrayLike | None = None, event: ArrayLike | None = None) -> Array:
    """Put survival times and their status into one array, as R's Surv does.

    `Surv(start, stop, event)` is for rows that are at risk after `start` and up to `stop`.

    Parameters
    ----------
    time : array_like
        The times, or the start times if there are three arguments.
    status : array_like, optional
        0/1, False/True, or 1/2 with 2 for an event. With three arguments, the stop times.
    event : array_like, optional
        The status, under R's name.

    Returns
    -------
    ndarray of shape (n, 2) or (n, 3)
        Any start times, the times, and 1 for an event or 0 for none.

    References
    ----------
    Therneau TM, Grambsch PM (2000). Modeling Survival Data: Extending the Cox Model. Springer.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.Surv([5, 8], [2, 1]).tolist()
    [[5.0, 1.0], [8.0, 0.0]]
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
