"""The pairs bootstrap (Taylor and Tibshirani, equation 27).

Each resample of the rows takes its own Newton step from the same lasso solution, in the same model:

    step* = inverse(I*) score*,        residual score* = all scores* - (information with the model)* step*

The covariances are the sample ones, over resamples, of these two.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel
from .._linalg import Singular, solve
from .._parallel import in_batches
from .base import EmpiricalCovariance


class _Sums(NamedTuple):
    """Sums over the resamples that could be fitted. A change is that of a target from its observed value."""

    resamples: Array
    changes: Array
    squared_changes: Array
    scores: Array
    scores_by_changes: Array


class Bootstrap(EmpiricalCovariance):
    name = "bootstrap"
    about = "`n_boot` resamples of the rows, for the same purpose"

    def moments(self, model: Regression, tested: TestedModel, places: Array, notes: Notes) -> tuple[Array, Array]:
        if not np.allclose(model.family.counts, model.family.counts.round()):
            raise InputError("covariance='bootstrap' resamples observations, so weights must be whole numbers")
        options, beta = self.options, tested.fit.solution()[tested.columns]
        step, cross_information = tested.estimate - beta, tested.point.cross_information()
        work = partial(_resample, model, tested.columns, beta, step, cross_information, places)
        seed = options.seed or 0  # so that a call without a seed repeats
        total = _Sums(*np.zeros(5))
        for sums in in_batches(work, options.n_boot, batch=50, seed=seed, purpose="bootstrap", n_jobs=options.n_jobs):
            total = _Sums(*map(np.add, total, sums))
        count = total.resamples
        self._report_lost(options.n_boot - int(count), notes)
        mean = total.changes / count
        variance = (total.squared_changes - count * mean**2) / (count - 1)
        return variance, (total.scores_by_changes - np.outer(total.scores, mean)) / (count - 1)

    def _report_lost(self, lost: int, notes: Notes) -> None:
        if lost > self.options.n_boot / 2:
            raise InputError(
                f"covariance='bootstrap' failed: the selected columns were collinear in {lost} of "
                f"{self.options.n_boot} resamples. Some are rare indicators, or there are too few rows"
            )
        if lost:
            message = f"{lost} bootstrap resamples had collinear columns and were left out."
            notes.note("resamples_lost", message, value=lost)


def _resample(
    model: Regression,
    columns: Array,
    beta: Array,
    observed_step: Array,
    cross_information: Array,
    places: Array,
    generators: Iterator[np.random.Generator],
) -> _Sums:
    counts = model.family.counts
    changes, scores = [], []
    for rng in generators:
        weights = rng.multinomial(round(counts.sum()), counts / counts.sum()).astype(float)
        point = Regression(model.design, replace(model.family, weights=weights)).at(columns, beta)
        try:
            step = solve(point.information, point.score)
        except Singular:
            continue
        explained = point.derivatives.apply(point.block.predictor(step[:, None]))[:, 0]
        residual_score = model.design.scores(point.derivatives.residual - explained)
        scores.append(residual_score + cross_information @ (step - observed_step))
        changes.append(np.append((step - observed_step)[places], 1.0))  # the last column counts, and sums the scores
    padded = np.reshape(changes, (-1, len(places) + 1))
    change, products = padded[:, :-1], np.reshape(scores, (-1, model.size)).T @ padded
    return _Sums(padded[:, -1].sum(), change.sum(axis=0), (change**2).sum(axis=0), products[:, -1], products[:, :-1])
