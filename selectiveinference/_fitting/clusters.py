"""Groups of rows that are not independent of each other, and the strata from which such groups were drawn."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._numerics.linalg import inverse_root
from .._runtime.deferred import Array, sparse

_LEAST_SHARE_OF_CELLS = 0.1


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

    def crossed_with(self, labels: Array) -> Clusters:
        """Return the groups of rows that share both a cluster and one of these labels."""
        return Clusters(self.codes + self.count * np.unique(labels, return_inverse=True)[1])


class Strata:
    """A survey's strata, from each of which n_h primary sampling units were drawn, as if with replacement.

    An estimate's variance is then made from each unit's influence u less its stratum's mean (Binder, 1983):

        sum over strata of n_h / (n_h - 1) * sum over its units of (u - mean(u))^2

    A correction for leverage already holds the factor G / (G - 1) for all G units, so that is taken out.
    """

    def __init__(self, units: Clusters, stratum: Array, share_of_units_kept: Array, is_present: Array) -> None:
        """Take each row's `stratum`, and the share of that stratum's units that have any row.

        `is_present` marks the units that have any weight.
        """
        first_rows = np.unique(units.codes, return_index=True)[1]
        self._of_unit = Clusters(stratum[first_rows])
        self._drawn = np.round(self._of_unit.totals(1 / share_of_units_kept[first_rows]))
        self.count = int(self._of_unit.present(1.0 * is_present).sum())
        self.df = max(int(is_present.sum()) - self.count, 1)
        self.share_of_df = self.df / max(int(is_present.sum()) - 1, 1)

    def centred(self, influence: Array, is_corrected: bool = True) -> Array:
        """Return M u, for a column u of each unit's influence, where u'M u is the variance.

        The influence `is_corrected` if it allows for each unit's leverage.
        """
        drawn = self._drawn[:, None]
        factor = drawn / (drawn - 1) * (1 - is_corrected / drawn.sum())
        means = self._of_unit.totals(influence) / drawn
        return factor[self._of_unit.codes] * (influence - means[self._of_unit.codes])

    def resample(self, rng: np.random.Generator) -> Array:
        """Return a factor on each unit's weight, from n_h - 1 draws in each stratum (Rao, Wu and Yue, 1992)."""
        draws = self._drawn.astype(int) - 1
        stratum_of_draw = np.repeat(np.arange(len(draws)), draws)
        place = rng.integers(draws[stratum_of_draw] + 1)
        kept = np.bincount(self._of_unit.codes)
        has_rows = place < kept[stratum_of_draw]
        by_stratum = np.argsort(self._of_unit.codes, kind="stable")
        units = by_stratum[((np.cumsum(kept) - kept)[stratum_of_draw] + place)[has_rows]]
        return np.bincount(units, minlength=len(by_stratum)) * (self._drawn / draws)[self._of_unit.codes]


def two_way_repair(first: Array, second: Array, cells: Array) -> Array:
    """Return what must be added to the two-way covariance, first + second - cells, to keep it positive definite.

    In no direction may it be less than a tenth of the covariance from the cells that the two groupings share. In truth
    it is at least as large as that, and this floor does not depend on the units or the coding of the columns.
    """
    root = inverse_root(cells)
    ratios, directions = np.linalg.eigh(root.T @ (first + second - cells) @ root)
    lacking = cells @ root @ directions * np.sqrt(np.maximum(_LEAST_SHARE_OF_CELLS - ratios, 0.0))
    return lacking @ lacking.T
