"""The lasso's selection event, along the line through the data on which one target varies.

The same variables M are selected with the same signs s while (Taylor and Tibshirani, equations 3 and 17)

    active constraints:      s * (estimate - lambda inverse(I_M) s) >= 0
    inactive constraints:    abs(score_j) <= lambda   for j outside M

Sets and limits are offsets from the observed target, in its standard errors.
"""

from __future__ import annotations

import numpy as np

from .._fitting.homotopy import Segment, follow
from .._fitting.quadratic import dense_columns
from .._kernels.layout import ENTRY_MARGIN
from .._numerics.linalg import drop_rounding
from .._pivots.sets import including, linear_limits, linear_range, union
from .._runtime.deferred import Array
from .one_step import OneStep
from .targets import Targets


def _inactive_constraints(fit: OneStep, score: Array, rate: Array) -> tuple[Array, Array]:
    """Return the slacks and the rates of the inequalities that keep the other columns out."""
    out = fit.unselected
    l1 = fit.problem.penalty.l1[out]
    score = score[out]
    rate = rate[out]
    if fit.penalty.positive:
        return l1 - score, -rate
    return np.concatenate([l1 - score, l1 + score]), np.concatenate([-rate, rate])


def _score_rate(fit: OneStep, residual_rate: Array | float, estimate_rate: Array, solution_rate: Array) -> Array:
    """Return the rate of the scores at the solution, from those of the residual scores, estimate and solution."""
    rate = residual_rate + fit.cross_information @ (estimate_rate - solution_rate)
    terms = np.abs(fit.cross_information) @ (np.abs(estimate_rate) + np.abs(solution_rate))
    return drop_rounding(rate, (terms.T + fit.problem.penalty.l1).T)


def sign_limits(fit: OneStep, targets: Targets) -> tuple[Array, Array]:
    """Return the interval on which the same variables are selected, with the same signs."""
    elastic = fit.penalty.ridge.any()
    solution_rate = targets.cov_estimate  # without a ridge, the solution is the estimate less a constant
    if elastic:
        solution_rate = fit.solution_change(fit.point.information @ targets.cov_estimate)
    sd = np.sqrt(fit.covariance.diagonal())[:, None]
    largest_rate = sd * np.abs(solution_rate / sd).max(axis=0, initial=0.0)
    slack = fit.sign * fit.beta
    rate = fit.sign[:, None] * drop_rounding(solution_rate, largest_rate)
    if elastic or targets.cov_residual_score is not None:  # otherwise the inactive scores do not move
        residual_rate = 0.0 if targets.cov_residual_score is None else targets.cov_residual_score
        score_rate = _score_rate(fit, residual_rate, targets.cov_estimate, solution_rate)
        inactive_slack, inactive_rate = _inactive_constraints(fit, fit.scores, score_rate)
        slack = np.concatenate([slack, inactive_slack])
        rate = np.concatenate([rate, inactive_rate])
    return linear_limits(slack, rate)


def model_sets(fit: OneStep, targets: Targets) -> list[Array]:
    """Return the intervals on which the same variables are selected, with any signs (Le Duy and Takeuchi).

    The whole lasso selects these columns just when the lasso on them alone keeps them all and no other
    score passes its penalty. So the solution is followed in k dimensions rather than p.
    """
    information = fit.point.information
    columns = dense_columns(information)
    u = information @ fit.beta + fit.penalty.gradient(fit.beta)
    no_residual = targets.cov_residual_score is None
    residual_rates = np.zeros((1, len(targets.sd))) if no_residual else np.asarray(targets.cov_residual_score)
    sets = []
    for estimate_rate, residual_rate in zip(targets.cov_estimate.T, residual_rates.T, strict=True):
        du = drop_rounding(information @ estimate_rate, np.abs(information) @ np.abs(estimate_rate))
        pieces = []
        for side in 1.0, -1.0:
            for segment in follow(columns, u, side * du, fit.penalty, fit.beta):
                part = _part_selected(fit, segment, side * residual_rate, side * estimate_rate)
                if part is not None:
                    pieces.append(np.sort(side * np.array(part)))
        sets.append(including(union(np.reshape(pieces, (-1, 2))), 0.0))
    return sets


def _part_selected(
    fit: OneStep, segment: Segment, residual_rate: Array, estimate_rate: Array
) -> tuple[float, float] | None:
    """Return the part of a segment on which every column of M is in the model, and no other."""
    if len(segment.active) < len(fit.columns):
        return None
    score = (fit.scores - fit.cross_information @ (segment.value - fit.beta)) / (1 + 2 * ENTRY_MARGIN)
    rate = _score_rate(fit, residual_rate, estimate_rate, segment.slope)
    first, last = linear_range(*_inactive_constraints(fit, score, rate))
    first = max(first, segment.start)
    last = min(last, segment.end)
    return (first, last) if first < last else None
