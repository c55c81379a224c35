"""The one route that `infer`, `infer_from`, `check_calibration` and the command share.

table -> study -> selection -> law -> result
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._conditions.base import Condition
from .._conditions.signs import GivenSigns
from .._files.read import notes_from_reading
from .._formulas.formula import Formula
from .._inputs.imputations import warn_of_stacked_imputations
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import Notes
from .._results.assembly import assemble
from .._results.inference import Inference
from .._selectors import selector_of
from .._selectors.base import Selector
from .._selectors.controls import NoChoice, with_controls
from .._selectors.lambda_rules import lambda_rule
from .._study.from_table import study_from_table
from .._study.repeats import with_repeats_written_out
from .._study.run import Run
from .assumptions import check_assumptions
from .pairings import paired_condition
from .record import call_text


def chosen_method(options: Options) -> tuple[Selector, Condition]:
    """Return the selector and the condition that the options ask for, or refuse them if they do not go together."""
    selector = selector_of(options.select)
    return selector, paired_condition(options, type(selector))


def analyse_table(x: Any, y: Any, options: Options) -> Inference:
    """Return the analysis of a user's table. If x is a formula, y is the data frame."""
    chosen_method(options)  # a pairing is refused before any work
    is_formula = isinstance(x, str)
    table = as_pandas(y if is_formula else x)
    notes = Notes(notes_from_reading(table))
    warn_of_stacked_imputations(table, notes)

    formula = Formula(x, table, options) if is_formula else None
    if formula is None:
        in_full = options
        selector, condition = chosen_method(in_full)
        study = study_from_table(table, y, in_full, notes)
    else:
        in_full = formula.options  # a formula can set the family, the clusters and more
        selector, condition = chosen_method(in_full)
        notes += formula.notes
        study = study_from_table(formula.gaps(), formula.y, in_full, notes, formula)
    needs_folds = condition.holds_out or study.treatment is not None or lambda_rule(in_full.lambda_).cross_validates
    study = with_repeats_written_out(study, needs_folds)

    result = analyse(Run.start(study, in_full).with_estimated_shape(), selector, condition)
    result.formula = x if is_formula else None
    result.call = call_text("infer", {"x": x, "frame" if is_formula else "y": y}, options, result.seed)
    return result


def analyse(run: Run, selector: Selector, condition: Condition) -> Inference:
    """Return the result of one run. Neither its study nor the two parts are changed, so all can be used again."""
    with noting_fallback(run.notes):
        run = with_controls(condition.prepare(run))
        if run.study.treatment is not None and run.study.penalty.free.all():
            selector = NoChoice()
            condition = GivenSigns()
        run.covariance.check(run.study.sampling, run.options, run.notes)
        selection = condition.select(run, selector)
        law = condition.law(run, selection, np.eye(len(selection.columns)))
    check_assumptions(run, condition, selection.columns)
    return assemble(run, selector, condition, selection, law)
