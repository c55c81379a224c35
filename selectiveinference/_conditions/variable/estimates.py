"""Estimates of the full model's coefficients, and the lines along which they move the data.

The estimates are those of the fit on every column: by maximum likelihood or, with few events per column, with its bias
reduced. With fewer than two rows per column, at a fixed lambda, or if `estimate="one-step"`, they are one Newton step
from the selector's fit, or from a refit of its columns. With more columns than rows, Boot and Nibbering's
pseudo-inverse then takes the place of the inverse information.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._families.interfaces import HasProportionalErrors, HasShape, bias_factor
from ..._fitting.refit import Refit, refit, with_intercept_corrected
from ..._lasso.centring import centred
from ..._lasso.full_model import debiasing_rows
from ..._lasso.one_step import OneStep, inverse_information
from ..._lasso.targets import TestedModel
from ..._messages.diagnostics import ConvergenceError, Notes
from ..._numerics import thresholds
from ..._numerics.linalg import divide_or_zero
from ..._runtime.deferred import Array
from ..._selectors.base import Selection
from ..._study.run import Run
from ..base import tested_model
from ..holdout import as_tested_model

_SHARE_OF_DF_FOR_SHAPE = 0.5
"""Counts are skewed, so the residuals tell about half as much of theta as normal ones would of sigma."""


class FullTargets(NamedTuple):
    """Estimates with their standard errors `sd`, their `covariance`, and any degrees of freedom `df`.

    Raising estimate k by one standard error adds W X `moves[:, k]` to the rows' scores, and so adds column k of
    `scores` to those of the columns.
    """

    estimate: Array
    sd: Array
    covariance: Array
    df: Array | None
    moves: Array
    scores: Array


@dataclass(frozen=True, eq=False)
class FullModel:
    """The model with every column, linearised at `centre`. Its standard errors are multiplied by `inflation`.

    If that is a `refit` of them all, `estimate` has its coefficients as they are reported. Otherwise they are one
    Newton step from there.
    """

    run: Run
    centre: Array
    inflation: float = 1.0
    refit: Refit | None = None
    estimate: Array | None = None

    @property
    def is_wide(self) -> bool:
        """Whether it has more coefficients than there are rows."""
        return is_wide(self.run)

    @cached_property
    def tested(self) -> TestedModel:
        """The estimate of every coefficient, which does not exist if the model `is_wide`."""
        problem = self.run.study.problem()
        if self.refit is not None:
            return as_tested_model(self.run.study, problem.model.parameters.slopes, self.refit)
        every = np.arange(problem.model.size)
        point = problem.model.at(every, self.centre)
        covariance = inverse_information(problem, every, point, "full-model")
        fit = OneStep(problem, every, self.centre, point, covariance, point.score)
        fit.cross_information = point.information
        return TestedModel.selected(fit)

    def row_directions(self, moves: Array) -> Array:
        """Return the change in each row's score, for each column of `moves`."""
        model = self.run.study.model
        return model.family.at(model.design.predictor(self.centre)).apply(model.design.predictor(moves))

    def targets(self, columns: Array, weights: Array, notes: Notes) -> FullTargets:
        """Return the estimates of the combinations of these columns' coefficients in the columns of `weights`."""
        found = self._debiased(columns, weights) if self.is_wide else self._tested(columns, weights, notes)
        factor = self.inflation
        sd = factor * found.sd
        covariance = factor**2 * found.covariance
        np.fill_diagonal(covariance, sd**2)
        df = self._residual_df(len(sd)) if found.df is None else found.df
        return FullTargets(found.estimate, sd, covariance, df, found.moves / factor, found.scores / factor)

    def _residual_df(self, count: int) -> Array | None:
        """Return the degrees of freedom of sigma, of an estimated theta, or of a robust variance without clusters."""
        run = self.run
        if not run.covariance.model_based:
            return np.full(count, run.study.sampling.residual_df(run.study.model.size, is_robust=True))
        if self.refit is not None and isinstance(run.study.model.family, HasShape) and run.options.theta is None:
            return np.full(count, _SHARE_OF_DF_FOR_SHAPE * (run.study.sampling.size.observations - len(self.centre)))
        return None if run.noise_level is None else np.full(count, run.noise_level.df)

    def _tested(self, columns: Array, weights: Array, notes: Notes) -> FullTargets:
        tested = self.tested
        setting = self.run.covariance_setting()._replace(notes=notes)
        found = self.run.covariance.targets(tested, tested.contrasts_of(columns, weights), setting)
        estimate = found.estimate if self.estimate is None else self.estimate[columns] @ weights
        scores = found.cov_score(tested.fit)
        return FullTargets(estimate, found.sd, found.covariance, found.df, found.cov_estimate, scores)

    def _debiased(self, columns: Array, weights: Array) -> FullTargets:
        model = self.run.study.model
        design = model.design
        derivatives = model.family.at(design.predictor(self.centre))
        rows = debiasing_rows(design, derivatives, columns)
        estimate = (self.centre[columns] + rows @ design.scores(derivatives.residual)) @ weights
        with_coefficients = self.run.dispersion() * rows.T @ weights
        with_scores = design.scores(derivatives.apply(design.predictor(with_coefficients)))
        covariance = weights.T @ rows @ with_scores
        sd = np.sqrt(covariance.diagonal())
        return FullTargets(estimate, sd, covariance, None, with_coefficients / sd, with_scores / sd)


