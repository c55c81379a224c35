"""The sets that grow from one term, each with its test against the models that leave it out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._messages.diagnostics import ConvergenceError
from .._runtime.deferred import Array
from .._study.run import Run
from .candidates import Candidates, largest
from .controls import Controls, ControlSearch
from .score_tests import NullFit
from .weights import shares_of_alpha

MOST_TERMS = 50
"""A set grows no further once it has this many terms."""
_TERMS_FOR_ONE_MORE = 5
"""A step adds one term, and one more for every so many that the set already has."""
_HOPELESS = 30
"""A set is given up if, even without the controls that could join it, its p-value is this many times Bonferroni's."""


class TestedSet(NamedTuple):
    """A set of `terms`, tested against the model that fares best without them.

    Attributes
    ----------
    p_value : float
        The least of the terms' p-values, each divided by its share of alpha. It can be above one.
    own_p_values, signs : ndarray
        Each term's plain p-value, and the sign of its score.
    controls : Controls
        That model.
    stand_ins, effect_taken : ndarray
        Its terms that are neighbours of the set's first term, and how much of that term's effect each one takes.
    """

    terms: Array
    p_value: float
    own_p_values: Array
    signs: Array
    controls: Controls
    stand_ins: Array
    effect_taken: Array


class FirstTerm(NamedTuple):
    """A `term` of the whole lasso, its part of that fit's linear predictor, and the mask of its neighbours."""

    term: int
    effect: Array
    is_near: Array


class Growth:
    """The sets that grow from one `first` term. No test is at a level above the `highest_level`.

    Each test is remembered, since a false discovery rate asks for it again at another level.
    """

    def __init__(
        self, run: Run, candidates: Candidates, search: ControlSearch, first: FirstTerm, highest_level: float
    ) -> None:
        self.first = first
        self._run = run
        self._candidates = candidates
        self._search = search
        self._highest_level = highest_level
        self._solution = search.whole_solution
        self._tested: dict[bytes, TestedSet] = {}

    def confirmed(self, terms: Array, level: float, is_reported: Array) -> TestedSet:
        """Return a set's test. If that rejects at this level, its p-value is at least that of the next larger set."""
        test = self._test(terms)
        larger = self.larger(test, is_reported) if test.p_value <= level else None
        if larger is None:
            return test
        return test._replace(p_value=max(test.p_value, self._test(larger).p_value))

    def larger(self, test: TestedSet, is_reported: Array) -> Array | None:
        """Return the set with the controls that stand in most for its first term, or None if it can grow no more.

        Terms in the mask `is_reported` belong to other sets, and stay controls.
        """
        is_free = ~is_reported[test.stand_ins]
        stand_ins = test.stand_ins[is_free]
        room = MOST_TERMS - len(test.terms)
        if room <= 0 or not stand_ins.size:
            return None
        if test.p_value > self._highest_level and self._is_hopeless(test, stand_ins):
            return None
        count = min(1 + len(test.terms) // _TERMS_FOR_ONE_MORE, room)
        joining = stand_ins[largest(test.effect_taken[is_free], count)]
        return np.union1d(test.terms, self._candidates.with_copies(joining))

    def _test(self, terms: Array) -> TestedSet:
        """Return a set's test against the lasso without it and, if that rejects, against the forward steps' model."""
        key = terms.tobytes()
        if key in self._tested:
            return self._tested[key]
        self._solution = self._search.lasso_without(terms, self._solution, self.first.is_near)
        test = self._against(self._search.of_lasso(self._solution), terms)
        if test.p_value <= self._highest_level:
            more_controls = self._search.after_forward_steps(self._solution, terms, self.first.term, self.first.is_near)
            if more_controls is not None:
                test = max(test, self._against(more_controls, terms), key=lambda found: found.p_value)
        self._tested[key] = test
        return test

    def _refit(self, controls: Controls) -> NullFit | None:
        """Return the refit of these controls, or None if it has no solution. Nothing is then rejected against it."""
        try:
            return NullFit(self._run, self._candidates, controls)
        except ConvergenceError:
            return None

    def _against(self, controls: Controls, terms: Array) -> TestedSet:
        """Return the test of a set against one model."""
        fit = self._refit(controls)
        if fit is None:
            nothing = np.zeros(0, dtype=int)
            return TestedSet(terms, np.inf, np.ones(len(terms)), np.zeros(len(terms)), controls, nothing, nothing)
        scores = fit.scores(terms)
        shares = shares_of_alpha(self._candidates, fit, terms, scores.sign)
        best = int(np.argmin(scores.p_value / shares))
        p_value = scores.p_value[best] / shares[best]
        if p_value <= self._highest_level:  # the other tests can only raise it
            p_value = fit.guarded_p_value(scores, best) / shares[best]

        owners = self._candidates.term_of[fit.columns]
        is_near = (owners >= 0) & self.first.is_near[owners]
        stand_ins, places = np.unique(owners[is_near], return_inverse=True)
        by_column = fit.beta * fit.coefficients_of(self.first.effect[:, None])[:, 0]
        effect_taken = np.bincount(places, by_column[is_near])
        return TestedSet(terms, float(p_value), scores.p_value, scores.sign, controls, stand_ins, effect_taken)

    def _is_hopeless(self, test: TestedSet, stand_ins: Array) -> bool:
        """Return whether a set would be far from significant even if all these controls were left out."""
        columns, start = test.controls
        is_kept = ~np.isin(self._candidates.term_of[columns], stand_ins)
        fit = self._refit(Controls(columns[is_kept], start[is_kept]))
        bonferroni = self._highest_level / self._candidates.count
        return fit is None or bool(fit.scores(test.terms).p_value.min() > _HOPELESS * bonferroni)
