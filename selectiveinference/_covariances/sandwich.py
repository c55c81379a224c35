"""The sandwich covariance, in its HC3 form (Taylor and Tibshirani, section 3.4).

With u_i an observation's score at the one-step estimate, I the information and h_i its leverage,

    influence_i = inverse(I) u_i
    Var(estimate) = sum(influence_i^2 / (1 - h_i)^2),        Cov(score, estimate) = sum(u_i influence_i / (1 - h_i)^2)
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._families.base import Family
from .._families.sample import SampleSize
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._lasso.targets import TestedModel
from .._messages.diagnostics import InputError
from .._messages.text import position
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .base import EmpiricalCovariance, Setting
from .clustered import clustered_moments, two_way_moments


def is_ordinary_fit(family: Family, sampling: SamplingDesign, penalty: Penalty) -> bool:
    """Return whether the sandwich is R's own, with no correction for leverage.

    That is so if nothing is penalised, in the analyses whose standard errors are by convention always the plain
    sandwich's: a stratified survey's, as in svyglm, and Fine and Gray's, as in crr.
    """
    has_convention = sampling.strata is not None or family.default_covariance is not None
    return bool(penalty.free.all() and has_convention and sampling.second_cluster is None)


@dataclass(frozen=True)
class Sandwich(EmpiricalCovariance):
    """The sandwich. A cluster's score is divided by one minus its leverage to the power `leverage_power`."""

    leverage_power: float = 1.0

    name = "sandwich"
    about = "HC3, for random x with a wrong variance model, or CR3 with clusters"

    @classmethod
    def described(cls, is_clustered: bool, is_classical: bool, is_ordinary: bool) -> str:
        if is_ordinary:
            return "Standard errors were from the sandwich estimator over the {units}."
        if not is_clustered:
            return "Standard errors were from the sandwich estimator, in its HC3 form {mackinnon1985}."
        form = "CR2 form {bell2002}" if is_classical else "CR3 form {mancl2001}"
        return f"Standard errors were from the sandwich estimator over the {{units}}, in its {form}, with Student's t."

    def for_classical_tests(self) -> Self:
        """Return the CR2 form. With nothing truncated, CR3 and Student's t reject half as often as they should."""
        return replace(self, leverage_power=0.5)

    def moments(
        self, model: Regression, tested: TestedModel, contrasts: Array, setting: Setting
    ) -> tuple[Array, Array]:
        sampling = setting.sampling
        is_plain = is_ordinary_fit(model.family, sampling, tested.fit.problem.penalty)
        power = 0.0 if is_plain else self.leverage_power
        if len(sampling.groupings) > 1:
            return two_way_moments(model, tested, contrasts, sampling.groupings, power)
        if sampling.clusters is not None:
            among, with_scores = clustered_moments(model, tested, contrasts, sampling.clusters, power, sampling.strata)
            return among.diagonal(), with_scores
        point = model.at(tested.columns, tested.estimate)
        block = point.block.array()
        counts = SampleSize(model.family).repeats
        per_repeat = divide_or_zero(1, counts)
        at_solution = model.at(tested.columns, tested.beta).derivatives
        leverage = at_solution.leverage(block, tested.covariance) * np.minimum(per_repeat, 1.0)
        leverage = np.minimum(leverage, at_solution.most_leverage) * (not is_plain)
        if leverage.max() > 1 - 1e-8:
            row = leverage.argmax() if sampling.table_row is None else sampling.table_row[leverage.argmax()]
            raise InputError(
                f"covariance='sandwich' cannot estimate the variance of row {position(row)}, "
                "which the selected columns fit exactly; one of them may be non-zero in that row alone"
            )
        influence = point.derivatives.score_residuals(block) @ (tested.covariance @ contrasts)
        inflated = influence * (per_repeat / (1 - leverage) ** 2)[:, None]
        variance = (influence * inflated).sum(axis=0)
        return variance, model.design.scores(point.derivatives.reweighted_residuals(inflated))
