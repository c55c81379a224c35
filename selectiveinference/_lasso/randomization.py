"""The exact pivot after a randomized lasso (Panigrahi, Fry and Taylor).

The lasso is given a linear term omega ~ N(0, diag(tau^2)). At its solution the KKT conditions read

    omega = B beta_M + subgradient - (the data's part of the score)

where B is the information between every column and M, plus the ridge. Raising a target by x standard errors
lowers the right side by x times its covariance with the scores. In units of tau, split that change into the parts
parallel and perpendicular to the columns of B. The perpendicular part changes omega's density, by a normal factor.
The parallel part can be made up by beta_M, as long as it keeps its signs. Given the line along which beta_M then
moves, the estimate is a softly truncated normal.
"""

from __future__ import annotations

import numpy as np

from .._pivots.sets import linear_limits
from .._pivots.soft_truncated import SoftTruncatedNormal
from .._runtime.deferred import Array
from .one_step import OneStep


def randomized_pivot(
    fit: OneStep, cross_information: Array, omega: Array, tau: Array, estimate: Array, sd: Array, cov_score: Array
) -> SoftTruncatedNormal:
    """Return the law of the estimates. `cov_score` is every score's covariance with each estimate over its `sd`."""
    b = cross_information.copy()
    b[fit.columns, np.arange(len(fit.columns))] += fit.penalty.ridge
    basis, triangle = np.linalg.qr(b / tau[:, None])
    gamma = -cov_score / tau[:, None]
    standard_omega = omega / tau
    parallel = basis.T @ gamma
    perpendicular = gamma - basis @ parallel
    parallel_length = np.linalg.norm(parallel, axis=0)
    direction = parallel / np.maximum(parallel_length, 1e-300)
    solution_rate = -np.linalg.solve(triangle, direction)
    lower, upper = linear_limits(fit.sign * fit.beta, fit.sign[:, None] * solution_rate)
    omega_parallel = standard_omega @ basis @ direction
    return SoftTruncatedNormal(
        estimate,
        sd,
        added_precision=(perpendicular**2).sum(axis=0),
        linear_term=standard_omega @ perpendicular,
        slope=parallel_length,
        lower=lower - omega_parallel,
        upper=upper - omega_parallel,
    )
