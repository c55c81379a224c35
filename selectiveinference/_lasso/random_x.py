"""Covariances that stay right when x is random and the model's variances are wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._families.base import Family
from .._families.regression import Regression
from .._inputs import scalars
from .._linalg import Singular, solve
from .._parallel import check_jobs, in_batches
from .targets import Targets, TestedModel

COVARIANCES = ("model", "sandwich", "bootstrap")


@dataclass(frozen=True)
class Covariance:
    """The choice of covariance, with what that choice needs."""

    kind: str = "model"
    dispersion: float = 1.0
    resamples: int = 1000
    seed: int = 0
    n_jobs: int | None = None

    @classmethod
    def checked(
        cls, kind: Any, family: Family, sigma: Any, n_boot: Any, seed: Any, n_jobs: Any, notes: Notes
    ) -> Covariance:
        """From a user's options. Without a seed the resamples are those of seed 0, so that calls repeat."""
        scalars.choice(kind, "covariance", COVARIANCES)
        if sigma is not None and not family.quadratic:
            raise InputError(f"sigma belongs to family='gaussian', but family is {family.name!r}")
        if sigma is not None and kind != "model":
            notes.note("sigma_unused", f"With covariance={kind!r}, standard errors come from the residuals, not sigma.")
        resamples = scalars.integer(n_boot, "n_boot", 50)
        return cls(kind, 1.0, resamples, 0 if seed is None else scalars.seed_value(seed), check_jobs(n_jobs))

    def with_sigma(self, sigma: float) -> Covariance:
        return replace(self, dispersion=sigma**2)

    def targets(self, tested: TestedModel, columns: Array, notes: Notes) -> Targets:
        if self.kind == "model" or not columns.size:
            return tested.targets(columns, self.dispersion)
        model, places = tested.fit.problem.model, np.searchsorted(tested.columns, columns)
        rows, family = model.family.single_outcomes()
        model = Regression(model.design if rows is None else model.design.rows(rows), family)
        if self.kind == "sandwich":
            variance, with_scores = _sandwich(model, tested, places)
        else:
            variance, with_scores = self._bootstrap(model, tested, places, notes)
        if not (variance > 0).all():
            raise InputError(f"covariance={self.kind!r} is zero, because the selected columns fit y exactly")
        return Targets.from_covariance(tested.fit, columns, tested.estimate[places], variance, with_scores)

    def _bootstrap(self, model: Regression, tested: TestedModel, places: Array, notes: Notes) -> tuple[Array, Array]:
        if not np.allclose(model.family.counts, model.family.counts.round()):
            raise InputError("covariance='bootstrap' resamples observations, so weights must be whole numbers")
        beta = tested.fit.solution()[tested.columns]
        work = partial(_resample, model, tested.columns, beta, tested.estimate - beta, tested.point.cross(), places)
        totals = [np.zeros(())] * 4
        for sums in in_batches(work, self.resamples, batch=50, seed=self.seed, purpose="bootstrap", n_jobs=self.n_jobs):
            totals = [total + part for total, part in zip(totals, sums, strict=True)]
        count, steps, squares, products = totals
        lost = self.resamples - int(count)
        if lost > self.resamples / 2:
            raise InputError(
                f"covariance='bootstrap' failed: the selected columns were collinear in {lost} of "
                f"{self.resamples} resamples. Some are rare indicators, or there are too few rows"
            )
        if lost:
            notes.note(
                "resamples_lost", f"{lost} bootstrap resamples had collinear columns and were left out.", value=lost
            )
        mean = steps / count
        covariance = (products[:, :-1] - np.outer(products[:, -1], mean)) / (count - 1)
        return (squares - count * mean**2) / (count - 1), covariance


def _sandwich(model: Regression, tested: TestedModel, places: Array) -> tuple[Array, Array]:
    """HC3: each observation's influence at the one-step estimate, inflated by its leverage."""
    point = model.at(tested.columns, tested.estimate)
    block, counts = point.block.array(), model.family.counts
    share = np.divide(1.0, counts, out=np.zeros(len(counts)), where=counts > 0)
    at_solution = model.at(tested.columns, tested.fit.solution()[tested.columns]).local
    leverage = at_solution.leverage(block, tested.covariance) * np.minimum(share, 1.0)
    if not model.family.has_intercept:  # a partial likelihood has no hat matrix, and this stand-in can pass 1
        leverage = np.minimum(leverage, 0.75)
    if leverage.max() > 1 - 1e-8:
        raise InputError(
            f"covariance='sandwich' cannot estimate the variance of row {leverage.argmax()}, "
            "which the selected columns fit exactly; one of them may be non-zero in that row alone"
        )
    influence = point.local.contributions(block) @ tested.covariance[:, places]
    multipliers = influence * (share / (1 - leverage) ** 2)[:, None]
    return (influence * multipliers).sum(axis=0), model.design.scores(point.local.combine(multipliers))


def _resample(
    model: Regression,
    columns: Array,
    beta: Array,
    step: Array,
    cross: Array,
    places: Array,
    generators: Iterator[np.random.Generator],
) -> list[Array]:
    """Sums over pairs resamples of the change in the one-step estimate, its square, and its product with the scores."""
    counts = model.family.counts
    changes, scores = [], []
    for rng in generators:
        weights = rng.multinomial(round(counts.sum()), counts / counts.sum()).astype(float)
        point = Regression(model.design, replace(model.family, weights=weights)).at(columns, beta)
        try:
            own_step = solve(point.information, point.score)
        except Singular:
            continue
        left = point.local.residual - point.local.apply(point.block.predictor(own_step[:, None]))[:, 0]
        scores.append(model.design.scores(left) + cross @ (own_step - step))
        changes.append(np.append((own_step - step)[places], 1.0))
    change = np.reshape(changes, (-1, len(places) + 1))
    products = np.reshape(scores, (-1, model.size)).T @ change
    return [change[:, -1].sum(), change[:, :-1].sum(axis=0), (change[:, :-1] ** 2).sum(axis=0), products]
