"""The test that each hazard ratio is constant in time (Grambsch and Therneau, 1994), as in R's `cox.zph`.

It is the score test for adding x g(t) to Cox's model, where g is one less the Kaplan-Meier estimate just before t. With
U(t) and V(t) the score and the information that the deaths at t contribute, the added coefficients have

    score = sum of g U,        variance = sum of g^2 V - (sum of g V) inverse(sum of V) (sum of g V)
"""

from __future__ import annotations

import numpy as np

from .._families.base import Family
from .._families.interfaces import HasSurvivalTimes
from .._families.partial_likelihood import CoxDerivatives
from .._families.risk_sets import RiskSets
from .._families.sample import SampleSize
from .._pivots.joint import whitening
from .._runtime.deferred import Array
from .refit import Refit


def _share_dead_before(family: Family) -> Array:
    """Return g at the time of each row that has an event. It takes no account of strata or of sampling weights."""
    frequencies = SampleSize(family).frequencies
    assert isinstance(family, HasSurvivalTimes)
    *_, stop, status = family.response_columns().T
    risk_sets = RiskSets(family.settings().get("start"), stop, status * frequencies > 0, np.zeros(len(stop), dtype=int))
    hazard = risk_sets.sum_over_deaths(frequencies) / risk_sets.sum_over_risk_sets(frequencies)
    surviving = np.cumprod(1 - hazard[::-1])
    return risk_sets.at_own_death(1 - np.append(1.0, surviving[:-1])[::-1])


def proportional_hazards_statistics(fit: Refit, terms: list[Array]) -> Array:
    """Return the chi-squared statistic of each term, given as the places of its columns, and then that of them all."""
    family = fit.problem.model.family
    derivatives = fit.point.derivatives
    assert isinstance(derivatives, CoxDerivatives)
    columns = fit.point.block.array()
    transformed_time = _share_dead_before(family)
    by_time = derivatives.weighted_by_time(transformed_time)
    cross_information = columns.T @ by_time.apply(columns)
    information = columns.T @ derivatives.weighted_by_time(transformed_time**2).apply(columns)
    score = columns.T @ by_time.residual - cross_information @ fit.covariance @ fit.point.score
    variance = information - cross_information @ fit.covariance @ cross_information
    statistics = []
    for places in [*terms, np.arange(len(score))]:
        is_informative = variance.diagonal()[places] > 1e-10 * fit.point.information.diagonal()[places]
        if is_informative.all():
            statistics.append(np.sum((whitening(variance[np.ix_(places, places)]) @ score[places]) ** 2))
        else:  # as when all the deaths are at one time
            statistics.append(np.nan)
    return np.array(statistics)
