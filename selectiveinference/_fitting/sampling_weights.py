"""What sampling weights do to the variance of a score, above all when they depend on the outcome.

A row with weight w and residual r adds w r to the score. If w tells nothing about y, that has the variance w^2 V, where
V is the family's. In a case-control or case-cohort study w does tell, and w^2 V is then far too small for each case and
far too large for each control (Scott and Wild, 1986; Barlow, 1994).

Write w = a b, where a is the mean weight of the row's class, which is the rows with an event or those without. Given x,
and that the row was sampled,

    Var(w r) = E(w r^2) / E(1 / w) = b^2 g V,        g = (E(a r^2) / E(r^2)) / E(1 / a)

with expectations in the population. For a binary outcome g is exactly the product of the two classes' mean weights,
whatever x is. For the other families it is taken as constant too, and evaluated at the null fit.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.base import Family
from .._families.sample import SampleSize
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .newton import fit_intercept


def _null_squares(family: Family) -> Array:
    """Return each row's w r^2 when only the overall level is fitted."""
    level = fit_intercept(family) if family.has_intercept else 0.0
    return divide_or_zero(family.at(np.full(len(family.y), level)).residual ** 2, family.counts)


def design_effect(family: Family) -> float:
    """Return E(w r^2) / E(r^2), by which the weights make a null score more variable than its information says.

    It is 1 for equal weights, and about the weight of a case when cases are rare and oversampled.
    """
    if family.sampling_weights is None:
        return 1.0
    squares = _null_squares(family)
    return float(squares @ family.sampling_weights / squares.sum()) if squares.any() else 1.0


def at_sample_precision(family: Family) -> Family:
    """Return the same data with weights so scaled that the likelihood is as sharp as the sample warrants.

    Its maximum stays where it is. A prior or a threshold then counts for as much as it does without weights.
    """
    if family.sampling_weights is None:
        return family
    effect = design_effect(family)
    return replace(family, weights=family.counts / effect, sampling_weights=family.sampling_weights / effect)


def _has_event(family: Family) -> Array:
    """Return the mask of the rows with an event. For a family without events it is all of them."""
    outcomes = family.outcomes()
    return outcomes[0] > 0 if outcomes else np.ones(len(family.y), dtype=bool)


def _class_weights(family: Family, weights: Array) -> Array:
    """Return the mean weight of the rows without an event, and that of the rows with one."""
    classes = _has_event(family).astype(int)
    totals = np.bincount(classes, weights * (family.counts > 0), minlength=2)
    sizes = np.bincount(classes, family.counts > 0, minlength=2)
    return np.where(sizes > 0, divide_or_zero(totals, sizes), totals.sum() / sizes.sum())


def variance_factors(family: Family) -> Array:
    """Return each row's Var(w r), over the w V that the weighted likelihood gives it. That is b^2 g / w."""
    weights = family.sampling_weights
    if weights is None:
        return np.ones(len(family.y))
    if not family.outcomes() or family.matched_sets is not None:
        return weights
    class_weight = _class_weights(family, weights)[_has_event(family).astype(int)]
    squares = _null_squares(family)
    by_variance = squares @ class_weight / squares.sum() if squares.any() else class_weight.mean()
    harmonic = family.counts.sum() / (family.counts / class_weight).sum()
    return weights * by_variance * harmonic / class_weight**2


def variance_in_sample(family: Family, variance: Array) -> Array:
    """Return the variance of each row's outcome given that it was sampled, from its weighted `variance` w V.

    Sampling multiplies the odds of the rarer class by the ratio k of the classes' mean weights. With p its probability,
    which is about V, the variance becomes V k / (1 + p (k - 1))^2.
    """
    weights = family.sampling_weights
    if weights is None:
        return variance
    in_population = divide_or_zero(variance, weights)
    if family.matched_sets is not None:
        return in_population
    without_event, with_event = _class_weights(family, weights)
    are_events_rarer = family.counts @ _has_event(family) <= family.total / 2
    odds_ratio = without_event / with_event if are_events_rarer else with_event / without_event
    probability = np.minimum(divide_or_zero(in_population, SampleSize(family).frequencies), 0.5)
    return in_population * odds_ratio / (1 + probability * (odds_ratio - 1)) ** 2
