"""The sandwich for clusters, in its CR3 form (Mancl and DeRouen, 2001; Bell and McCaffrey, 2002).

With U_g a cluster's score and I_g its part of the information I, leaving it out moves the estimate by about

    influence_g = inverse(I - I_g) U_g,        Var(estimate) = sum(influence_g^2)

The inverse is summed as a series in the leverage inverse(I) I_g, for all the clusters at once. A Cox model's leverages
are those of the equivalent Poisson model. CR2 takes the root of that correction, and is nearly unbiased.
"""

from __future__ import annotations

import numpy as np

from .._fitting.clusters import Clusters
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel
from .._runtime.deferred import Array

_MOST_TERMS = 100
"""The series in the leverage is cut off after this many terms."""


def clustered_moments(
    model: Regression, tested: TestedModel, contrasts: Array, clusters: Clusters, power: float
) -> tuple[Array, Array]:
    """Return the contrasts' variances, and their covariances with every score.

    Each cluster's score is divided by this `power` of one minus its leverage: 1 for CR3, and 1/2 for CR2.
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
    by_row = influence[clusters.codes]
    from_leverage = curvature[:, None] * at_solution.derivatives.within_baselines(change[:, None] * by_row)
    return (influence**2).sum(axis=0), model.design.scores(
        point.derivatives.reweighted_residuals(by_row) + from_leverage
    )
