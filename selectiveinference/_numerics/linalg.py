"""Small dense factorisations, and arithmetic that allows for rounding and zeros.

They go straight through LAPACK, because call overhead dominates at these sizes.
"""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array, lapack

COLLINEAR = 1e-11
"""A column is in the span of others once less than this share of its squared length is left."""

ROUNDING = 1e-11
"""A sum is zero once it is less than this share of the terms that it came from."""


class Singular(ArithmeticError):
    """The error that a Gram matrix has no inverse. `involved` holds the positions in one linear dependence."""

    def __init__(self, involved: Array) -> None:
        super().__init__("singular matrix")
        self.involved = involved


def cholesky(gram: Array) -> tuple[Array, int]:
    """Return the lower factor, and the number of leading columns that are linearly independent."""
    size = len(gram)
    if size == 0:
        return gram, 0
    factor, failed = lapack.dpotrf(gram, lower=1)
    good = failed - 1 if failed else size
    sound = factor.diagonal()[:good] ** 2 > COLLINEAR * gram.diagonal()[:good]
    return factor, good if sound.all() else int(sound.argmin())


def solve_factored(factor: Array, right: Array) -> Array:
    """Return the solution of a system whose matrix has this lower Cholesky factor."""
    return lapack.dpotrs(factor, right, lower=1)[0] if right.size else right.copy()


def main_terms(direction: Array, gram: Array) -> Array:
    """Return a combination of columns that vanishes, without the terms that are only rounding error."""
    size = np.abs(direction) * np.sqrt(np.abs(gram.diagonal()))
    return np.where(size >= 1e-8 * size.max(), direction, 0.0)


def null_direction(gram: Array, rank: int) -> Array:
    """Return the combination that vanishes because column `rank` lies in the span of those before it."""
    direction = np.zeros(len(gram))
    direction[:rank] = -solve_factored(cholesky(gram[:rank, :rank])[0], gram[:rank, rank])
    direction[rank] = 1.0
    direction[:rank] = main_terms(direction, gram)[:rank]
    return direction


def factorize(gram: Array) -> Array:
    """Return the lower Cholesky factor, or raise `Singular`."""
    factor, rank = cholesky(gram)
    if rank < len(gram):
        raise Singular(np.flatnonzero(null_direction(gram, rank)))
    return factor


def solve(gram: Array, right: Array) -> Array:
    """Return the solution of a positive definite system, or raise `Singular`."""
    return solve_factored(factorize(gram), right)


def inverse(gram: Array) -> Array:
    """Return the inverse of a positive definite matrix, or raise `Singular`."""
    if not gram.size:
        return gram.copy()
    root = lapack.dtrtri(factorize(gram), lower=1)[0]
    found = root.T @ root
    inflation = found.diagonal() * gram.diagonal()
    if inflation.max() * COLLINEAR > 1:  # a dependence that rounding hid from the factorisation
        raise Singular(np.flatnonzero(main_terms(found[inflation.argmax()], gram)))
    return found


def independent_columns(gram: Array) -> Array:
    """Return positions of a largest linearly independent set of columns."""
    length = np.sqrt(np.maximum(gram.diagonal(), 0.0))
    live = np.flatnonzero(length)
    if not live.size:
        return live
    unit = gram[np.ix_(live, live)] / np.outer(length[live], length[live])
    _, order, rank, _ = lapack.dpstrf(unit, tol=10 * COLLINEAR)
    return np.sort(live[order[:rank] - 1])


def inverse_root(gram: Array) -> Array:
    """Return R with R'(gram)R = I, and a column for each dimension that the Gram matrix has.

    So R R' is an inverse, which gives no weight to columns that depend on the others.
    """
    factor, rank = cholesky(gram)
    if rank == len(gram):
        return lapack.dtrtri(factor, lower=1)[0].T if rank else gram.copy()
    kept = independent_columns(gram)
    root = np.zeros((len(gram), len(kept)))
    if kept.size:
        root[kept] = lapack.dtrtri(lapack.dpotrf(gram[np.ix_(kept, kept)], lower=1)[0], lower=1)[0].T
    return root


def drop_rounding(values: Array, terms: Array | float) -> Array:
    """Return the values, with zero for each that is only rounding error beside the `terms` that it came from."""
    return np.where(np.abs(values) > ROUNDING * terms, values, 0.0)


def project_out(basis: Array, vectors: Array) -> Array:
    """Return what the orthonormal rows of `basis` leave of each vector: Gram-Schmidt, repeated once."""
    for _ in range(2):
        vectors = vectors - basis.T @ (basis @ vectors)
    return vectors


def divide_or_zero(values: Array | float, divisor: Array) -> Array:
    """Return values / divisor, with zero where the divisor is zero. A row with no weight or variance plays no part."""
    return values / np.where(divisor > 0, divisor, np.inf)
