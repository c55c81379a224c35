"""Selective inference for the user's contrasts, from the same selection as the table of coefficients.

A contrast c'beta is a linear target like any coefficient, so each condition gives its law. It is tested only if one of
its columns was selected. A column that was not has the coefficient zero in the selected model, and a coefficient of its
own in the full model.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._conditions.base import Condition
from .._inputs.arrays import labels
from .._messages.diagnostics import Notes, listing, quietly
from .._pivots.stored import as_plain_data
from .._pivots.student import with_students_t
from .._results.contrasts import TestedContrasts
from .._runtime.deferred import Array
from .._selectors.base import Selection
from .._study.contrasts import Contrasts
from .._study.run import Run

_MEANINGS = {
    "selected": "In the selected model their coefficients are zero, so each adds nothing, as a reference level does.",
    "full": "They keep their coefficients in the full model, which the contrast includes.",
}


def contrasts_of(run: Run) -> Contrasts | None:
    """Return the contrasts that the options ask for, if there are any."""
    return None if run.options.contrasts is None else Contrasts.of(run.options.contrasts, run.study.layout)


def tested_contrasts(
    run: Run,
    condition: Condition,
    selection: Selection,
    contrasts: Contrasts,
    df: Array | None = None,
) -> TestedContrasts:
    """Return the contrasts with the law of those that have a selected column.

    If the study is one of estimates, `df` has each contrast's degrees of freedom.
    """
    study = run.study
    columns = np.searchsorted(study.layout.kept, contrasts.candidates)
    is_selected = np.isin(columns, selection.columns)
    is_tested = np.asarray(contrasts.weights[is_selected].any(axis=0))
    _note_unselected(run, condition, contrasts, is_selected, is_tested)
    found = TestedContrasts(contrasts.names, contrasts.candidates, contrasts.weights, is_tested)
    if not is_tested.any():
        return found

    factor = study.model.design.factor
    weights = contrasts.weights[:, is_tested]
    for_design = weights if factor is None else weights * factor[columns, None]
    unit = np.abs(for_design).max(axis=0)  # so that no search depends on the scale of a contrast
    own_notes = Notes()
    with quietly():
        own_run = replace(run, notes=own_notes, known_noise=run.noise_level)
        law = condition.contrast_law(own_run, selection, columns, for_design / unit)
    _add_new_warnings(own_notes, run.notes)
    pivot = law.pivot if df is None else with_students_t(law.pivot, df[is_tested])
    return replace(found, pivot=as_plain_data(pivot), unit=unit, sign=law.sign)


def _add_new_warnings(own_notes: Notes, notes: Notes) -> None:
    """Give the warnings that the table of coefficients has not given already."""
    for item in own_notes:
        if item.warned and not any(item.code == other.code for other in notes):
            notes.warn(item.code, f"For the contrasts: {item.message}", item.variables, item.value)


def _note_unselected(
    run: Run, condition: Condition, contrasts: Contrasts, is_selected: Array, is_tested: Array
) -> None:
    """Say what it means that some of the contrasts' columns were not selected."""
    if untested := labels(contrasts.names, np.flatnonzero(~is_tested)):
        message = (
            f"No column of {listing(untested)} was selected, so there is no test of it. To have a contrast tested "
            "whatever is selected, list its columns as unpenalized."
        )
        run.notes.note("contrast_not_tested", message, untested)
    is_concerned = ~is_selected & contrasts.weights[:, is_tested].any(axis=1)
    if unselected := labels(run.study.layout.names, contrasts.candidates[is_concerned]):
        message = f"A contrast has columns that were not selected: {listing(unselected)}. {_MEANINGS[condition.target]}"
        run.notes.note("contrast_unselected", message, unselected)
