"""The estimate of a measure from repeated cross-validation, and its interval.

Leaving each of the K folds out of one repeat's measure m gives the jackknife's pseudo-values K m - (K - 1) m_(-k). For
a measure that is a mean, those are the folds' own values. They are not independent, since the folds' fits share most
of their rows. With their variance s^2, Nadeau and Bengio's (2003) corrected variance for R repeats is

    s^2 (1 / (R K) + 1 / (K - 1))

Repeats bring no new data, so Student's t has the K - 1 degrees of freedom of one of them.

Each fold has the same share of events, so the folds cannot show how that share varies between samples. The Brier score
depends on it. Its s^2 is therefore at least K times the variance of a mean over the independent units.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._fitting.clusters import Clusters
from .._runtime.deferred import Array
from .measures import Outcomes, Predicted

_RANGES = {"auc": (0.0, 1.0), "c_index": (0.0, 1.0), "brier": (0.0, np.inf), "r2": (-np.inf, 1.0)}


class Jackknifed(NamedTuple):
    """One repeat's `measures`, and the `variances` of their pseudo-values."""

    measures: Array
    variances: Array


def _mean_of_known(values: Array) -> Array:
    """Return the mean of each column over the rows that have a value, or NaN if none has."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=0) / np.count_nonzero(~np.isnan(values), axis=0))


def _variance_of_brier_score(outcomes: Outcomes, predicted: Predicted, clusters: Clusters | None) -> float:
    """Return the variance of the mean squared error, as if the predictions were fixed."""
    errors, weights = outcomes.squared_errors(predicted)
    influence = weights * (errors - np.average(errors, weights=weights)) / weights.sum()
    if clusters is None:  # a weight then counts independent repeats
        return float(np.sum(influence**2 / predicted.weights))
    return float(np.sum(np.bincount(clusters.codes[predicted.rows], influence) ** 2))


def jackknifed(outcomes: Outcomes, predicted: Predicted, clusters: Clusters | None) -> Jackknifed:
    """Return the measures of one repeat's held-out predictions, with their spread over its folds."""
    folds = np.unique(predicted.fold)
    without = np.array([[*outcomes.measures(predicted.only(predicted.fold != fold)).values()] for fold in folds])
    with np.errstate(invalid="ignore"):
        variances = len(folds) * (len(folds) - 1) * _mean_of_known((without - _mean_of_known(without)) ** 2)
    measures = outcomes.measures(predicted)
    if not np.isnan(measures.get("brier", np.nan)):
        at = list(measures).index("brier")
        variances[at] = max(variances[at], len(folds) * _variance_of_brier_score(outcomes, predicted, clusters))
    return Jackknifed(np.array([*measures.values()]), variances)


def estimates(names: list[str], repeats: list[Jackknifed], fold_count: int, alpha: float) -> dict[str, Array]:
    """Return the `estimate` of each measure, its `std_error`, and the `lower` and `upper` ends of its interval."""
    measures, variances = (_mean_of_known(np.array(values)) for values in zip(*repeats, strict=True))
    std_error = np.sqrt(variances * (1 / (len(repeats) * fold_count) + 1 / (fold_count - 1)))
    half_width = -stdtrit(fold_count - 1, alpha / 2) * std_error
    least, most = np.array([_RANGES.get(name, (-np.inf, np.inf)) for name in names]).T
    return {
        "estimate": measures,
        "std_error": std_error,
        "lower": np.clip(measures - half_width, least, most),
        "upper": np.clip(measures + half_width, least, most),
    }
