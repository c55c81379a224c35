"""Given the rows on which the variables were selected (Cox, 1975).

The other rows are independent of the selection, so the classical analysis of the selected model is valid there:

    (estimate - true coefficient) / standard error ~ t on the residual degrees of freedom, or normal

The target is that model's best fit to the held-out rows.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._deferred import Array
from ..._diagnostics import InputError, listing
from ..._families.base import Family
from ..._fitting.noise_level import NoiseLevel, pearson_sigma
from ..._fitting.refit import dependent_columns
from ..._fitting.regression import Regression
from ..._linalg import over
from ..._parallel import generator
from ..._pivots.joint import wald_p_value, whitening
from ..._pivots.pivot import Pivot
from ..._pivots.student import Student
from ..._selectors.base import Selection, Selector, Share
from ..._study.study import Study
from ..holdout import (
    HoldoutCondition,
    another_answer,
    empirical_df,
    most_columns,
    noted_refit,
    refit_targets,
    require_rows_to_refit,
    with_beta,
)
from ..needs import OWN_SELECTION
from .halves import halves


class _Classical(NamedTuple):
    """The coefficients with any intercept; the columns' standard errors and covariance, and its degrees of freedom."""

    beta: Array
    sd: Array
    covariance: Array
    df: Array


class Split(HoldoutCondition):
    name = "split"
    method = (
        "The data were split at random: {holdout} was kept from the selection, and the inference used that part "
        "alone {cox1975}."
    )
    given = "the other rows, which selected the variables"
    about = "the rows that chose the variables, by any selector and any lambda"
    remark = "The estimates come from the {holdout:g}% of the rows that were held out (seed {seed})."
    needs = (OWN_SELECTION,)
    uses_all_rows = False

    def held_out_rows(self) -> Array:
        return self._held_out

    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        family, rng = study.model.family, generator(study.seed, "split")
        training, held = halves(family, study.options.holdout, rng, study.clusters)
        self._held_out = over(held.counts, family.counts)
        training_study, held_study = _part(study, training, "to select on"), _part(study, held, "held out")

        share = training.total / family.total
        no_noise = np.zeros(training_study.model.design.n)
        procedure = selector.procedure(training_study, Share(share, share, most_columns(held)))
        selection = procedure.select(no_noise)
        if not selector.is_deterministic and (change := another_answer(study, procedure, no_noise, selection)):
            study.notes.warn("selector_random", f"{change}, or the seed will not repeat this result.")

        self._refit, self._is_empirical = _classical(held_study, selection.columns), not study.covariance.model_based
        beta, sd, _, df = self._refit
        study.noise_level = held_study.noise_level
        return with_beta(study, selection, beta), Student(beta[: len(sd)], sd, df)

    def joint_p_value(self, places: Array) -> float:
        """Wald's test of those that have an estimate."""
        beta, sd, covariance, df = self._refit
        places = places[np.isfinite(sd[places])]
        if not places.size:
            return 1.0
        z = whitening(covariance[np.ix_(places, places)]) @ beta[places]
        return wald_p_value(float(z @ z), len(z), df[places].mean(), self._is_empirical)


def _part(study: Study, family: Family, role: str) -> Study:
    """The study of the rows to which this family gives weight."""
    rows, holdout = np.flatnonzero(family.counts), study.options.holdout
    if len(rows) < 2 or family.frequencies.sum() < 3 or not family.events > 0:
        lacking = "rows" if family.events > 0 else "events or non-events"
        raise InputError(f"holdout={holdout:g} leaves too few {lacking} {role}; condition='carved' uses every row")
    if study.clusters and not study.covariance.model_based and study.clusters.count_present(family.counts) < 2:
        raise InputError(f"holdout={holdout:g} leaves too few clusters {role}; condition='carved' uses every row")
    family = family.rows(rows)
    return study.on_rows(rows, replace(family, weights=None) if (family.counts == 1).all() else family)


def _classical(study: Study, columns: Array) -> _Classical:
    design, family, label = study.model.design, study.model.family, study.problem().label
    estimates_variance = family.has_dispersion and (study.noise_level is None or not study.covariance.model_based)
    require_rows_to_refit(study, len(columns), int(family.observations), "held-out rows", spare=estimates_variance)
    kept, lost = dependent_columns(Regression(design.only(columns), family))
    fit = noted_refit(Regression(design.only(columns[kept]), family), label(columns[kept]), study.notes)

    df = empirical_df(study, len(fit.beta)) if estimates_variance or not study.covariance.model_based else np.inf
    if estimates_variance and study.covariance.model_based:
        study.noise_level = NoiseLevel(pearson_sigma(family, fit.point.eta, df), df, "from the held-out residuals")
    beta, sd = np.zeros(len(columns) + design.intercept), np.zeros(len(columns))
    targets = refit_targets(study, columns[kept], fit, study.covariance.for_classical_tests())[0]
    covariance = np.zeros((len(columns), len(columns)))
    beta[np.append(kept, [-1] * design.intercept).astype(int)], sd[kept] = fit.estimate, targets.sd
    covariance[np.ix_(kept, kept)] = targets.cov_estimate[: len(kept)] * targets.sd
    beta[lost], sd[lost] = np.nan, np.inf
    if lost.size:
        message = (
            f"In the held-out rows {listing(label(columns[lost]))} cannot be told from a constant or from the other "
            "selected columns, so there is no estimate. condition='carved' uses every row."
        )
        study.notes.warn("not_estimable", message, label(columns[lost]))
    each_df = np.full(len(columns), df)
    each_df[kept] = df if targets.df is None else targets.df
    return _Classical(beta, sd, covariance, each_df)
