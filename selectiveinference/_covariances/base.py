"""The interface of a covariance.

The polyhedral lemma needs each target's variance, and its covariance with every score. If x is random or the
model's variances are wrong, both can be estimated from the data instead (Taylor and Tibshirani, equation 27).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from .._families.interfaces import has_independent_trials
from .._families.sample import single_outcomes
from .._fitting.noise_level import is_rounding_error, require_sigma_applies
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._inputs.options import Options
from .._inputs.parts import Part
from .._lasso.targets import Targets, TestedModel
from .._messages.diagnostics import InputError, Notes
from .._numerics.thresholds import ENOUGH_DF_FOR_SANDWICH
from .._runtime.deferred import Array
from .small_samples import EffectiveClusters, EffectiveRows


class Setting(NamedTuple):
    """What a covariance needs besides the model. The `dispersion` is meant only for one that is `model_based`."""

    sampling: SamplingDesign
    dispersion: float
    options: Options
    notes: Notes


class Covariance(Part, ABC):
    """A source of standard errors. It keeps no state."""

    argument = "covariance"
    model_based: ClassVar[bool] = False
    """Whether it is the inverse information, times a dispersion."""
    is_random: ClassVar[bool] = False
    """Whether it depends on the seed."""

    @abstractmethod
    def targets(self, tested: TestedModel, contrasts: Array, setting: Setting) -> Targets:
        """Return the estimates of the linear combinations of the tested coefficients in the columns of `contrasts`."""

    def check(self, sampling: SamplingDesign, options: Options, notes: Notes) -> None:
        """Refuse or remark on options that do not apply, before any work is done."""
        family = sampling.family
        require_sigma_applies(family, options.sigma)
        if options.sigma is not None and not self.model_based:
            notes.note("sigma_unused", f"With {self.spelling()}, standard errors come from the residuals, not sigma.")
        if self.model_based and family.sampling_weights is not None:
            raise InputError(f"sampling_weights need a robust covariance, so they do not go with {self.spelling()}")
        if self.model_based and (sampling.stratum is not None or sampling.second_cluster is not None):
            given = "second_cluster" if sampling.stratum is None else "sampling_strata"
            raise InputError(f"{given} needs a robust covariance, so it does not go with {self.spelling()}")
        if not self.model_based:
            sampling.require_single_observations(self.spelling())
        if self.model_based and sampling.cluster is not None:
            message = f"With {self.spelling()}, cluster only keeps rows together in folds and splits."
            advice = " The standard errors take the rows as independent; leave covariance out to allow for clusters."
            (notes.note if "start" in family.settings() else notes.warn)("cluster_unused", message + advice)

    def trusts_variance(self, sampling: SamplingDesign) -> bool:
        """Return whether overdispersion misleads it. Without clusters, any takes a row's trials as independent."""
        return self.model_based or (has_independent_trials(sampling.family) and sampling.clusters is None)

    def for_classical_tests(self) -> Self:
        """Return the form of this covariance that suits rows which played no part in the selection."""
        return self

    @classmethod
    def described(cls, is_clustered: bool, is_classical: bool, is_ordinary: bool) -> str:
        """Return its sentence in a report: for clusters or not, `for_classical_tests` or not, and as in R or not."""
        return cls.method


class EmpiricalCovariance(Covariance):
    """A covariance that is estimated from the clusters, or from the rows, each made a repeat of a single outcome."""

    enough_df: ClassVar[float] = ENOUGH_DF_FOR_SANDWICH
    """The effective number of rows from which it needs no correction for a small sample."""

    @abstractmethod
    def moments(
        self, model: Regression, tested: TestedModel, contrasts: Array, setting: Setting
    ) -> tuple[Array, Array]:
        """Return the variance of each contrast's estimate, and a column with its covariance with every score."""

    def targets(self, tested: TestedModel, contrasts: Array, setting: Setting) -> Targets:
        if not contrasts.size:
            return tested.targets(contrasts, 1.0)
        model = tested.fit.problem.model
        if setting.sampling.clusters is None:
            rows, family = single_outcomes(model.family)
            if rows is not None:
                model = Regression(model.design.rows(rows), family)
                setting = setting._replace(sampling=setting.sampling.on_rows(rows, family))
            effective = EffectiveRows(model, tested, contrasts)
        else:
            effective = EffectiveClusters(model, tested, contrasts, setting.sampling)
        variance, with_scores = self.moments(model, tested, contrasts, setting)
        variance, with_scores = effective.corrected(variance, with_scores, self.enough_df)
        effective.report(setting.notes)
        if not (variance > 0).all() or _is_fitted_exactly(model, tested):
            raise InputError(f"{self.spelling()} is zero, because the selected columns fit y exactly")
        return replace(tested.targets_with(contrasts, variance, with_scores), df=effective.student_df())


def _is_fitted_exactly(model: Regression, tested: TestedModel) -> bool:
    if not model.quadratic:
        return False
    loss = model.at(tested.columns, tested.estimate).loss
    return is_rounding_error(np.sqrt(2 * loss / model.family.total), model.family)
