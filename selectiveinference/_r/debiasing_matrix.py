"""R's debiasingMatrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array
from .._diagnostics import InputError
from .._fitting.quadratic import dense_columns
from .._inputs import arrays, scalars
from .._lasso.debiased import LineSearch, gram_columns, inverse_if_any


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
    """Approximate `rows` (from 0) of the inverse of S, as a len(rows) by p array.

    S is `Xinfo`, or Xinfo'Xinfo / n if `is_wide`. Row j minimises theta'S theta subject to
    max(abs(S theta - e_j)) <= mu. With `linesearch`, mu starts at `bound` and is divided by
    `scaling_factor` up to `max_try` - 2 times, stopping at a row with `max_active` non-zero entries or
    before a bound that has no solution.

    Each row is solved exactly, so `warn_kkt`, `max_iter` and the `_stop` and `_tol` arguments have no effect.
    """
    matrix, names = arrays.matrix(Xinfo, "Xinfo")
    n, p = matrix.shape
    wide = scalars.flag(is_wide, "is_wide")
    if not wide and (n != p or np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max()):
        raise InputError(f"Xinfo must be a symmetric matrix unless is_wide; got shape {matrix.shape}")
    usual = LineSearch.default(p, scalars.integer(nsample, "nsample"), scalars.integer(max_try, "max_try"))
    if scalars.positive(scaling_factor, "scaling_factor") <= 1:
        raise InputError(f"scaling_factor must be above 1; got {scaling_factor!r}")
    search = LineSearch(
        usual.bound if bound is None else scalars.positive(bound, "bound"),
        usual.max_active if max_active is None else int(scalars.positive(max_active, "max_active")),
        usual.tries if scalars.flag(linesearch, "linesearch") else 1,
        scaling_factor,
    )
    wanted = arrays.positions(rows, "rows", p, names)
    if verbose:
        print(f"Solving for {len(wanted)} rows, from the bound {search.bound:.4g}")
    if p > n:
        return search.rows(gram_columns(matrix / np.sqrt(n)), p, wanted)
    covariance = matrix.T @ matrix / n if wide else matrix
    return search.rows(dense_columns(covariance), p, wanted, inverse_if_any(covariance))
