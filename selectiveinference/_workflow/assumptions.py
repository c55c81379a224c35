"""Checks that every condition needs once its columns are known, and notes on what their coefficients mean."""

from __future__ import annotations

import numpy as np

from .._conditions.base import Condition
from .._fitting.dispersion import check_dispersion
from .._fitting.proportional_odds import check_proportional_odds
from .._inputs.arrays import labels
from .._lasso.cautions import note_kept_columns
from .._lasso.collinearity import check_identified
from .._messages.diagnostics import Notes, listing
from .._runtime.deferred import Array
from .._study.run import Run
from .._study.study import Study

_MOST_FACTORS_NAMED = 20


def check_assumptions(run: Run, condition: Condition, columns: Array) -> None:
    """Add to the run's notes whatever the reader of a table of these columns must know."""
    study = run.study
    design = study.model.design
    sd = study.layout.column_sd[study.layout.kept] * (1.0 if design.factor is None else design.factor)
    check_identified(study.problem(), columns, sd, run.notes)
    if run.covariance.trusts_variance(study.sampling):
        check_dispersion(study.table_model, columns, run.notes)
    check_proportional_odds(study.model, columns, study.sampling, study.labels, run.notes)
    if condition.target != "selected":
        note_treatment_products(study, study.model.parameters.slopes, run.notes)
        return
    if study.treatment is None:
        note_kept_columns(study.problem(), columns, run.notes)
    _note_merged_levels(study, columns, run.notes)
    note_treatment_products(study, columns, run.notes)


def _note_merged_levels(study: Study, columns: Array, notes: Notes) -> None:
    """Note the levels whose indicators are not in the model, and which so join the reference level."""
    layout = study.layout
    if layout.terms is None:
        return
    is_selected = np.zeros(len(layout.column_sd), dtype=bool)
    is_selected[study.candidates_of(columns)] = True
    sentences = []
    merged = []
    for term, reference in layout.terms.references.items():
        is_own = (layout.terms.source == term) & ~np.isin(np.arange(len(is_selected)), layout.aliased)
        if (is_own & is_selected).any() and (left_out := labels(layout.names, np.flatnonzero(is_own & ~is_selected))):
            sentences.append(f"{reference} together with {listing(left_out)}")
            merged += left_out
    if sentences:
        shown = "; ".join(sentences[:_MOST_FACTORS_NAMED]) + ("; ..." if len(sentences) > _MOST_FACTORS_NAMED else "")
        message = (
            f"A level that was not selected joins the reference, so the other levels are compared with {shown}. "
            "select='group' keeps a factor whole."
        )
        notes.note("merged_levels", message, merged)


def note_treatment_products(study: Study, columns: Array, notes: Notes) -> None:
    """Remark on a treatment's interaction that is in the model.

    The treatment's own coefficient is then its effect where the other variable is zero, which is near its average
    effect only if that variable is about centred.
    """
    products = np.intersect1d(columns, study.treatment_products)
    if not products.size:
        return
    assert study.treatment is not None
    values = study.x[:, study.layout.column_of(study.candidates_of(products))]
    values = values if isinstance(values, np.ndarray) else values.toarray()
    is_centred = all(abs(column[column != 0].mean()) < 0.5 * column[column != 0].std() for column in values.T)
    found = study.labels(products)
    message = (
        f"The treatment also enters {listing(found)}. So its own coefficient is its effect where the other variable of "
        "an interaction is zero or at its reference level, and in general not its average effect. For that, centre "
        "the variable, as with center(), or leave the interaction out."
    )
    (notes.note if is_centred else notes.warn)("treatment_interaction", message, found)
