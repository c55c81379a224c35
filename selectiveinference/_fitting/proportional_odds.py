"""A check that each column has the same odds ratio at every cutpoint (Brant, 1990).

A logistic regression is fitted to whether y is above each cutpoint. A column's slopes in those fits are compared by
Wald's test. Their joint covariance is the sandwich over the independent units, so it allows for clusters and weights.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._families.binomial import Binomial
from .._families.interfaces import HasCutpoints
from .._messages.diagnostics import Notes, SelectiveInferenceError, listing
from .._numerics import thresholds
from .._numerics.linalg import divide_or_zero
from .._pivots.joint import wald_p_value, whitening
from .._runtime.deferred import Array
from .refit import refit
from .regression import Regression
from .sampling_design import SamplingDesign

_MOST_CUTPOINTS = 5
_MOST_COLUMNS = 100


def _usable_cutpoints(sampling: SamplingDesign, column_count: int) -> Array:
    """Return a few of the grades that have enough observations both above them and at or below them."""
    at_or_below = np.cumsum(np.bincount(sampling.family.y.astype(int), sampling.size.frequencies))
    least = max(thresholds.LEAST_EVENTS_FOR_CUTPOINT, thresholds.FEW_EVENTS_PER_COEFFICIENT * column_count)
    usable = np.flatnonzero(np.minimum(at_or_below, at_or_below[-1] - at_or_below) >= least)
    usable = usable[np.unique(at_or_below[usable], return_index=True)[1]]
    return usable[np.linspace(0, len(usable) - 1, min(len(usable), _MOST_CUTPOINTS)).round().astype(int)]


def _binary_fits(model: Regression, cutpoints: Array, sampling: SamplingDesign) -> tuple[Array, Array]:
    """Return the slopes at each cutpoint that has a finite fit, and each unit's influence on them.

    The axes of the influence are the cutpoint, the unit and the column.
    """
    family = model.family
    design = replace(model.design, intercept=True)
    slopes = []
    influences = []
    for cutpoint in cutpoints:
        binary = Binomial(1.0 * (family.y > cutpoint), family.weights, family.offset, family.sampling_weights)
        try:
            fit = refit(Regression(design, binary), None)
        except SelectiveInferenceError:
            continue
        if fit.is_separated:
            continue
        by_row = fit.point.derivatives.score_residuals(fit.point.block.array()) @ fit.covariance[:, :-1]
        slopes.append(fit.beta[:-1])
        if sampling.clusters is None:
            influences.append(divide_or_zero(by_row, np.sqrt(sampling.size.repeats)[:, None]))
        else:
            influences.append(sampling.clusters.totals(by_row))
    return np.array(slopes), np.array(influences)


def check_proportional_odds(
    model: Regression, columns: Array, sampling: SamplingDesign, labels: Callable[[Array], list[object]], notes: Notes
) -> None:
    """Warn of the `columns` whose odds ratios differ between cutpoints, both significantly and materially."""
    if not isinstance(model.family, HasCutpoints) or not 0 < len(columns) <= _MOST_COLUMNS:
        return
    selected = model.only(columns)
    slopes, influences = _binary_fits(selected, _usable_cutpoints(sampling, len(columns)), sampling)
    if len(slopes) < 2:
        return
    differences = np.diff(slopes, axis=0)
    influence_on_differences = np.diff(influences, axis=0)
    df = sampling.residual_df(len(columns), is_robust=True)
    p_values = np.ones(len(columns))
    for at in range(len(columns)):
        influence = influence_on_differences[:, :, at]
        z = whitening(influence @ influence.T) @ differences[:, at]
        p_values[at] = wald_p_value(float(z @ z), len(z), df, is_empirical=True)
    column_sd = np.sqrt(selected.design.squares(model.family.weights) / model.family.total)
    is_material = np.ptp(slopes, axis=0) * column_sd > thresholds.MATERIAL_LOG_ODDS_RANGE
    fails = is_material & (len(columns) * p_values < thresholds.PROPORTIONAL_ODDS_TEST_LEVEL)
    if fails.any():
        names = labels(columns[fails])
        least = float(len(columns) * p_values[fails].min())
        message = (
            f"The odds are not proportional for {listing(names)}: the odds ratio differs between cutpoints (Brant's "
            f"test, p = {least:.1g}). Its estimate is an average over them. Consider family='multinomial', or "
            "covariance='sandwich' for intervals about that average."
        )
        notes.warn("not_proportional", message, names, least)
