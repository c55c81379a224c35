"""R's debiasingMatrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._fitting.quadratic import dense_columns
from .._inputs import arrays, by_column, scalars
from .._lasso.debiased import BoundSearch, gram_columns, inverse_if_any
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array


def debiasingMatrix(
    Xinfo: ArrayLike,
    is_wide: bool,
    nsample: int,
    rows: Any,
    verbose: bool = False,
    bound: float | None = None,
    linesearch: bool = True,
    scaling_factor: float = 1.5,
    max_active: int | None = None,
    max_try: int = 10,
    warn_kkt: bool = False,
    max_iter: int = 50,
    kkt_stop: bool = True,
    parameter_stop: bool = True,
    objective_stop: bool = True,
    kkt_tol: float = 1e-4,
    parameter_tol: float = 1e-4,
    objective_tol: float = 1e-4,
) -> Array:
    """Approximate some rows of the inverse of a covariance matrix S.

    Row j minimises theta'S theta subject to max(abs(S theta - e_j)) <= mu.

    Parameters
    ----------
    Xinfo : array_like
        S itself or, if `is_wide`, the data, so that S is Xinfo'Xinfo / n.
    is_wide : bool
        Whether `Xinfo` is the data.
    nsample : int
        The number of rows of the data.
    rows : int or list of int
        The rows that are wanted, from 0.
    verbose : bool, default False
        Print progress.
    bound : float, optional
        The first mu. By default it follows from `nsample` and p.
    linesearch : bool, default True
        Go on to smaller values of mu, and stop before one that has no solution.
    scaling_factor : float, default 1.5
        What mu is divided by each time.
    max_active : int, optional
        Stop at a row with this many non-zero entries.
    max_try : int, default 10
        Mu is divided at most `max_try` - 2 times.
    warn_kkt, max_iter, kkt_stop, parameter_stop, objective_stop, kkt_tol, parameter_tol, objective_tol : any
        Have no effect, because each row is solved exactly.

    Returns
    -------
    ndarray of shape (len(rows), p)
        The approximate rows.

    References
    ----------
    Javanmard A, Montanari A (2014). Confidence intervals and hypothesis testing for high-dimensional regression.
    Journal of Machine Learning Research 15, 2869-2909.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.debiasingMatrix([[1, 0.5], [0.5, 1]], False, 100, [0], bound=0.01, linesearch=False).round(2).tolist()
    [[1.31, -0.65]]
    """
    matrix, names = arrays.matrix(Xinfo, "Xinfo")
    n, p = matrix.shape
    wide = scalars.flag(is_wide, "is_wide")
    if not wide and (n != p or np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max()):
        raise InputError(f"Xinfo must be a symmetric matrix unless is_wide; got shape {matrix.shape}")
    usual = BoundSearch.default(p, scalars.integer(nsample, "nsample"), scalars.integer(max_try, "max_try"))
    if scalars.positive(scaling_factor, "scaling_factor") <= 1:
        raise InputError(f"scaling_factor must be above 1; got {scaling_factor!r}")
    search = BoundSearch(
        usual.bound if bound is None else scalars.positive(bound, "bound"),
        usual.max_active if max_active is None else int(scalars.positive(max_active, "max_active")),
        usual.tries if scalars.flag(linesearch, "linesearch") else 1,
        scaling_factor,
    )
    wanted = by_column.positions(rows, "rows", p, names)
    if verbose:
        print(f"Solving for {len(wanted)} rows, from the bound {search.bound:.4g}")
    if p > n:
        return search.rows(gram_columns(matrix / np.sqrt(n)), p, wanted)
    covariance = matrix.T @ matrix / n if wide else matrix
    return search.rows(dense_columns(covariance), p, wanted, inverse_if_any(covariance))
