"""Sparse models that explain the response without a set of terms. Their columns are the controls of that set's test.

The first is the lasso without the set, under the penalty of `whole_lasso.py`.

The lasso overlooks effects that nearly cancel, as those of two near copies with opposite signs do. So a second model
adds columns by forward steps, if their z passes the lasso's level. The first step takes the neighbour that can best
replace the set's first term. The others take any column, once that term and the other controls are fitted.

Both are found on the quadratic approximation at the lasso of all the columns, and in wide data among the columns that
come closest to entering. That only affects which controls are chosen. The tests refit them to the real likelihood.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._families.base import Derivatives
from .._families.sample import SampleSize
from .._fitting.quadratic import solve_quadratic
from .._fitting.regression import InformationColumns
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero, independent_columns, inverse_root
from .._runtime.deferred import Array
from .candidates import LEAST_INFORMATION_LEFT, Candidates, in_passes, largest
from .whole_lasso import WholeLasso

_COLUMNS_NEAR_ENTRY = 500
_COLUMNS_FOR_EACH_TERM = 100
"""In wide data, controls are sought among the first number of columns that are nearest to entering the whole lasso,
and the second number that are nearest once each of its terms is taken out."""
_MOST_FORWARD_STEPS = 10
_MOST_RESCALINGS = 8
_SETTLED = 0.97
"""The penalty is rescaled until it would stay above this share of its value."""


class Controls(NamedTuple):
    """Independent `columns`, which include every unpenalised one, and a `start` for their refit."""

    columns: Array
    start: Array


def _working_columns(whole: WholeLasso, candidates: Candidates, derivatives: Derivatives, scores: Array) -> Array:
    """Return the parameters among which controls are sought."""
    design = whole.model.design
    count = _COLUMNS_NEAR_ENTRY + len(whole.columns)
    if design.size <= 2 * count:
        return np.arange(design.size)
    closest = [whole.columns, largest(divide_or_zero(np.abs(scores), whole.penalty.l1), count)]
    for terms in in_passes(candidates.terms_among(whole.columns)):
        effects = np.column_stack([candidates.effect_of(term, whole.beta) for term in terms])
        for change in design.scores(derivatives.apply(effects)).T:
            closeness = divide_or_zero(np.abs(scores + change), whole.penalty.l1)
            closest.append(largest(closeness, _COLUMNS_FOR_EACH_TERM))
    return np.union1d(candidates.columns(candidates.terms_among(np.concatenate(closest))), whole.columns)


def _own_information(design: Design, derivatives: Derivatives, is_diagonal: bool) -> Array:
    """Return the diagonal of X'WX. W `is_diagonal` only in a generalised linear model."""
    if is_diagonal:
        return design.squares(derivatives.curvature)
    blocks = (design.take(columns).array() for columns in in_passes(np.arange(design.size)))
    return np.concatenate([np.einsum("ij,ij->j", block, derivatives.apply(block)) for block in blocks])


