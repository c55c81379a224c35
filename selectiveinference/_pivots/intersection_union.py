"""An intersection-union test: two approximations to one law, which reject a mean only if both do.

The log odds are those of the law nearer to even odds, and zero where the two point to different sides. The
test is then valid if either approximation is, and its interval is the hull of the two.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime.deferred import Array
from .normal import TruncatedNormal


class IntersectionUnion(TruncatedNormal):
    """Two laws tested together. The estimate, standard error and truncation set are those of the first."""

    def __init__(self, first: TruncatedNormal, second: TruncatedNormal) -> None:
        super().__init__(first.estimate, first.sd, first.lower, first.upper)
        self._first = first
        self._second = second

    def arguments(self) -> dict[str, Any]:
        return {"first": self._first, "second": self._second}

    def log_odds(self, shift: Array) -> Array:
        second_shift = (self.estimate - self._second.estimate + self.sd * shift) / self._second.sd
        first = self._first.log_odds(shift)
        second = self._second.log_odds(second_shift)
        return np.clip(0.0, np.minimum(first, second), np.maximum(first, second))

    def median_unbiased(self) -> Array:
        """Return the mean of the two laws' medians. The odds are even all the way from one to the other."""
        with np.errstate(invalid="ignore"):
            return (self._first.median_unbiased() + self._second.median_unbiased()) / 2
