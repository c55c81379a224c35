"""exp and log as polynomials, right to 1e-13 or better. Unlike calls to the C library, a loop over them vectorises."""

from __future__ import annotations

from math import log

import numpy as np

from .jit import kernel

_LOG_2 = log(2)


@kernel
def exponential(x: float) -> float:
    """Return exp(x) as 2^k exp(r), with abs(r) <= log(2) / 2. It is constant below -700 and above 300."""
    x = -700.0 if x < -700 else 300.0 if x > 300 else x
    k = np.int32(x * (1 / _LOG_2) + 1023.5)  # with the bias of a float's exponent
    r = x - (k - 1023.0) * _LOG_2
    r2 = r * r
    tail = 1 / 40320 + r2 * (1 / 3628800 + r2 * (1 / 479001600))
    even = 1 + r2 * (1 / 2 + r2 * (1 / 24 + r2 * (1 / 720 + r2 * tail)))
    odd = 1 + r2 * (1 / 6 + r2 * (1 / 120 + r2 * (1 / 5040 + r2 * (1 / 362880 + r2 * (1 / 39916800)))))
    return (even + r * odd) * np.int64(np.int64(k) << 52).view(np.float64)


@kernel
def log_one_plus(x: float) -> float:
    """Return log(1 + x), for x from 0 to 1.

    It is log(sqrt(2)) + 2 atanh(s), with s = (1 + x - sqrt(2)) / (1 + x + sqrt(2)).
    """
    s = (x + (1 - 2**0.5)) / (x + (1 + 2**0.5))
    s2 = s * s
    tail = 1 / 11 + s2 * (1 / 13 + s2 * (1 / 15 + s2 * (1 / 17 + s2 * (1 / 19))))
    return 0.5 * _LOG_2 + 2 * s * (1 + s2 * (1 / 3 + s2 * (1 / 5 + s2 * (1 / 7 + s2 * (1 / 9 + s2 * tail)))))


@kernel
def logarithm(x: float) -> float:
    """Return log(x) as k log(2) + log(m), with m from 1 to 2. x must be positive, finite and not subnormal."""
    bits = np.float64(x).view(np.int64)
    mantissa = np.int64(bits & ((1 << 52) - 1) | (1023 << 52)).view(np.float64)
    return (np.int32(bits >> 52) - 1023.0) * _LOG_2 + log_one_plus(mantissa - 1)