class ControlSearch:
    """The quadratic approximation at the `whole` lasso. Its solutions have an entry for each working column."""

    def __init__(self, whole: WholeLasso, candidates: Candidates) -> None:
        model = whole.model
        size = SampleSize(model.family)
        derivatives = model.at(whole.columns, whole.beta[whole.columns]).derivatives
        scores = model.design.scores(derivatives.residual)
        columns = _working_columns(whole, candidates, derivatives, scores)
        design = model.design if len(columns) == model.size else model.design.take(columns)
        self.whole_solution = whole.beta[columns]
        self._columns = columns
        self._terms = candidates.term_of[columns]
        self._term_count = candidates.count
        self._penalty = whole.penalty[columns]
        self._dispersion = whole.dispersion[columns]
        self._information = InformationColumns(design, derivatives)
        self._own_information = _own_information(design, derivatives, model.family.separate_rows)
        active = np.flatnonzero(self.whole_solution)
        self._linear = scores[columns] + self._information(active) @ self.whole_solution[active]
        self._least_z = whole.level
        self._most_controls = size.observations / 2
        self._design = design
        self._derivatives = derivatives
        self._repeats = size.repeats
        self._assumed_squares = max(whole.residual_variance, self._squares(derivatives.residual))

    def _of_terms(self, terms: Array) -> Array:
        """Return the mask of the working columns of these terms."""
        is_wanted = np.zeros(self._term_count + 1, dtype=bool)  # the last entry stands for no term
        is_wanted[terms] = True
        return is_wanted[self._terms]

    def _whole_terms(self, is_taken: Array) -> Array:
        """Return the places of the unpenalised columns, and of every column of the terms in this mask of columns."""
        return np.flatnonzero(self._of_terms(self._terms[is_taken]) | self._penalty.free)

    def _controls(self, is_taken: Array, solution: Array) -> Controls:
        """Return the whole terms in this mask of columns, without any column that depends on the others."""
        places = self._whole_terms(is_taken)
        is_dependent = np.ones(len(places), dtype=bool)
        is_dependent[independent_columns(self._information(places)[places])] = False
        if is_dependent.any():  # the rest no longer share the solution's linear predictor
            return Controls(self._columns[places[~is_dependent]], np.zeros(np.count_nonzero(~is_dependent)))
        return Controls(self._columns[places], solution[places])

    def _squares(self, residual: Array) -> float:
        return float(divide_or_zero(residual**2, self._repeats).sum())

    def _scale_at(self, solution: Array) -> float:
        """Return the factor by which a solution's residuals are larger than the penalty assumes, or else 1."""
        change = self._design.predictor(solution - self.whole_solution)
        residual = self._derivatives.residual - self._derivatives.apply(change[:, None])[:, 0]
        return float(np.sqrt(max(self._squares(residual) / self._assumed_squares, 1.0)))

    def lasso_without(self, terms: Array, start: Array, is_near: Array) -> Array:
        """Return the lasso's solution when these terms are left out, from a `start` nearby.

        If they leave a large effect in the residuals, many columns would match it by chance. So the penalty grows with
        the residuals, as in the scaled lasso, except on the neighbours in the mask `is_near`.
        """
        is_out = self._of_terms(terms)
        is_far = ~is_near[self._terms]
        solution = start * ~is_out
        scale = np.inf
        for _ in range(_MOST_RESCALINGS):
            previous = scale
            scale = self._scale_at(solution)
            if scale > _SETTLED * previous:
                break
            penalty = self._penalty * np.where(is_far, scale, 1.0)
            solution = solve_quadratic(self._information, self._linear, penalty.without(is_out), solution)
        return solution

    def of_lasso(self, solution: Array) -> Controls:
        """Return the controls that the lasso's `solution` selects."""
        return self._controls(solution != 0, solution)

    def after_forward_steps(self, solution: Array, terms: Array, first_term: int, is_near: Array) -> Controls | None:
        """Return the controls once forward steps have added to the lasso's, or None if they add nothing.

        They take none of the `terms`. `is_near` is the mask of the neighbours of the `first_term`.
        """
        is_taken = solution != 0
        is_out = self._of_terms(terms)
        z = self._partial_z(self._whole_terms(is_taken)) * (is_near[self._terms] & ~is_out)
        if z.max() >= self._least_z:
            is_taken[largest(z, 1)] = True
        for _ in range(_MOST_FORWARD_STEPS):
            fitted = self._whole_terms(is_taken | (self._terms == first_term))
            z = self._partial_z(fitted) * ~is_out
            if z.max() < self._least_z or len(fitted) > self._most_controls:
                break
            is_taken[largest(z, 1)] = True
        return self._controls(is_taken, solution) if (is_taken & (solution == 0)).any() else None

    def _partial_z(self, fitted: Array) -> Array:
        """Return the size of each column's z, were it added to the columns at the places `fitted`."""
        cross_information = self._information(fitted)
        root = inverse_root(cross_information[fitted])
        explained = cross_information @ root
        information = self._own_information - np.einsum("ij,ij->i", explained, explained)
        information *= information > LEAST_INFORMATION_LEFT * self._own_information
        scores = self._linear - explained @ (root.T @ self._linear[fitted])
        return divide_or_zero(np.abs(scores), np.sqrt(np.maximum(information, 0.0) * self._dispersion))
