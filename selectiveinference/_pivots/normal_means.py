"""Inference on the largest of many independent normal means (Reid, Taylor and Tibshirani, 2017).

A value z_i ~ N(mu_i, 1) is selected when abs(z_i) passes a threshold: the next largest value, or the cut-off of the
Benjamini-Hochberg rule. Given that, it is normal, truncated to (-inf, -threshold] and [threshold, inf). The
conditional maximum likelihood estimate solves

    E(Z given abs(Z) >= threshold; mu) = z_i
"""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

from .._runtime.deferred import Array
from .normal import TruncatedNormal
from .roots import solve_increasing


def bh_count(ranked: Array, q: float) -> int:
    """Return how many of the absolute z values, in decreasing order, Benjamini and Hochberg's rule selects at `q`."""
    ranks = np.arange(1, len(ranked) + 1)
    return int(ranks[2 * ndtr(-ranked) <= q * ranks / len(ranked)].max(initial=0))


def bh_threshold(count: int, n: int, q: float) -> float:
    """Return the absolute z value that Benjamini and Hochberg's rule requires when it selects `count` of n."""
    return float(-ndtri(q * count / (2 * n)))


def thresholded_law(values: Array, sigma: float, threshold: float) -> TruncatedNormal:
    """Return the law of selected values. `threshold` is in units of `sigma`."""
    z = values / sigma
    edge = np.minimum(threshold, np.abs(z))
    endless = np.full(len(z), np.inf)
    lower = np.column_stack([-endless, edge - z])
    upper = np.column_stack([-edge - z, endless])
    return TruncatedNormal(values, np.full(len(z), sigma), lower, upper)


def _conditional_mean(mu: Array, threshold: float) -> Array:
    """Return E(Y given abs(Y) >= threshold) for Y ~ N(mu, 1), through Mills ratios so that no tail underflows."""
    size = np.abs(mu)
    far = np.exp(-2 * threshold * size)
    mills = erfcx((threshold - size) / np.sqrt(2)) + far * erfcx((threshold + size) / np.sqrt(2))
    return mu + np.sign(mu) * (1 - far) / (np.sqrt(np.pi / 2) * mills)


def conditional_mle(z: Array, threshold: float) -> Array:
    """Return the maximum likelihood estimate of each mean, given that abs(z) passed the threshold."""
    return solve_increasing(lambda mu: _conditional_mean(mu, threshold) - z, z, 1e-8)
