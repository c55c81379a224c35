"""A check that counts vary no more than their family says (the score test of Dean and Lawless, 1989).

With r a count's residual and V its variance, r^2 - V - (dV / d mean) r has mean zero under the family, apart from
the share of V that the fit uses up. The sum of these, over the sum of V, estimates the dispersion less one. Its tail
comes from the chi-squared law with the same skewness, which matters when events are rare.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .._families.interfaces import MayBeOverdispersed, excess_variance
from .._families.sample import SampleSize
from .._messages.diagnostics import ConvergenceError, Notes
from .._numerics import thresholds
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .refit import most_for_full_model, refit_independent
from .regression import Regression


class Dispersion(NamedTuple):
    """An estimate of the dispersion, and the chance of one as large if the true value is 1."""

    estimate: float
    upper_tail: float


def _dispersion(model: Regression) -> Dispersion:
    """Return the score test of the dispersion, about the unpenalised fit of this model."""
    fit = refit_independent(model)
    repeats = SampleSize(model.family).repeats
    derivatives = fit.point.derivatives
    excess = excess_variance(model.family, fit.point.eta)
    assert derivatives.curvature is not None and excess is not None
    per_repeat = divide_or_zero(1, repeats)
    residual = derivatives.residual * per_repeat
    variance = derivatives.curvature * per_repeat
    leverage = derivatives.leverage(fit.point.block.array(), fit.covariance)
    total = repeats @ (residual**2 - variance - excess.slope * residual) + leverage @ (variance * excess.room)
    second = repeats @ (2 * variance**2 * excess.room)
    third = repeats @ ((4 * variance**2 + 8 * variance**3) * excess.room)
    df = 8 * second**3 / third**2
    tail = chdtrc(df, max(df + total * np.sqrt(2 * df / second), 0.0))
    return Dispersion(float(1 + total / (repeats @ (variance * excess.room))), float(tail))


def _is_off(found: Dispersion) -> bool:
    """Return whether the dispersion is both significantly and materially different from 1."""
    level = thresholds.DISPERSION_TEST_LEVEL
    is_large = found.estimate > thresholds.OVERDISPERSION and found.upper_tail < level
    is_small = found.estimate < thresholds.UNDERDISPERSION and found.upper_tail > 1 - level
    return is_large or is_small


def check_dispersion(model: Regression, columns: Array, notes: Notes) -> None:
    """Warn if y varies more or less about the selected `columns` than its family allows.

    Effects that the selection missed look like noise, so the full model must confirm it, if that can be fitted.
    """
    family = model.family
    if not isinstance(family, MayBeOverdispersed):
        return
    if family.has_dispersion or family.excess_variance(np.zeros(len(family.y))) is None:
        return
    has_full_model = model.size <= most_for_full_model(model)
    try:
        found = _dispersion(model.only(columns))
        found = _dispersion(model) if has_full_model and _is_off(found) else found
    except ConvergenceError:
        return
    what = f"y varies {found.estimate:.3g} times as much as {family.spelling()} allows"
    if _is_off(found) and found.estimate > 1:
        message = f"{what}. With this overdispersion the p-values are too small; use {family.dispersion_remedy}."
        notes.warn("overdispersion", message, value=found.estimate)
    elif _is_off(found) and has_full_model:
        message = f"{what}. With this underdispersion the intervals are too long; use {family.dispersion_remedy}."
        notes.note("underdispersion", message, value=found.estimate)
