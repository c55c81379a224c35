"""Likelihoods. A family supplies the score and the information in the linear predictor."""

from __future__ import annotations

from typing import Any

from .._inputs import arrays
from .._inputs.parts import Registry, parts_in
from .._messages.diagnostics import InputError
from .base import Family

FAMILIES: Registry[Family] = parts_in(
    __name__, Family, listed_first=("gaussian", "binomial", "poisson", "cox", "quasibinomial", "quasipoisson", "negbin")
)


def family_arguments() -> set[str]:
    """Return the arguments beside y that describe the response of some family."""
    return {"weights", "offset"}.union(*(kind.own_arguments for kind in FAMILIES.values()))


def make_family(name: str, n: int, y: Any, *, weights: Any = None, offset: Any = None, **own: Any) -> Family:
    """Check a response against its family. Any of the family's `own` arguments that is None is absent."""
    kind = FAMILIES.pick(name)
    if weights is not None:
        weights = arrays.vector(weights, "weights", n)
        arrays.require(weights >= 0, weights, "weights", "zero or more")
        if not weights.any():
            raise InputError("weights are all zero")
    if offset is not None:
        offset = arrays.vector(offset, "offset", n)
    given = {argument: value for argument, value in own.items() if value is not None}
    for argument in given:
        if argument not in kind.own_arguments:
            owners = " or ".join(other.spelling() for other in FAMILIES.values() if argument in other.own_arguments)
            raise InputError(f"{argument} belongs to {owners}, but family is {name!r}")
    return kind.checked(n, y, weights, offset, **given)
