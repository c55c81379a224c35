"""The noise in the selector's copy of the score, and its part in each estimate (Tian and Taylor, 2018).

With v each row's null variance and h the share held out, the noise is normal with covariance C = diag(v) h / (1 - h),
given that it sums to zero wherever the model has a free level. Let d be the covariance of the score with an estimate
z, in standard errors. The copy depends on z only through

    z* = z + d'inverse(C) noise / q,        q = d'inverse(C) d

which has variance 1 + 1 / q. So the copy keeps the share 1 / (1 + q) of z's information from the selector, which for
the gaussian family is h. Adding t d to the noise moves z* by t, and nothing that is independent of it.

A penalised fit sees d only through X'd. Of all the d with that product, the one with the least q holds out most:

    C X inverse(X'C X) X'd
"""

from __future__ import annotations

import numpy as np

from ..._deferred import Array
from ..._fitting.theory_lambda import null_variance
from ..._linalg import COLLINEAR, independent_columns, solve
from ..._parallel import generator
from ..._study.study import Study

_MOST_FOR_GRAM, _BATCH = 2000, 32


class Noise:
    def __init__(self, study: Study) -> None:
        self._model, holdout, family = study.model, study.options.holdout, study.model.family
        self._variance = null_variance(study.model) * study.dispersion() * holdout / (1 - holdout)
        self._groups = np.zeros(len(family.y), dtype=int) if family.baseline_groups is None else family.baseline_groups
        draws = generator(study.seed, "carving").standard_normal(len(family.y))
        self.values = self._summing_to_zero(np.sqrt(self._variance) * draws)

    def _summing_to_zero(self, values: Array) -> Array:
        if self._model.family.has_intercept and not self._model.design.intercept:
            return values
        totals, variances = np.bincount(self._groups, values), np.bincount(self._groups, self._variance)
        return values - self._variance * (totals / np.maximum(variances, 1e-300))[self._groups]

    def _times_covariance(self, vectors: Array) -> Array:
        return np.column_stack([self._summing_to_zero(self._variance * vector) for vector in vectors.T])

    def shortest(self, directions: Array) -> Array:
        """For each column d, the one with the least q. A gaussian d is that already; with p >= n there is no other."""
        design = self._model.design
        if self._model.quadratic or not directions.size or design.size >= min(design.n, _MOST_FOR_GRAM):
            return directions
        batches = np.array_split(np.arange(design.size), -(-design.size // _BATCH))
        gram = np.hstack([design.scores(self._times_covariance(design.take(some).array())) for some in batches])
        gram *= gram.diagonal() > COLLINEAR * design.squares(self._variance)  # not a column of the levels alone
        kept, coefficients = independent_columns(gram), np.zeros((design.size, directions.shape[1]))
        coefficients[kept] = solve(gram[np.ix_(kept, kept)], design.scores(directions)[kept])
        return self._times_covariance(design.predictor(coefficients))

    def along(self, direction: Array) -> tuple[float, float]:
        """For this d, z* - z and the share held out."""
        weighted = direction / np.where(self._variance > 0, self._variance, np.inf)
        q = float(weighted @ direction)
        return float(weighted @ self.values) / q, 1 / (1 + q)
