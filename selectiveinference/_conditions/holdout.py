"""What carving and splitting share: a selector that sees only part of the information, and a refit of its choice.

The guarantee averages over the noise or the split. One fixed seed would add the same noise to every data set, and a
fresh one would invite running again for a better table. So the default seed is a hash of the response.
"""

from __future__ import annotations

import hashlib
from dataclasses import replace

import numpy as np

from .._covariances.base import Covariance
from .._deferred import Array
from .._diagnostics import InputError, Notes, listing
from .._families.base import Family
from .._fitting.refit import Refit, refit
from .._fitting.regression import Regression
from .._lasso.cautions import check_events
from .._lasso.one_step import OneStep
from .._lasso.targets import Targets, TestedModel
from .._selectors.base import Procedure, Selection
from .._study.study import Study
from .base import Condition


def seed_from_response(family: Family) -> int:
    """The response is standardised and coarsely rounded, so its units and a trip through a file change nothing."""
    digest = hashlib.sha256()
    for column in np.atleast_2d(family.for_selector(np.zeros(len(family.y))).T):
        in_sds = (column - column.mean()) / (column.std() or 1.0)
        digest.update(np.floor(32 * in_sds + 1 / np.pi).astype("<i8").tobytes())
    return int.from_bytes(digest.digest()[:4], "big") >> 1


def most_columns(family: Family) -> float:
    """As many as a refit to these data can bear: one for two rows.

    A normal approximation also needs two events and eight observations for each, where a count's events are
    observations too. With more, 40 rows and 60 columns rejected up to 7% of nulls at 5%.
    """
    return min(family.observations / 2, family.events / 2, max(family.frequencies.sum(), family.events) / 8)


class HoldoutCondition(Condition):
    holds_out = True

    def prepare(self, study: Study) -> Study:
        seed = study.options.seed
        seed = seed_from_response(study.model.family) if seed is None else seed
        return replace(study, options=replace(study.options, seed=seed))


def another_answer(study: Study, procedure: Procedure, noise: Array, selection: Selection) -> str | None:
    """A sentence on how the selector's answer changes when it is run again, if it does."""
    for _ in range(2):
        changed = np.setxor1d(procedure.select(noise).columns, selection.columns)
        if changed.size:
            return (
                f"select gave two answers to the same data, which differ in {listing(study.problem().label(changed))}. "
                "Give whatever is random in it a fixed seed"
            )
    return None


def require_rows_to_refit(study: Study, count: int, rows: int, where: str, spare: int = 0) -> None:
    if count + study.model.design.intercept + spare > rows:
        raise InputError(
            f"select chose {count} columns, which is too many to refit on the {rows} {where}; "
            "select fewer, as with a larger lambda"
        )


def noted_refit(model: Regression, names: list[object], notes: Notes) -> Refit:
    """The refit of the selected columns, with notes on whatever strains its normal law."""
    check_events(model.family, model.design.p, notes)
    fit = refit(model, names, less_biased=True)
    if fit.is_separated:
        notes.note("separation", "The selected columns separate the outcomes, so the refit is by Firth's method.")
    return fit


def refit_targets(study: Study, columns: Array, fit: Refit, covariance: Covariance) -> tuple[Targets, OneStep]:
    """The refit of these columns under this covariance, and as a fit among all the study's columns."""
    model = study.model
    tested = model.design.and_intercept(columns)
    point = model.at(tested, fit.beta)
    solution = OneStep(study.problem(), tested, fit.beta, point, fit.covariance, point.all_scores())
    refitted = TestedModel(solution, tested, fit.beta, point, fit.covariance, fit.beta)
    return covariance.targets(refitted, columns, study.dispersion(), study.notes), solution


def empirical_df(study: Study, coefficients: int) -> float:
    """The degrees of freedom of a covariance that comes from the residuals."""
    family = study.model.family
    if study.clusters is not None and not study.covariance.model_based:
        return float(study.clusters.count_present(family.counts) - 1)
    return float(family.repeats.sum() - coefficients) if family.has_dispersion else np.inf


def with_beta(study: Study, selection: Selection, refitted: Array) -> Selection:
    """If the selector has no fit of its own, the refit stands in."""
    if selection.beta is not None:
        return selection
    design, beta = study.model.design, np.zeros(study.model.size)
    beta[design.and_intercept(selection.columns)] = refitted
    return replace(selection, beta=beta)
