"""The pairs bootstrap (Taylor and Tibshirani, equation 27).

Each resample of rows or whole clusters takes its own Newton step from the same lasso solution, in the same model:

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
from .._fitting.clusters import Clusters
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel
from .._linalg import Singular, over, solve
from .._parallel import in_batches
from .base import EmpiricalCovariance

_ANCHOR = 1e-6


class _Sums(NamedTuple):
    """Sums over the resamples. A change is that of a target from its observed value."""

    singular: Array
    changes: Array
    squared_changes: Array
    scores: Array
    scores_by_changes: Array


class Bootstrap(EmpiricalCovariance):
    name = "bootstrap"
    method = "Standard errors came from {n_boot} bootstrap resamples of the {units}."
    about = "`n_boot` resamples of the rows, for the same purpose"
    enough_df = 28  # it has no correction for leverage

    def moments(self, model: Regression, tested: TestedModel, places: Array, notes: Notes) -> tuple[Array, Array]:
        if self.clusters is None and not np.allclose(model.family.repeats, model.family.repeats.round()):
            raise InputError("covariance='bootstrap' resamples observations, so weights must be whole numbers")
        options, beta = self.options, tested.beta
        step, cross_information = tested.estimate - beta, tested.point.cross_information()
        work = partial(_resample, model, self.clusters, tested.columns, beta, step, cross_information, places)
        seed = options.seed or 0  # so that a call without a seed repeats
        total = _Sums(*np.zeros(5))
        for sums in in_batches(work, options.n_boot, batch=50, seed=seed, purpose="bootstrap", n_jobs=options.n_jobs):
            total = _Sums(*map(np.add, total, sums))
        count = options.n_boot
        if lost := int(total.singular):
            message = f"In {lost} bootstrap resamples some coefficient could not be estimated, and was held fixed."
            notes.note("resamples_lost", message, value=lost)
        mean = total.changes / count
        variance = (total.squared_changes - count * mean**2) / (count - 1)
        return variance, (total.scores_by_changes - np.outer(total.scores, mean)) / (count - 1)


def _resample(
    model: Regression,
    clusters: Clusters | None,
    columns: Array,
    beta: Array,
    observed_step: Array,
    cross_information: Array,
    places: Array,
    generators: Iterator[np.random.Generator],
) -> _Sums:
    repeats = model.family.repeats
    size = over(model.family.counts, repeats)
    unit: Array | slice = slice(None)
    if clusters is not None:
        size, unit = model.family.counts, clusters.codes
        repeats = 1.0 * clusters.present(size)
    changes, scores, lacking = [], [], 0
    for rng in generators:
        weights = size * rng.multinomial(round(repeats.sum()), repeats / repeats.sum())[unit]
        point = Regression(model.design, replace(model.family, weights=weights)).at(columns, beta)
        try:
            step = solve(point.information, point.score)
        except Singular:  # what the resample cannot estimate stays as it was observed
            anchor = _ANCHOR * model.at(columns, beta).information
            step, lacking = solve(point.information + anchor, point.score + anchor @ observed_step), lacking + 1
        explained = point.derivatives.apply(point.block.predictor(step[:, None]))[:, 0]
        residual_score = model.design.scores(point.derivatives.residual - explained)
        scores.append(residual_score + cross_information @ (step - observed_step))
        changes.append(np.append((step - observed_step)[places], 1.0))  # the last column counts, and sums the scores
    padded = np.reshape(changes, (-1, len(places) + 1))
    change, products = padded[:, :-1], np.reshape(scores, (-1, model.size)).T @ padded
    return _Sums(np.array(lacking), change.sum(axis=0), (change**2).sum(axis=0), products[:, -1], products[:, :-1])
