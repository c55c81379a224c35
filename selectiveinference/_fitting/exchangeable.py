"""A working covariance for the residuals, with one correlation rho within every cluster (Liang and Zeger, 1986).

    Cov(r_i, r_j) = sqrt(v_i v_j) (rho + (1 - rho) [i = j])        for rows i and j of one cluster

It scales lambda and added noise, and is what a variance from few clusters is shrunk towards. No guarantee needs it to
be right.

Rho and the dispersion come from two sums of squares of a fit's residuals e = r / sqrt(v), which are set equal to their
expectations. With Z the clusters' indicators and M the projection away from the fitted columns,

    E e'e = a trace(M) + b trace(Z'M Z),        E |Z'e|^2 = a trace(Z'M Z) + b |Z'M Z|^2,        rho = b / (a + b)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array, sparse
from .clusters import Clusters
from .noise_level import is_rounding_error
from .regression import RegressionPoint
from .sampling_weights import variance_factors

_MOST_CORRELATION = 0.99


@dataclass(eq=False)
class Exchangeable:
    """A working covariance. Without `clusters` it is the diagonal matrix of each row's `variance`."""

    variance: Array
    clusters: Clusters | None = None
    correlation: float = 0.0

    @classmethod
    def fitted(
        cls, point: RegressionPoint, variance: Array, clusters: Clusters, dispersion: float | None = None
    ) -> Exchangeable:
        """Return the working covariance that fits the residuals at this point.

        `variance` is the family's own. Unless the family has a dispersion, the estimate of one is at least 1.
        """
        per_observation = point.model.family.rows_per_observation
        if per_observation > 1:  # the residuals of different classes are not alike, so each has clusters of its own
            clusters = clusters.crossed_with(np.arange(len(variance)) % per_observation)
        sd = np.sqrt(variance * variance_factors(point.model.family))
        columns = point.derivatives.within_baselines(point.block.array()) * sd[:, None]
        errors = divide_or_zero(point.derivatives.residual, sd)
        total, shared = _variance_components(errors, columns, clusters, clusters.totals(1.0 * (sd > 0)))
        family = point.model.family
        if dispersion is None:
            if family.has_dispersion and is_rounding_error(np.sqrt(total), family):
                raise InputError("y is constant or fitted exactly by x, so there is no noise to give standard errors")
            dispersion = total if family.has_dispersion else max(total, 1.0)
            if family.sampling_weights is not None:
                dispersion *= _excess_in_heavy_rows(errors[sd > 0] ** 2, sd[sd > 0] ** 2)
        return cls(dispersion * sd**2, clusters, min(shared / (total or 1.0), _MOST_CORRELATION))

    def _scaled(self, vectors: Array) -> Array:
        """Return the vectors with each row multiplied by its standard deviation."""
        return (vectors.T * np.sqrt(self.variance)).T

    def from_standard(self, normals: Array) -> Array:
        """Return draws with this covariance, from a vector or columns of independent standard normals."""
        if self.clusters is None:
            return self._scaled(normals)
        rho = self.correlation
        sizes = np.bincount(self.clusters.codes)
        extra = (np.sqrt(1 - rho + sizes * rho) - np.sqrt(1 - rho)) / sizes
        shared = (self.clusters.totals(normals).T * extra).T
        return self._scaled(np.sqrt(1 - rho) * normals + shared[self.clusters.codes])

    def times(self, vectors: Array) -> Array:
        """Return the covariance matrix times a vector, or times each column of a matrix."""
        if self.clusters is None:
            return (vectors.T * self.variance).T
        scaled = self._scaled(vectors)
        rho = self.correlation
        return self._scaled((1 - rho) * scaled + rho * self.clusters.totals(scaled)[self.clusters.codes])

    def _cluster_scores(self, design: Design) -> Array:
        """Return each cluster's sum of every column, weighted by the rows' standard deviations."""
        assert self.clusters is not None
        weighted = self.clusters.totals(sparse.diags(np.sqrt(self.variance)))
        sums = weighted @ design.x
        level = np.ravel(weighted.sum(axis=1))
        return design.from_products(sums.T if design.dense else sums.T.toarray(), level).T

    def gram(self, design: Design) -> Array:
        """Return the covariance of the scores."""
        own = design.gram(self.variance)
        if not self.correlation:
            return own
        sums = self._cluster_scores(design)
        return (1 - self.correlation) * own + self.correlation * sums.T @ sums

    def squares(self, design: Design) -> Array:
        """Return the variance of each score."""
        own = design.squares(self.variance)
        if not self.correlation:
            return own
        return (1 - self.correlation) * own + self.correlation * (self._cluster_scores(design) ** 2).sum(axis=0)


def _variance_components(errors: Array, columns: Array, clusters: Clusters, sizes: Array) -> tuple[float, float]:
    """Return a + b and b, by the method of moments, from the residuals e of a fit on these `columns`."""
    cluster_sums = clusters.totals(columns)
    inverse_gram = np.linalg.pinv(columns.T @ columns, hermitian=True)
    between = inverse_gram @ cluster_sums.T @ cluster_sums
    cluster_leverages = ((cluster_sums @ inverse_gram) * cluster_sums).sum(axis=1)
    trace_m = max(sizes.sum() - columns.shape[1], 1.0)
    trace_zmz = sizes.sum() - np.trace(between)
    squared_norm_zmz = sizes @ sizes - 2 * sizes @ cluster_leverages + np.trace(between @ between)

    row_squares = errors @ errors
    cluster_squares = (clusters.totals(errors) ** 2).sum()
    determinant = trace_m * squared_norm_zmz - trace_zmz**2
    shared = 0.0
    if determinant > 1e-6 * trace_m * sizes.sum():  # otherwise the clusters are single rows, and b is not identified
        shared = max((trace_m * cluster_squares - trace_zmz * row_squares) / determinant, 0.0)
    own = max((row_squares - shared * trace_zmz) / trace_m, 0.0)
    return shared + own, shared


def _excess_in_heavy_rows(squares: Array, variances: Array) -> float:
    """Return the mean of these squared errors when weighted by the `variances`, as in a score, over their plain mean.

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
