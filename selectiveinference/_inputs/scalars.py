"""Checks on single values. Each error names the argument, the value received and what is allowed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, listing


def real(value: Any) -> float:
    """Return the value as a float, or NaN if it is not one number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return float(value) if isinstance(value, float | int | Real) and not isinstance(value, bool) else math.nan


def number(value: Any, name: str, least: float = -math.inf, most: float = math.inf) -> float:
    """Return a finite number from `least` to `most`, or refuse the value."""
    result = real(value)
    if not (math.isfinite(result) and least <= result <= most):
        bounds = f" from {least:g} to {most:g}" if most < math.inf else (f" >= {least:g}" if least > -math.inf else "")
        raise InputError(f"{name} must be a finite number{bounds}; got {value!r}")
    return result


def positive(value: Any, name: str) -> float:
    """Return a positive, finite number, or refuse the value."""
    result = real(value)
    if not 0 < result < math.inf:
        raise InputError(f"{name} must be a positive, finite number; got {value!r}")
    return result


def fraction(value: Any, name: str) -> float:
    """Return a number strictly between 0 and 1, or refuse the value."""
    result = real(value)
    if not 0 < result < 1:
        raise InputError(f"{name} must be a number strictly between 0 and 1; got {value!r}")
    return result


def integer(value: Any, name: str, least: int = 1, most: float = math.inf) -> int:
    """Return a whole number from `least` to `most`, or refuse the value."""
    result = real(value)
    if not (result.is_integer() and least <= result <= most):
        bounds = f"from {least} to {most}" if most < math.inf else f">= {least}"
        raise InputError(f"{name} must be an integer {bounds}; got {value!r}")
    return int(result)


def flag(value: Any, name: str) -> bool:
    """Return True or False, or refuse the value."""
    if not (isinstance(value, bool | np.bool_ | int) and value in (0, 1)):
        raise InputError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def choice(value: Any, name: str, allowed: Sequence[str]) -> str:
    """Return one of the `allowed` words, or refuse the value."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {listing(allowed)}; got {value!r}")
    return value


def seed_value(seed: Any) -> int:
    """Return the seed itself, or one drawn from a generator or, for None, from the operating system."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    return integer(seed, "seed", 0, 2**53)
