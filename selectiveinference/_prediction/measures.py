"""Measures of predictions against outcomes (Steyerberg and others, 2010, Epidemiology 21, 128-138).

With weights w, outcomes y of 0 or 1, predicted risks p and linear predictors eta,

    auc, c_index         the share of comparable pairs that are in the right order, with ties as a half
    r2                   1 - deviance / null deviance, which for gaussian data is 1 - sum of w (y - p)^2 / total squares
    brier                sum of w (y - p)^2 / sum of w, added over the classes if there are several
    calibration_slope    the coefficient of eta in the same kind of model, with new intercepts or baseline hazards

Two rows are compared only if the same fit predicted both. Fits differ in level, and in the opposite direction to the
rows that they left out, so pairs across folds would put the AUC of pure noise under 0.5.

For survival times, y is the event by a given time, and w includes the inverse of the Kaplan-Meier chance that it was
seen (Graf and others, 1999). A row with a competing event outlasts every other (Wolbers and others, 2009).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._families.base import Family, baseline_codes
from .._families.classes import HasClasses
from .._families.concordance import concordance_within
from .._families.interfaces import HasCutpoints, HasLongForm, HasMatchedSets, HasSurvivalTimes, HasTrials
from .._families.subdistribution import Censoring
from .._fitting.null_fit import null_level
from .._fitting.refit import refit
from .._fitting.regression import Regression
from .._inputs.levels import COMPETING, OF_INTEREST
from .._messages.diagnostics import SelectiveInferenceError
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .refitted import RefittedModel


class Predicted(NamedTuple):
    """Predictions for the `rows` of a study, each of which counts with its weight, by the fit of its `fold`.

    `link` has the linear predictors without any offset, and `centred` has them less those of that fit's average row.
    `response` has the means or the risks.
    """

    rows: Array
    weights: Array
    fold: Array
    link: Array
    centred: Array
    response: Array

    def only(self, mask: Array) -> Predicted:
        return Predicted(*(values[mask] for values in self))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The response of every row of a study, as predictions are set against it.

    Attributes
    ----------
    family : Family
        The response with its likelihood.
    time : float or None
        For survival times, the time by which the risk of the event is predicted.
    observed : ndarray
        What is predicted: y, the event by that time, or an indicator of each class. It has a column for each.
    for_censoring : ndarray
        The factor on each row's weight, which is zero if it was censored before that time.
    """

    family: Family
    time: float | None
    observed: Array
    for_censoring: Array

    @classmethod
    def of(cls, family: Family, time: float | None) -> Outcomes:
        """Return the outcomes of a family's rows. It must have no start times."""
        if isinstance(family, HasClasses):
            return cls(family, None, 1.0 * (family.y[:, None] == np.arange(len(family.levels))), np.ones(len(family.y)))
        if not isinstance(family, HasSurvivalTimes):
            return cls(family, None, family.y[:, None], np.ones(len(family.y)))
        stop, cause = family.response_columns().T
        uncensored = Censoring(stop, cause == 0, family.counts).uncensored
        is_later = stop > time
        chance_seen = np.where(is_later, uncensored[is_later].max(initial=0.0), uncensored)
        had_event = 1.0 * (~is_later & (cause == OF_INTEREST))
        return cls(family, time, had_event[:, None], divide_or_zero(1.0 * (is_later | (cause != 0)), chance_seen))

    def response(self, model: RefittedModel, rows: Array, linear_predictors: Array) -> Array:
        """Return what a model predicts for these rows. In matched sets that is given each set's number of cases."""
        family = self.family
        if isinstance(family, HasMatchedSets):
            own = replace(family.rows(rows), weights=None, sampling_weights=None)
            return (own.y - own.at(linear_predictors[:, 0]).residual)[:, None]
        with_offset = linear_predictors + _offset(family)[rows, None]
        if self.time is None:
            return model.response(with_offset)
        return -np.expm1(-model.cumulative_hazard(with_offset, baseline_codes(family)[rows], np.array([self.time])))

    def measures(self, predicted: Predicted) -> dict[str, float]:
        """Return each measure that suits the family."""
        family = replace(self.family.rows(predicted.rows), weights=predicted.weights)
        slope = {"calibration_slope": _calibration_slope(family, predicted.centred)}
        if not isinstance(family, HasTrials | HasMatchedSets | HasClasses | HasSurvivalTimes):
            return {"r2": _explained_deviance(family, predicted.link[:, 0])} | slope
        errors, weights = self.squared_errors(predicted)
        brier = float(weights @ errors / weights.sum()) if weights.any() else np.nan
        return _discrimination(family, self.observed[predicted.rows], predicted) | {"brier": brier} | slope

    def squared_errors(self, predicted: Predicted) -> tuple[Array, Array]:
        """Return each row's term of the Brier score, and its weight."""
        observed = self.observed[predicted.rows]
        errors = observed * (1 - predicted.response) ** 2 + (1 - observed) * predicted.response**2
        return errors.sum(axis=1), predicted.weights * self.for_censoring[predicted.rows]

    def calibration_curve(self, predicted: Predicted, group_count: int = 10) -> dict[str, Array]:
        """Return the mean prediction and outcome in groups of equal weight, with a column for each class."""
        outcome_weights = predicted.weights * self.for_censoring[predicted.rows]
        mean_predicted = []
        mean_observed = []
        for response, observed in zip(predicted.response.T, self.observed[predicted.rows].T, strict=True):
            groups = _quantile_groups(response, predicted.weights, group_count)
            mean_predicted.append(_group_means(response, predicted.weights, groups, group_count))
            mean_observed.append(_group_means(observed, outcome_weights, groups, group_count))
        return {"predicted": np.column_stack(mean_predicted), "observed": np.column_stack(mean_observed)}


