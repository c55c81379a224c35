"""From a table and `infer`'s options to a study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._families import checked_family, family_arguments, family_class
from .._families.base import Family
from .._families.classes import HasClasses
from .._families.interfaces import (
    HasLevels,
    HasLongForm,
    HasMatchedSets,
    HasShape,
    HasSurvivalTimes,
    event_argument,
    has_independent_trials,
)
from .._families.sample import with_sampling_weights
from .._fitting.penalty import Penalty, unit_penalty
from .._formulas.formula import Formula
from .._inputs import arrays, frames, places
from .._inputs.declarations import Unstated
from .._inputs.missing import complete_rows
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._inputs.predictors import Predictors, expand
from .._lasso.cautions import note_learnt_factors
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import Array, is_pandas, is_sparse, pd
from .aliasing import aliased_columns
from .columns import fitted_columns
from .design_checks import check_design, sampling_design, scaled_sampling_weights
from .encoder import Encoder, label_texts
from .matched import without_matched_columns
from .rows import observations_in_rows, read_rows, take_named_columns, with_levels_read
from .study import Study
from .treatment import treatment_products

if TYPE_CHECKING:
    from pandas import Index


@dataclass(frozen=True, eq=False)
class _Table:
    """A user's table once each of its columns has a type, on all its rows.

    `rows` holds y and the other per-row arguments, and `called` the name of the column that each came from. Row i
    stands for `repeats[i]` observations. `lines` is the index of a table that was read from a file, and `levels`
    are the labels of a y that holds classes. `strata` are the labels of any strata, as they were given.
    """

    x: Any
    names: arrays.Names
    rows: dict[str, Array]
    called: dict[str, str]
    repeats: Array
    lines: Index | None
    levels: list[Any] | None
    strata: Any


def study_from_table(
    x: Any, y: Any, options: Options, notes: Notes, formula: Formula | None = None, keeps_aliased: bool = False
) -> Study:
    """Return the study of these data, whose diagnostics are the `notes` so far and those that its checks add.

    The columns of x are the predictors. If a `formula` makes them instead, x only marks its missing values, and
    aliased columns are dropped unless it `keeps_aliased` ones.
    """
    kind = family_class(options)
    table = _typed(x, y, options, notes, is_formula=formula is not None)

    by_name = {table.called.get(name, name): values for name, values in table.rows.items()}
    complete = complete_rows(table.x, table.names, by_name, options.missing, notes)
    if table.rows["y"].ndim == 2 and kind.two_column_note is not None:
        notes.note("two_column_response", kind.two_column_note)
    repeats = table.repeats[complete]

    with_level = kind.has_free_level(options.intercept)
    if formula is None:
        columns = predictors(table.x if complete.all() else table.x[complete], table.names, options, notes, repeats)
    else:
        columns = formula.predictors(complete, table.repeats, with_level, notes)
    rows = {name: values[complete] for name, values in table.rows.items()}
    try:
        rows = scaled_sampling_weights(rows)
        arrays.require_finite(columns.x, "x", columns.names)
        family = _family(rows, table.levels, options)
    except InputError as error:
        raise _in_users_terms(error, table, complete) from None
    _check_size(family, options, notes)
    _warn_of_two_valued_response(family, options, notes)
    _note_classes(family, options, notes)

    treatment = np.unique(columns.columns(options.treatment, "treatment"))
    penalty = _penalty(columns, treatment, options.intercept and family.has_intercept, options, notes)
    aliased = np.zeros(0, dtype=int)
    if formula is not None and not keeps_aliased:
        aliased = aliased_columns(columns, penalty, treatment, repeats, with_level, notes)
    penalty = without_matched_columns(columns, family, penalty.without(aliased), notes)
    model, penalty, layout = fitted_columns(
        columns.x,
        columns.names,
        family,
        penalty,
        notes,
        standardize=options.standardize,
        centered=with_level,
    )
    named = table.called if formula is None else formula.named
    strata = _stratum_labels(family, table, complete)
    encoder = Encoder(len(columns.source), columns.names, columns.factors, columns.formula, named, strata)
    sampling = sampling_design(family, table.rows, notes, complete)
    check_design(sampling, options, notes)
    taken = {"y", "cluster", "second_cluster", "sampling_weights", "sampling_strata", *family_arguments()}
    return Study(
        columns.x,
        model,
        penalty,
        replace(layout, encoder=encoder, aliased=aliased, terms=columns.terms()),
        sampling,
        rows={name: values for name, values in rows.items() if name not in taken},
        diagnostics=tuple(notes),
        n_dropped=int((~complete).sum()),
        complete=complete,
        treatment=np.searchsorted(layout.kept, treatment) if treatment.size else None,
        treatment_products=np.flatnonzero(np.isin(layout.kept, treatment_products(columns, treatment))),
    )


def _typed(x: Any, y: Any, options: Options, notes: Notes, is_formula: bool) -> _Table:
    """Return the table with a type for each column, and with the per-row arguments taken out of it."""
    if y is None:
        raise InputError("y is required")
    kind = family_class(options)
    given = {"y": y, **options.per_row()}
    arrays.require_aligned(x=x, **given)
    given = {name: as_pandas(value) for name, value in given.items()}
    x = as_pandas(x)
    if is_pandas(x) and x.ndim == 1:
        x = x.to_frame()
    x, given, called = take_named_columns(x, given)
    lines = x.index if places.is_from_file(x) else None

    # Numbers can be checked at once. Text waits for the weights, which say whether a level is a single observation.
    if is_formula or _has_text(x):
        names: arrays.Names = list(x.columns)
    else:
        x, names = typed_table(x, notes)
    row_notes = Notes()
    outcome = event_argument(kind, given)
    given, levels = with_levels_read(given, called, kind, options.event, row_notes)
    if issubclass(kind, HasLevels) and outcome in given:  # its event has been read
        options = replace(options, event=None)
    rows = read_rows(given, called, x.shape[0], outcome, options, row_notes)
    repeats = observations_in_rows(rows, has_independent_trials(kind))
    if _has_text(x):
        x, names = typed_table(x, notes, repeats)
    notes += row_notes
    return _Table(x, names, rows, called, repeats, lines, levels, given.get("strata"))


def _stratum_labels(family: Family, table: _Table, complete: Array) -> list[tuple[str, ...]] | None:
    """Return the labels of each stratum that has a baseline hazard, in the order of the family's codes."""
    if not isinstance(family, HasSurvivalTimes) or family.baseline_groups is None:
        return None
    first_rows = np.unique(family.baseline_groups, return_index=True)[1]
    return label_texts(pd.DataFrame(table.strata).iloc[np.flatnonzero(complete)[first_rows]])


