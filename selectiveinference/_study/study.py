"""A study: the columns as fitted, the family, the covariance and the options, all checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._covariances import COVARIANCES
from .._covariances.base import Covariance
from .._deferred import Array
from .._design import Design, column_moments
from .._diagnostics import InputError, Notes, listing
from .._families.base import Family
from .._fitting.clusters import Clusters, folds_for
from .._fitting.exchangeable import Exchangeable
from .._fitting.newton import Problem
from .._fitting.noise_level import NoiseLevel, estimate_noise
from .._fitting.penalty import Penalty
from .._fitting.pilot import pilot_columns
from .._fitting.refit import refit
from .._fitting.regression import Regression
from .._fitting.theory_lambda import null_variance
from .._inputs import arrays
from .._inputs.options import Options
from .._inputs.predictors import Terms


@dataclass(eq=False)
class Layout:
    """How the columns that are fitted, `kept`, sit among all the user's columns, `x`."""

    x: Any
    names: arrays.Names
    kept: Array
    column_sd: Array
    terms: Terms | None = None
    aliased: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The columns that were dropped as linear combinations of others."""

    def kept_names(self) -> arrays.Names:
        return self.names if len(self.kept) == len(self.column_sd) else arrays.labels(self.names, self.kept)


@dataclass(eq=False)
class Study:
    """`penalty` is that at lambda = 1, and says which columns are always in the model.

    `rows` holds the per-row options that are no part of the response, for the rows that were kept. `notes`
    gathers the diagnostics of the whole analysis.
    """

    model: Regression
    penalty: Penalty
    layout: Layout
    rows: dict[str, Array]
    options: Options
    notes: Notes
    n_dropped: int = 0
    sigma_estimator: Callable[[Regression, int, int | None], NoiseLevel] = estimate_noise
    treatment: Array | None = None
    """The columns whose causal effect is wanted."""
    treatment_products: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The columns that are made from the treatment, such as its interactions."""
    widths: Array | None = None
    """For the group lasso, the size of each group at its first column, and zero at its others."""
    as_given: Regression | None = None
    """The model on the rows of the table, if their repeats have been written out."""

    def __post_init__(self) -> None:
        given = self.options.sigma
        self.noise_level = None if given is None else NoiseLevel(given, np.inf, "given")

    @property
    def seed(self) -> int:
        """Without one, folds and resamples are those of seed 0, so that a call repeats."""
        return self.options.seed or 0

    @cached_property
    def covariance(self) -> Covariance:
        return COVARIANCES[self.options.covariance](self.options, self.rows)

    @property
    def clusters(self) -> Clusters | None:
        return self.covariance.clusters

    @property
    def table_model(self) -> Regression:
        return self.model if self.as_given is None else self.as_given

    def on_rows(self, rows: Array, family: Family) -> Study:
        """The study of these rows, which may repeat, with `family` as their response."""
        model = Regression(self.model.design.rows(rows), family)
        per_row = {name: values[rows] for name, values in self.rows.items()}
        x = model.design.x if self.layout.x is self.model.design.x else self.layout.x[rows]
        return replace(self, model=model, layout=replace(self.layout, x=x), rows=per_row)

    def folds(self, seed: int | None = None) -> Array:
        if "fold" in self.rows:
            return self.rows["fold"]
        return folds_for(self.model.family.counts, self.clusters, self.seed if seed is None else seed)

    def pilot(self) -> tuple[Regression, Array]:
        """The model of a pilot fit, and the mask of its unpenalised coefficients."""
        design, free = self.model.design, self.penalty.free
        columns = pilot_columns(self.model, free[: design.p], self.folds(), self.options.n_jobs)
        return Regression(design.only(columns), self.model.family), np.append(free[columns], free[design.p :])

    @cached_property
    def clustered_noise(self) -> Exchangeable | None:
        """`null_noise`, if the rows are not taken as independent."""
        if self.clusters is None or self.covariance.model_based:
            return None
        given = None if self.options.sigma is None else self.options.sigma**2
        return Exchangeable.fitted(refit(self.pilot()[0], None).point, null_variance(self.model), self.clusters, given)

    def null_noise(self) -> Exchangeable:
        """The covariance of the residuals when no column matters, which scales lambda and any added noise."""
        return self.clustered_noise or Exchangeable(null_variance(self.model) * self.sigma() ** 2)

    def sigma(self) -> float:
        """The root of the dispersion, estimated on first use, and 1 for a family that has none."""
        if self.noise_level is None and self.model.family.has_dispersion:
            self.noise_level = self.sigma_estimator(self.model, self.seed, self.options.n_jobs)
        return 1.0 if self.noise_level is None else self.noise_level.sigma

    def dispersion(self) -> float:
        """What a model-based covariance multiplies the inverse information by."""
        return self.sigma() ** 2 if self.covariance.model_based else 1.0

    def problem(self, lambda_: float = 1.0) -> Problem[Regression]:
        return Problem(self.model, self.penalty * lambda_, self.layout.kept_names())


def fitted_columns(
    x: Any, names: arrays.Names, family: Family, penalty: Penalty, notes: Notes, *, standardize: bool, centered: bool
) -> tuple[Regression, Penalty, Layout]:
    """The model on standardised columns, without those that are excluded or constant, and so cannot be selected.

    There is an intercept if `penalty` has an entry for one.
    """
    every, p, intercept = x, x.shape[1], len(penalty.l1) > x.shape[1]
    mean, sd = column_moments(x, family.weights)
    if not np.isfinite(sd).all():
        culprits = listing(arrays.labels(names, np.flatnonzero(~np.isfinite(sd))))
        raise InputError(f"x column {culprits} has values so large that their squares overflow; rescale it")
    sd = sd * np.sqrt(family.total / (family.total - 1))
    constant = (sd == 0) & (centered | (mean == 0))
    excluded = penalty.excluded[:p]
    if excluded.all():
        raise InputError("penalty_factor is infinite for every column, so there is nothing to select")
    constant &= ~excluded
    needed = constant if (constant | excluded).all() else constant & penalty.free[:p]
    if needed.any():
        culprits = listing(arrays.labels(names, np.flatnonzero(needed)))
        raise InputError(f"x column {culprits} is constant, so its coefficient cannot be estimated")
    kept = np.flatnonzero(~constant & ~excluded)
    if constant.any():
        left_out = arrays.labels(names, np.flatnonzero(constant))
        notes.note("constant_columns", f"Constant columns cannot be selected: {listing(left_out)}.", left_out)
    if len(kept) < p:
        x, penalty = x[:, kept], penalty[np.append(kept, [p] * intercept).astype(int)]
    column_sd = np.where(sd > 0, sd, 1.0)
    design = Design(x, intercept, mean[kept] if centered else None, 1 / column_sd[kept] if standardize else None)
    return Regression(design, family), penalty, Layout(every, names, kept, column_sd)
