"""The pairs bootstrap (Taylor and Tibshirani, equation 27).

Each resample of rows or whole clusters takes its own Newton step from the same lasso solution, in the same model:

    step* = inverse(I*) score*,        residual score* = all scores* - (information with the model)* step*

The covariances are the sample ones, over resamples, of these two.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._lasso.targets import TestedModel
from .._messages.diagnostics import InputError
from .._numerics.linalg import Singular, solve
from .._numerics.thresholds import ENOUGH_DF_FOR_BOOTSTRAP
from .._runtime.deferred import Array
from .._runtime.parallel import in_batches
from .base import EmpiricalCovariance, Setting

_ANCHOR = 1e-6
"""The share of the observed information that holds in place whatever a resample cannot estimate."""


class _Sums(NamedTuple):
    """Sums over some resamples. A change is that of a target from its observed value."""

    singular: Array
    changes: Array
    squared_changes: Array
    scores: Array
    scores_by_changes: Array


class Bootstrap(EmpiricalCovariance):
    """The covariances of the estimates and the scores over resamples of the independent units."""

    name = "bootstrap"
    is_random = True
    method = "Standard errors came from {n_boot} bootstrap resamples of the {units}."
    about = "`n_boot` resamples of the rows, for the same purpose"
    enough_df = ENOUGH_DF_FOR_BOOTSTRAP

    def moments(
        self, model: Regression, tested: TestedModel, contrasts: Array, setting: Setting
    ) -> tuple[Array, Array]:
        sampling, _, options, notes = setting
        repeats = sampling.size.repeats
        if sampling.clusters is None and not np.allclose(repeats, repeats.round()):
            raise InputError("covariance='bootstrap' resamples observations, so weights must be whole numbers")
        observed_step = tested.estimate - tested.beta
        work = _Resampler(
            model, sampling, tested.columns, tested.beta, observed_step, tested.point.cross_information(), contrasts
        )
        count = options.n_boot
        seed = options.seed or 0  # so that a call without a seed repeats
        total = _Sums(*np.zeros(5))
        for sums in in_batches(work, count, batch=50, seed=seed, purpose="bootstrap", n_jobs=options.n_jobs):
            total = _Sums(*map(np.add, total, sums))
        if lost := int(total.singular):
            message = f"In {lost} bootstrap resamples some coefficient could not be estimated, and was held fixed."
            notes.note("resamples_lost", message, value=lost)
        mean = total.changes / count
        variance = (total.squared_changes - count * mean**2) / (count - 1)
        return variance, (total.scores_by_changes - np.outer(total.scores, mean)) / (count - 1)


@dataclass(frozen=True, eq=False)
class _Resampler:
    """Takes the Newton step from the coefficients `beta` of `columns` in each of a batch of resamples."""

    model: Regression
    sampling: SamplingDesign
    columns: Array
    beta: Array
    observed_step: Array
    cross_information: Array
    contrasts: Array

    def __call__(self, generators: Iterator[np.random.Generator]) -> _Sums:
        design = self.model.design
        changes = []
        scores = []
        singular_count = 0
        for rng in generators:
            point = Regression(design, self.sampling.resample(rng)).at(self.columns, self.beta)
            try:
                step = solve(point.information, point.score)
            except Singular:  # what the resample cannot estimate stays as it was observed
                anchor = _ANCHOR * self.model.at(self.columns, self.beta).information
                step = solve(point.information + anchor, point.score + anchor @ self.observed_step)
                singular_count += 1
            explained = point.derivatives.apply(point.block.predictor(step[:, None]))[:, 0]
            residual_score = design.scores(point.derivatives.residual - explained)
            scores.append(residual_score + self.cross_information @ (step - self.observed_step))
            changes.append(step - self.observed_step)
        change = np.array(changes) @ self.contrasts
        score = np.array(scores)
        squares = (change**2).sum(axis=0)
        return _Sums(np.array(singular_count), change.sum(axis=0), squares, score.sum(axis=0), score.T @ change)
