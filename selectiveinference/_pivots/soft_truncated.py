"""A softly truncated normal: an estimate that was kept when it, plus independent noise, fell in a window.

With x the offset from the estimate in standard errors, and Z standard normal, the density is proportional to

    exp(-(x - shift)^2 / 2 - added_precision * x^2 / 2 - linear_term * x) * P(lower < slope * x + Z < upper)

This is the form of the exact pivot of Panigrahi, Fry and Taylor, "Exact selective inference with randomization".
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime.deferred import Array
from .normal import log_mass
from .pivot import Pivot
from .quadrature import doubling_steps, log_odds_above, log_panels


class SoftTruncatedNormal(Pivot):
    """The law after a randomized lasso. Its tails are found by quadrature."""

    def __init__(
        self,
        estimate: Array,
        sd: Array,
        *,
        added_precision: Array,
        linear_term: Array,
        slope: Array,
        lower: Array,
        upper: Array,
    ) -> None:
        super().__init__(estimate, sd)
        self._added_precision = added_precision
        self._precision = 1.0 + added_precision
        self._linear_term = linear_term
        self._slope = np.maximum(slope, 1e-30)
        self._lower = lower
        self._upper = upper
        self._narrowest_panel = (self._precision + self._slope**2) ** -0.5 / 16
        self._margin = 16 * self._precision**-0.5
        levels = int(np.log2((self._margin / self._narrowest_panel).max(initial=1.0))) + 2
        self._steps = doubling_steps(levels)

    def arguments(self) -> dict[str, Any]:
        return {
            "estimate": self.estimate,
            "sd": self.sd,
            "added_precision": self._added_precision,
            "linear_term": self._linear_term,
            "slope": self._slope,
            "lower": self._lower,
            "upper": self._upper,
        }

    def _breaks(self, mean: Array) -> Array:
        """Return the ends of panels, which are narrowest at the mode, the estimate and the edges of the window."""
        precision = self._precision
        slope = self._slope
        edges = self._lower / slope, self._upper / slope
        mode = mean + (np.clip(mean, *edges) - mean) * slope**2 / (precision + slope**2)
        span = np.minimum(mode, 0.0) - self._margin, np.maximum(mode, 0.0) + self._margin
        centres = np.stack([mode, np.zeros_like(mode), *(np.clip(edge, *span) for edge in edges)], axis=-1)
        breaks = centres[..., None] + self._narrowest_panel[:, None, None] * self._steps
        return np.sort(breaks.reshape(*mode.shape, 4 * len(self._steps)))

    def log_odds(self, shift: Array) -> Array:
        mean = (shift - self._linear_term) / self._precision  # of the normal factor
        breaks = self._breaks(mean)
        slope, lower, upper, precision, mean = (
            values[..., None, None] for values in (self._slope, self._lower, self._upper, self._precision, mean)
        )

        def log_density(x: Array) -> Array:
            return log_mass(lower - slope * x, upper - slope * x) - 0.5 * precision * (x - mean) ** 2

        return log_odds_above(log_panels(log_density, breaks), breaks[..., :-1] >= 0)
