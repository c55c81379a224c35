"""The interface through which the path solver gets a family's loss as compiled code."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._kernels.layout import Loss, Predictors
from .._runtime.deferred import Array
from .base import Family
from .validation import Validation


class Compiled(ABC):
    """A family with a loss in `_kernels/losses.py`. The paths of any other are found by far slower Newton steps."""

    @abstractmethod
    def compiled(self, weights: Array) -> Loss:
        """Return the loss with these weights in place of the family's own."""

    @property
    def row_order(self) -> Array | None:
        """The order in which the compiled loss takes the rows, if not as they stand."""
        return None


def has_compiled_loss(family: Family) -> bool:
    """Return whether the family's own class has one. It is not inherited, since a subclass's likelihood may differ."""
    return "compiled" in vars(type(family))


def compiled_loss(family: Family, weights: Array) -> Loss | None:
    """Return the family's compiled loss with these weights, if it has one."""
    return family.compiled(weights) if isinstance(family, Compiled) and has_compiled_loss(family) else None


def row_order(family: Family) -> Array | None:
    """Return the order in which the path solver takes the rows, if not as they stand."""
    return family.row_order if isinstance(family, Compiled) else None


def make_loss(family: Family, derivatives: Any, y: Array, weights: Array, constant: float) -> Loss:
    """Return the record that the kernel `derivatives` reads, with its rows in the family's `row_order`."""
    order = row_order(family)

    def in_order(values: Array) -> Array:
        return np.ascontiguousarray(values if order is None else values[order], float)

    return Loss(
        derivatives=derivatives,
        quadratic=family.quadratic,
        n=len(y),
        y=in_order(y),
        weights=in_order(weights),
        offset=in_order(np.zeros(len(y)) if family.offset is None else family.offset),
        constant=constant,
    )


def validation_by_difference(family: Compiled, held: Array, grouped: bool, size: float) -> Validation:
    """Return what the `held` rows add to the deviance of the others, over `size` (Verweij and van Houwelingen, 1993).

    This suits a likelihood that is no sum over rows. Unless `grouped`, it is the deviance of the held-out rows alone.
    """
    from .._kernels.losses import losses_at

    order = family.row_order
    assert isinstance(family, Family) and order is not None
    whole = family.compiled(family.counts * (held | grouped))
    training = family.compiled(family.counts * ~held)

    def errors(eta: Array) -> Array:
        count = len(eta)
        spare = np.empty(3 * len(family.y))
        given = Predictors(count=count, etas=eta.take(order, axis=1), losses=np.empty(count), spare=spare)
        losses_at(whole, given)
        held_out = given.losses.copy()
        if grouped:
            losses_at(training, given)
            held_out -= given.losses
        return 2 * held_out[:, None] / (size or 1.0)

    return Validation(errors, np.array([size]), needs_all_rows=True)
