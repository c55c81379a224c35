"""The covariance that the likelihood implies (Taylor and Tibshirani, equation 16).

Var(estimate) = dispersion * inverse(information),        Var(score) = dispersion * information
"""

from __future__ import annotations

from .._lasso.targets import Targets, TestedModel
from .._runtime.deferred import Array
from .base import Covariance, Setting


class ModelCovariance(Covariance):
    """The inverse information, times the dispersion."""

    name = "model"
    about = "the inverse information"
    model_based = True

    def targets(self, tested: TestedModel, contrasts: Array, setting: Setting) -> Targets:
        return tested.targets(contrasts, setting.dispersion)
