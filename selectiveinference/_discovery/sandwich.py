"""The test of a term by the sandwich, with the corrections that a level far in the tail needs.

Let u_g be a unit's score for the term's columns, which have unit information, and S_g its part of that information. One
Newton step gives the estimate u = sum(u_g), and leaves each unit the score u_g - S_g u. With h_g its leverage,

    V = sum((u_g - S_g u)(u_g - S_g u)' / (1 - h_g)) / c,        T^2 = u' inverse(V) u

as in the CR2 sandwich (Bell and McCaffrey, 2002). The factor c is the share of the units' variance that fitting the
controls leaves. T^2 is referred to Hotelling's distribution, on Satterthwaite's degrees of freedom for a working
variance (Tipton and Pustejovsky, 2015). Those are few if a few units carry the term, as for a rare indicator.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from .._families.base import Derivatives
from .._fitting.clusters import Clusters, Strata, two_way_repair
from .._fitting.sampling_design import SamplingDesign
from .._numerics.linalg import divide_or_zero, inverse_root
from .._runtime.deferred import Array


class Units(NamedTuple):
    """The independent units. They are the `clusters`, or else the observations, of which row i has `repeats[i]`."""

    clusters: Clusters | None
    repeats: Array
    strata: Strata | None

    @property
    def counts(self) -> Array:
        """The number of identical units that each row of `totals` stands for."""
        return self.repeats if self.clusters is None else np.ones(self.clusters.count)

    def totals(self, by_row: Array) -> Array:
        """Return one unit's total of each column."""
        if self.clusters is None:
            return divide_or_zero(by_row, self.repeats[:, None])
        return np.asarray(self.clusters.totals(by_row))


class _Sandwich(NamedTuple):
    """The covariance V of a term's score, and its degrees of freedom."""

    covariance: Array
    df: float


def _sandwich(
    derivatives: Derivatives, curvature: Array, variance: Array, controls: Array, basis: Array, units: Units
) -> _Sandwich | None:
    """Return the sandwich over these units, or None if they leave nothing from which to estimate it."""
    width = basis.shape[1]
    counts = units.counts
    centred = derivatives.within_baselines(basis)
    # For Cox, these rows' information is a little more than the partial likelihood's, so it is rescaled.
    centred = centred * np.sqrt(width / (curvature @ centred**2).sum())
    weighted = centred * curvature[:, None]
    information = np.stack([units.totals(centred * column[:, None]) for column in weighted.T], axis=1)
    leverage = divide_or_zero((information**2).sum(axis=(1, 2)), np.trace(information, axis1=1, axis2=2))
    taken_by_controls = sum(
        counts @ (units.totals(controls * column[:, None]) ** 2).sum(axis=1) for column in weighted.T
    )
    share_left = 1 - taken_by_controls / width
    shares = units.totals(variance[:, None] * centred**2).sum(axis=1)
    df = (counts @ shares) ** 2 / (counts @ shares**2) * (width + 1) / (2 * width) - 1
    if share_left <= 0 or leverage.max() > 1 - 1e-8:
        return None

    scores = units.totals(derivatives.score_residuals(basis))
    left = (scores - information @ (counts @ scores)) * np.sqrt(counts / (1 - leverage))[:, None]
    if units.strata is None:
        return _Sandwich(left.T @ left / share_left, df)
    return _Sandwich(left.T @ units.strata.centred(left) / share_left, df * units.strata.share_of_df)


def sandwich_p_value(
    derivatives: Derivatives, curvature: Array, variance: Array, controls: Array, basis: Array, sampling: SamplingDesign
) -> float:
    """Return the p-value for the columns `basis`, at the fit of the `controls`. Both have unit information.

    `curvature` and `variance` are each row's information and the working variance of its residual. With two crossed
    groupings the p-value is the largest of the two-way test and of both one-way tests.
    """
    width = basis.shape[1]
    groupings: list[Clusters | None] = [sampling.clusters]
    if len(sampling.groupings) > 1:
        first, second = sampling.groupings
        groupings = [first, second, first.crossed_with(second.codes)]
    sandwiches = []
    for clusters in groupings:
        units = Units(clusters, sampling.size.repeats, sampling.strata)
        found = _sandwich(derivatives, curvature, variance, controls, basis, units)
        if found is None or found.df <= width - 1 + 1e-6:
            return 1.0
        sandwiches.append(found)
    if len(sandwiches) > 1:
        one, other, cells = (found.covariance for found in sandwiches)
        two_way = one + other - cells + two_way_repair(one, other, cells)
        sandwiches[-1] = _Sandwich(two_way, min(found.df for found in sandwiches))

    estimate = basis.T @ derivatives.residual
    p_values = []
    for covariance, df in sandwiches:
        statistic = ((inverse_root(covariance).T @ estimate) ** 2).sum()
        p_values.append(fdtrc(width, df - width + 1, statistic * (df - width + 1) / (df * width)))
    return float(max(p_values))
