"""Which method follows a path, and the memory that it works in.

The active-set method goes first, since collinearity does not slow it. Coordinate descent takes groups, and the rest
of a path whose active columns are too many to factor in the memory of x. It also takes sparse columns, and the many
columns that a ridge keeps, for as long as it converges quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from math import isqrt
from typing import Any

import numpy as np

from .._kernels.layout import BFGS_MEMORY, MOST_SWEEPS, Face, Fit, Sweep, UnitPenalty
from .path_design import LEAST_BUDGET, PathDesign

_BEYOND_RANK = 16
"""The active-set method has room for this many more columns than there are rows."""
_QUICK_SWEEPS = 50
"""Where the active-set method could take over, coordinate descent gives up after this many sweeps."""


def methods_in_turn(
    prepared: PathDesign, penalty: UnitPenalty, fit: Fit, skip_first: bool = False
) -> Iterator[Face | Sweep]:
    """Return the work space of each method, made when the one before it has handed the path back."""
    return (make(prepared, fit) for make in islice(_makers(prepared, penalty, fit), int(skip_first), None))


def _makers(
    prepared: PathDesign, penalty: UnitPenalty, fit: Fit
) -> Iterator[Callable[[PathDesign, Fit], Face | Sweep]]:
    """Yield a function that makes each method's memory, from the method that is likely to be fastest."""
    design = prepared.design
    if prepared.is_gram:
        has_groups = (penalty.width != 1).any()
        yield partial(_new_sweep, patience=MOST_SWEEPS) if has_groups else partial(_new_face, room=design.size)
        return
    if (penalty.width == 1).all():
        room = min(design.size, isqrt(int(2 * _budget(prepared))))
        by_rank = design.n + _BEYOND_RANK
        ridged = penalty.ridge.any()
        if not design.dense:
            yield partial(_new_sweep, patience=_QUICK_SWEEPS)
        elif ridged and room > 2 * by_rank:
            yield partial(_new_face, room=2 * by_rank)
            yield partial(_new_sweep, patience=_QUICK_SWEEPS)
        active = int(np.count_nonzero(fit.beta))
        if active <= room:
            yield partial(_new_face, room=room if ridged else min(room, max(by_rank, active + _BEYOND_RANK)))
    yield partial(_new_sweep, patience=MOST_SWEEPS)


def _budget(prepared: PathDesign) -> float:
    """Return the count of numbers that the Cholesky factor may take. A dense x has already been copied once."""
    return max(prepared.stored_numbers * (0.55 if prepared.design.dense else 1.0), LEAST_BUDGET)


def _zeros(shape: Any, *names: str, dtype: Any = float) -> dict[str, Any]:
    return {name: np.zeros(shape, dtype) for name in names}


def new_fit(size: int, n: int) -> Fit:
    """Return a fit of `size` coefficients and `n` rows, with every coefficient at zero."""
    return Fit(
        **_zeros(size, "beta", "saved", "score", "safe_until", "excess"),
        **_zeros(n, "eta", "residual", "variance", "dual"),
        **_zeros(size + 1, "active", "candidates", "seen", dtype=np.int64),
        **_zeros(size, "is_active", "is_seen", dtype=np.int8),
    )


def _new_sweep(prepared: PathDesign, fit: Fit, patience: int) -> Sweep:
    """Return the memory of coordinate descent. On a Gram matrix the intercept is a coordinate like any other."""
    return Sweep(
        previous=fit.beta.copy(),
        centered=prepared.centered and not prepared.is_gram,
        intercept=prepared.design.p if prepared.intercept and not prepared.is_gram else -1,
        patience=patience,
        **_zeros(len(fit.beta), "totals", "squares", "last_round"),
    )


def _new_face(prepared: PathDesign, fit: Fit, room: int) -> Face:
    """Return the memory of the active-set method, which will start from the fit's current coefficients."""
    fit.saved[:] = fit.beta
    fit.is_active[:] = 0
    batch = 4 * min(max(int(_budget(prepared)) // (16 * len(fit.eta)), 1), 4)
    return Face(
        room=room,
        batch=batch,
        factor=np.empty(room * (room + 1) // 2),
        is_dependent=np.zeros(len(fit.beta), dtype=np.int8),
        weighted=np.zeros((batch, len(fit.eta))),
        block=np.zeros((batch, room)),
        **_zeros(room, "sign", "gradient", "direction"),
        **_zeros((BFGS_MEMORY, room), "steps", "changes"),
        **_zeros(BFGS_MEMORY, "inverse_curvatures", "projections"),
    )
