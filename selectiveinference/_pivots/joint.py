"""Tests that several coefficients are all zero. In standard units their estimate z is N(0, identity) under that null.

After a split, |z|^2 is chi-squared. After carving, the copy is z* = z + N(0, inverse(Q)). Hold its direction u fixed,
and let its length R lie on a run of lattice points, as for one coefficient. With B = Q inverse(identity + Q),

    P(R = R_k) is proportional to R_k^(r - 1) exp(-u'B u R_k^2 / 2)
    z'(identity + Q) z given R is chi-squared on r degrees of freedom, with non-centrality u'B Q u R^2
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri, chndtr, fdtrc, softmax

from .._runtime.deferred import Array

_LEAST_TAIL = 1e-15


def whitening(covariance: Array) -> Array:
    """Return a matrix that takes estimates to standard units. The covariance need not be symmetric or invertible."""
    sd = np.sqrt(covariance.diagonal())
    values, vectors = np.linalg.eigh((covariance + covariance.T) / (2 * np.outer(sd, sd)))
    kept = values > 1e-10
    return (vectors[:, kept] / np.sqrt(values[kept])).T / sd


def wald_p_value(squares: float, rank: int, df: float, is_empirical: bool) -> float:
    """Return the p-value of a Wald statistic, from the F law on `df` degrees of freedom.

    If the whole covariance `is_empirical`, and was estimated on those, the law is Hotelling's.
    """
    df = min(df, 1e9)
    left = df - (rank - 1) * is_empirical
    return float(fdtrc(rank, left, squares * left / (rank * df))) if left > 0 else 1.0


def lattice_squares(z: Array, direction: Array, precision: Array, lengths: Array) -> float:
    """Return the chi-squared value with the same tail area as `z`, given the run of `lengths` and the `precision` Q."""
    rank = len(z)
    seen = np.linalg.solve(np.eye(rank) + precision, precision @ direction)
    weights = softmax((rank - 1) * np.log(lengths) - 0.5 * (direction @ seen) * lengths**2)
    below = chndtr(z @ z + z @ precision @ z, rank, (seen @ precision @ direction) * lengths**2)
    return float(chdtri(rank, max(1 - weights @ below, _LEAST_TAIL)))
