"""Given the rows on which the variables were selected (Cox, 1975).

The other rows are independent of the selection, so the classical analysis of the selected model is valid there:

    (estimate - true coefficient) / standard error ~ t on the residual degrees of freedom, or normal

The target is that model's best fit to the held-out rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._deferred import Array
from ..._diagnostics import InputError, listing
from ..._families.base import Family
from ..._fitting.noise_level import NoiseLevel, pearson_sigma
from ..._fitting.refit import Refit, dependent_columns
from ..._fitting.regression import Regression
from ..._lasso.one_step import OneStep
from ..._lasso.targets import TestedModel
from ..._parallel import generator
from ..._pivots.pivot import Pivot
from ..._pivots.student import Student
from ..._selectors.base import Selection, Selector, Share
from ..._study.study import Study
from ..holdout import HoldoutCondition, another_answer, most_columns, noted_refit, require_rows_to_refit, with_beta
from ..needs import OWN_SELECTION
from .halves import halves


class Split(HoldoutCondition):
    name = "split"
    given = "the other rows, which selected the variables"
    about = "the rows that chose the variables, by any selector and any lambda"
    remark = "The estimates come from the {holdout:g}% of the rows that were held out (seed {seed})."
    needs = (OWN_SELECTION,)

    def held_out_rows(self) -> Array:
        return self._held_out

    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        family, rng = study.model.family, generator(study.seed, "split")
        training, held = halves(family, study.options.holdout, rng)
        self._held_out = held.counts / np.where(family.counts > 0, family.counts, 1.0)
        training_study, held_study = _part(study, training, "to select on"), _part(study, held, "held out")

        share, no_noise = training.total / family.total, np.zeros(training_study.model.design.n)
        procedure = selector.procedure(training_study, Share(share, share, most_columns(held)))
        selection = procedure.select(no_noise)
        if not selector.is_deterministic and (change := another_answer(study, procedure, no_noise, selection)):
            study.notes.warn("selector_random", f"{change}, or the seed will not repeat this result.")

        refitted, sd, df = _classical(held_study, selection.columns)
        study.noise_level = held_study.noise_level
        return with_beta(study, selection, refitted), Student(refitted[: len(sd)], sd, df)


def _part(study: Study, family: Family, role: str) -> Study:
    """The study of the rows to which this family gives weight."""
    rows, holdout = np.flatnonzero(family.counts), study.options.holdout
    if len(rows) < 2 or family.total < 3 or not family.events > 0:
        lacking = "rows" if family.events > 0 else "events or non-events"
        raise InputError(f"holdout={holdout:g} leaves too few {lacking} {role}; condition='carved' uses every row")
    family = family.rows(rows)
    model = Regression(
        study.model.design.rows(rows), replace(family, weights=None) if (family.counts == 1).all() else family
    )
    per_row = {name: values[rows] for name, values in study.rows.items()}
    x = model.design.x if study.layout.x is study.model.design.x else study.layout.x[rows]
    return replace(study, model=model, layout=replace(study.layout, x=x), rows=per_row)


def _classical(study: Study, columns: Array) -> tuple[Array, Array, float]:
    """The coefficients with any intercept, the columns' standard errors, and their degrees of freedom."""
    design, family, label = study.model.design, study.model.family, study.problem().label
    estimates_variance = family.has_dispersion and (study.noise_level is None or not study.covariance.model_based)
    require_rows_to_refit(study, len(columns), design.n, "held-out rows", spare=estimates_variance)
    kept, lost = dependent_columns(Regression(design.only(columns), family))
    fit = noted_refit(Regression(design.only(columns[kept]), family), label(columns[kept]), study.notes)

    df = family.repeats.sum() - len(fit.beta) if estimates_variance else np.inf
    if estimates_variance and study.covariance.model_based:
        study.noise_level = NoiseLevel(pearson_sigma(family, fit.point.eta, df), df, "from the held-out residuals")
    beta, sd = np.zeros(len(columns) + design.intercept), np.zeros(len(columns))
    beta[np.append(kept, [-1] * design.intercept).astype(int)], sd[kept] = fit.estimate, _standard_errors(study, fit)
    beta[lost], sd[lost] = np.nan, np.inf
    if lost.size:
        message = (
            f"In the held-out rows {listing(label(columns[lost]))} cannot be told from a constant or from the other "
            "selected columns, so there is no estimate. condition='carved' uses every row."
        )
        study.notes.warn("not_estimable", message, label(columns[lost]))
    return beta, sd, df


def _standard_errors(study: Study, fit: Refit) -> Array:
    every = np.arange(len(fit.beta))
    solution = OneStep(fit.problem, every, fit.beta, fit.point, fit.covariance, fit.point.score)
    tested = TestedModel(solution, every, fit.beta, fit.point, fit.covariance, fit.beta)
    return study.covariance.targets(tested, every[: fit.problem.model.design.p], study.dispersion(), study.notes).sd
