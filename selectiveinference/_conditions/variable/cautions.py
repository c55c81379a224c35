"""Where the full model cannot be estimated well, and which analysis suits those data instead."""

from __future__ import annotations

import numpy as np

from ..._messages.diagnostics import InputError, listing
from ..._numerics import thresholds
from ..._numerics.linalg import divide_or_zero, inverse
from ..._runtime.deferred import Array
from ..._study.run import Run
from .estimates import FullModel, FullTargets, is_wide

_CARVING = "lambda_='cv' with condition='carved'"
_INSTEAD = f"For the coefficients of a sparse model, use {_CARVING}. To learn which variables matter, use discover."


def require_full_model(run: Run, columns: Array) -> None:
    """Refuse wide data that have no debiased estimate."""
    if not is_wide(run):
        return
    family = run.study.model.family
    if columns.size and not family.has_intercept:  # debiasing needs a diagonal W
        raise InputError(
            f"condition='variable' with {family.spelling()} needs more events than columns of x; use {_CARVING}"
        )
    if not run.covariance.model_based:
        raise InputError(
            f"condition='variable' with {run.covariance.spelling()} needs more rows than columns of x; use {_CARVING}"
        )


def note_debiasing(run: Run, is_fixed_lasso: bool) -> None:
    """Say that the estimates from wide data are approximate.

    It is a warning unless lambda was fixed and the family debiases well.
    """
    if not is_wide(run):
        return
    family = run.study.model.family
    message = "With p >= n the full-model estimates are approximate (Boot and Nibbering's debiasing)."
    if family.debiases_poorly:
        advice = (
            f" With {family.spelling()} their intervals may cover too rarely, since the dispersion is hard to estimate "
            "and large effects on skewed counts leave a bias; use condition='carved'."
        )
        run.notes.warn("debiased", message + advice)
    elif is_fixed_lasso:
        run.notes.note("debiased", message)
    else:
        advice = " Their intervals are long, and may cover too rarely if the columns are correlated or many matter."
        run.notes.warn("debiased", f"{message}{advice} {_INSTEAD}")


def check_full_model(full: FullModel, columns: Array) -> None:
    """Remark on too few rows or events for every column, or else on selected `columns` that others nearly make up."""
    if not full.is_wide and not warn_of_too_few(full.run):
        _check_variance_inflation(full, columns)


def warn_of_too_few(run: Run) -> bool:
    """Warn if there are few rows or events for each column, and return whether there are."""
    size = run.study.sampling.size
    column_count = len(run.study.model.parameters.slopes)
    if size.events < thresholds.LEAST_EVENTS_PER_FULL_COLUMN * column_count:
        count = size.events
        what = "events"
    elif size.observations < thresholds.LEAST_ROWS_PER_FULL_COLUMN * column_count:
        count = size.observations
        what = "rows"
    else:
        return False
    message = (
        f"The full model has {column_count} columns and only {count:g} {what}, so it is poorly estimated. Its "
        f"intervals are long, and may cover too rarely. {_INSTEAD}"
    )
    run.notes.warn("full_model_too_large", message, value=count / column_count)
    return True


def _variance_inflation(full: FullModel, column: int) -> float:
    """Return the factor by which the columns of other terms multiply the variance of this column's coefficient."""
    study = full.run.study
    own = study.model.parameters.with_nuisances(study.whole_terms(np.array([column])))
    place = np.searchsorted(own, column)
    alone = inverse(full.tested.point.information[np.ix_(own, own)])[place, place]
    return float(full.tested.covariance[column, column] / alone)


def _check_variance_inflation(full: FullModel, columns: Array) -> None:
    """Name the selected columns whose coefficients the others leave little room to estimate."""
    factors = np.array([_variance_inflation(full, column) for column in columns])
    is_inflated = factors >= thresholds.NOTED_VARIANCE_INFLATION
    if not is_inflated.any():
        return
    names = full.run.study.labels(columns[is_inflated])
    largest = float(factors.max())
    message = (
        f"Other columns are nearly copies of {listing(names)}, alone or together (variance inflation up to "
        f"{largest:,.0f}). The full model can hardly tell their effects apart, so the intervals are long, and a large "
        f"p-value is no evidence against an effect. {_INSTEAD}"
    )
    notes = full.run.notes
    is_serious = largest >= thresholds.WARNED_VARIANCE_INFLATION
    (notes.warn if is_serious else notes.note)("variance_inflation", message, names, largest)


def check_outliers(full: FullModel, targets: FullTargets, watched: list[Array]) -> None:
    """Warn if one outlying row moves an estimate far. `watched` has the columns of each target.

    Given that it was selected, such an estimate is far likelier to be chance than a normal law allows.
    """
    run = full.run
    model = run.study.model
    if full.is_wide or not (model.family.has_dispersion and run.covariance.model_based):
        return
    derivatives = model.family.at(model.design.predictor(full.tested.estimate))
    repeats = run.study.sampling.size.repeats
    variance = model.family.counts if derivatives.curvature is None else derivatives.curvature
    pearson = divide_or_zero(derivatives.residual, np.sqrt(variance * repeats * run.dispersion()))
    outliers = np.flatnonzero(np.abs(pearson) > thresholds.OUTLYING_RESIDUAL)
    own_scores = derivatives.residual[outliers] / (repeats[outliers] * run.dispersion())
    influence = np.abs(model.design.rows(outliers).predictor(targets.moves) * own_scores[:, None])
    largest = influence.max(axis=0, initial=0.0)
    moved = np.flatnonzero(largest > thresholds.MOST_SILENT_INFLUENCE)
    if moved.size:
        names = run.study.labels(np.unique(np.concatenate([watched[at] for at in moved])))
        message = (
            f"One outlying row moves the estimate for {listing(names)} by up to {largest.max():.2g} standard errors. "
            "The errors seem to have heavy tails, so the p-value may be too small. Check the outliers, and consider "
            "transforming y, or covariance='sandwich'."
        )
        run.notes.warn("outlier", message, names, float(largest.max()))
