"""The sandwich for clusters, in its CR3 form (Mancl and DeRouen, 2001; Bell and McCaffrey, 2002).

With U_g a cluster's score and I_g its part of the information I, leaving it out moves the estimate by about

    influence_g = inverse(I - I_g) U_g,        Var(estimate) = sum(influence_g^2)

The inverse is summed as a series in the leverage inverse(I) I_g, for all the clusters at once. A Cox model's leverages
are those of the equivalent Poisson model. CR2 takes the root of that correction, and is nearly unbiased.
"""

from __future__ import annotations

import numpy as np

from .._fitting.clusters import Clusters, Strata, two_way_repair
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array

_MOST_TERMS = 100
"""The series in the leverage is cut off after this many terms."""


def clustered_moments(
    model: Regression,
    tested: TestedModel,
    contrasts: Array,
    clusters: Clusters,
    power: float,
    strata: Strata | None = None,
) -> tuple[Array, Array]:
    """Return the contrasts' covariance matrix, and their covariances with every score.

    Each cluster's score is divided by this `power` of one minus its leverage: 1 for CR3, 1/2 for CR2, and 0 for none.
    """
    point, at_solution = (model.at(tested.columns, beta) for beta in (tested.estimate, tested.beta))
    block = point.block.array()
    curvature = at_solution.derivatives.curvature
    curvature = model.family.counts if curvature is None else curvature
    columns = at_solution.derivatives.within_baselines(block)
    weighted = columns * curvature[:, None]
    inverse = np.linalg.pinv(columns.T @ weighted, hermitian=True)

    def fitted(steps: Array) -> Array:
        """Return the change in each row's linear predictor from its own cluster's step."""
        return np.einsum("ij,ij->i", columns, steps[clusters.codes])

    scores = clusters.totals(point.derivatives.score_residuals(block))
    # The series ends only if the scores sum to zero, as they would at the maximum of the likelihood.
    change = -columns @ (inverse @ scores.sum(axis=0))
    term = scores = scores + clusters.totals(weighted * change[:, None])
    size = np.abs(scores).max(axis=0)
    for order in range(_MOST_TERMS):
        more = fitted(term @ inverse) * (order + power) / (order + 1)
        term = clusters.totals(weighted * more[:, None])
        change = change + more
        scores = scores + term
        if (np.abs(term) <= 1e-7 * size).all():
            break

    influence = scores @ (tested.covariance @ contrasts)
    multipliers = influence if strata is None else strata.centred(influence, power > 0)
    by_row = multipliers[clusters.codes]
    from_leverage = curvature[:, None] * at_solution.derivatives.within_baselines(change[:, None] * by_row)
    with_scores = model.design.scores(point.derivatives.reweighted_residuals(by_row) + from_leverage)
    return influence.T @ multipliers, with_scores


def two_way_moments(
    model: Regression, tested: TestedModel, contrasts: Array, groupings: list[Clusters], power: float
) -> tuple[Array, Array]:
    """Return the contrasts' variances under two crossed groupings, and their covariances with every score.

    Each is that for the first grouping, plus that for the second, less that for the cells that they share (Cameron,
    Gelbach and Miller, 2011). After a selection, no variance is let fall below either one-way variance (MacKinnon,
    Nielsen and Webb, 2024).
    """
    every = np.eye(len(tested.columns))
    cells = groupings[0].crossed_with(groupings[1].codes)
    parts = [clustered_moments(model, tested, every, clusters, power) for clusters in (*groupings, cells)]
    (first, first_with_scores), (second, second_with_scores), (shared, shared_with_scores) = parts
    repair = two_way_repair(first, second, shared)
    with_scores = (
        first_with_scores + second_with_scores - shared_with_scores + tested.point.cross_information() @ repair
    )
    matrices = (first + second - shared + repair, first, second)
    variances = np.array([(contrasts * (matrix @ contrasts)).sum(axis=0) for matrix in matrices])
    largest = variances[0] if tested.fit.problem.penalty.free.all() else variances.max(axis=0)
    return largest, with_scores @ contrasts * divide_or_zero(largest, variances[0])
