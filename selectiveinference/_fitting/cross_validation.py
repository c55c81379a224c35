"""K-fold cross-validation of a path, scored as R's cv.glmnet scores it.

With e_k the mean error in fold k and w_k its weight, the curve and its standard error are

    cvm = sum(w e) / sum(w),        cvsd^2 = sum(w (e - cvm)^2) / (sum(w) (K - 1))
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._families.base import Family
from .._families.concordance import RANKING_MEASURES
from .._families.validation import Validation, validator
from .._inputs.r_stream import as_stream
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .._runtime.progress import Task, Watch
from .path import Path
from .path_design import LEAST_BUDGET, Fold, PathDesign
from .path_problem import THRESH, PathProblem
from .path_solver import EXACT

_FOLD_TOLERANCE = 1e-9


class Curve(NamedTuple):
    """The `mean` validation error at each lambda, and its standard `error`."""

    mean: Array
    error: Array

    @classmethod
    def of(cls, errors: Array, weights: Array) -> Curve:
        """Return the curve from a row of mean errors for each fold, and the folds' weights."""
        mean = weights @ errors / weights.sum()
        return cls(mean, np.sqrt(weights @ (errors - mean) ** 2 / weights.sum() / (len(weights) - 1)))

    @property
    def best(self) -> int:
        """The position of the lambda with the least error."""
        return int(self.mean.argmin())

    @property
    def within_one_error(self) -> int:
        """The position of the largest lambda whose error is within one standard error of the least."""
        return int((self.mean <= (self.mean + self.error)[self.best]).argmax())


def curve_table(lambdas: Array, curve: Curve) -> dict[str, Array]:
    """Return the curve as a result keeps it, under the names that cv.glmnet uses."""
    return {"lambda": np.asarray(lambdas)[: len(curve.mean)], "cvm": curve.mean, "cvsd": curve.error}


def validation_size(family: Family) -> float:
    """Return what the held-out deviance is divided by in a curve: the total weight, or for Cox that of the events."""
    every = np.ones(len(family.y), dtype=bool)
    return float(validator(family).validation(every, "deviance").weights.sum())


def draw_folds(n: int, nfolds: int, seed: Any) -> Array:
    """Return each row's fold, numbered from 1, as cv.glmnet draws them."""
    return as_stream(seed).sample(np.arange(n) % nfolds + 1)


def require_events_in_training(family: Family, folds: Array) -> None:
    """Refuse folds of which one holds every event, or every non-event."""
    for outcome in family.outcomes():
        if len(np.unique(folds[outcome * family.counts > 0])) < 2:
            what = "events or non-events" if len(family.outcomes()) <= 2 else "rows of some class"
            raise InputError(f"y has too few {what} to cross-validate: one fold holds all of them")


class Scoring(NamedTuple):
    """How held-out rows are scored: by the family's default `measure` if None, and by fold if `grouped`.

    To `keep` their linear predictors, give a list. It gains one array, with a column for each lambda.
    """

    measure: str | None = None
    grouped: bool = True
    keep: list[Array] | None = None


def cross_validate(
    problem: PathProblem,
    folds: Array,
    lambdas: Array | None = None,
    scoring: Scoring | None = None,
    *,
    n_jobs: int | None = None,
    exact_path: bool = False,
) -> tuple[Path, Curve]:
    """Return the path of the whole data and its validation curve. Each fold's path is interpolated at those lambdas.

    The folds are solved as tightly as the curve needs, or more if `thresh` is below its default. So are the whole
    data, unless the caller will report their coefficients and asks for an `exact_path`.
    """
    family = problem.family
    labels = np.unique(folds)
    require_events_in_training(family, folds)
    tolerance = float(np.clip(_FOLD_TOLERANCE * problem.thresh / THRESH, EXACT, _FOLD_TOLERANCE))
    measure, grouped, keep = scoring or Scoring()
    by_fold = grouped and len(folds) >= 3 * len(labels) * family.rows_per_observation  # else each row is a group
    with Watch(1 + len(labels), "cross-validation", n_jobs) as watch:
        prepared, path = watch.run([partial(problem.whole_path, lambdas, EXACT if exact_path else tolerance)])[0]
        if keep is not None:
            keep.append(np.zeros((len(folds), len(path.lambdas))))

        def held_out_errors(label: Any, task: Task) -> tuple[Array, Array]:
            held = folds == label
            fold = Fold(held, problem.x[np.flatnonzero(held)])
            fit = problem.fold_path(prepared, fold, lambdas, tolerance, task, down_to=path.lambdas[-1])
            if keep is not None:
                keep[-1][held] = fit.link(fold.x, path.lambdas).T
            validation = validator(prepared.family).validation(held, measure or validator(family).measures[0], grouped)
            return _errors(prepared, fold, fit, path.lambdas, validation, by_fold, task)

        errors, weights = zip(*watch.run([partial(held_out_errors, label) for label in labels]), strict=True)
    every = np.vstack(errors)
    weight = np.concatenate(weights)
    if measure in RANKING_MEASURES:
        every = every[weight > 0]
        weight = weight[weight > 0]
        if len(weight) < 2:
            raise InputError(f"type_measure={measure!r} needs two folds with both events and others; use fewer folds")
    return path, Curve.of(every, weight)


def _errors(
    prepared: PathDesign, fold: Fold, fit: Path, lambdas: Array, validation: Validation, by_fold: bool, task: Task
) -> tuple[Array, Array]:
    """Return a row of errors with its weight, for the fold or for each of its rows.

    Lambdas are scored a few at a time, to save memory.
    """
    x = prepared.design.x if validation.needs_all_rows else fold.x
    weight = validation.weights
    step = max(int(max(prepared.stored_numbers / 16, LEAST_BUDGET / 2) / max(x.shape[0], fit.df.max())), 1)
    errors = []
    for first in range(0, len(lambdas), step):
        task.check()
        error = validation.errors(fit.link(x, lambdas[first : first + step]))
        errors.append(error @ weight[:, None] / (weight.sum() or 1.0) if by_fold else error)
    return np.vstack(errors).T, weight.sum(keepdims=True) if by_fold else weight
