"""R's default random number generator, so that a seeded R script draws the same numbers here."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri

from ._deferred import Array
from ._diagnostics import InputError
from ._inputs import scalars


class RStream:
    """The stream that follows `set.seed(seed)` in R 3.6 or later. It touches no global state.

    It is also accepted as the `seed` of `cv_glmnet` and `estimateSigma`, which then continue it.
    """

    def __init__(self, seed: int) -> None:
        word = scalars.integer(seed, "seed", -(2**31), 2**53)
        words = []
        for _ in range(675):
            word = (69069 * word + 1) % 2**32
            words.append(word)
        self._bits = np.random.MT19937(0)
        self._bits.state = {"bit_generator": "MT19937", "state": {"key": np.array(words[51:], np.uint32), "pos": 624}}

    def runif(self, n: int, min: float = 0.0, max: float = 1.0) -> Array:
        """`n` uniform draws between `min` and `max`."""
        unit = self._bits.random_raw(scalars.integer(n, "n", 0)) / 2.0**32
        return min + (max - min) * np.maximum(unit, 0.5 / (2**32 - 1))

    def rnorm(self, n: int, mean: Any = 0.0, sd: Any = 1.0) -> Array:
        """`n` normal draws. R fills a matrix by columns, so reshape them with `order="F"`."""
        coarse, fine = self.runif(2 * scalars.integer(n, "n", 0)).reshape(-1, 2).T
        return mean + sd * ndtri((np.floor(2**27 * coarse) + fine) / 2**27)

    def _below(self, count: int) -> int:
        bits = (count - 1).bit_length()
        while True:
            value = 0
            for _ in range(bits // 16 + 1):
                value = value << 16 | int(self._bits.random_raw()) >> 16
            value &= (1 << bits) - 1
            if value < count:
                return value

    def sample(self, x: Any, size: int | None = None, replace: bool = False) -> Array:
        """`size` items of `x` (all by default). As in R, a number stands for the values 1 to x."""
        items = np.arange(1, scalars.integer(x, "x") + 1) if np.ndim(x) == 0 else np.asarray(x)
        size = len(items) if size is None else scalars.integer(size, "size", 0)
        if size > len(items) and not (replace and len(items)):
            raise InputError(f"size is {size}, but x has only {len(items)} items to draw from")
        left, chosen = list(range(len(items))), []
        for _ in range(size):
            at = self._below(len(left))
            chosen.append(left[at])
            if not replace:
                left[at] = left[-1]
                left.pop()
        return items[chosen]


RStream.__module__ = "selectiveinference"


def as_stream(seed: Any) -> RStream:
    if isinstance(seed, RStream):
        return seed
    return RStream(seed if isinstance(seed, int) else scalars.seed_value(seed))