def _quantile_groups(values: Array, weights: Array, group_count: int) -> Array:
    """Return the group of each value, among groups of about equal weight. Equal values share a group."""
    order = np.argsort(values)
    share_below = np.cumsum(weights[order]) / weights.sum()
    levels = np.linspace(0, 1, group_count + 1)[1:-1]
    quantiles = values[order][np.searchsorted(share_below, levels)]
    return np.searchsorted(quantiles, values)


def _group_means(values: Array, weights: Array, groups: Array, group_count: int) -> Array:
    """Return the weighted mean of the values in each group, or NaN for a group with no weight."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, weights * values, group_count) / np.bincount(groups, weights, group_count)


def _offset(family: Family) -> Array:
    return np.zeros(len(family.y)) if family.offset is None else family.offset


def _discrimination(family: Family, observed: Array, predicted: Predicted) -> dict[str, float]:
    """Return the AUC or the C-index, within folds and within any strata. For classes it is their mean AUC."""
    strata = baseline_codes(family)  # a matched set is a stratum too
    groups = predicted.fold * (strata.max() + 1) + strata
    risk = predicted.link[:, 0] + _offset(family)
    weights = predicted.weights
    if isinstance(family, HasSurvivalTimes):
        stop, cause = family.response_columns().T
        time = np.where(cause == COMPETING, np.inf, stop)
        return {"c_index": concordance_within(groups, time, cause == OF_INTEREST, weights, risk)}
    if isinstance(family, HasCutpoints):
        return {"c_index": concordance_within(groups, -family.y, np.ones(len(risk)), weights, risk)}
    risks = predicted.response.T if isinstance(family, HasClasses) else [risk]
    areas = [_area_under_curve(groups, y, weights, own) for y, own in zip(observed.T, risks, strict=True)]
    return {"auc": float(np.mean(areas))}


def _area_under_curve(groups: Array, y: Array, weights: Array, risk: Array) -> float:
    """Return the AUC within groups. A row whose y is a share of trials counts as both an event and a non-event."""
    is_event = np.repeat([1.0, 0.0], len(y))
    by_outcome = np.append(weights * y, weights * (1 - y))
    rows = np.flatnonzero(by_outcome)
    source = rows % len(y)
    return concordance_within(groups[source], -is_event[rows], is_event[rows], by_outcome[rows], risk[source])


def _explained_deviance(family: Family, link: Array) -> float:
    """Return the share of the deviance about the best constant that these predictions explain."""
    level = null_level(Regression(Design(np.zeros((len(link), 0)), intercept=True), family))
    null_loss = family.loss(np.full(len(link), level))
    with np.errstate(over="ignore"):
        return 1 - family.loss(link) / null_loss if null_loss > 0 else np.nan


def _calibration_slope(family: Family, centred: Array) -> float:
    """Return the one slope on all the linear predictors, or NaN if they never vary or have no finite slope."""
    if isinstance(family, HasLongForm):
        family = family.long_form()
        centred = np.pad(centred, ((0, 0), (1, 0))).reshape(-1, 1)
    if not centred.any():
        return np.nan
    try:
        fit = refit(Regression(Design(centred, intercept=family.has_intercept), family), None)
    except SelectiveInferenceError:
        return np.nan
    return np.nan if fit.is_separated else float(fit.beta[0])
