"""The interface of a covariance.

The polyhedral lemma needs each target's variance, and its covariance with every score. If x is random or the
model's variances are wrong, both can be estimated from the data instead (Taylor and Tibshirani, equation 27).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._families.base import Family
from .._fitting.clusters import Clusters
from .._fitting.noise_level import is_rounding_error, require_sigma_applies
from .._fitting.regression import Regression
from .._inputs.options import Options
from .._inputs.parts import Part
from .._lasso.targets import Targets, TestedModel
from .few_rows import EffectiveClusters, EffectiveRows


class Covariance(Part, ABC):
    """`rows` holds the per-row options that are no part of the response."""

    argument = "covariance"
    model_based: ClassVar[bool] = False
    """Whether it is the inverse information, times a dispersion."""

    def __init__(self, options: Options, rows: Mapping[str, Array]) -> None:
        self.options, self.rows, self.clusters = options, rows, Clusters.of(rows)

    def check(self, family: Family, notes: Notes) -> None:
        """Before any work, refuse or remark on options that do not apply."""
        require_sigma_applies(family, self.options.sigma)
        if self.options.sigma is not None and not self.model_based:
            notes.note("sigma_unused", f"With {self.spelling()}, standard errors come from the residuals, not sigma.")
        if self.model_based and "sampling_weights" in self.rows:
            raise InputError(f"sampling_weights need a robust covariance, so they do not go with {self.spelling()}")
        if self.model_based and self.clusters is not None:
            message = f"With {self.spelling()}, cluster only keeps rows together in folds and splits."
            advice = " The standard errors take the rows as independent; leave covariance out to allow for clusters."
            (notes.note if "start" in family.settings() else notes.warn)("cluster_unused", message + advice)

    @classmethod
    def described(cls, is_clustered: bool, is_classical: bool) -> str:
        """Its `method`, for clusters or not, and `for_classical_tests` or not."""
        return cls.method

    def trusts_variance(self, family: Family) -> bool:
        """Whether overdispersion misleads it. Without clusters, any takes a binomial row's trials as independent."""
        return self.model_based or (family.counts_trials and self.clusters is None)

    def for_classical_tests(self) -> Self:
        """The form that suits rows which played no part in the selection."""
        return self

    @abstractmethod
    def targets(self, tested: TestedModel, columns: Array, dispersion: float, notes: Notes) -> Targets:
        """The coefficients `columns` of the tested model. `dispersion` is meant only if it is `model_based`."""


class EmpiricalCovariance(Covariance):
    """One that is estimated from the clusters, or from the rows, each made a repeat of a single outcome."""

    enough_df: ClassVar[float] = 14
    """The effective number of rows from which it calibrates as it stands, in simulations."""

    @abstractmethod
    def moments(self, model: Regression, tested: TestedModel, places: Array, notes: Notes) -> tuple[Array, Array]:
        """The variance of the estimates at `places` in the tested model, and each score's covariance with them."""

    def targets(self, tested: TestedModel, columns: Array, dispersion: float, notes: Notes) -> Targets:
        if not columns.size:
            return tested.targets(columns, 1.0)
        model, places = tested.fit.problem.model, np.searchsorted(tested.columns, columns)
        if self.clusters is None:
            rows, family = model.family.single_outcomes()
            model = Regression(model.design if rows is None else model.design.rows(rows), family)
            effective = EffectiveRows(model, tested, places)
        else:
            effective = EffectiveClusters(model, tested, places, self.clusters)
        variance, with_scores = self.moments(model, tested, places, notes)
        variance, with_scores = effective.steadied(variance, with_scores, self.enough_df)
        effective.report(notes)
        if not (variance > 0).all() or _is_fitted_exactly(model, tested):
            raise InputError(f"{self.spelling()} is zero, because the selected columns fit y exactly")
        targets = Targets.from_covariance(tested.fit, columns, tested.estimate[places], variance, with_scores)
        targets.df = effective.student_df()
        return targets


def _is_fitted_exactly(model: Regression, tested: TestedModel) -> bool:
    if not model.quadratic:
        return False
    loss = model.at(tested.columns, tested.estimate).loss
    return is_rounding_error(np.sqrt(2 * loss / model.family.total), model.family)
