"""The noise in the selector's copy of the score, and its part in each estimate (Tian and Taylor, 2018).

With v each row's null variance and h the share held out, the noise is normal with covariance C = diag(v) h / (1 - h),
given that it sums to zero wherever the model has a free level. Let d be the covariance of the score with an estimate
z, in standard errors. The copy depends on z only through

    z* = z + d'inverse(C) noise / q,        q = d'inverse(C) d

which has variance 1 + 1 / q. So the copy keeps the share 1 / (1 + q) of z's information from the selector, which for
the gaussian family is h. Adding t d to the noise moves z* by t, and nothing that is independent of it.
"""

from __future__ import annotations

import numpy as np

from ..._deferred import Array
from ..._fitting.theory_lambda import null_variance
from ..._parallel import generator
from ..._study.study import Study


class Noise:
    def __init__(self, study: Study) -> None:
        model, holdout = study.model, study.options.holdout
        variance = null_variance(model) * study.dispersion() * holdout / (1 - holdout)
        self.values = np.sqrt(variance) * generator(study.seed, "carving").standard_normal(len(variance))
        if model.design.intercept or not model.family.has_intercept:
            groups = model.family.baseline_groups
            groups = np.zeros(len(variance), dtype=int) if groups is None else groups
            per_variance = np.bincount(groups, self.values) / np.maximum(np.bincount(groups, variance), 1e-300)
            self.values -= variance * per_variance[groups]
        self._precision = np.divide(1.0, variance, out=np.zeros(len(variance)), where=variance > 0)

    def along(self, direction: Array) -> tuple[float, float]:
        """For this d, z* - z and the share held out."""
        weighted = direction * self._precision
        q = float(weighted @ direction)
        return float(weighted @ self.values) / q, 1 / (1 + q)
