"""The sandwich covariance, in its HC3 form (Taylor and Tibshirani, section 3.4).

With u_i an observation's score at the one-step estimate, I the information and h_i its leverage,

    influence_i = inverse(I) u_i
    Var(estimate) = sum(influence_i^2 / (1 - h_i)^2),        Cov(score, estimate) = sum(u_i influence_i / (1 - h_i)^2)
"""

from __future__ import annotations

from copy import copy
from typing import Self

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel
from .._linalg import over
from .._text import position
from .base import EmpiricalCovariance
from .clustered import clustered_moments


class Sandwich(EmpiricalCovariance):
    name = "sandwich"
    about = "HC3, for random x with a wrong variance model, or CR3 with clusters"
    _power = 1.0

    @classmethod
    def described(cls, is_clustered: bool, is_classical: bool) -> str:
        if not is_clustered:
            return "Standard errors were from the sandwich estimator, in its HC3 form {mackinnon1985}."
        form = "CR2 form {bell2002}" if is_classical else "CR3 form {mancl2001}"
        return f"Standard errors were from the sandwich estimator over the {{units}}, in its {form}, with Student's t."

    def for_classical_tests(self) -> Self:
        """CR3 with Student's t rejects only half as often as it should when nothing is truncated."""
        other = copy(self)
        other._power = 0.5
        return other

    def moments(self, model: Regression, tested: TestedModel, places: Array, notes: Notes) -> tuple[Array, Array]:
        if self.clusters is not None:
            return clustered_moments(model, tested, places, self.clusters, self._power)
        point = model.at(tested.columns, tested.estimate)
        block, counts = point.block.array(), model.family.repeats
        per_repeat = over(1, counts)
        at_solution = model.at(tested.columns, tested.beta).derivatives
        leverage = at_solution.leverage(block, tested.covariance) * np.minimum(per_repeat, 1.0)
        leverage = np.minimum(leverage, at_solution.most_leverage)
        if leverage.max() > 1 - 1e-8:
            row = self.rows["table_row"][leverage.argmax()] if "table_row" in self.rows else leverage.argmax()
            raise InputError(
                f"covariance='sandwich' cannot estimate the variance of row {position(row)}, "
                "which the selected columns fit exactly; one of them may be non-zero in that row alone"
            )
        influence = point.derivatives.score_residuals(block) @ tested.covariance[:, places]
        inflated = influence * (per_repeat / (1 - leverage) ** 2)[:, None]
        variance = (influence * inflated).sum(axis=0)
        return variance, model.design.scores(point.derivatives.reweighted_residuals(inflated))
