"""Cross-validation of a path, scored as R's cv.glmnet scores it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from .._deferred import Array
from .._diagnostics import InputError
from .._families.base import Family
from .._families.cox import Cox
from .._families.glm import GLM
from .path import THRESH, Path, PathProblem

MEASURES = {
    "gaussian": ("mse", "deviance", "mae"),
    "binomial": ("deviance", "class", "mse", "mae"),
    "poisson": ("deviance", "mse", "mae"),
    "cox": ("deviance",),
}
_LOGIT_LIMIT = -logit(1e-5)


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


def require_events_in_training(family: Family, folds: Array) -> None:
    if family.quadratic:
        return
    events = family.status if isinstance(family, Cox) else family.y
    for outcome in [events, 1 - events][: 1 + (family.name == "binomial")]:
        if len(np.unique(folds[outcome * family.counts > 0])) < 2:
            raise InputError("y has too few events or non-events to cross-validate: one fold holds all of them")


def _row_errors(family: GLM, eta: Array, measure: str) -> Array:
    """The error of each held-out row (last axis) at each lambda."""
    offset, binomial = 0.0 if family.offset is None else family.offset, family.name == "binomial"
    if measure == "deviance":
        held = np.clip(eta + offset, -_LOGIT_LIMIT, _LOGIT_LIMIT) - offset if binomial else eta
        return 2 * family.row_losses(held)
    mean = family.mean(eta + offset)
    if measure == "class":
        return np.where(mean > 0.5, 1 - family.y, family.y)
    return (1 + binomial) * np.abs(family.y - mean) ** (2 if measure == "mse" else 1)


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
        held, kept = np.flatnonzero(folds == label), np.flatnonzero(folds != label)
        training = problem.rows(kept)
        fit = training.solve(lambdas, tolerance).at(path.lambdas)
        if isinstance(family, GLM):
            error = _row_errors(family.rows(held), fit.link(problem.x[held]).T, measure or MEASURES[family.name][0]).T
            weight = family.counts[held]
            if len(folds) >= 3 * len(labels):  # with fewer rows per fold, each row is its own group
                error, weight = (weight @ error / (weight.sum() or 1.0))[None], weight.sum(keepdims=True)
        else:
            assert isinstance(family, Cox)
            weight = (family.status * family.counts)[held].sum(keepdims=True)
            gain = [family.loss(eta) - training.family.loss(eta[kept]) for eta in fit.link(problem.x).T]
            error = 2 * np.array([gain]) / (weight[0] or 1.0)
        errors.append(error)
        weights.append(weight)
    error, weight = np.vstack(errors), np.concatenate(weights)
    mean = np.average(error, axis=0, weights=weight)
    return Curve(path, mean, np.sqrt(np.average((error - mean) ** 2, axis=0, weights=weight) / (len(weight) - 1)))
