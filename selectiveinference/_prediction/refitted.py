"""The selected columns, refitted to all the real data without penalty, as an equation for new rows.

The refit is by maximum likelihood, or by Firth's method if the columns separate the outcomes. With survival times, the
cumulative baseline hazard H is that of R's `survfit` for the same rule on ties, and

    P(the event by time t) = 1 - exp(-H(t) exp(eta))

The refits to imputed copies are averaged, as Rubin's rules ask.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._families import FAMILIES
from .._families.classes import HasClasses
from .._families.interfaces import HasSurvivalTimes
from .._fitting.refit import Refit, refit, with_intercept_corrected
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._runtime.deferred import Array
from .._study.study import Study


@dataclass(frozen=True, eq=False)
class RefittedModel:
    """An equation in the units of x. It holds only plain values, and none of the rows.

    Attributes
    ----------
    family : str
        The name of the family.
    columns, slopes : ndarray
        The positions of the selected columns of x, and their coefficients, with a column for each linear predictor.
    intercepts : ndarray
        One intercept, the cutpoints of ordered grades, one for each class after the first, or none.
    baselines : list of dict
        For each stratum, the event "times", the cumulative "hazard" at those, and the longest "follow_up".
    baseline_level : float
        The value of x times the slopes to which those hazards belong. It is that of the average row.
    """

    family: str
    columns: Array
    slopes: Array
    intercepts: Array
    baselines: list[dict[str, Any]]
    baseline_level: float

    def linear_predictors(self, x: Any) -> Array:
        """Return x times the slopes, without any intercept. x has every candidate column."""
        return np.asarray(Design(x[:, self.columns]).array() @ self.slopes)

    def link(self, linear_predictors: Array) -> Array:
        """Return the linear predictors with their intercepts. Cutpoints are no part of them."""
        kind = FAMILIES[self.family]
        if issubclass(kind, HasClasses):
            return kind.link(linear_predictors, self.intercepts)
        return linear_predictors + self.intercepts.sum()

    def response(self, linear_predictors: Array) -> Array:
        """Return a column of means or of relative hazards, or a column of probabilities for each class."""
        kind = FAMILIES[self.family]
        if issubclass(kind, HasClasses):
            return kind.probabilities(linear_predictors, self.intercepts)
        with np.errstate(over="ignore"):
            return kind.mean(self.link(linear_predictors))

    def cumulative_hazard(self, linear_predictors: Array, strata: Array, times: Array) -> Array:
        """Return each row's cumulative hazard at each of these times, or NaN if the fit had no row of its stratum."""
        by_stratum = np.full((max(strata.max() + 1, len(self.baselines)), len(times)), np.nan)
        for stratum, baseline in enumerate(self.baselines):
            if np.isfinite(baseline["follow_up"]):
                by_stratum[stratum] = _hazard_at(baseline, times)
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(np.exp(np.log(by_stratum[strata]) + linear_predictors - self.baseline_level))


def _hazard_at(baseline: dict[str, Any], times: Array) -> Array:
    """Return a cumulative hazard, which is a step function, at these times."""
    return np.asarray(np.append(0.0, baseline["hazard"])[np.searchsorted(baseline["times"], times, side="right")])


def class_intercepts(study: Study, beta: Array) -> Array | None:
    """Return the several intercepts of a family with classes, at the slopes `beta` of all the candidates."""
    family = study.model.family
    if not isinstance(family, HasClasses):
        return None
    slopes = np.nan_to_num(beta).reshape(-1, study.layout.slopes_per_column)
    return family.intercepts(np.asarray(study.x @ slopes))


def refit_for_prediction(study: Study, columns: Array) -> Refit:
    """Return the unpenalised fit of these fitted columns, or an error if there is none."""
    model = study.model.only(columns)
    if model.size > study.sampling.size.observations * study.layout.slopes_per_column:
        raise InputError(f"{len(columns)} columns were selected, which is more than the rows can bear; select fewer")
    fit = refit(model, study.labels(columns))
    return with_intercept_corrected(fit) if fit.is_separated else fit


def refitted_model(study: Study, columns: Array, fit: Refit) -> RefittedModel:
    """Return the equation of a study's `fit` of these fitted columns."""
    layout = study.layout
    family = study.model.family
    design = fit.problem.model.design
    slopes, intercept = design.original(fit.beta)
    candidates = study.candidates_of(columns)
    beta = np.zeros(len(layout.column_sd))
    beta[candidates] = slopes
    intercepts = class_intercepts(study, beta)
    used = np.unique(layout.column_of(candidates))
    return RefittedModel(
        family=family.name,
        columns=used,
        slopes=beta.reshape(-1, layout.slopes_per_column)[used],
        intercepts=np.full(int(design.intercept), intercept) if intercepts is None else intercepts,
        baselines=family.baseline_hazards(fit.point.eta) if isinstance(family, HasSurvivalTimes) else [],
        baseline_level=0.0 if design.center is None else float(design.center @ slopes),
    )


def averaged(models: Sequence[RefittedModel]) -> RefittedModel:
    """Return the mean of the equations from imputed copies, whose columns have the same centres."""
    if len(models) == 1:
        return models[0]
    baselines = []
    for copies in zip(*(model.baselines for model in models), strict=True):
        times = np.unique(np.concatenate([copy["times"] for copy in copies]))
        hazard = np.mean([_hazard_at(copy, times) for copy in copies], axis=0)
        baselines.append({"times": times, "hazard": hazard, "follow_up": min(copy["follow_up"] for copy in copies)})
    return RefittedModel(
        family=models[0].family,
        columns=models[0].columns,
        slopes=np.mean([model.slopes for model in models], axis=0),
        intercepts=np.mean([model.intercepts for model in models], axis=0),
        baselines=baselines,
        baseline_level=float(np.mean([model.baseline_level for model in models])),
    )
