"""The law of an estimate given that a noisy copy of it lies on a run of lattice points (docs/methods.md, Carving).

In standard errors, the estimate z has mean m, and its copy z* holds the share 1 - h of its information:

    z* ~ N(m, 1 / (1 - h)),        z given z* ~ N(m + (1 - h) (z* - m), h)

Given that z* is one of the points z*_k, it has probabilities proportional to its density there, and so

    F(z; m) = sum(w_k Phi((z - m - (1 - h) (z*_k - m)) / sqrt(h))) / sum(w_k),    w_k = exp(-(1 - h) (z*_k - m)^2 / 2)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from .._runtime.deferred import Array
from .pivot import Pivot


class GivenLattice(Pivot):
    """The law after carving. `holdout` is each target's h, and `runs` has its points as offsets, z*_k - z."""

    def __init__(self, estimate: Array, sd: Array, holdout: Array, runs: Sequence[Array]) -> None:
        super().__init__(estimate, sd)
        self._holdout = holdout[:, None]
        self._runs = list(runs)
        self._points = np.zeros((len(runs), max(map(len, runs), default=1)))
        self._log_presence = np.full(self._points.shape, -np.inf)
        for target, run in enumerate(runs):
            self._points[target, : len(run)] = run
            self._log_presence[target, : len(run)] = 0.0

    def arguments(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "sd": self.sd, "holdout": self._holdout[:, 0], "runs": self._runs}

    def log_odds(self, shift: Array) -> Array:
        mean = shift[..., None]
        seen = 1 - self._holdout
        log_weight = self._log_presence - 0.5 * seen * (self._points - mean) ** 2
        above = (mean + seen * (self._points - mean)) / np.sqrt(self._holdout)
        upper, lower = (np.logaddexp.reduce(log_weight + log_ndtr(side * above), axis=-1) for side in (1, -1))
        return upper - lower
