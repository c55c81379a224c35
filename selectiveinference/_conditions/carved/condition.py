"""Given the variables that any selector chose from a noisy copy of the data (Fithian, Sun and Taylor, 2014).

The estimate is the refit of those variables to the real data, with covariance S and information W in eta. For
coefficient j, with standard error s, the score has the covariance d = W X S e_j / s with z = estimate / s. `noise`
turns d into a line along which the copy can move, and `lattice` finds how far it can with the same selection.
Under a robust covariance, s and the product X'd are estimated from the residuals instead.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._fitting.refit import Refit, dependent_columns
from ..._messages.diagnostics import InputError, listing
from ..._pivots.joint import lattice_squares, wald_p_value, whitening
from ..._pivots.lattice import GivenLattice
from ..._pivots.student import with_students_t
from ..._runtime.deferred import Array
from ..._runtime.parallel import in_groups
from ..._selectors.base import Procedure, Selection, Selector, Share
from ..._study.run import Run
from ..._study.study import Study
from ..base import Law, selected_signs
from ..holdout import (
    HoldoutCondition,
    another_answer,
    as_tested_model,
    most_columns,
    refit_selected,
    require_rows_to_refit,
    with_beta,
)
from ..line_search import LineSearch, SelectsExactly, warn_of_failure
from ..needs import NOISY_SCORE, OWN_SELECTION
from .lattice import Lattice, Line, Stretch
from .noise import Directions, Noise


@dataclass(frozen=True, eq=False, kw_only=True)
class CarvedSelection(Selection):
    """A selection with the procedure and the noise that made it, and its `refit` to the real data."""

    procedure: Procedure
    noise: Noise
    refit: Refit


class Moments(NamedTuple):
    """The covariance of some estimates, the direction in which each moves the score, and their degrees of freedom."""

    covariance: Array
    directions: Directions
    df: Array


@dataclass(frozen=True, eq=False)
class CarvedLaw(Law):
    """A law that can also test several targets at once, by another search along the `lattice`."""

    moments: Moments
    noise: Noise
    lattice: Lattice
    is_empirical: bool

    def joint_p_value(self, places: Array) -> float:
        """Return the p-value of the test in which the copy moves along the ray from zero (`_pivots/joint.py`)."""
        df = self.moments.df[places].mean()
        if self.is_empirical and df <= len(places) - 1:  # too few clusters to span the targets
            return 1.0
        to_standard_units = whitening(self.covariance[np.ix_(places, places)]) @ np.eye(len(self.covariance))[places]
        z = to_standard_units @ self.pivot.estimate
        directions = self.moments.directions.times(to_standard_units.T)
        offset, precision = self.noise.along(directions)
        z_length = float(np.linalg.norm(z))
        copy_length = float(np.linalg.norm(z + offset))
        ray = (z + offset) / copy_length
        holdout = float(ray @ np.linalg.solve(np.eye(len(z)) + precision, ray))
        stretch = replace(self.lattice, keeps_sign=True)(Line(z_length, copy_length, holdout, directions.plain @ ray))
        squares = lattice_squares(z, ray, precision, stretch.offsets + z_length)
        return wald_p_value(squares, len(z), df, self.is_empirical)


class Carved(HoldoutCondition):
    """The selector sees a noisy copy of the data, and the inference uses all of the real data."""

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

    def prepare(self, run: Run, selector: Selector) -> Run:
        return replace(super().prepare(run, selector), has_unbiased_precision=True)

    def select(self, run: Run, selector: Selector) -> CarvedSelection:
        study = run.study
        noise = Noise(run)
        procedure = selector.procedure(run, Share(1.0, 1 - run.options.holdout, most_columns(study.model.family)))
        selection = procedure.select(noise.values)
        if not selector.is_deterministic and (change := another_answer(study, procedure, noise.values, selection)):
            raise InputError(f"{change}, since carving must rerun it, or use condition='split'")
        _require_estimable(study, selection.columns)
        fit = refit_selected(run, selection.columns)
        selection = with_beta(study, selection, fit.estimate)
        return CarvedSelection(**vars(selection), procedure=procedure, noise=noise, refit=fit)

    def law(self, run: Run, selection: Selection, contrasts: Array) -> CarvedLaw:
        assert isinstance(selection, CarvedSelection)
        options = run.options
        estimate = selection.refit.estimate[: len(contrasts)] @ contrasts
        moments = _moments(run, selection, contrasts)
        sd = np.sqrt(moments.covariance.diagonal())

        lines = []
        for z, to_standard_unit in zip(estimate / sd, np.diag(1 / sd), strict=True):
            direction = moments.directions.times(to_standard_unit[:, None])
            offset, precision = selection.noise.along(direction)
            lines.append(Line(z, z + offset.item(), 1 / (1 + precision.item()), direction.plain[:, 0]))
        search = LineSearch(selection.procedure, selection.noise.values, SelectsExactly(selection.columns))
        lattice = Lattice(search, options.alpha, keeps_sign=options.alternative == "one-sided")
        stretches = in_groups(lattice, lines, purpose="carving", n_jobs=options.n_jobs)
        _report_failures(run, selection.columns, contrasts, stretches)

        holdouts = np.array([line.holdout for line in lines])
        pivot = GivenLattice(estimate, sd, holdouts, [stretch.offsets for stretch in stretches])
        has_sign = selected_signs(selection, contrasts) != 0
        return CarvedLaw(
            pivot=with_students_t(pivot, moments.df),
            covariance=moments.covariance,
            sign=np.sign([line.copied for line in lines]).astype(int) * has_sign,
            noise_level=run.noise_level,
            moments=moments,
            noise=selection.noise,
            lattice=lattice,
            is_empirical=not run.covariance.model_based,
        )


def _require_estimable(study: Study, columns: Array) -> None:
    """Refuse a selection whose columns cannot all be refitted."""
    require_rows_to_refit(study, len(columns), "rows of x")
    lost = dependent_columns(study.model.only(columns))[1]
    if lost.size:
        raise InputError(
            "x has duplicate, collinear or uninformative selected columns, whose coefficients cannot be told apart: "
            f"{listing(study.labels(columns[lost]))}. Drop one of them"
        )


def _moments(run: Run, selection: CarvedSelection, contrasts: Array) -> Moments:
    """Return the moments of the contrasts' estimates, under the run's covariance."""
    fit = selection.refit
    column_count, target_count = contrasts.shape
    if not target_count:
        return Moments(np.zeros((0, 0)), Directions(np.zeros((0, 0)), np.zeros((0, 0))), np.zeros(0))
    if run.covariance.model_based:
        with_coefficients = run.dispersion() * (fit.covariance[:, :column_count] @ contrasts)
        with_scores = fit.point.derivatives.apply(fit.point.block.predictor(with_coefficients))
        df = np.full(target_count, np.inf if run.noise_level is None else run.noise_level.df)
        return Moments(contrasts.T @ with_coefficients[:column_count], selection.noise.shortest(with_scores), df)

    tested = as_tested_model(run.study, selection.columns, fit)
    targets = run.covariance.targets(
        tested, tested.contrasts_of(selection.columns, contrasts), run.covariance_setting()
    )
    directions = selection.noise.matching(targets.cov_score(tested.fit) * targets.sd, selection.columns)
    covariance = targets.covariance.copy()
    np.fill_diagonal(covariance, targets.sd**2)
    if targets.df is not None:
        return Moments(covariance, directions, targets.df)
    df = np.full(target_count, run.study.sampling.residual_df(len(fit.beta), is_robust=True))
    return Moments(covariance, directions, df)


def _report_failures(run: Run, columns: Array, contrasts: Array, stretches: list[Stretch]) -> None:
    """Warn if the selector raised an error when it was rerun."""
    failed = [at for at, stretch in enumerate(stretches) if stretch.failure is not None]
    if failed:
        names = run.study.labels(columns[contrasts[:, failed].any(axis=1)])
        warn_of_failure(str(stretches[failed[0]].failure), names, run.notes)
