"""What carving and splitting share: a selector that sees only part of the information, and a refit of its choice.

The guarantee averages over the noise or the split. One fixed seed would add the same noise to every data set, and a
fresh one would invite running again for a better table. So the default seed is a hash of the response.
"""

from __future__ import annotations

import hashlib
from dataclasses import replace

import numpy as np

from .._families.base import Family
from .._families.sample import SampleSize, response_with_noise
from .._fitting.refit import Refit, refit
from .._lasso.cautions import check_events
from .._lasso.one_step import OneStep
from .._lasso.targets import TestedModel
from .._messages.diagnostics import InputError, listing
from .._numerics import thresholds
from .._runtime.deferred import Array
from .._selectors.base import Procedure, Selection, Selector
from .._study.run import Run
from .._study.study import Study
from .base import Condition


def seed_from_response(family: Family) -> int:
    """Return a hash of the response. It is standardised and rounded first, so its units change nothing."""
    digest = hashlib.sha256()
    for column in np.atleast_2d(response_with_noise(family, np.zeros(len(family.y))).T):
        in_sds = (column - column.mean()) / (column.std() or 1.0)
        digest.update(np.floor(32 * in_sds + 1 / np.pi).astype("<i8").tobytes())
    return int.from_bytes(digest.digest()[:4], "big") >> 1


def most_columns(family: Family) -> float:
    """Return as many columns as a refit to these data can bear. A count's events are trials too."""
    size = SampleSize(family)
    return min(
        size.observations / thresholds.OBSERVATIONS_PER_REFITTED_COLUMN,
        size.events / thresholds.EVENTS_PER_REFITTED_COLUMN,
        max(size.frequencies.sum(), size.events) / thresholds.TRIALS_PER_REFITTED_COLUMN,
    )


class HoldoutCondition(Condition):
    """A condition that keeps a share of the information from the selector."""

    holds_out = True
    is_random = True

    def prepare(self, run: Run, selector: Selector) -> Run:
        if run.options.seed is not None:
            return run
        return replace(run, options=replace(run.options, seed=seed_from_response(run.study.model.family)))


def another_answer(study: Study, procedure: Procedure, noise: Array, selection: Selection) -> str | None:
    """Return a sentence on how the selector's answer changes when it is run again, if it does."""
    for _ in range(2):
        changed = np.setxor1d(procedure.select(noise).columns, selection.columns)
        if changed.size:
            return (
                f"select gave two answers to the same data, which differ in {listing(study.labels(changed))}. "
                "Give whatever is random in it a fixed seed"
            )
    return None


def require_rows_to_refit(study: Study, column_count: int, where: str, spare: int = 0) -> None:
    """Refuse a selection that would leave fewer than `spare` degrees of freedom in this study."""
    observations = int(study.sampling.size.observations)
    if column_count + len(study.model.parameters.nuisances) + spare > observations:
        raise InputError(
            f"select chose {column_count} columns, which is too many to refit on the {observations} {where}; "
            "select fewer, as with a larger lambda"
        )


def refit_selected(run: Run, columns: Array) -> Refit:
    """Return the refit of these columns, with notes on whatever strains its normal law."""
    study = run.study
    check_events(study.model.family, len(columns), run.notes)
    fit = refit(study.model.only(columns), study.labels(columns), less_biased=True)
    if fit.is_separated:
        run.notes.note("separation", "The selected columns separate the outcomes, so the refit is by Firth's method.")
    return fit


def as_tested_model(study: Study, columns: Array, fit: Refit) -> TestedModel:
    """Return the refit of these columns as a fit among all the study's columns, which is what a covariance takes."""
    parameters = study.model.parameters.with_nuisances(columns)
    point = study.model.at(parameters, fit.beta)
    solution = OneStep(study.problem(), parameters, fit.beta, point, fit.covariance, point.all_scores())
    return TestedModel(solution, parameters, fit.beta, point, fit.covariance, fit.beta)


def with_beta(study: Study, selection: Selection, refitted: Array) -> Selection:
    """Return the selection with the `refitted` coefficients as its fit, if the selector has none of its own."""
    if selection.beta is not None:
        return selection
    beta = np.zeros(study.model.size)
    beta[study.model.parameters.with_nuisances(selection.columns)] = refitted
    return replace(selection, beta=beta)
