"""A truncated normal estimate, given also a copy of the data with independent normal noise.

The copy's likelihood is normal in the offset x of the estimate, in standard errors, so it multiplies the density by

    exp(-added_precision * x^2 / 2 - linear_term * x)

Completing the square gives another truncated normal, with precision 1 + added_precision and mean
(shift - linear_term) / (1 + added_precision). The randomized response is Tian and Taylor's (2018).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime.deferred import Array
from .normal import TruncatedNormal


class GivenNoisyCopy(TruncatedNormal):
    """A truncated normal `law`, multiplied by the likelihood of a noisy copy."""

    def __init__(self, law: TruncatedNormal, *, added_precision: Array, linear_term: Array) -> None:
        super().__init__(law.estimate, law.sd, law.lower, law.upper)
        self._law = law
        self._added_precision = added_precision
        self._root_precision = np.sqrt(1.0 + added_precision)
        self._linear_term = linear_term
        lower, upper = (ends * self._root_precision[:, None] for ends in (law.lower, law.upper))
        self._standardized = TruncatedNormal(law.estimate, law.sd, lower, upper)

    def arguments(self) -> dict[str, Any]:
        return {"law": self._law, "added_precision": self._added_precision, "linear_term": self._linear_term}

    def log_odds(self, shift: Array) -> Array:
        return self._standardized.log_odds((shift - self._linear_term) / self._root_precision)
