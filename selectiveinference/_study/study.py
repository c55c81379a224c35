"""A study: the checked data, their encoder, the family and the sampling design. It never changes once it is made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._families.base import Family
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._inputs import arrays
from .._inputs.predictors import Terms
from .._messages.diagnostics import Diagnostic
from .._runtime.deferred import Array
from .encoder import Encoder


def _no_columns() -> Array:
    return np.zeros(0, dtype=int)


@dataclass(frozen=True, eq=False)
class Layout:
    """How the columns that are fitted sit among all the candidate columns.

    Attributes
    ----------
    names, column_sd : list or None, ndarray
        The name and the standard deviation of every candidate.
    kept : ndarray
        The positions of the candidates that are fitted.
    aliased : ndarray
        The positions of those that were dropped as linear combinations of others.
    terms : Terms or None
        The factor, spline or interaction behind each candidate, if any has several.
    encoder : Encoder
        The way from new rows of the user's table to the candidates.
    slopes_per_column : int
        The number of consecutive candidates that each column of x gives: one for each class after the first.
    is_by_class : bool
        Whether each candidate belongs to one class. A term is then selected for all the classes at once.
    class_prefixes : tuple of str
        What goes before the name of a column in the names of the candidates that it gives.
    """

    names: arrays.Names
    column_sd: Array
    kept: Array
    encoder: Encoder
    aliased: Array = field(default_factory=_no_columns)
    terms: Terms | None = None
    slopes_per_column: int = 1
    is_by_class: bool = False
    class_prefixes: tuple[str, ...] = ("",)

    def column_of(self, candidates: Array) -> Array:
        """Return the column of x that each of these candidates multiplies."""
        return candidates // self.slopes_per_column

    @property
    def term_of_candidate(self) -> Array:
        """The position of each candidate's term. Without factors or splines, every candidate is a term of its own."""
        return np.arange(len(self.column_sd)) if self.terms is None else self.terms.source

    @property
    def term_names(self) -> arrays.Names:
        """The name of each term, or None if the columns have no names."""
        return self.names if self.terms is None else self.terms.names

    def reference_levels(self) -> list[tuple[str, Array]]:
        """Return the name of each factor's reference level, with the positions of the factor's indicators."""
        if self.terms is None:
            return []
        return [
            (prefix + name, np.flatnonzero(self.terms.source == term))
            for term, name in self.terms.reference_names.items()
            for prefix in self.class_prefixes
        ]

    def kept_names(self) -> arrays.Names:
        """Return the names of the fitted columns, or their positions among the candidates if some are left out."""
        return self.names if len(self.kept) == len(self.column_sd) else arrays.labels(self.names, self.kept)


@dataclass(frozen=True, eq=False)
class Study:
    """The data of an analysis, ready to be fitted.

    Attributes
    ----------
    x : ndarray or sparse matrix
        Every column of x, in its own units.
    model : Regression
        The family, with the fitted columns as they are centred and scaled.
    penalty : Penalty
        The penalty at lambda = 1. It says which columns are always in the model.
    sampling : SamplingDesign
        The clusters and weights.
    rows : mapping
        The per-row options that are no part of the response or of the sampling design.
    diagnostics : tuple of Diagnostic
        The notes and warnings from checking the data.
    n_dropped : int
        The number of incomplete rows that were left out.
    complete : ndarray
        The mask of the rows of the user's table that were kept.
    treatment, treatment_products : ndarray or None, ndarray
        The fitted columns whose causal effect is wanted, and those that are made from them.
    group_sizes : ndarray or None
        For the group lasso, the size of each group at its first column, and zero at its others.
    as_given : Regression or None
        The model on the rows of the user's table, if their repeats or their classes have been written out.
    """

    x: Any
    model: Regression
    penalty: Penalty
    layout: Layout
    sampling: SamplingDesign
    rows: Mapping[str, Array] = field(default_factory=dict)
    diagnostics: tuple[Diagnostic, ...] = ()
    n_dropped: int = 0
    treatment: Array | None = None
    treatment_products: Array = field(default_factory=_no_columns)
    group_sizes: Array | None = None
    as_given: Regression | None = None
    complete: Array = field(default_factory=_no_columns)

    @property
    def table_model(self) -> Regression:
        """The model with one row for each row of the user's table."""
        return self.model if self.as_given is None else self.as_given

    def problem(self, lambda_: float = 1.0) -> Problem[Regression]:
        """Return the penalised likelihood at this lambda."""
        return Problem(self.model, self.penalty * lambda_, self.layout.kept_names())

    def labels(self, parameters: Array) -> list[object]:
        """Return the names by which messages know these parameters."""
        return self.problem().label(parameters)

    def candidates_of(self, slopes: Array) -> Array:
        """Return the position among all the candidates of the column that each of these slopes multiplies."""
        return self.layout.kept[self.model.parameters.column[slopes]]

    def whole_terms(self, columns: Array) -> Array:
        """Return these fitted columns, with every other one of their factors, splines and interactions."""
        if self.layout.terms is None:
            return columns
        source = self.layout.terms.source[self.layout.kept]
        return np.flatnonzero(np.isin(source, source[columns]))

    def with_family(self, family: Family) -> Study:
        """Return the study of the same rows, with another response or other weights."""
        return replace(
            self, model=Regression(self.model.design, family), sampling=replace(self.sampling, family=family)
        )

    def on_rows(self, rows: Array, family: Family | None = None) -> Study:
        """Return the study of these rows, which may repeat. Their data are `family`, if not as they stand."""
        family = self.model.family.rows(rows) if family is None else family
        model = Regression(self.model.design.rows(rows), family)
        return replace(
            self,
            x=model.design.x if self.x is self.model.design.x else self.x[rows],
            model=model,
            sampling=self.sampling.on_rows(rows, family),
            rows={name: values[rows] for name, values in self.rows.items()},
        )

    def on_weighted_rows(self, family: Family) -> Study:
        """Return the study of the rows to which `family`, one part of a split, gives any weight."""
        rows = np.flatnonzero(family.counts)
        part = family.rows(rows)
        return self.on_rows(rows, replace(part, weights=None) if (part.counts == 1).all() else part)

    def on_columns(self, columns: Array) -> Study:
        """Return the study in which only these fitted columns, in increasing order, can enter the model."""

        def renumbered(positions: Array) -> Array:
            return np.flatnonzero(np.isin(columns, positions))

        has_treatment = self.treatment is not None and np.isin(self.treatment, columns).any()
        return replace(
            self,
            model=self.model.only(columns),
            penalty=self.penalty[self.model.parameters.with_nuisances(columns)],
            layout=replace(self.layout, kept=self.layout.kept[columns]),
            treatment=renumbered(np.asarray(self.treatment)) if has_treatment else None,
            treatment_products=renumbered(self.treatment_products),
            as_given=None if self.as_given is None else self.as_given.only(np.unique(self.layout.column_of(columns))),
        )
