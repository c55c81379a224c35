"""Given the variables that any selector chose from a noisy copy of the data (Fithian, Sun and Taylor, 2014).

The estimate is the refit of those variables to the real data, with covariance S and information W in eta. For
coefficient j, with standard error s, the score has the covariance d = W X S e_j / s with z = estimate / s. `noise`
turns d into a line along which the copy can move, and `runs` finds how far it can with the same selection.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._deferred import Array
from ..._diagnostics import InputError, listing
from ..._fitting.noise_level import unbiased_precision
from ..._fitting.refit import Refit, dependent_columns
from ..._fitting.regression import Regression
from ..._parallel import in_groups
from ..._pivots.lattice import GivenLattice
from ..._pivots.pivot import Pivot
from ..._pivots.student import ReferredToStudent
from ..._selectors.base import Selection, Selector, Share
from ..._study.study import Study
from ..holdout import HoldoutCondition, another_answer, most_columns, noted_refit, require_rows_to_refit, with_beta
from ..needs import MODEL_BASED, NOISY_SCORE, OWN_SELECTION
from .noise import Noise
from .runs import Line, Run, Search


class Carved(HoldoutCondition):
    name = "carved"
    given = "the variables selected from a noisy copy of the data"
    about = "the variables chosen from a noisy copy, by any selector and any lambda"
    needs = (OWN_SELECTION, MODEL_BASED, NOISY_SCORE)
    remark = "The copy held out {holdout:g}% of the information (seed {seed}). Estimates are median-unbiased."
    nearest = "split"

    def prepare(self, study: Study) -> Study:
        return replace(super().prepare(study), sigma_estimator=unbiased_precision)

    def estimates(self, pivot: Pivot) -> Array:
        return pivot.median_unbiased()

    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        options, noise = study.options, Noise(study)
        procedure = selector.procedure(study, Share(1.0, 1 - options.holdout, most_columns(study.model.family)))
        selection = procedure.select(noise.values)
        if not selector.is_deterministic and (change := another_answer(study, procedure, noise.values, selection)):
            raise InputError(f"{change}, since carving must rerun it, or use condition='split'")

        fit, count = _refit(study, selection.columns), len(selection.columns)
        sd = study.sigma() * np.sqrt(fit.covariance.diagonal()[:count])
        lines = _lines(fit, fit.estimate[:count] / sd, study.sigma(), noise)
        search = Search(procedure, noise.values, selection.columns, options.alpha, options.alternative == "one-sided")
        runs = in_groups(search, lines, purpose="carving", n_jobs=options.n_jobs)
        _report_failures(study, selection.columns, runs)

        holdouts = np.array([line.holdout for line in lines])
        pivot: Pivot = GivenLattice(fit.estimate[:count], sd, holdouts, [run.offsets for run in runs])
        if study.noise_level is not None and study.noise_level.df < np.inf:
            pivot = ReferredToStudent(pivot, study.noise_level.df)
        sign = np.sign([line.copied for line in lines]).astype(int) * (selection.sign != 0)
        return replace(with_beta(study, selection, fit.estimate), sign=sign), pivot


def _refit(study: Study, columns: Array) -> Refit:
    family = study.model.family
    require_rows_to_refit(study, len(columns), int(np.count_nonzero(family.counts)), "rows of x")
    model = Regression(study.model.design.only(columns), family)
    lost = dependent_columns(model)[1]
    if lost.size:
        raise InputError(
            "x has duplicate, collinear or uninformative selected columns, whose coefficients cannot be told apart: "
            f"{listing(study.problem().label(columns[lost]))}. Drop one of them"
        )
    return noted_refit(model, study.problem().label(columns), study.notes)


def _lines(fit: Refit, z_scores: Array, sigma: float, noise: Noise) -> list[Line]:
    with_z = sigma * fit.covariance / np.sqrt(fit.covariance.diagonal())
    directions = fit.point.derivatives.apply(fit.point.block.predictor(with_z[:, : len(z_scores)]))
    lines = []
    for z, direction in zip(z_scores, noise.shortest(directions).T, strict=True):
        offset, holdout = noise.along(direction)
        lines.append(Line(z, z + offset, holdout, direction))
    return lines


def _report_failures(study: Study, columns: Array, runs: list[Run]) -> None:
    failed = [at for at, run in enumerate(runs) if run.failure is not None]
    if failed:
        names = study.problem().label(columns[failed])
        message = (
            f"When it was rerun for {listing(names)}, {runs[failed[0]].failure}. That counts as another selection, "
            "so the intervals are valid, but may be longer than they need be."
        )
        study.notes.warn("selector_failed", message, names)
