"""The fit of the full model to each imputed copy of a data set."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._conditions.variable.estimates import refitted_full_model
from .._families.interfaces import HasLongForm, HasShape, HasSurvivalTimes
from .._imputation.pooling import Pooled, pooled
from .._inputs.copies import Copies, Data
from .._inputs.declarations import Unstated
from .._inputs.estimates import MOST_ESTIMATES, Estimates
from .._inputs.options import Options
from .._lasso.targets import consistent_covariance
from .._messages.diagnostics import Diagnostic, InputError, SelectiveInferenceError, quietly
from .._runtime.parallel import in_groups
from .._study.repeats import with_repeats_written_out
from .._study.run import Run
from .._study.study import Study
from .analysis import study_of_table
from .from_estimates import require_rule_for_estimates
from .pairings import require_design_options

_MOST_CELLS = 300_000_000
"""All the copies' columns are in memory at once, so that their splines have the same knots."""


def require_imputation_options(options: Options) -> None:
    """Refuse options that do not go with imputed data."""
    require_design_options(options)
    why = "With imputed data the selection is made once, by the lasso of the pooled estimates of the full model"
    if not isinstance(options.lambda_, Unstated):
        require_rule_for_estimates(options.lambda_)
    for name, allowed in ("condition", "variable"), ("select", "lasso"):
        value = getattr(options, name)
        if not isinstance(value, Unstated) and not (isinstance(value, str) and value == allowed):
            raise InputError(f"{why}, so {name} must be {allowed!r}")
    if options.estimate == "one-step":
        raise InputError(f"{why}, so estimate='one-step' does not apply")
    if options.holdout != Options.holdout:
        raise InputError(f"{why}, so holdout does not apply")


def require_room_for_full_model(study: Study) -> None:
    """Refuse data on which the model with every column cannot be fitted."""
    size = study.sampling.size
    family = study.model.family
    columns = len(study.model.parameters.slopes) * (len(family.levels) - 1 if isinstance(family, HasLongForm) else 1)
    unit_count = study.sampling.unit_count
    limits = [
        ("rows", size.observations, size.observations / 2),
        ("events", size.events, size.events),
        ("clusters", unit_count, unit_count - 2),
    ]
    for what, count, most_columns in limits:
        if columns > min(most_columns, MOST_ESTIMATES):
            raise InputError(
                f"imputed copies are pooled through the model with every column, and {count:g} {what} are too few for "
                f"its {columns:,} columns. Offer fewer candidates, chosen without looking at y, or use missing='drop' "
                "with discover or condition='carved'"
            )


def most_copies(study: Study) -> int:
    """Return the number of copies of a study's columns that may be held in memory together."""
    return _MOST_CELLS // (study.model.design.n * study.model.size)


def require_room_for_copies(study: Study, count: int) -> None:
    """Refuse more copies than may be held in memory."""
    if count > most_copies(study):
        raise InputError(
            f"{count} imputed copies of these data would hold over {_MOST_CELLS:,} numbers; use at most "
            f"{most_copies(study)}, or fit each yourself and pass the fits to infer_from_estimates"
        )


class FitOfCopy(NamedTuple):
    """The full model's fit to one copy, with its notes and any shape."""

    estimates: Estimates
    diagnostics: list[Diagnostic]
    theta: float | None


@dataclass(frozen=True, eq=False)
class _Fitting:
    """The fit to one copy, as a task that a worker can be given."""

    options: Options

    def __call__(self, study: Study) -> FitOfCopy:
        with quietly():
            study = with_repeats_written_out(replace(study, diagnostics=()), needs_folds=False)
            run = Run.start(study, self.options, avoids_folds=True).with_estimated_shape()
            study = run.study
            # With nothing to select this is the ordinary analysis, whose estimates are those of maximum likelihood.
            full = refitted_full_model(run, may_reduce_bias=not study.penalty.free.all())
            slopes = study.model.parameters.slopes
            targets = full.targets(slopes, np.eye(len(slopes)), run.notes)
        factor = study.model.design.factor
        unit = np.ones(len(slopes)) if factor is None else factor
        covariance = consistent_covariance(targets.covariance, targets.sd) * np.outer(unit, unit)
        df = np.minimum(np.inf if targets.df is None else targets.df, np.full(len(slopes), _complete_df(study)))
        names = study.layout.kept_names()
        nobs = round(study.sampling.size.observations)
        estimates = Estimates(targets.estimate * unit, covariance, names, df, nobs=nobs)
        return FitOfCopy(estimates, list(run.notes), run.study.model.family.settings().get("theta"))


def _complete_df(study: Study) -> float:
    """Return the degrees of freedom of complete data, which for survival times count the events, as in R's mice."""
    size = study.sampling.size
    count = size.events if isinstance(study.model.family, HasSurvivalTimes) else size.observations
    return max(count - study.model.size, 1.0)


class FittedCopies(NamedTuple):
    """The study of each copy, of which the first has the notes, the `options` in full, and the fit to each."""

    studies: list[Study]
    options: Options
    fits: list[FitOfCopy]

    def as_fitted(self) -> list[Study]:
        """Return each copy's study in the form in which it was fitted, and with any shape that was estimated."""
        studies = []
        for study, fit in zip(self.studies, self.fits, strict=True):
            family = study.model.family
            if isinstance(family, HasShape) and fit.theta is not None:
                study = study.with_family(family.with_shape(fit.theta))
            studies.append(Run.start(study, self.options).study)
        return studies

    @property
    def pooled(self) -> Pooled:
        return pooled([fit.estimates for fit in self.fits])


def study_of_data(data: Data) -> tuple[Study, Options]:
    """Return the study of completed data, and the options with any that a formula sets."""
    return study_of_table(*data.arguments(), check=require_imputation_options)


def studies_of_copies(copies: Copies) -> tuple[list[Study], Options]:
    """Return each copy's study, and the options in full. Columns are made from all together, so each means the same."""
    first, options = study_of_data(copies.data.on_rows(np.arange(copies.row_count)))
    require_room_for_full_model(first)
    require_room_for_copies(first, copies.count)
    with quietly():
        stacked, _ = study_of_data(copies.data)
    copy_of_row = np.flatnonzero(stacked.complete) // copies.row_count
    ends = np.searchsorted(copy_of_row, np.arange(copies.count + 1))
    studies = [stacked.on_rows(np.arange(ends[at], ends[at + 1])) for at in range(copies.count)]
    studies[0] = replace(studies[0], diagnostics=first.diagnostics, n_dropped=first.n_dropped)
    return studies, options


def fits_to(studies: list[Study], options: Options) -> list[FitOfCopy]:
    """Return the fit of the model with every column to each of these copies."""
    try:
        return in_groups(_Fitting(replace(options, n_jobs=None)), studies, purpose="fitting", n_jobs=options.n_jobs)
    except SelectiveInferenceError as error:
        raise type(error)(f"the model with every column could not be fitted to each imputed copy: {error}") from None


def fitted_copies(copies: Copies) -> FittedCopies:
    """Return the copies' studies with their fits."""
    studies, options = studies_of_copies(copies)
    return FittedCopies(studies, options, fits_to(studies, options))
