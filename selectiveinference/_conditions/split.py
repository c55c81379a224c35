"""Given the rows on which the variables were selected (Cox, 1975).

The other rows are independent of the selection, so the classical analysis of the selected model is valid there:

    (estimate - true coefficient) / standard error ~ t on the residual degrees of freedom, or normal

The target is that model's best fit to the held-out rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._families.base import Family
from .._fitting.noise_level import NoiseLevel, pearson_sigma
from .._fitting.refit import Refit, dependent_columns
from .._messages.diagnostics import InputError, listing
from .._numerics.linalg import divide_or_zero
from .._pivots.joint import wald_p_value, whitening
from .._pivots.student import Student
from .._runtime.deferred import Array
from .._runtime.parallel import generator
from .._selectors.base import Selection, Selector, Share
from .._study.run import Run
from .base import Law, selected_signs
from .holdout import (
    HoldoutCondition,
    another_answer,
    as_tested_model,
    most_columns,
    refit_selected,
    require_rows_to_refit,
    with_beta,
)
from .needs import OWN_SELECTION


@dataclass(frozen=True, eq=False, kw_only=True)
class SplitSelection(Selection):
    """A selection with its `refit` in the run on the held-out rows, where some of its columns may be constant.

    Among the selected columns, those at the places `refitted` are in the refit, and those at `lost` have no estimate.
    `df` is the residual degrees of freedom.
    """

    held_run: Run
    refit: Refit
    refitted: Array
    lost: Array
    df: float


@dataclass(frozen=True, eq=False)
class SplitLaw(Law):
    """The classical law on the held-out rows, whose joint test is Wald's."""

    is_empirical: bool

    def joint_p_value(self, places: Array) -> float:
        places = places[np.isfinite(self.pivot.sd[places])]
        if not places.size:
            return 1.0
        z = whitening(self.covariance[np.ix_(places, places)]) @ self.pivot.estimate[places]
        return wald_p_value(float(z @ z), len(z), np.asarray(self.pivot.df)[places].mean(), self.is_empirical)


class Split(HoldoutCondition):
    """The selector sees some of the rows, and the inference uses the others."""

    name = "split"
    method = (
        "The data were split at random: {holdout} was kept from the selection, and the inference used that part "
        "alone {cox1975}."
    )
    given = "the other rows, which selected the variables"
    about = "the rows that chose the variables, by any selector and any lambda"
    remark = "The estimates come from the {holdout:g}% of the rows that were held out (seed {seed})."
    needs = (OWN_SELECTION,)
    uses_all_rows = False

    def select(self, run: Run, selector: Selector) -> SplitSelection:
        study = run.study
        family = study.model.family
        training, held = study.sampling.split(run.options.holdout, generator(run.seed, "split"))
        training_run = _on_part(run, training, "to select on")
        held_run = _on_part(run, held, "held out")

        share = training.total / family.total
        procedure = selector.procedure(training_run, Share(share, share, most_columns(held)))
        no_noise = np.zeros(training_run.study.model.design.n)
        selection = procedure.select(no_noise)
        if not selector.is_deterministic and (change := another_answer(study, procedure, no_noise, selection)):
            run.notes.warn("selector_random", f"{change}, or the seed will not repeat this result.")
        return _with_refit(held_run, replace(selection, held_out=divide_or_zero(held.counts, family.counts)))

    def law(self, run: Run, selection: Selection, contrasts: Array) -> SplitLaw:
        assert isinstance(selection, SplitSelection)
        held_run = replace(selection.held_run, notes=run.notes)
        columns = selection.columns[selection.refitted]
        is_estimable = ~contrasts[selection.lost].any(axis=0)
        estimable = contrasts[selection.refitted][:, is_estimable]
        tested = as_tested_model(held_run.study, columns, selection.refit)
        targets = held_run.covariance.for_classical_tests().targets(
            tested, tested.contrasts_of(columns, estimable), held_run.covariance_setting()
        )

        count = contrasts.shape[1]
        estimate = np.full(count, np.nan)
        estimate[is_estimable] = selection.refit.estimate[: len(columns)] @ estimable
        sd = np.full(count, np.inf)
        sd[is_estimable] = targets.sd
        df = np.full(count, selection.df)
        df[is_estimable] = selection.df if targets.df is None else targets.df
        covariance = np.full((count, count), np.nan)
        covariance[np.ix_(is_estimable, is_estimable)] = targets.covariance
        return SplitLaw(
            pivot=Student(estimate, sd, df),
            covariance=covariance,
            sign=selected_signs(selection, contrasts),
            noise_level=held_run.noise_level,
            is_empirical=not run.covariance.model_based,
        )


def _on_part(run: Run, family: Family, role: str) -> Run:
    """Return the run on the rows to which this family gives weight, or refuse if they are too few for their `role`."""
    study = run.study.on_weighted_rows(family)
    study = replace(study, sampling=study.sampling.without_strata())  # a part may have one unit of a stratum
    size = study.sampling.size
    lacking = None
    if not size.events > 0:
        lacking = "events or non-events"
    elif study.model.design.n < 2 or size.frequencies.sum() < 3:
        lacking = "rows"
    elif study.sampling.unit_count < 2 and not run.covariance.model_based:
        lacking = "clusters"
    if lacking is not None:
        holdout = run.options.holdout
        raise InputError(f"holdout={holdout:g} leaves too few {lacking} {role}; condition='carved' uses every row")
    return run.on(study)


def _with_refit(run: Run, selection: Selection) -> SplitSelection:
    """Return the selection with its refit, and its sigma, in this run on the held-out rows."""
    study = run.study
    family = study.model.family
    columns = selection.columns
    is_robust = not run.covariance.model_based
    estimates_variance = family.has_dispersion and (run.noise_level is None or is_robust)
    require_rows_to_refit(study, len(columns), "held-out rows", spare=estimates_variance)
    refitted, lost = dependent_columns(study.model.only(columns))
    fit = refit_selected(run, columns[refitted])

    df = study.sampling.residual_df(len(fit.beta), is_robust) if estimates_variance or is_robust else np.inf
    if estimates_variance and not is_robust:
        sigma = pearson_sigma(family, fit.point.eta, df)
        run = replace(run, known_noise=NoiseLevel(sigma, df, "from the held-out residuals"))
    if lost.size:
        names = study.labels(columns[lost])
        message = (
            f"In the held-out rows {listing(names)} cannot be told from a constant or from the other "
            "selected columns, so there is no estimate. condition='carved' uses every row."
        )
        run.notes.warn("not_estimable", message, names)

    beta = np.append(np.zeros(len(columns)), fit.estimate[len(refitted) :])
    beta[refitted] = fit.estimate[: len(refitted)]
    beta[lost] = np.nan
    selection = with_beta(study, selection, beta)
    return SplitSelection(**vars(selection), held_run=run, refit=fit, refitted=refitted, lost=lost, df=df)
