"""A working covariance for the residuals, with one correlation rho within every cluster (Liang and Zeger, 1986).

    Cov(r_i, r_j) = sqrt(v_i v_j) (rho + (1 - rho) [i = j])        for rows i and j of one cluster

It scales lambda and added noise, and steadies a variance from few clusters. No guarantee needs it to be right.

Rho and the dispersion come from two sums of squares of a fit's residuals e = r / sqrt(v), which are set equal to their
expectations. With Z the clusters' indicators and M the projection away from the fitted columns,

    E e'e = a trace(M) + b trace(Z'M Z),        E |Z'e|^2 = a trace(Z'M Z) + b |Z'M Z|^2,        rho = b / (a + b)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import over
from .._runtime.deferred import Array, sparse
from .clusters import Clusters
from .noise_level import is_rounding_error
from .regression import RegressionPoint
from .sampling_weights import variance_factors

_MOST_CORRELATION = 0.99


@dataclass(eq=False)
class Exchangeable:
    """Without `clusters` it is the diagonal matrix of each row's `variance`."""

    variance: Array
    clusters: Clusters | None = None
    correlation: float = 0.0

    @classmethod
    def fitted(
        cls, point: RegressionPoint, variance: Array, clusters: Clusters, dispersion: float | None = None
    ) -> Exchangeable:
        """`variance` is the family's own. Unless it has a dispersion, the estimate of one is at least 1."""
        sd = np.sqrt(variance * variance_factors(point.model.family))
        columns = point.derivatives.within_baselines(point.block.array()) * sd[:, None]
        errors, sizes = over(point.derivatives.residual, sd), clusters.totals(1.0 * (sd > 0))
        sums = clusters.totals(columns)
        inverse = np.linalg.pinv(columns.T @ columns, hermitian=True)
        between = inverse @ sums.T @ sums
        free, trace = max(sizes.sum() - columns.shape[1], 1.0), sizes.sum() - np.trace(between)
        squares = sizes @ sizes - 2 * sizes @ ((sums @ inverse) * sums).sum(axis=1) + np.trace(between @ between)
        within, across = errors @ errors, (clusters.totals(errors) ** 2).sum()
        determinant, shared = free * squares - trace**2, 0.0
        if determinant > 1e-6 * free * sizes.sum():
            shared = max((free * across - trace * within) / determinant, 0.0)
        total = shared + max((within - shared * trace) / free, 0.0)
        family = point.model.family
        if dispersion is None:
            if family.has_dispersion and is_rounding_error(np.sqrt(total), family):
                raise InputError("y is constant or fitted exactly by x, so there is no noise to give standard errors")
            dispersion = total if family.has_dispersion else max(total, 1.0)
            if family.sampling_weights is not None:
                dispersion *= _excess_in_heavy_rows(errors[sd > 0] ** 2, sd[sd > 0] ** 2)
        return cls(dispersion * sd**2, clusters, min(shared / (total or 1.0), _MOST_CORRELATION))

    def _scaled(self, vectors: Array) -> Array:
        return (vectors.T * np.sqrt(self.variance)).T

    def from_standard(self, normals: Array) -> Array:
        """Draws with this covariance, from a vector or columns of independent standard normals."""
        if self.clusters is None:
            return self._scaled(normals)
        rho, sizes = self.correlation, np.bincount(self.clusters.codes)
        extra = (np.sqrt(1 - rho + sizes * rho) - np.sqrt(1 - rho)) / sizes
        return self._scaled(
            np.sqrt(1 - rho) * normals + (self.clusters.totals(normals).T * extra).T[self.clusters.codes]
        )

    def times(self, vectors: Array) -> Array:
        if self.clusters is None:
            return (vectors.T * self.variance).T
        scaled, rho = self._scaled(vectors), self.correlation
        return self._scaled((1 - rho) * scaled + rho * self.clusters.totals(scaled)[self.clusters.codes])

    def _cluster_scores(self, design: Design) -> Array:
        """Each cluster's sum of every column, weighted by the rows' standard deviations."""
        assert self.clusters is not None
        weighted = self.clusters.totals(sparse.diags(np.sqrt(self.variance)))
        sums, level = weighted @ design.x, np.ravel(weighted.sum(axis=1))
        return design.from_products(sums.T if design.dense else sums.T.toarray(), level).T

    def gram(self, design: Design) -> Array:
        """The covariance of the scores."""
        own = design.gram(self.variance)
        if not self.correlation:
            return own
        sums = self._cluster_scores(design)
        return (1 - self.correlation) * own + self.correlation * sums.T @ sums

    def squares(self, design: Design) -> Array:
        """The variance of each score."""
        own = design.squares(self.variance)
        if not self.correlation:
            return own
        return (1 - self.correlation) * own + self.correlation * (self._cluster_scores(design) ** 2).sum(axis=0)


def _excess_in_heavy_rows(squares: Array, variances: Array) -> float:
    """The mean of these squared errors when weighted by the `variances`, as in a score, over their plain mean.

    It is far from 1 if the chance of being sampled depends on the size of the residual, as when extreme values of y are
    oversampled. Its logarithm is shrunk by the factor 1 - 4 / z^2, so a ratio within two standard errors of 1 is 1.
    """
    if not squares.any():
        return 1.0
    shares = variances / variances.sum()
    ratio = float(shares @ squares / squares.mean())
    standard_error = np.linalg.norm(shares - 1 / len(shares)) * squares.std() / squares.mean()
    if abs(ratio - 1) <= 2 * standard_error + 1e-12:
        return 1.0
    return float(ratio ** (1 - (2 * standard_error / (ratio - 1)) ** 2))
