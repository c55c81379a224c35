"""Groups of rows that are not independent of each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._deferred import Array, sparse
from .cross_validation import draw_folds

FOLDS = 10


class Clusters:
    """`codes` numbers each row's cluster from 0 to `count` - 1."""

    def __init__(self, labels: Array) -> None:
        found, self.codes = np.unique(labels, return_inverse=True)
        self.count, n = len(found), len(labels)
        self._members = sparse.csr_matrix((np.ones(n), (self.codes, np.arange(n))))

    @classmethod
    def of(cls, rows: Mapping[str, Array]) -> Clusters | None:
        """From the per-row options. With sampling weights alone, each row is its own sampling unit."""
        labels, weights = rows.get("cluster"), rows.get("sampling_weights")
        if labels is not None:
            return cls(labels)
        return None if weights is None else cls(np.arange(len(weights)))

    def totals(self, values: Any) -> Any:
        """The sum over each cluster of a vector, or of each column of a matrix."""
        return self._members @ values

    def present(self, weights: Array) -> Array:
        """The mask of the clusters that have any weight."""
        return self.totals(weights) > 0

    def count_present(self, weights: Array) -> int:
        return int(np.count_nonzero(self.present(weights)))


def folds_for(weights: Array, clusters: Clusters | None, seed: int) -> Array:
    """Ten folds of rows with these weights, or of whole clusters."""
    if clusters is None:
        return draw_folds(len(weights), min(FOLDS, len(weights)), seed)
    present, folds = clusters.present(weights), np.ones(clusters.count, dtype=int)
    folds[present] = draw_folds(int(present.sum()), min(FOLDS, int(present.sum())), seed)
    return folds[clusters.codes]
