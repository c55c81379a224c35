"""A study of several classes in its long form, with a row for each class of each observation.

Column j of x gives a column for each class k after the first. In the row for class c, that holds

    (x_j - mean(x_j)) ([c = k] - the share of class k)

The likelihood absorbs both of the terms that are subtracted. They make a column's spread equal to its information when
nothing matters, which lambda, added noise and the solvers rely on.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.interfaces import HasLongForm
from .._fitting.regression import Regression
from .._inputs.arrays import labels
from .._inputs.predictors import Terms
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._runtime.deferred import Array
from .study import Layout, Study

MOST_CELLS = 100_000_000


def _by_class(positions: Array, width: int) -> Array:
    """Return the positions of the long columns that these columns give."""
    return (positions[:, None] * width + np.arange(width)).ravel()


def _long_layout(layout: Layout, levels: tuple[object, ...]) -> Layout:
    """Return the layout with a candidate for each class after the first, which is named class:column as in R."""
    width = len(levels) - 1
    column_names = labels(layout.names, range(len(layout.column_sd)))
    terms = layout.terms or Terms(layout.term_of_candidate, column_names, {}, {}, {})
    return replace(
        layout,
        names=[f"{level}:{name}" for name in column_names for level in levels[1:]],
        column_sd=np.repeat(layout.column_sd, width),
        kept=_by_class(layout.kept, width),
        aliased=_by_class(layout.aliased, width),
        terms=terms._replace(source=np.repeat(terms.source, width)),
        slopes_per_column=width,
        is_by_class=True,
        class_prefixes=tuple(f"{level}:" for level in levels[1:]),
    )


def in_long_form(study: Study) -> Study:
    """Return the study in its long form if its family has one, and otherwise as it is."""
    design = study.model.design
    family = study.model.family
    if not isinstance(family, HasLongForm):
        return study
    class_count = len(family.levels)
    width = class_count - 1
    if design.n * class_count * design.p * width > MOST_CELLS:
        raise InputError(
            f"with {class_count} classes, {family.spelling()} would hold {class_count * width} numbers for each "
            f"entry of x, and the limit is {MOST_CELLS:,} in all; merge classes, or offer fewer columns"
        )
    long_family = family.long_form()
    shares = np.asarray(long_family.row_shares)[:class_count]
    x = np.kron(replace(design, factor=None).array(), (np.eye(class_count) - shares)[:, 1:])
    factor = None if design.factor is None else np.repeat(design.factor, width)
    rows = np.repeat(np.arange(design.n), class_count)
    sampling = study.sampling.on_rows(rows, long_family)
    return replace(
        study,
        x=study.x[rows],
        model=Regression(Design(x, center=np.zeros(x.shape[1]), factor=factor), long_family),
        penalty=study.penalty[np.repeat(np.arange(design.p), width)],
        layout=_long_layout(study.layout, family.levels),
        sampling=replace(sampling, table_row=rows) if sampling.table_row is None else sampling,
        rows={name: values[rows] for name, values in study.rows.items()},
        treatment=None if study.treatment is None else _by_class(study.treatment, width),
        treatment_products=_by_class(study.treatment_products, width),
        as_given=study.table_model,
    )
