"""Groups of rows that are not independent of each other."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime.deferred import Array, sparse


class Clusters:
    """The clusters of rows with these labels. `codes` numbers each row's cluster from 0 to `count` - 1."""

    def __init__(self, labels: Array) -> None:
        distinct, self.codes = np.unique(labels, return_inverse=True)
        self.count = len(distinct)
        self._members = sparse.csr_matrix((np.ones(len(labels)), (self.codes, np.arange(len(labels)))))

    def totals(self, values: Any) -> Any:
        """Return the sum over each cluster of a vector, or of each column of a matrix."""
        return self._members @ values

    def present(self, weights: Array) -> Array:
        """Return the mask of the clusters that have any weight."""
        return self.totals(weights) > 0
