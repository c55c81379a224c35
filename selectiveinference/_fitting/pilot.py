"""A pilot fit, for what the inference then takes as known: a family's shape, or the dependence within clusters.

It has every column if there are two rows for each. Otherwise it has those that the lasso selects at lambda.1se, which
errs towards too much noise, or without folds those of the scaled lasso.

The shape maximises Cox and Reid's (1987) adjusted likelihood,

    l(theta) - log(det(I(theta))) / 2 + log(det(I_free(theta))) / 2

Only the penalised columns are adjusted for, so with none it is the maximum likelihood estimate, as in R's glm.nb.
"""

from __future__ import annotations

import numpy as np

from .._families.interfaces import HasShape
from .._runtime.deferred import Array
from .cross_validation import cross_validate
from .path_problem import PathProblem
from .refit import dependent_columns, most_for_full_model, refit
from .regression import Regression
from .sampling_weights import at_sample_precision
from .scaled_lasso import scaled_lasso

_LOG_SHAPES = np.log([1e-3, 1e6])
_MOST_ROUNDS = 20


def pilot_columns(model: Regression, free: Array, folds: Array | None, n_jobs: int | None) -> Array:
    """Return the columns of the pilot fit. They include those in the mask `free`, and none depends on the others."""
    design = model.design
    columns = np.arange(design.p)
    most = most_for_full_model(model)
    if design.p > most and not free.all():
        if folds is None:
            beta = scaled_lasso(model, free)[model.parameters.slopes]
        else:
            problem = PathProblem(design.x, model.family, 1.0 * ~free, intercept=design.intercept)
            path, curve = cross_validate(problem, folds, n_jobs=n_jobs)
            beta = path.beta[:, np.flatnonzero(path.df[: curve.within_one_error + 1] <= most).max(initial=0)]
        columns = np.flatnonzero((beta != 0) | free)
    return columns[dependent_columns(model.only(columns))[0]]


def estimate_shape(pilot: Regression, free: Array) -> float:
    """Return theta, by fitting it and the coefficients in turn. `free` marks the unpenalised coefficients."""
    from scipy.optimize import minimize_scalar

    rescaled = at_sample_precision(pilot.family)
    assert isinstance(rescaled, HasShape)

    def adjusted_loss(log_shape: float, eta: Array) -> float:
        family = rescaled.with_shape(np.exp(log_shape))
        information = family.at(eta).information(pilot.design)
        every, unpenalized = (np.linalg.slogdet(part)[1] for part in (information, information[np.ix_(free, free)]))
        return family.shape_loss(eta) + 0.5 * float(every - unpenalized)

    log_shape = 0.0
    for _ in range(_MOST_ROUNDS):
        eta = refit(Regression(pilot.design, rescaled.with_shape(np.exp(log_shape))), None).point.eta
        before = log_shape
        log_shape = minimize_scalar(adjusted_loss, bounds=_LOG_SHAPES, args=(eta,)).x
        if abs(log_shape - before) < 1e-3:
            break
    return float(np.exp(log_shape))
