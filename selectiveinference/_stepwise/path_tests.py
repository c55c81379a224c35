"""Tests of least-squares coefficients along a path (Tibshirani, Taylor, Lockhart and Tibshirani).

Each estimate is a contrast v'y. Given the path so far, the sign of v'y and any stopping rule, all of them linear
inequalities in y, it is N(v'mu, sigma^2 v'v) truncated to an interval. The AIC rule's inequalities are

    gain_k < sigma sqrt(penalty),  or the reverse,        where gain_k^2 is the fall in RSS at step k
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics.linalg import drop_rounding
from .._pivots.normal import TruncatedNormal
from .._pivots.sets import linear_limits
from .._runtime.deferred import Array
from .entry_path import EntryPath
from .path_events import path_limits


class PathTests(NamedTuple):
    """The variables tested, the direction of each test, the contrasts times that sign as rows, and the law."""

    variables: Array
    sign: Array
    contrasts: Array
    law: TruncatedNormal


def forward_stop(p_values: Array, level: float) -> int:
    """Return the largest k at which the first k values of -log(1 - p) average `level` or less (G'Sell et al., 2016)."""
    count = np.arange(1, len(p_values) + 1)
    with np.errstate(divide="ignore"):
        running_mean = -np.cumsum(np.log1p(-p_values)) / count
    return int(count[running_mean <= level].max(initial=0))


def _aic_stop(gains: Array, threshold: float, rises: int) -> tuple[int, int]:
    """Return the number of steps that the AIC rule keeps, and the number that it examined."""
    run = 0
    for step in range(2, len(gains)):
        run = run + 1 if gains[step - 1] < threshold else 0
        if run == rises:
            return step - rises, step
    return len(gains), len(gains)


def sequential_tests(path: EntryPath, scale: Array, sigma: float) -> PathTests:
    """Return the test of each variable in the model that it enters. Each column of x was divided by its `scale`."""
    weights = np.diag(path.inverse_factor.diagonal()) / scale[path.action]
    return _tests(path, weights, np.arange(1, len(weights) + 1), sigma, sign=path.sign)


def final_tests(path: EntryPath, scale: Array, sigma: float, aic: tuple[float, int] | None = None) -> PathTests:
    """Return the tests in the last model or, with `aic` = (penalty, rises), in the one at which that rule stops."""
    threshold = None
    kept = len(path.steps)
    examined = len(path.steps)
    if aic is not None:
        threshold = sigma * np.sqrt(aic[0])
        kept, examined = _aic_stop(path.sign * path.effects, threshold, aic[1])
    weights = np.zeros((examined, kept))
    weights[:kept] = path.inverse_factor[:kept, :kept].T / scale[path.action[:kept]]
    return _tests(path, weights, np.full(kept, examined), sigma, aic_threshold=threshold)


def _tests(
    path: EntryPath,
    weights: Array,
    horizon: Array,
    sigma: float,
    sign: Array | None = None,
    aic_threshold: float | None = None,
) -> PathTests:
    """Return the tests of contrasts. The j-th is column j of `weights` on the basis, given `horizon[j]` steps."""
    examined, count = weights.shape
    estimate = path.effects[:examined] @ weights
    length = np.linalg.norm(weights, axis=0)
    sign = np.where(estimate >= 0, 1, -1) if sign is None else sign
    unit = drop_rounding(weights / length, 1.0)
    same_path = path_limits(path, unit, horizon)
    same_sign = linear_limits(np.abs(estimate) / length, np.diag(sign * 1.0))
    limits = [same_path, same_sign]
    if aic_threshold is not None:
        entry_sign = path.sign[:examined]
        gains = entry_sign * path.effects[:examined]
        side = np.where(gains < aic_threshold, -1, 1)
        limits.append(linear_limits(side * (gains - aic_threshold), (side * entry_sign)[:, None] * unit))
    lowers, uppers = np.array(limits).transpose(1, 0, 2) / sigma
    law = TruncatedNormal(estimate, sigma * length, lowers.max(axis=0), uppers.min(axis=0))
    return PathTests(path.action[:count], sign, (weights * sign).T @ path.basis[:examined], law)
