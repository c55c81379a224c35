"""Many monotone equations solved at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._messages.diagnostics import ConvergenceError
from .._runtime.deferred import Array

_PROBE = np.array([0.0, 1e-6])
_FAR = 1e140


def solve_increasing(function: Callable[[Array], Array], start: Array, tolerance: float = 1e-6) -> Array:
    """Return the root of each component of an increasing function, by Newton steps kept inside a bracket.

    `function` is called with an extra leading axis of length two, so that one call gives values and
    slopes. One more step is taken after the values are within `tolerance` of zero, which squares the
    error. This stands in for scipy's elementwise solver, whose set-up alone costs more than a whole
    small inference.
    """
    probe = _PROBE.reshape((2,) + (1,) * start.ndim)
    x = start
    low = np.full(x.shape, -_FAR)
    high = np.full(x.shape, _FAR)
    with np.errstate(all="ignore"):
        for count in range(400):
            unit = 1.0 + np.abs(x)
            value, nearby = function(x + probe * unit)
            newton = x - value / (nearby - value) * (_PROBE[1] * unit)
            np.copyto(low, x, where=value <= 0)
            np.copyto(high, x, where=value >= 0)
            inside = (newton >= low) & (newton <= high)
            close = np.abs(value) <= tolerance
            if count < 8 and np.count_nonzero(inside) == x.size:
                x = newton
            else:
                close |= high - low <= 1e-14 * unit
                trusted = inside if count < 8 or count % 2 else inside & close
                x = np.where(trusted, newton, np.where(close, x, _split(low, high, x, value, unit)))
            if np.count_nonzero(close) == x.size:
                return x
    raise ConvergenceError("the end of a confidence interval could not be located")


def _split(low: Array, high: Array, x: Array, value: Array, unit: Array) -> Array:
    """Return the middle of the bracket on a signed log scale, or a longer stride while one end is unknown."""
    wide = high - low > unit
    middle = np.where(wide, np.sinh((np.arcsinh(low) + np.arcsinh(high)) / 2), (low + high) / 2)
    return np.clip(middle, np.where(value > 0, x - 10 * unit, low), np.where(value < 0, x + 10 * unit, high))
