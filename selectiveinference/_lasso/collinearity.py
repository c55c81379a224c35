"""Unselected columns that could stand in for selected ones.

If an unselected column is a combination of selected ones, another selection gives the same fit with other coefficients.
Such a column is orthogonal to any vector that is orthogonal to the selected ones, so a few random vectors of that kind
find every suspect in one pass over x.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._families.sample import SampleSize
from .._fitting.newton import Problem
from .._fitting.refit import dependent_columns
from .._fitting.regression import Regression
from .._messages.diagnostics import InputError, Notes, listing
from .._numerics.linalg import independent_columns, solve
from .._runtime.deferred import Array
from .._runtime.parallel import generator
from .one_step import OneStep

_EXACT = 1e-8
"""The share of a column's variance that may be left, as by rounding in a file, if it is a combination of others."""

_NEAR = 0.02
"""A column is a near copy of another if they leave less than this share of its variance: a correlation of 0.99."""
_PROBES = 3
_MOST_SUSPECTS = 200
_MOST_FOR_GRAM = 1000
_MOST_ENTRIES = 1 << 21


class StandIn(NamedTuple):
    """An unselected `column`, the selected ones that make it up, and the share of its variance that they leave."""

    column: int
    parts: Array
    left: float


class _Span:
    """The space that the selected columns span, with a constant if the model has a free level."""

    def __init__(self, model: Regression, columns: Array) -> None:
        self.design = model.design
        self._weights = model.family.counts
        self._is_centered = model.has_free_level
        block = self.centered(model.design.take(columns).array())
        gram = block.T * self._weights @ block
        kept = independent_columns(gram)
        self.columns = columns[kept]
        self._block = block[:, kept]
        self._gram = gram[np.ix_(kept, kept)]
        self.room = np.count_nonzero(self._weights) - len(kept) - self._is_centered

    def centered(self, vectors: Array) -> Array:
        """Return the vectors less their weighted means, if the model has a free level."""
        return vectors - self._weights @ vectors / self._weights.sum() if self._is_centered else vectors

    def regress(self, vectors: Array) -> tuple[Array, Array]:
        """Return the coefficients and residuals of centred vectors, regressed on the selected columns."""
        coefficients = solve(self._gram, self._block.T @ (self._weights[:, None] * vectors))
        return coefficients, vectors - self._block @ coefficients

    def suspects(self, sd: Array) -> Array:
        """Return the unselected columns that may lie in the span, as they are nearly orthogonal to random residuals."""
        probes = generator(0, "probes").standard_normal((self.design.n, _PROBES))
        probes = self._weights[:, None] * self.regress(self.centered(probes))[1]
        left = (self.design.scores(probes)[: self.design.p] ** 2).sum(axis=1) / (sd**2 * (probes**2).sum())
        left[self.columns] = np.inf
        least = np.argsort(left)[: min(_MOST_SUSPECTS, 5 + _MOST_ENTRIES // self.design.n)]
        return np.sort(least[left[least] < 10 * _NEAR])

    def stand_ins(self, suspects: Array) -> list[StandIn]:
        """Return the suspects that are a combination of the selected columns, or nearly a copy of one."""
        if not (suspects.size and self.columns.size):
            return []
        given = self.centered(self.design.take(suspects).array())
        coefficients, residuals = self.regress(given)
        squares = np.maximum(self._weights @ given**2, 1e-300)
        lengths = np.sqrt(self._gram.diagonal())[:, None]
        left = self._weights @ residuals**2 / squares
        terms = np.abs(coefficients) * lengths / np.sqrt(squares)
        left_by_one = 1 - (self._block.T * self._weights @ given / lengths) ** 2 / squares
        found = []
        for at, column in enumerate(suspects):
            nearest = left_by_one[:, at].argmin()
            if left_by_one[nearest, at] >= _EXACT > left[at] and self.room > 2 and terms[:, at].any():
                found.append(StandIn(column, self.columns[terms[:, at] > 1e-3], left[at]))
            elif left_by_one[nearest, at] < _NEAR:
                found.append(StandIn(column, self.columns[[nearest]], left_by_one[nearest, at]))
        return found


def _named(problem: Problem[Regression], found: list[StandIn]) -> str:
    """Return a phrase that names the first few dependent sets of columns."""
    groups = (problem.label(np.append(item.parts, item.column)) for item in found[:5])
    phrases = [f"{listing(names[:-1])} and {listing(names[-1:])}" for names in groups]
    return "; ".join([*phrases, "..."] if len(found) > 5 else phrases)


def _parts(problem: Problem[Regression], found: list[StandIn]) -> list[object]:
    """Return the names of the selected columns that are involved."""
    return problem.label(np.unique(np.concatenate([item.parts for item in found])))


def check_identified(problem: Problem[Regression], columns: Array, sd: Array, notes: Notes) -> None:
    """Name whatever could stand in for the selected `columns`. `sd` is that of each column of the design."""
    if not columns.size:
        return
    span = _Span(problem.model, columns)
    found = span.stand_ins(span.suspects(sd)) if span.room > 0 else []
    exact = [item for item in found if item.left < _EXACT]
    if copies := [item for item in exact if len(item.parts) == 1]:
        message = f"x has duplicate columns, so the choice between them is arbitrary: {_named(problem, copies)}"
        notes.warn("duplicate_columns", f"{message}. Each estimate stands for the pair.", _parts(problem, copies))
    if sums := [item for item in exact if len(item.parts) > 1]:
        _warn_collinear(_named(problem, sums), _parts(problem, sums), notes)
    elif not copies:
        _check_unpenalized(problem, notes)
    if near := [item for item in found if item.left >= _EXACT]:
        message = (
            f"These columns are nearly duplicates, with a correlation above 0.99: {_named(problem, near)}. "
            "The data can hardly tell which of a pair has the effect."
        )
        is_serious = min(item.left for item in near) < 1e-4
        (notes.warn if is_serious else notes.note)("near_copies", message, _parts(problem, near))


def _warn_collinear(named: str, variables: list[object], notes: Notes) -> None:
    message = (
        f"x has collinear columns, whose coefficients cannot be told apart: {named}. Another choice among them gives "
        "the same fit with other estimates, so drop one."
    )
    notes.warn("collinear_columns", message, variables)


def _check_unpenalized(problem: Problem[Regression], notes: Notes) -> None:
    """Warn if other columns, selected or not, make up an unpenalised one. It then has no effect of its own."""
    model = problem.model
    free = np.flatnonzero(problem.penalty.free[: problem.model.design.p])
    if free.size and model.size < min(SampleSize(model.family).observations / 2, _MOST_FOR_GRAM):
        dependent = dependent_columns(model)[1]
        if own := problem.label(np.intersect1d(dependent, free)):
            _warn_collinear(listing(problem.label(dependent)), own, notes)


def require_unique(fit: OneStep, notes: Notes) -> None:
    """Refuse a solution that has a duplicate, and warn of any other that is not unique, with no pass over x.

    A column that could enter at no cost has a score as large as its penalty.
    """
    chosen = fit.columns[fit.sign != 0]
    l1 = fit.problem.penalty.l1
    model = fit.problem.model
    if not chosen.size:
        return
    least_share = min(1.0, (np.abs(fit.scores[chosen]) / l1[chosen]).min())
    at_penalty = np.abs(fit.scores) >= (1 - 1e-7) * least_share * l1
    at_penalty[fit.columns] = False
    if not at_penalty.any():
        return
    span = _Span(model, fit.columns[fit.columns < model.design.p])
    found = [item for item in span.stand_ins(np.flatnonzero(at_penalty)[:_MOST_SUSPECTS]) if item.left < 1e-11]
    if copies := [item for item in found if len(item.parts) == 1]:
        named = _named(fit.problem, copies)
        raise InputError(
            f"x has duplicate columns, so the lasso's choice between them is arbitrary: {named}. Drop one of each pair"
        )
    if found:
        _warn_collinear(_named(fit.problem, found), _parts(fit.problem, found), notes)
