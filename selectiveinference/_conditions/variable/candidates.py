"""The lasso at each candidate lambda, as a quadratic that can be followed along a line.

Each is the quadratic approximation at its own solution, with the information of the chosen one. So at the observed data
every solution and every criterion is exactly what the real procedure found, and only their changes are approximate.
For the gaussian family those are exact too. Nothing here grows with the number of rows, once it has been set up.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._fitting.along_lines import QuadraticLoss, Rays, Readings, SolvedQuadratic
from ..._fitting.regression import Regression
from ..._messages.diagnostics import SelectiveInferenceError
from ..._numerics.linalg import Singular
from ..._runtime.deferred import Array
from ..._selectors.lasso import LassoSelection
from ..._selectors.tuning import ByCriterion, Criterion, first_least

_MOST_NUMBERS = 8_000_000
"""The count of numbers in all the Gram matrices. With more columns, only those nearest to entering are followed."""

_Prepared = TypeVar("_Prepared")


class Batch(NamedTuple):
    """Some rays. For cross-validation it also has their directions by row, and in each fold's held-out scores."""

    rays: Rays
    row_directions: Array | None = None
    held_directions: Sequence[Array] = ()


class Candidates(ABC, Generic[_Prepared]):
    """The lambdas that a tuning chose among, as decreasing `multiples` of the one at the position `chosen`.

    Each is prepared when it is first followed. The Gram matrices are those of the parameters in `columns`.
    """

    margin = 6.0
    """A candidate is out of the running on a line if its criterion is everywhere this far above the least."""

    def __init__(
        self, selection: LassoSelection, multiples: Array, chosen: int, watched: Array, gram_count: int = 1
    ) -> None:
        self.multiples = multiples
        self.chosen = chosen
        self._problem = selection.fit.problem
        self._solutions = {chosen: selection.beta}
        self._prepared: dict[int, _Prepared | None] = {}
        self._lock = threading.RLock()
        self.columns = self._working_set(watched, int(np.sqrt(_MOST_NUMBERS / gram_count)))
        model = self._problem.model
        is_whole = len(self.columns) == model.size
        self.model = model if is_whole else model.only(model.parameters.slopes_among(self.columns))
        self.derivatives = model.family.at(model.design.predictor(selection.beta))
        self.gram = np.ascontiguousarray(self.derivatives.information(self.model.design))

    def _working_set(self, watched: Array, most: int) -> Array:
        """Return the parameters to follow: all of them, or those with the largest scores near the chosen lambda."""
        model: Regression = self._problem.model
        penalty = self._problem.penalty
        if model.size <= most:
            return np.arange(model.size)
        closeness = np.where(penalty.free, np.inf, 0.0)
        closeness[np.append(watched, model.parameters.nuisances)] = np.inf
        for multiple in 0.7, 1.0, 2.0:
            place = int(np.abs(self.multiples - multiple).argmin())
            try:
                score = model.design.scores(model.family.at(model.design.predictor(self.solution(place))).residual)
            except SelectiveInferenceError:
                continue
            limit = self.multiples[place] * np.where(penalty.free, np.inf, penalty.l1)
            closeness = np.maximum(closeness, np.abs(score) / limit)
        count = max(most, int(1.3 * np.count_nonzero(closeness > 1 - 1e-6)))
        return np.sort(np.argsort(-closeness, kind="stable")[:count])

    def solution(self, place: int) -> Array:
        """Return the real lasso's coefficients at a candidate, starting from those of its neighbour."""
        with self._lock:
            if place not in self._solutions:
                start = self.solution(place + (1 if place < self.chosen else -1))
                problem = replace(self._problem, penalty=self._problem.penalty * self.multiples[place])
                self._solutions[place] = problem.solve(start)
            return self._solutions[place]

    def whole_lasso(self, place: int, loss: float, score: Array) -> SolvedQuadratic:
        """Return the lasso of all the rows at a candidate, whose solution has this loss and these scores."""
        penalty = self._problem.penalty[self.columns] * self.multiples[place]
        return SolvedQuadratic(QuadraticLoss(loss, score, self.gram), penalty, self.solution(place)[self.columns])

    def prepared(self, place: int) -> _Prepared | None:
        """Return what following a candidate takes, or None if it has no solution among the `columns`."""
        with self._lock:
            if place not in self._prepared:
                try:
                    is_within = not np.delete(self.solution(place), self.columns).any()
                    self._prepared[place] = self._prepare(place) if is_within else None
                except (SelectiveInferenceError, Singular):
                    if place == self.chosen:
                        raise
                    self._prepared[place] = None
            return self._prepared[place]

    def batch(self, rays: Rays, row_directions: Callable[[], Array]) -> Batch:
        """Return the rays with whatever else following them takes. `row_directions` gives a column for each."""
        return Batch(rays)

    @abstractmethod
    def _prepare(self, place: int) -> _Prepared:
        """Return what following a candidate takes."""

    @abstractmethod
    def follow(self, prepared: _Prepared, batch: Batch, which: Array) -> tuple[Array, Array]:
        """Return a candidate's criterion at each offset of each ray, and whether it selects a watched column there.

        Only the rays at the positions `which` are followed.
        """

    def selected(self, places: Array, criteria: Array, selects: Array, batch: Batch) -> Array:
        """Return whether the winner selects a watched column, from the readings of the candidates at `places`."""
        return np.take_along_axis(selects, first_least(criteria)[None], axis=0)[0]


class CriterionCandidates(Candidates[SolvedQuadratic]):
    """The candidates of an information criterion. A lambda that was fixed in advance is the case of one candidate."""

    def __init__(self, selection: LassoSelection, watched: Array) -> None:
        tuning = selection.tuning
        if not isinstance(tuning, ByCriterion):
            no_charge = Criterion(np.zeros(len(selection.beta) + 1), 1.0)
            tuning = ByCriterion(np.ones(1), 0, no_charge, selection.beta[None], np.zeros(1))
        self._tuning = tuning
        self._scores = selection.fit.scores
        super().__init__(selection, tuning.multiples, tuning.chosen, watched)

    def solution(self, place: int) -> Array:
        return self._solutions.get(place, self._tuning.solutions[place])

    def _prepare(self, place: int) -> SolvedQuadratic:
        model = self.model
        beta = self.solution(place)[self.columns]
        if model.quadratic:
            score = self._scores[self.columns] - self.gram @ (beta - self.solution(self.chosen)[self.columns])
        else:
            score = model.design.scores(model.family.at(model.design.predictor(beta)).residual)
        return self.whole_lasso(place, self._tuning.losses[place] - self._tuning.losses[self.chosen], score)

    def follow(self, prepared: SolvedQuadratic, batch: Batch, which: Array) -> tuple[Array, Array]:
        readings = Readings.blank(batch.rays)
        prepared.follow(batch.rays, which, readings)
        return self._tuning.criterion.of(readings.losses, readings.sizes), readings.selects
