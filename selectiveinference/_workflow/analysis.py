"""The one route that `infer`, `infer_from`, `check_calibration` and the command share.

table -> study -> selection -> law -> result
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._conditions.base import Condition
from .._conditions.signs import GivenSigns
from .._families import family_class
from .._families.interfaces import HasLevels
from .._files.read import notes_from_reading
from .._formulas.formula import Formula
from .._inputs.copies import is_list_of_tables
from .._inputs.imputations import warn_of_stacked_imputations
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import InputError, Notes
from .._results.assembly import assemble
from .._results.inference import Inference
from .._selectors.base import Selection, Selector
from .._selectors.controls import NoChoice, with_controls
from .._selectors.named_rules import lambda_rule
from .._study.from_table import study_from_table
from .._study.repeats import with_repeats_written_out
from .._study.run import Run
from .._study.study import Study
from .assumptions import check_assumptions
from .contrasts import contrasts_of, tested_contrasts
from .pairings import paired_condition, paired_selector, with_family_defaults
from .selected_model import kept_of_refit


def chosen_method(options: Options) -> tuple[Selector, Condition]:
    """Return the selector and the condition that the options ask for, or refuse them if they do not go together."""
    selector = paired_selector(options)
    return selector, paired_condition(options, type(selector))


def study_of_table(
    x: Any, y: Any, options: Options, check: Callable[[Options], object], keeps_aliased: bool = False
) -> tuple[Study, Options]:
    """Return the study of a user's table, and the options with any that a formula sets, such as the family.

    If x is a formula, y is the data frame. `check` may refuse the options before any work is done. A formula's aliased
    columns are dropped, unless it `keeps_aliased` ones.
    """
    check(options)
    table = as_pandas(y if isinstance(x, str) else x)
    if options.imputes or is_list_of_tables(table):
        raise InputError("this analysis does not impute, or pool imputed copies; give one table, and missing='drop'")
    notes = Notes(notes_from_reading(table))
    warn_of_stacked_imputations(table, notes)
    if not isinstance(x, str):
        return study_from_table(table, y, options, notes), with_family_defaults(options)
    formula = Formula(x, table, options, has_causes=issubclass(family_class(options), HasLevels))
    check(formula.options)
    notes += formula.notes
    study = study_from_table(formula.gaps(), formula.y, formula.options, notes, formula, keeps_aliased)
    return study, with_family_defaults(formula.options)


def started(study: Study, options: Options) -> Run:
    """Return a new run on a study, with any shape of its family estimated."""
    return Run.start(study, options, lambda_rule(options.lambda_).avoids_folds).with_estimated_shape()


def analyse_complete(x: Any, y: Any, options: Options) -> Inference:
    """Return the analysis of the complete rows of a user's table. If x is a formula, y is the data frame."""
    study, in_full = study_of_table(x, y, options, check=chosen_method)
    selector, condition = chosen_method(in_full)
    rule = lambda_rule(in_full.lambda_)
    needs_folds = condition.holds_out or rule.cross_validates or (study.treatment is not None and not rule.avoids_folds)
    study = with_repeats_written_out(study, needs_folds)
    return analyse(started(study, in_full), selector, condition)


def selected(run: Run, selector: Selector, condition: Condition) -> tuple[Run, Selector, Condition, Selection]:
    """Return the selection, with the run and the parts that made it. A treatment's controls can change those."""
    run = with_controls(condition.prepare(run, selector))
    if run.study.penalty.free.all() and (run.study.treatment is not None or run.study.layout.is_by_class):
        selector = NoChoice()
        condition = GivenSigns()
    run.covariance.check(run.study.sampling, run.options, run.notes)
    return run, selector, condition, condition.select(run, selector)


def analyse(run: Run, selector: Selector, condition: Condition) -> Inference:
    """Return the result of one run. Neither its study nor the two parts are changed, so all can be used again."""
    contrasts = contrasts_of(run)
    with noting_fallback(run.notes):
        run, selector, condition, selection = selected(run, selector, condition)
        law = condition.law(run, selection, np.eye(len(selection.columns)))
        tested = None if contrasts is None else vars(tested_contrasts(run, condition, selection, contrasts))

    check_assumptions(run, condition, selection.columns)
    kept = kept_of_refit([run.study], selection.columns, run.notes) | {"contrasts": tested}
    return assemble(run, selector, condition, selection, law, kept)
