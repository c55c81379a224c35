"""A contrast of full-model coefficients, given that the lasso selected every column that it involves.

With I the information, the estimate of c'beta has the variance v = c'inverse(I) c. Raising it by one, with all that is
independent of it held still, adds c / v to the scores. The lasso is followed along that line (`_fitting/homotopy.py`),
and the estimate is normal, truncated to where those columns are all in the model. For a single coefficient this is the
gap of `full_model.py` (Liu, Markovic and Tibshirani, 2018).
"""

from __future__ import annotations

import numpy as np

from .._fitting.homotopy import follow
from .._fitting.newton import Problem
from .._fitting.quadratic import dense_columns
from .._fitting.regression import Regression
from .._pivots.normal import TruncatedNormal
from .._pivots.sets import including, union
from .._runtime.deferred import Array
from .one_step import inverse_information


def contrast_law(
    problem: Problem[Regression], beta: Array, centre: Array, contrasts: Array, dispersion: float, inflation: float
) -> tuple[TruncatedNormal, Array]:
    """Return the law and the covariance of the estimates of the columns of `contrasts`, given the solution `beta`.

    The estimates are one Newton step from `centre`, and their standard errors are multiplied by `inflation`.
    """
    every = np.arange(problem.model.size)
    at_centre = problem.model.at(every, centre)
    inverse = inverse_information(problem, every, at_centre, "full-model")
    estimate = (centre + inverse @ at_centre.score) @ contrasts
    unit_covariance = inflation**2 * contrasts.T @ inverse @ contrasts
    sd = np.sqrt(dispersion * unit_covariance.diagonal())

    at_solution = problem.model.at(every, beta)
    information = dense_columns(at_solution.information)
    linear_term = at_solution.information @ beta + at_solution.score
    sets = []
    for contrast, rate in zip(contrasts.T, (contrasts * sd / unit_covariance.diagonal()).T, strict=True):
        involved = np.flatnonzero(contrast)
        pieces = [
            np.sort([side * segment.start, side * segment.end])
            for side in (1.0, -1.0)
            for segment in follow(information, linear_term, side * rate, problem.penalty, beta)
            if np.isin(involved, segment.active).all()
        ]
        sets.append(including(union(np.reshape(pieces, (-1, 2))), 0.0))
    return TruncatedNormal.on_sets(estimate, sd, sets), dispersion * unit_covariance
