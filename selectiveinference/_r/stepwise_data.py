"""The data of `lar`, `fs` and `groupfs`, checked and scaled as R does."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs import arrays
from .._messages.diagnostics import InputError, listing
from .._numerics.design import column_moments
from .._runtime.deferred import Array


def checked_data(x: Any, y: Any) -> tuple[Array, Array, arrays.Names]:
    """Return x, y and the column names. Identical columns are refused."""
    arrays.require_aligned(x=x, y=y)
    matrix, names = arrays.matrix(x, "x")
    response = arrays.vector(y, "y", len(matrix))
    key = np.einsum("i,ij->j", np.cos(np.arange(len(matrix)) ** 1.5), matrix)
    order = np.argsort(key, kind="stable")
    for at in np.flatnonzero(np.isclose(key[order[1:]], key[order[:-1]], rtol=1e-9, atol=0.0)):
        pair = np.sort(order[at : at + 2])
        if matrix[:, pair[0]].any() and np.array_equal(*matrix[:, pair].T):
            raise InputError(f"x has duplicate columns: {listing(arrays.labels(names, pair))}")
    return matrix, response, names


def working_columns(x: Array, names: arrays.Names, intercept: bool, normalize: bool) -> tuple[Array, Array, Array]:
    """Return a centred and normalised copy of x, with what was subtracted and what it was divided by."""
    mean, sd = column_moments(x)
    shift = mean * intercept
    length = np.sqrt(len(x)) * np.hypot(sd, mean - shift)
    if not length.all():
        raise InputError(f"x column {listing(arrays.labels(names, np.flatnonzero(length == 0)))} is constant")
    working = x - shift
    scale = length if normalize else np.ones(len(mean))
    working /= scale
    return working, shift, scale
