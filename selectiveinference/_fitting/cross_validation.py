"""K-fold cross-validation of a path, scored as R's cv.glmnet scores it.

With e_k the mean error in fold k and w_k its weight, the curve and its standard error are

    cvm = sum(w e) / sum(w),        cvsd^2 = sum(w (e - cvm)^2) / (sum(w) (K - 1))
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError
from .._families.base import Family
from .._rstream import as_stream
from .path import THRESH, Path, PathProblem


class Curve(NamedTuple):
    path: Path
    mean: Array
    error: Array

    @property
    def best(self) -> int:
        return int(self.mean.argmin())

    @property
    def within_one_error(self) -> int:
        return int((self.mean <= (self.mean + self.error)[self.best]).argmax())


def draw_folds(n: int, nfolds: int, seed: Any) -> Array:
    """Fold labels from 1, as cv.glmnet draws them."""
    return as_stream(seed).sample(np.arange(n) % nfolds + 1)


def require_events_in_training(family: Family, folds: Array) -> None:
    for outcome in family.outcomes():
        if len(np.unique(folds[outcome * family.counts > 0])) < 2:
            raise InputError("y has too few events or non-events to cross-validate: one fold holds all of them")


def _predictor(fit: Path, x: Any, rows: Array | None) -> Array:
    return fit.link(x if rows is None else x[rows])


def cross_validate(
    problem: PathProblem, folds: Array, lambdas: Array | None = None, measure: str | None = None
) -> Curve:
    """Each fold has its own path, which is interpolated at the lambdas of the whole data.

    To save time, solutions here are finished only if they miss their KKT conditions by 1% of lambda, or by
    less if `thresh` is below its default. At that default, wide folds are solved only as R's default solves them,
    which moves the error near its minimum by under 0.1%. The caller finishes the solutions that it reports.
    """
    family = problem.family
    require_events_in_training(family, folds)
    tolerance = float(np.clip(0.01 * problem.thresh / THRESH, 1e-9, 0.01))
    path = problem.solve(lambdas, tolerance)
    if problem.hurried:
        problem, tolerance = replace(problem, thresh=1e-7), 0.2
    labels = np.unique(folds)
    errors, weights = [], []
    for label in labels:
        held = folds == label
        fit = problem.rows(np.flatnonzero(~held)).solve(lambdas, tolerance).at(path.lambdas)
        error, weight = family.validation_errors(
            held, partial(_predictor, fit, problem.x), measure or family.measures[0]
        )
        if len(weight) > 1 and len(folds) >= 3 * len(labels):  # with fewer rows per fold, each row is its own group
            error, weight = (weight @ error / (weight.sum() or 1.0))[None], weight.sum(keepdims=True)
        errors.append(error)
        weights.append(weight)
    error, weight = np.vstack(errors), np.concatenate(weights)
    mean = np.average(error, axis=0, weights=weight)
    return Curve(path, mean, np.sqrt(np.average((error - mean) ** 2, axis=0, weights=weight) / (len(weight) - 1)))
