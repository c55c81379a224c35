"""From a table and `infer`'s options to a study."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array, is_pandas, is_sparse
from .._diagnostics import InputError, Notes
from .._families import FAMILIES, family_arguments, make_family
from .._families.base import Family
from .._fitting.penalty import unit_penalty
from .._fitting.pilot import estimate_shape
from .._fitting.regression import Regression
from .._formulas.formula import Formula
from .._inputs import arrays, frames, places
from .._inputs.declarations import Unstated
from .._inputs.missing import complete_rows
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._inputs.predictors import Predictors, expand
from .._lasso.cautions import note_learnt_factors
from .aliasing import aliased_columns
from .design_features import check_design, scaled_sampling_weights
from .repeats import with_repeats_written_out
from .rows import observations_in_rows, read_rows, take_named_columns
from .study import Study, fitted_columns
from .treatment import treatment_products


def study_from_table(
    x: Any, y: Any, options: Options, formula: Formula | None = None, needs_folds: bool = False
) -> Study:
    """The columns of x are the predictors. If a `formula` makes them instead, x only marks its missing values.

    An analysis `needs_folds` if it cross-validates or holds rows out.
    """
    kind = FAMILIES.pick(options.family)
    notes = Notes(() if formula is None else formula.notes)
    if y is None:
        raise InputError("y is required")
    given = {"y": y, **options.per_row()}
    arrays.require_aligned(x=x, **given)
    x, given = as_pandas(x), {name: as_pandas(value) for name, value in given.items()}
    x, given, called = take_named_columns(x.to_frame() if is_pandas(x) and x.ndim == 1 else x, given)
    lines = x.index if places.is_from_file(x) else None
    if formula is None and not _has_text(x):
        x, names = typed_table(x, notes)
    else:
        names = list(x.columns)
    row_notes = Notes()
    rows = read_rows(given, called, x.shape[0], kind.event_argument(given), options, row_notes)
    repeats = observations_in_rows(rows, kind.counts_trials)
    if _has_text(x):
        x, names = typed_table(x, notes, repeats)
    notes += row_notes

    by_name = {called.get(name, name): values for name, values in rows.items()}
    complete = complete_rows(x, names, by_name, options.missing, notes)
    if rows["y"].ndim == 2 and kind.two_column_note is not None:
        notes.note("two_column_response", kind.two_column_note)
    if not complete.all():
        x, rows = x[complete], {name: values[complete] for name, values in rows.items()}

    with_level = kind.has_free_level(options.intercept)
    if formula is None:
        columns = predictors(x, names, options, notes, repeats[complete])
    else:
        columns = formula.predictors(complete, repeats, with_level, notes)
    try:
        rows = scaled_sampling_weights(rows)
        arrays.require_finite(columns.x, "x", columns.names)
        family = _family(rows, options)
    except InputError as error:
        if lines is not None:
            raise InputError(places.in_file_terms(str(error), lines[complete], called)) from None
        raise InputError(f"{error}{'' if complete.all() else ' (counting only the complete rows)'}") from None
    _check_size(family, options, notes)
    _warn_of_two_valued_response(family, options, notes)

    intercept = options.intercept and family.has_intercept
    factor = columns.penalty_factors(options.penalty_factor)
    note_learnt_factors(factor, notes)
    treatment = np.unique(columns.columns(options.treatment, "treatment"))
    penalty = unit_penalty(
        len(columns.source),
        intercept,
        unpenalized=np.union1d(columns.columns(options.unpenalized, "unpenalized"), treatment),
        penalty_factor=factor,
        l1_ratio=options.l1_ratio,
        positive=options.positive,
    )
    aliased = np.zeros(0, dtype=int)
    if formula is not None:
        aliased = aliased_columns(columns, penalty, treatment, repeats[complete], with_level, notes)
        penalty = penalty.without(aliased)
    model, penalty, layout = fitted_columns(
        columns.x, columns.names, family, penalty, notes, standardize=options.standardize, centered=with_level
    )
    others = {name: values for name, values in rows.items() if name not in {"y", *family_arguments()}}
    treated = np.searchsorted(layout.kept, treatment) if treatment.size else None
    layout.terms = columns.terms()
    layout.aliased = aliased
    study = Study(model, penalty, layout, others, options, notes, int((~complete).sum()), treatment=treated)
    study.treatment_products = np.flatnonzero(np.isin(layout.kept, treatment_products(columns, treatment)))
    check_design(study)
    study = with_repeats_written_out(study, needs_folds)
    if family.has_shape and options.theta is None:
        shape = estimate_shape(*study.pilot())
        study.model = Regression(study.model.design, study.model.family.with_shape(shape))
    return study


def _has_text(x: Any) -> bool:
    return is_pandas(x) and x.size > 0 and not all(dtype.kind in "biuf" for dtype in x.dtypes)


def typed_table(x: Any, notes: Notes, repeats: Array | None = None) -> tuple[Any, arrays.Names]:
    """A frame of numbers and factors if x has any text, and otherwise a matrix. Values may be missing."""
    x = as_pandas(x)
    if _has_text(x):
        return frames.typed(x, notes, repeats), list(x.columns)
    return arrays.matrix(x, "x", finite=False, keep_sparse=True)


def predictors(x: Any, names: arrays.Names, options: Options, notes: Notes, repeats: Array | None = None) -> Predictors:
    """A `typed_table` as numbers. If nothing else can absorb a constant, the first factor keeps every level."""
    if is_pandas(x):
        return expand(x, not FAMILIES[options.family].has_free_level(options.intercept), notes, repeats)
    return Predictors(x.tocsc() if is_sparse(x) else x, names, names, np.arange(x.shape[1]), x.shape[1])


def _family(rows: dict[str, Array], options: Options) -> Family:
    own = {name: value for name, value in (options.changed() | rows).items() if name in family_arguments()}
    if FAMILIES[options.family].has_shape:
        own.setdefault("theta", 1.0)  # for the pilot that estimates it
    if "sampling_weights" not in rows:
        return make_family(options.family, len(rows["y"]), rows["y"], **own)
    sampled = make_family(options.family, len(rows["y"]), rows["y"], weights=rows["sampling_weights"], **own)
    return sampled.sampled_with(rows["sampling_weights"])


def _check_size(family: Family, options: Options, notes: Notes) -> None:
    if family.total < 3:
        what = "x has" if family.weights is None else "weights count repeats of a row, and add up to"
        raise InputError(f"{what} {family.total:g} observations; at least 3 are needed")
    if options.weights is not None:
        message = f"Weights count repeats of a row, so there are {family.total:g} observations."
        advice = " Scale precision weights to average 1." if family.quadratic else ""
        notes.note("frequency_weights", message + advice, value=family.total)


def _warn_of_two_valued_response(family: Family, options: Options, notes: Notes) -> None:
    if isinstance(options.family, Unstated) and len(values := np.unique(family.y)) == 2:
        message = (
            f"y takes only the values {values[0]:g} and {values[1]:g}, but no family was given, so the model is "
            "linear. For logistic regression give family='binomial', or to keep this model family='gaussian'."
        )
        notes.warn("binary_response", message)
