"""R's default random number generator, so that a seeded R script draws the same numbers here."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, repeat
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from . import scalars


class RStream:
    """The random numbers that follow `set.seed(seed)` in R 3.6 or later.

    It touches no global state. `cv_glmnet`, `estimateSigma` and `randomizedLasso` take it as their `seed`, and
    continue it.

    Parameters
    ----------
    seed : int
        As for `set.seed`.

    References
    ----------
    R Core Team. R: A Language and Environment for Statistical Computing. R Foundation for Statistical Computing.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.RStream(1).rnorm(2).round(4).tolist()
    [-0.6265, 0.1836]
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
        """Draw uniform numbers.

        Parameters
        ----------
        n : int
            How many.
        min, max : float
            Their range.

        Returns
        -------
        ndarray
            The draws.
        """
        unit = self._bits.random_raw(scalars.integer(n, "n", 0)) / 2.0**32
        return min + (max - min) * np.maximum(unit, 0.5 / (2**32 - 1))

    def rnorm(self, n: int, mean: Any = 0.0, sd: Any = 1.0) -> Array:
        """Draw normal numbers.

        Parameters
        ----------
        n : int
            How many.
        mean, sd : float or array_like
            Their mean and standard deviation.

        Returns
        -------
        ndarray
            The draws. R fills a matrix by columns, so reshape them with `order="F"`.
        """
        coarse, fine = self.runif(2 * scalars.integer(n, "n", 0)).reshape(-1, 2).T
        return mean + sd * ndtri((np.floor(2**27 * coarse) + fine) / 2**27)

    def _indices(self, counts: Iterable[int]) -> list[int]:
        """Return a uniform index below each count: enough 16-bit draws are joined, and drawn again until they fit."""
        state = self._bits.state
        used = 0
        indices = []
        draws = chain.from_iterable((self._bits.random_raw(1024) >> 16).tolist() for _ in repeat(None))
        for count in counts:
            bits = (count - 1).bit_length()
            value = count
            while value >= count:
                value = next(draws)
                for _ in range(bits >> 4):
                    value = value << 16 | next(draws)
                value &= (1 << bits) - 1
                used += 1 + (bits >> 4)
            indices.append(value)
        self._bits.state = state  # the draws came in blocks, so go back and pass over just those that were used
        self._bits.random_raw(used, output=False)
        return indices

    def sample(self, x: Any, size: int | None = None, replace: bool = False) -> Array:
        """Draw from a set of items.

        Parameters
        ----------
        x : array_like or int
            The items. As in R, a number stands for the values 1 to x.
        size : int, optional
            How many. By default, as many as there are.
        replace : bool, default False
            Whether an item can be drawn again.

        Returns
        -------
        ndarray
            The draws.
        """
        items = np.arange(1, scalars.integer(x, "x") + 1) if np.ndim(x) == 0 else np.asarray(x)
        size = len(items) if size is None else scalars.integer(size, "size", 0)
        if size > len(items) and not (replace and len(items)):
            raise InputError(f"size is {size}, but x has only {len(items)} items to draw from")
        if replace:
            return items[self._indices(repeat(len(items), size))]
        left = list(range(len(items)))
        chosen = []
        for at in self._indices(range(len(items), len(items) - size, -1)):
            chosen.append(left[at])
            left[at] = left[-1]
            left.pop()
        return items[chosen]


RStream.__module__ = "selectiveinference"


def as_stream(seed: Any) -> RStream:
    """Return R's generator for a seed, or the generator itself if one is given."""
    if isinstance(seed, RStream):
        return seed
    return RStream(seed if isinstance(seed, int) else scalars.seed_value(seed))
