"""Notes on what a coefficient means, where that depends on which other columns were selected."""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .._diagnostics import listing
from .._inputs.arrays import labels
from .._study.study import Study

_MOST_FACTORS_NAMED = 20


def note_merged_levels(study: Study, columns: Array) -> None:
    """A level whose indicator is not in the model has the coefficient zero, as the reference level has."""
    layout = study.layout
    if layout.terms is None:
        return
    is_selected = np.zeros(len(layout.column_sd), dtype=bool)
    is_selected[layout.kept[columns]] = True
    sentences, merged = [], []
    for term, reference in layout.terms.references.items():
        is_own = (layout.terms.source == term) & ~np.isin(np.arange(len(is_selected)), layout.aliased)
        if (is_own & is_selected).any() and (left_out := labels(layout.names, np.flatnonzero(is_own & ~is_selected))):
            sentences.append(f"{reference} together with {listing(left_out)}")
            merged += left_out
    if sentences:
        shown = "; ".join(sentences[:_MOST_FACTORS_NAMED]) + "; ..." * (len(sentences) > _MOST_FACTORS_NAMED)
        message = (
            f"A level that was not selected joins the reference, so the other levels are compared with {shown}. "
            "select='group' keeps a factor whole."
        )
        study.notes.note("merged_levels", message, merged)


def note_treatment_products(study: Study, columns: Array) -> None:
    """Beside its product with another variable, a treatment's coefficient is its effect where that variable is zero.

    That is near its average effect only if the variable is about centred.
    """
    products = np.intersect1d(columns, study.treatment_products)
    if not products.size:
        return
    assert study.treatment is not None
    values = study.layout.x[:, study.layout.kept[products]]
    values = values if isinstance(values, np.ndarray) else values.toarray()
    is_centred = all(abs(column[column != 0].mean()) < 0.5 * column[column != 0].std() for column in values.T)
    found = study.problem().label(products)
    message = (
        f"The treatment also enters {listing(found)}. So its own coefficient is its effect where the other variable of "
        "an interaction is zero or at its reference level, and in general not its average effect. For that, centre "
        "the variable, as with center(), or leave the interaction out."
    )
    (study.notes.note if is_centred else study.notes.warn)("treatment_interaction", message, found)