def _has_text(x: Any) -> bool:
    return is_pandas(x) and x.size > 0 and not all(dtype.kind in "biuf" for dtype in x.dtypes)


def typed_table(x: Any, notes: Notes, repeats: Array | None = None) -> tuple[Any, arrays.Names]:
    """Return x as a frame of numbers and factors if it has any text, or else as a matrix, and its names."""
    x = as_pandas(x)
    if _has_text(x):
        return frames.typed(x, notes, repeats), list(x.columns)
    return arrays.matrix(x, "x", finite=False, keep_sparse=True)


def predictors(x: Any, names: arrays.Names, options: Options, notes: Notes, repeats: Array | None = None) -> Predictors:
    """Return a `typed_table` as numbers. If nothing else can absorb a constant, the first factor keeps every level."""
    if is_pandas(x):
        return expand(x, not family_class(options).has_free_level(options.intercept), notes, repeats)
    return Predictors(x.tocsc() if is_sparse(x) else x, names, names, np.arange(x.shape[1]), x.shape[1])


def _in_users_terms(error: InputError, table: _Table, complete: Array) -> InputError:
    """Return an error about a row of the complete data as one about a line of the file, or say which rows it counts."""
    if table.lines is not None:
        return InputError(places.in_file_terms(str(error), table.lines[complete], table.called))
    return InputError(f"{error}{'' if complete.all() else ' (counting only the complete rows)'}")


def _family(rows: dict[str, Array], levels: list[Any] | None, options: Options) -> Family:
    """Return the response with its likelihood, from the per-row arguments."""
    own = {name: value for name, value in (options.changed() | rows).items() if name in family_arguments()}
    kind = family_class(options)
    own["levels"] = levels
    if not isinstance(options.ties, Unstated) and "ties" in kind.own_arguments:
        own["ties"] = options.ties
    if issubclass(kind, HasMatchedSets) and "weights" in own:
        raise InputError(f"{kind.spelling()} does not take weights; give a row for each case and each control")
    if issubclass(kind, HasShape):
        own.setdefault("theta", 1.0)  # until a run estimates it
    if "sampling_weights" not in rows:
        return checked_family(kind, len(rows["y"]), rows["y"], **own)
    weighted = checked_family(kind, len(rows["y"]), rows["y"], weights=rows["sampling_weights"], **own)
    return with_sampling_weights(weighted, rows["sampling_weights"])


def _penalty(columns: Predictors, treatment: Array, has_intercept: bool, options: Options, notes: Notes) -> Penalty:
    """Return the penalty at lambda = 1, under which any treatment is unpenalised."""
    factor = columns.penalty_factors(options.penalty_factor)
    note_learnt_factors(factor, notes)
    return unit_penalty(
        len(columns.source),
        has_intercept,
        unpenalized=np.union1d(columns.columns(options.unpenalized, "unpenalized"), treatment),
        penalty_factor=factor,
        l1_ratio=options.l1_ratio,
        positive=options.positive,
    )


def _check_size(family: Family, options: Options, notes: Notes) -> None:
    """Refuse fewer than three observations, and say how many the weights count."""
    if family.total < 3:
        what = "x has" if family.weights is None else "weights count repeats of a row, and add up to"
        raise InputError(f"{what} {family.total:g} observations; at least 3 are needed")
    if options.weights is not None:
        message = f"Weights count repeats of a row, so there are {family.total:g} observations."
        advice = " Scale precision weights to average 1." if family.quadratic else ""
        notes.note("frequency_weights", message + advice, value=family.total)


def _warn_of_two_valued_response(family: Family, options: Options, notes: Notes) -> None:
    """Warn if y looks binary but the family was left at its default."""
    if isinstance(options.family, Unstated) and len(values := np.unique(family.y)) == 2:
        message = (
            f"y takes only the values {values[0]:g} and {values[1]:g}, but no family was given, so the model is "
            "linear. For logistic regression give family='binomial', or to keep this model family='gaussian'."
        )
        notes.warn("binary_response", message)


def _note_classes(family: Family, options: Options, notes: Notes) -> None:
    """Say how to read the coefficients of a response with several classes, and refuse options that it cannot have."""
    if not isinstance(family, HasClasses):
        return
    if not options.intercept:
        raise InputError(f"{family.spelling()} needs its intercepts, so it does not take intercept=False")
    if isinstance(family, HasLongForm) and not options.standardize:
        raise InputError(f"{family.spelling()} always standardises its columns, so it does not take standardize=False")
    notes.note("classes", family.how_to_read(family.levels), family.levels)
