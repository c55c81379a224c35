"""The covariance that the likelihood implies (Taylor and Tibshirani, equation 16).

Var(estimate) = dispersion * inverse(information),        Var(score) = dispersion * information
"""

from __future__ import annotations

from .._deferred import Array
from .._diagnostics import Notes
from .._lasso.targets import Targets, TestedModel
from .base import Covariance


class ModelCovariance(Covariance):
    name = "model"
    about = "the inverse information"
    model_based = True

    def targets(self, tested: TestedModel, columns: Array, dispersion: float, notes: Notes) -> Targets:
        return tested.targets(columns, dispersion)