def is_wide(run: Run) -> bool:
    """Return whether the full model has more coefficients than there are rows, less one for each matched set."""
    model = run.study.model
    sets = model.family.matched_sets
    return model.size > model.design.n - (0 if sets is None else len(np.unique(sets)))


def has_room_for_refit(run: Run) -> bool:
    """Return whether every column is to be fitted, which takes two rows for each, unless one step was asked for."""
    column_count = len(run.study.model.parameters.slopes)
    has_enough_rows = 2 * column_count <= run.study.sampling.size.observations and not is_wide(run)
    return has_enough_rows and run.options.estimate != "one-step"


def full_model(run: Run, selection: Selection) -> FullModel:
    """Return the fit on every column, or the `one_step_model` where that is asked for or there is no such fit."""
    if run.study.model.quadratic or not has_room_for_refit(run):
        return one_step_model(run, selection)
    try:
        return refitted_full_model(run)
    except ConvergenceError:
        return one_step_model(run, selection)


def refitted_full_model(run: Run, may_reduce_bias: bool = True) -> FullModel:
    """Return the fit on every column, with its bias reduced if there are few events for each."""
    model = run.study.model
    size = run.study.sampling.size
    column_count = len(model.parameters.slopes)
    has_few_events = size.events < thresholds.LEAST_EVENTS_FOR_PLAIN_FULL_REFIT * column_count
    is_reduced = may_reduce_bias and has_few_events and run.options.estimate == "auto"
    fit = refit(model, run.study.layout.kept_names(), less_biased=is_reduced)

    is_firth = fit.is_separated or (is_reduced and model.family.prefers_firth)
    fit = with_intercept_corrected(fit) if is_firth else fit
    is_shrunk = is_reduced and bias_factor(model.family, column_count) > 1
    if fit.is_separated:
        run.notes.note("separation", "The columns of x separate the outcomes, so the full model is by Firth's method.")
    if is_shrunk or (is_firth and not fit.is_separated):
        how = f"divided by {bias_factor(model.family, column_count):.3g}" if is_shrunk else "fitted by Firth's method"
        message = f"With {size.events:g} events for {column_count} columns, the coefficients were {how} to reduce bias."
        run.notes.note("bias_reduced", message, value=size.events / column_count)
    inflation = _for_skewness(run, fit) if may_reduce_bias and run.options.estimate == "auto" else 1.0
    return FullModel(run, fit.beta, inflation, refit=fit, estimate=fit.estimate if is_shrunk else fit.beta)


def _for_skewness(run: Run, fit: Refit) -> float:
    """Return the factor on a gamma refit's standard errors. A small y at a row of high leverage pulls that refit far.

    To second order, a row with the leverage h adds 1 + sigma^2 h times its usual share to an estimate's variance, at
    most. This is the root of that factor's mean, with each row weighted by its leverage.
    """
    if not (isinstance(run.study.model.family, HasProportionalErrors) and run.covariance.model_based):
        return 1.0
    leverage = fit.point.derivatives.leverage(fit.point.block.array(), fit.covariance)
    of_one_repeat = divide_or_zero(leverage, run.study.sampling.size.repeats)
    return float(np.sqrt(1 + run.dispersion() * (leverage @ of_one_repeat) / leverage.sum()))


def one_step_model(run: Run, selection: Selection) -> FullModel:
    """Return the full model linearised at the selector's own fit, or at a refit of its columns."""
    tested = centred(tested_model(run, selection), run.options.estimate, run.notes)
    centre = np.zeros(run.study.model.size)
    centre[tested.columns] = tested.beta
    return FullModel(run, centre, _inflation(run) if selection.columns.size else 1.0)


def _inflation(run: Run) -> float:
    """Return the factor on one step's standard errors. With few events, Cox's information overstates precision."""
    column_count = len(run.study.model.parameters.slopes)
    events = run.study.sampling.size.events
    if events >= thresholds.LEAST_EVENTS_FOR_PLAIN_FULL_MODEL * column_count:
        return 1.0
    factor = bias_factor(run.study.model.family, column_count)
    message = f"With {events:g} events for {column_count} columns, standard errors were widened by {factor - 1:.0%}."
    if factor > thresholds.MOST_SILENT_INFLATION:
        advice = " The intervals may still cover too rarely; condition='carved' needs fewer events."
        run.notes.warn("widened", message + advice, value=factor)
    elif factor > 1:
        run.notes.note("widened", message, value=factor)
    return factor
