"""A lasso on a quadratic, and its solutions at fixed offsets along lines through its scores.

This is the Python side of `_kernels/parametric.py`. Each line runs one way from the observed data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels.parametric import Lines, Quadratic, Rates, Solution, follow_lines
from .._numerics.linalg import inverse
from .._runtime.deferred import Array
from .penalty import Penalty

_SPARE_ROOM = 300
"""Along a line the model may gain this many columns."""


class Rays(NamedTuple):
    """Some lines, with a row for each in `directions` and in the mask `watches`.

    Line k is read at the first `reach[k]` of the `offsets`, which increase from zero.
    """

    directions: Array
    watches: Array
    offsets: Array
    reach: Array


class Readings(NamedTuple):
    """At each offset of each line: the loss, the size of the model, and whether it has a watched column."""

    losses: Array
    sizes: Array
    selects: Array

    @classmethod
    def blank(cls, rays: Rays) -> Readings:
        """Return readings of zero, to which each lasso that is followed adds its loss."""
        shape = (len(rays.reach), len(rays.offsets))
        return cls(np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int8))


class QuadraticLoss(NamedTuple):
    """A loss by its `value` at a solution, its `score` there, which is minus its gradient, and its Hessian `gram`."""

    value: float
    score: Array
    gram: Array


class SolvedQuadratic:
    """The lasso on the quadratic `fitted`, at its solution `beta`. It is scored by `validation`, if that is given.

    The active columns' Gram matrix is inverted once, for all lines. That raises `Singular` if it has no inverse.
    """

    def __init__(
        self, fitted: QuadraticLoss, penalty: Penalty, beta: Array, validation: QuadraticLoss | None = None
    ) -> None:
        self.beta = beta
        self.fitted = fitted
        self.scored = validation or fitted
        is_active = (beta != 0) | penalty.free
        active = np.flatnonzero(is_active)
        active_gram = fitted.gram[np.ix_(active, active)] + np.diag(penalty.ridge[active])
        self._problem = Quadratic(
            p=len(beta),
            gram=fitted.gram,
            has_own_loss=validation is not None,
            loss_gram=self.scored.gram,
            l1=penalty.l1,
            ridge=penalty.ridge,
            positive=penalty.positive,
        )
        self._start = Solution(
            room=len(active),
            size=len(active),
            active=active.astype(np.int64),
            is_active=is_active.astype(np.int8),
            inverse=np.ascontiguousarray(inverse(active_gram)),
            sign=penalty.signs(beta),
            beta=beta,
            score=np.ascontiguousarray(fitted.score),
            loss_score=np.ascontiguousarray(self.scored.score),
            loss=self.scored.value,
        )

    def follow(
        self,
        rays: Rays,
        which: Array,
        into: Readings,
        loss_directions: Array | None = None,
        coefficients: Array | None = None,
    ) -> None:
        """Follow the lines at the positions `which`, and record them `into` the readings.

        `loss_directions` are those of the `validation` loss. If `coefficients` is given, there must be one line, and
        it gets a row for each offset.
        """
        p = len(self.beta)
        room = min(p, int(self._start.size) + _SPARE_ROOM)
        sign, beta, score, loss_score, slope, fitted, loss_fitted, spare = np.empty((8, p))
        now = Solution(
            room=room,
            size=0,
            active=np.empty(room, np.int64),
            is_active=np.empty(p, np.int8),
            inverse=np.empty(room * room),
            sign=sign,
            beta=beta,
            score=score,
            loss_score=loss_score,
            loss=0.0,
        )
        lines = Lines(
            count=len(which),
            which=which.astype(np.int64),
            directions=rays.directions,
            loss_directions=rays.directions if loss_directions is None else loss_directions,
            watches=rays.watches.view(np.int8),
            offsets=rays.offsets,
            reach=rays.reach,
            width=len(rays.offsets),
            losses=into.losses,
            sizes=into.sizes,
            selects=into.selects,
            keeps_coefficients=coefficients is not None,
            coefficients=np.zeros(0) if coefficients is None else coefficients,
        )
        rates = Rates(slope=slope, fitted=fitted, loss_fitted=loss_fitted, spare=spare)
        follow_lines(self._problem, self._start, now, rates, lines)
