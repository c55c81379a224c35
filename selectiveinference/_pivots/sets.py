"""Where linear and quadratic inequalities hold along a line.

For the rows of slack + rate * t >= 0, the polyhedral lemma (Taylor and Tibshirani, equations 31 and 32) gives

    lower = max of -slack / rate where rate > 0,        upper = min of -slack / rate where rate < 0

A set is an array with one (lower, upper) row per interval, disjoint and in increasing order.
"""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array


def linear_limits(slack: Array, rate: Array) -> tuple[Array, Array]:
    """Return, for each column of `rate`, the range of t on which slack + rate * t >= 0 in every row.

    A negative slack counts as zero, so the range always holds t = 0.
    """
    inverse_distance = rate / np.maximum(slack, 1e-200)[:, None]
    with np.errstate(divide="ignore"):
        lower = -1 / np.abs(inverse_distance.max(axis=0, initial=0.0))
        upper = 1 / np.abs(inverse_distance.min(axis=0, initial=0.0))
    return lower, upper


def linear_range(slack: Array, rate: Array) -> tuple[float, float]:
    """Return the range of t with slack + rate * t >= 0 in every row, wherever it lies. It is empty if lower > upper."""
    if (slack[rate == 0] < 0).any():
        return np.inf, -np.inf
    crossing = -slack / np.where(rate == 0, 1.0, rate)
    return float(crossing[rate > 0].max(initial=-np.inf)), float(crossing[rate < 0].min(initial=np.inf))


def quadratic_roots(c0: Array, c1: Array, c2: Array) -> Array:
    """Return both roots of each c0 + c1 t + c2 t^2, without cancellation. NaN or infinite where there is none."""
    with np.errstate(all="ignore"):
        q = -0.5 * (c1 + np.copysign(np.sqrt(c1 * c1 - 4 * c2 * c0), c1))
        return np.stack([q / c2, c0 / q], axis=-1)


def polynomial_roots(coefficients: Array) -> Array:
    """Return the real parts of the roots of each row (constant first), with zeros where its degree is lower."""
    rows = coefficients.shape[0]
    degree = coefficients.shape[1] - 1
    scaled = coefficients / np.maximum(np.abs(coefficients).max(axis=1, keepdims=True), 1e-300)
    for _ in range(degree):
        short = np.abs(scaled[:, -1]) < 1e-10
        scaled[short] = np.column_stack([np.zeros(short.sum()), scaled[short, :-1]])
    companion = np.tile(np.eye(degree, k=-1), (rows, 1, 1))
    companion[:, :, -1] = -scaled[:, :-1] / np.where(scaled[:, -1:] == 0, 1.0, scaled[:, -1:])
    return np.linalg.eigvals(companion).real


def negative_parts(coefficients: Array, roots: Array, lower: Array | float, upper: Array | float) -> Array:
    """Return the stretches of [lower, upper] on which some polynomial is negative. They may overlap.

    Each row of `coefficients` is a polynomial, constant first, and that row of `roots` includes its real
    roots. `lower` and `upper` may differ by row.
    """
    rows = len(coefficients)
    low, high = (np.broadcast_to(end, rows)[:, None] for end in (lower, upper))
    cuts = np.sort(np.hstack([low, np.fmin(np.fmax(roots, low), high), high]), axis=1)
    left = cuts[:, :-1]
    right = cuts[:, 1:]
    with np.errstate(invalid="ignore"):
        # The sign is constant between cuts, so test one finite point of each piece, as near zero as is safe.
        anchor = np.clip(0.0, left, right)
        radius = 1.0 + np.abs(anchor)
        inner = 0.5 * (np.maximum(left, anchor - radius) + np.minimum(right, anchor + radius))
        value = np.zeros_like(inner)
        for column in coefficients.T[::-1]:
            value = value * inner + column[:, None]
        bad = (value < 0) & (right > left)
    return np.column_stack([left[bad], right[bad]])


def complement(excluded: Array, lower: float = -np.inf, upper: float = np.inf) -> Array:
    """Return the set left in [lower, upper] by intervals that may overlap and come in any order."""
    excluded = excluded[np.argsort(excluded[:, 0])]
    starts = np.maximum.accumulate(np.concatenate([[lower], excluded[:, 1]]))
    ends = np.minimum(np.concatenate([excluded[:, 0], [upper]]), upper)
    return np.column_stack([starts, ends])[ends > starts]


def union(intervals: Array) -> Array:
    """Return the set that is covered by intervals which may overlap and come in any order."""
    return complement(complement(intervals))


def including(intervals: Array, point: float) -> Array:
    """Return the set, stretched to hold the observed point if rounding or an exact tie has left it just outside."""
    gaps = np.maximum(intervals[:, 0] - point, point - intervals[:, 1])
    if gaps.min(initial=np.inf) > 1e-6 * (1 + abs(point)):
        intervals = np.vstack([intervals, [point, point]])
        return intervals[np.argsort(intervals[:, 0])]
    intervals = intervals.copy()
    nearest = gaps.argmin()
    intervals[nearest] = min(intervals[nearest, 0], point), max(intervals[nearest, 1], point)
    return intervals
