"""Selection events, as the set of offsets (in standard errors) at which a target would give the same selection."""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .._fitting.quadratic import ENTRY_MARGIN, Stretch, dense_columns, follow
from .._linalg import drop_rounding
from .._pivots.sets import including, linear_limits, linear_range, union
from .one_step import OneStep
from .targets import Targets


def _unselected_rows(fit: OneStep, score: Array, rate: Array) -> tuple[Array, Array]:
    """Slacks and rates of the inequalities that keep the other columns out."""
    out = fit.unselected
    l1, score, rate = fit.problem.penalty.l1[out], score[out], rate[out]
    if fit.penalty.positive:
        return l1 - score, -rate
    return np.concatenate([l1 - score, l1 + score]), np.concatenate([-rate, rate])


def _score_rate(fit: OneStep, leak: Array | float, move: Array, slope: Array) -> Array:
    """How the scores at the solution change when the estimate changes by `move` and the solution by `slope`."""
    terms = np.abs(fit.cross) @ (np.abs(move) + np.abs(slope))
    return drop_rounding(leak + fit.cross @ (move - slope), (terms.T + fit.problem.penalty.l1).T)


def sign_limits(fit: OneStep, targets: Targets) -> tuple[Array, Array]:
    """The same variables are selected, with the same signs."""
    elastic = fit.penalty.ridge.any()
    slope = fit.response(fit.point.information @ targets.move) if elastic else targets.move
    spread = np.sqrt(fit.covariance.diagonal())[:, None]
    size = spread * np.abs(slope / spread).max(axis=0, initial=0.0)
    slack, rate = fit.sign * fit.beta, fit.sign[:, None] * drop_rounding(slope, size)
    if elastic or targets.leak is not None:
        drift = _score_rate(fit, 0.0 if targets.leak is None else targets.leak, targets.move, slope)
        more_slack, more_rate = _unselected_rows(fit, fit.scores, drift)
        slack, rate = np.concatenate([slack, more_slack]), np.concatenate([rate, more_rate])
    return linear_limits(slack, rate)


def model_sets(fit: OneStep, targets: Targets) -> list[Array]:
    """The same variables are selected, with any signs (Le Duy and Takeuchi's parametric programming).

    The whole lasso selects these columns just when the lasso on them alone keeps them all and no other
    score passes its penalty. So the solution is followed in k dimensions rather than p.
    """
    information = fit.point.information
    columns, u = dense_columns(information), information @ fit.beta + fit.penalty.gradient(fit.beta)
    leaks = np.zeros(len(targets.sd)) if targets.leak is None else targets.leak.T
    sets = []
    for move, leak in zip(targets.move.T, leaks, strict=True):
        push = drop_rounding(information @ move, np.abs(information) @ np.abs(move))
        pieces = [
            np.sort(way * np.array(part))
            for way in (1.0, -1.0)
            for stretch in follow(columns, u, way * push, fit.penalty, fit.beta)
            if (part := _part_selected(fit, stretch, way * leak, way * move))
        ]
        sets.append(including(union(np.reshape(pieces, (-1, 2))), 0.0))
    return sets


def _part_selected(fit: OneStep, stretch: Stretch, leak: Array | float, move: Array) -> tuple[float, float] | None:
    if len(stretch.active) < len(fit.columns):
        return None
    score = (fit.scores - fit.cross @ (stretch.value - fit.beta)) / (1 + 2 * ENTRY_MARGIN)
    first, last = linear_range(*_unselected_rows(fit, score, _score_rate(fit, leak, move, stretch.slope)))
    first, last = max(first, stretch.start), min(last, stretch.end)
    return (first, last) if first < last else None
