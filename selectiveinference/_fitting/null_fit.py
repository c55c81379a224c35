"""The fit in which no column matters, which scales lambda and any added noise."""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array
from .newton import fit_intercept
from .regression import Regression


def null_level(model: Regression) -> float:
    """Return the intercept when no column is fitted."""
    if not model.design.intercept:
        return 0.0
    return model.family.first_intercept() if model.quadratic else fit_intercept(model.family)


def null_variance(model: Regression) -> Array:
    """Return the variance of each row's residual when only the intercept is fitted."""
    return model.family.null_variance(null_level(model))


def null_scores(model: Regression) -> Array:
    """Return every column's score when only the intercept is fitted."""
    return model.design.scores(model.family.at(np.full(model.design.n, null_level(model))).residual)
