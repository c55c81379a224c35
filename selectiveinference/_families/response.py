"""From a user's response arguments to a family."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array, pd
from .._diagnostics import InputError
from .._inputs import arrays, scalars
from .base import Family
from .cox import Cox
from .glm import GLM, Binomial, Gaussian, Poisson

GLMS: dict[str, type[GLM]] = {"gaussian": Gaussian, "binomial": Binomial, "poisson": Poisson}
FAMILIES = (*GLMS, "cox")


def two_columns(y: Any) -> bool:
    shape = np.shape(y) if not isinstance(y, list) else np.array(y, dtype=object).shape
    return len(shape) == 2 and shape[1] == 2


def make_family(
    family: str,
    n: int,
    y: Any,
    *,
    status: Any = None,
    weights: Any = None,
    offset: Any = None,
    strata: Any = None,
    ties: str | None = None,
) -> Family:
    """Check the response against its family. Two columns are (time, status) or (successes, failures)."""
    scalars.choice(family, "family", FAMILIES)
    if weights is not None:
        weights = checked_weights(weights, n)
    if offset is not None:
        offset = arrays.vector(offset, "offset", n)
    if family == "cox":
        return _cox(n, y, status, weights, offset, strata, ties)
    for name, value in (("status", status), ("strata", strata), ("ties", ties)):
        if value is not None:
            raise InputError(f"{name} belongs to family='cox', but family is {family!r}")
    if family == "binomial" and two_columns(y):
        y, weights = _shares(y, n, weights)
    y = arrays.vector(y, "y", n)
    seen = y if weights is None else y[weights > 0]
    if family == "binomial":
        _check_outcomes(y, weights)
        if not 0 < seen.sum() < len(seen):
            raise InputError(f"y is {seen[0]:g} in every row; family='binomial' needs both events and non-events")
    elif family == "poisson":
        arrays.require(y >= 0, y, "y", "a count for family='poisson'")
        if not seen.any():
            raise InputError("y is 0 in every row, so there are no events to model")
    return GLMS[family](y, weights, offset)


def checked_weights(weights: Any, n: int) -> Array:
    weights = arrays.vector(weights, "weights", n)
    arrays.require(weights >= 0, weights, "weights", "zero or more")
    if not weights.any():
        raise InputError("weights are all zero")
    return weights


def _shares(y: Any, n: int, weights: Array | None) -> tuple[Array, Array]:
    successes, failures = (arrays.vector(column, "y", n) for column in arrays.as_floats(y, "y").T)
    least = np.minimum(successes, failures)
    arrays.require(least >= 0, least, "y", "counts of successes and failures")
    trials = successes + failures
    return successes / np.where(trials > 0, trials, 1.0), trials if weights is None else trials * weights


def _check_outcomes(y: Array, weights: Array | None) -> None:
    if weights is None:
        rule = "0 or 1 for family='binomial' (for proportions, give the trials as weights)"
        arrays.require((y == 0) | (y == 1), y, "y", rule)
    else:
        arrays.require((y >= 0) & (y <= 1), y, "y", "0, 1 or a proportion for family='binomial'")


def _cox(
    n: int, y: Any, status: Any, weights: Array | None, offset: Array | None, strata: Any, ties: str | None
) -> Cox:
    if two_columns(y):
        if status is not None:
            raise InputError("y has two columns, (time, status), so status must not be given as well")
        y, status = arrays.as_floats(y, "y").T
    elif status is None:
        raise InputError("status is required for family='cox': 1 for an event and 0 for a censored time")
    y, status = arrays.vector(y, "y", n), arrays.vector(status, "status", n)
    arrays.require(y >= 0, y, "y", "a time of zero or more for family='cox'")
    arrays.require((status == 0) | (status == 1), status, "status", "1 (event) or 0 (censored)")
    if not (status if weights is None else status * weights).any():
        raise InputError("status has no events: every time is censored")
    ties = scalars.choice("efron" if ties is None else ties, "ties", ("efron", "breslow"))
    if strata is not None:
        strata = arrays.vector(stratum_codes(strata, n), "strata").astype(int)
    return Cox(y, weights, offset, status=status, strata=strata, ties=ties)


def stratum_codes(strata: Any, n: int) -> Array:
    """A number for each row's label, or combination of labels, and NaN where one is missing."""
    table = pd.DataFrame(strata if np.ndim(strata) else [strata])
    if len(table) != n:
        raise InputError(f"strata has length {len(table)}, but needs one label per row of x ({n})")
    codes = table.groupby(list(table.columns), sort=False, observed=True).ngroup().to_numpy(dtype=float)
    return np.where(table.isna().any(axis=1), np.nan, codes)
