"""Likelihoods. A family supplies the score and the information in the linear predictor."""

from __future__ import annotations

from typing import Any

from .._inputs import arrays
from .._inputs.options import Options
from .._inputs.parts import Registry, parts_in
from .._messages.diagnostics import InputError
from .base import Family
from .interfaces import HasLongForm

FAMILIES: Registry[Family] = parts_in(
    __name__,
    Family,
    listed_first=("gaussian", "binomial", "poisson", "cox", "quasibinomial", "quasipoisson", "negbin", "gamma"),
)


def family_arguments() -> set[str]:
    """Return the arguments beside y that describe the response of some family."""
    return {"weights", "offset"}.union(*(kind.own_arguments for kind in FAMILIES.values()))


def family_class(options: Options) -> type[Family]:
    """Return the class of family that these options ask for."""
    return FAMILIES.pick(options.family).variant(options.changed())


def make_family(name: str, n: int, y: Any, *, weights: Any = None, offset: Any = None, **own: Any) -> Family:
    """Check a response against the family of this name, which must have one linear predictor for each row."""
    kind = FAMILIES.pick(name)
    if issubclass(kind, HasLongForm):
        raise InputError(f"{kind.spelling()} has a linear predictor for each class, and does not apply here; use infer")
    return checked_family(kind, n, y, weights=weights, offset=offset, **own)


def checked_family(
    kind: type[Family], n: int, y: Any, *, weights: Any = None, offset: Any = None, **own: Any
) -> Family:
    """Check a response against its family. Any of the family's `own` arguments that is None is absent."""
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
            if kind.is_variant:
                raise InputError(f"{kind.spelling()} does not take {argument}")
            if any(other.variant([argument]) is not other for other in FAMILIES.values()):
                owners += ", or in infer to family='binomial'"
            raise InputError(f"{argument} belongs to {owners}, but family is {kind.name!r}")
    return kind.checked(n, y, weights, offset, **given)
