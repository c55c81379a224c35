"""Given the variables that any selector chose from a noisy copy of the data (Fithian, Sun and Taylor, 2014).

The estimate is the refit of those variables to the real data, with covariance S and information W in eta. For
coefficient j, with standard error s, the score has the covariance d = W X S e_j / s with z = estimate / s. `noise`
turns d into a line along which the copy can move, and `runs` finds how far it can with the same selection.
Under a robust covariance, s and the product X'd are estimated from the residuals instead.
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
from ..._pivots.joint import lattice_squares, wald_p_value, whitening
from ..._pivots.lattice import GivenLattice
from ..._pivots.pivot import Pivot
from ..._pivots.student import referred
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
from ..needs import NOISY_SCORE, OWN_SELECTION
from .noise import Directions, Noise
from .runs import Line, Run, Search


class Carved(HoldoutCondition):
    name = "carved"
    method = (
        "We used data carving {fithian2014,tian2018}. The whole selection saw only a copy of the data with added "
        "normal noise, which kept back {holdout} of the information. Inference used all the data, conditional on that "
        "selection."
    )
    given = "the variables selected from a noisy copy of the data"
    about = "the variables chosen from a noisy copy, by any selector and any lambda"
    needs = (OWN_SELECTION, NOISY_SCORE)
    remark = "The copy held out {holdout:g}% of the information (seed {seed}). Estimates are median-unbiased."
    nearest = "split"
    reports_corrected = True

    def prepare(self, study: Study) -> Study:
        return replace(super().prepare(study), sigma_estimator=unbiased_precision)

    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        options, noise = study.options, Noise(study)
        procedure = selector.procedure(study, Share(1.0, 1 - options.holdout, most_columns(study.model.family)))
        selection = procedure.select(noise.values)
        if not selector.is_deterministic and (change := another_answer(study, procedure, noise.values, selection)):
            raise InputError(f"{change}, since carving must rerun it, or use condition='split'")

        fit, count = _refit(study, selection.columns), len(selection.columns)
        self._noise, self._estimates, self._is_empirical = noise, fit.estimate[:count], not study.covariance.model_based
        self._covariance, self._directions, self._df = _law(study, selection.columns, fit, noise)
        sd = np.sqrt(self._covariance.diagonal())
        lines = [self._line(z, unit) for z, unit in zip(self._estimates / sd, np.diag(1 / sd), strict=True)]
        self._search = Search(
            procedure, noise.values, selection.columns, options.alpha, options.alternative == "one-sided"
        )
        runs = in_groups(self._search, lines, purpose="carving", n_jobs=options.n_jobs)
        _report_failures(study, selection.columns, runs)

        holdouts = np.array([line.holdout for line in lines])
        pivot = referred(GivenLattice(self._estimates, sd, holdouts, [run.offsets for run in runs]), self._df)
        sign = np.sign([line.copied for line in lines]).astype(int) * (selection.sign != 0)
        return replace(with_beta(study, selection, fit.estimate), sign=sign), pivot

    def _line(self, z: float, contrast: Array) -> Line:
        direction = self._directions.times(contrast[:, None])
        offset, q = self._noise.along(direction)
        return Line(z, z + offset.item(), 1 / (1 + q.item()), direction.plain[:, 0])

    def joint_p_value(self, places: Array) -> float:
        """The copy of these estimates moves along the ray from zero (`_pivots/joint.py`)."""
        if self._is_empirical and self._df[places].mean() <= len(places) - 1:  # too few clusters to span them
            return 1.0
        contrasts = whitening(self._covariance[np.ix_(places, places)]) @ np.eye(len(self._estimates))[places]
        z, directions = contrasts @ self._estimates, self._directions.times(contrasts.T)
        offset, precision = self._noise.along(directions)
        size, length = float(np.linalg.norm(z)), float(np.linalg.norm(z + offset))
        unit = (z + offset) / length
        holdout = float(unit @ np.linalg.solve(np.eye(len(z)) + precision, unit))
        run = replace(self._search, keep_sign=True)(Line(size, length, holdout, directions.plain @ unit))
        squares = lattice_squares(z, unit, precision, run.offsets + size)
        return wald_p_value(squares, len(z), self._df[places].mean(), self._is_empirical)


def _refit(study: Study, columns: Array) -> Refit:
    family = study.model.family
    require_rows_to_refit(study, len(columns), int(family.observations), "rows of x")
    model = Regression(study.model.design.only(columns), family)
    lost = dependent_columns(model)[1]
    if lost.size:
        raise InputError(
            "x has duplicate, collinear or uninformative selected columns, whose coefficients cannot be told apart: "
            f"{listing(study.problem().label(columns[lost]))}. Drop one of them"
        )
    return noted_refit(model, study.problem().label(columns), study.notes)


def _law(study: Study, columns: Array, fit: Refit, noise: Noise) -> tuple[Array, Directions, Array]:
    """The estimates' covariance, each one's covariance with the score, and the degrees of freedom of those."""
    count = len(columns)
    if not count:
        return np.zeros((0, 0)), Directions(*np.zeros((2, 0, 0))), np.zeros(0)
    if study.covariance.model_based:
        covariance = study.dispersion() * fit.covariance[:, :count]
        directions = noise.shortest(fit.point.derivatives.apply(fit.point.block.predictor(covariance)))
        return (
            covariance[:count],
            directions,
            np.full(count, np.inf if study.noise_level is None else study.noise_level.df),
        )
    targets, solution = refit_targets(study, columns, fit, study.covariance)
    directions = noise.matching(targets.cov_score(solution) * targets.sd, columns)
    covariance = targets.cov_estimate[:count] * targets.sd
    np.fill_diagonal(covariance, targets.sd**2)
    return (
        covariance,
        directions,
        np.full(count, empirical_df(study, len(fit.beta))) if targets.df is None else targets.df,
    )


def _report_failures(study: Study, columns: Array, runs: list[Run]) -> None:
    failed = [at for at, run in enumerate(runs) if run.failure is not None]
    if failed:
        names = study.problem().label(columns[failed])
        message = (
            f"When it was rerun for {listing(names)}, {runs[failed[0]].failure}. That counts as another selection, "
            "so the intervals are valid, but may be longer than they need be."
        )
        study.notes.warn("selector_failed", message, names)
