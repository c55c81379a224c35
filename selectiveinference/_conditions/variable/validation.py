"""Cross-validation at each candidate lambda, as quadratics that can be followed along a line.

Each fold's training loss and held-out loss are approximated at the whole data's solution. That gives how the validation
curve changes along a line, and the change is added to the curve that was really found. So the observed choice is
reproduced exactly, even if another library made it.

glmnet's lambdas start where the first column enters, which moves with the data. So a sequence that starts there is
continued upward, and at each offset only the part from that offset's own start is in the running.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._fitting.along_lines import QuadraticLoss, Rays, Readings, SolvedQuadratic
from ..._fitting.quadratic import dense_columns, solve_quadratic
from ..._numerics.linalg import solve
from ..._runtime.deferred import Array
from ..._selectors.lasso import LassoSelection
from ..._selectors.tuning import ByValidation, first_least
from .candidates import Batch, Candidates

_EXTRA_LAMBDAS = 16


class _Fold(NamedTuple):
    """A fold's mask of `held` rows, the Gram matrices of its two parts, and the share of the penalty that it takes."""

    held: Array
    training_gram: Array
    held_gram: Array
    penalty_share: float


class _AtLambda(NamedTuple):
    """The lassos of the `whole` data and of each fold at one lambda, and the real validation `loss` there."""

    whole: SolvedQuadratic
    folds: list[SolvedQuadratic]
    loss: float


class ValidationCandidates(Candidates[_AtLambda]):
    """The candidates of a cross-validation. Their criterion is the held-out loss over the `dispersion`."""

    def __init__(self, selection: LassoSelection, watched: Array, dispersion: float) -> None:
        tuning = selection.tuning
        assert isinstance(tuning, ByValidation)
        self._tuning = tuning
        self._dispersion = 1.0 if tuning.counts_errors else dispersion
        problem = selection.fit.problem
        model = problem.model
        null_penalty = problem.penalty.without(~problem.penalty.free)
        null_fit = replace(problem, penalty=null_penalty).solve(model.null_coefficients())
        null_scores = model.design.scores(model.family.at(model.design.predictor(null_fit)).residual)
        is_penalized = ~problem.penalty.free
        first_entry = 1 + (problem.penalty.excess(null_scores)[is_penalized] / problem.penalty.l1[is_penalized]).max()

        multiples = tuning.multiples
        starts_at_entry = len(multiples) > 1 and np.isclose(multiples[0], first_entry, rtol=1e-2)
        self._extra = _EXTRA_LAMBDAS if starts_at_entry else 0
        if starts_at_entry:
            multiples = np.append(
                multiples[0] * (multiples[0] / multiples[1]) ** np.arange(self._extra, 0, -1), multiples
            )
        labels = np.unique(tuning.folds[model.family.counts > 0])
        super().__init__(selection, multiples, tuning.chosen + self._extra, watched, gram_count=2 * len(labels) + 1)
        # Another library's first lambda may differ a little from the exact one.
        self._null_scores = null_scores[self.columns] * (tuning.multiples[0] / first_entry if self._extra else 1.0)
        self._penalty = problem.penalty[self.columns]
        self._margins = np.append(np.full(self._extra, tuning.margins[0]), tuning.margins) / self._dispersion
        self.margin = np.inf if tuning.counts_errors else Candidates.margin + self._margins[self.chosen :].max()

        counts = model.family.counts
        curvature = counts if self.derivatives.curvature is None else self.derivatives.curvature
        masks = [tuning.folds == label for label in labels]
        grams = [self.model.design.rows(np.flatnonzero(held)).gram(curvature[held]) for held in masks]
        total = np.sum(grams, axis=0)
        self._folds = [
            _Fold(held, np.ascontiguousarray(total - gram), np.ascontiguousarray(gram), self._share(counts, held))
            for held, gram in zip(masks, grams, strict=True)
        ]

    def _share(self, counts: Array, held: Array) -> float:
        return float(counts[~held].sum() / counts.sum()) if self._tuning.scales_penalty else 1.0

    def _prepare(self, place: int) -> _AtLambda:
        model = self.model
        beta = self.solution(place)[self.columns]
        eta = model.design.predictor(beta)
        residual = model.family.at(eta).residual
        score = model.design.scores(residual)
        folds = [
            self._solved(fold, place, beta, score, model.design.scores(residual * fold.held)) for fold in self._folds
        ]
        if place >= self._extra:
            return _AtLambda(self.whole_lasso(place, 0.0, score), folds, self._tuning.losses[place - self._extra])
        # Above the real sequence the whole data's fit is the null one, as it is at the first real lambda.
        first = self.prepared(self._extra)
        assert first is not None
        change = self._approximate_loss(folds) - self._approximate_loss(first.folds)
        return _AtLambda(self.whole_lasso(place, 0.0, score), folds, first.loss + change)

    def _approximate_loss(self, folds: list[SolvedQuadratic]) -> float:
        """Return the folds' total held-out loss at the observed data, up to a constant."""
        if not self._tuning.counts_errors:
            return sum(fold.scored.value for fold in folds)
        return sum(self._errors(fold, lasso.beta[None], 0.0)[0] for fold, lasso in zip(self._folds, folds, strict=True))

    def _solved(self, fold: _Fold, place: int, beta: Array, score: Array, held_score: Array) -> SolvedQuadratic:
        """Return a fold's lasso, on the quadratic approximation at the whole data's solution `beta`."""
        penalty = self._penalty * (self.multiples[place] * fold.penalty_share)
        # A trace of ridge keeps an unpenalised column solvable when the training rows lack it.
        penalty = replace(penalty, ridge=penalty.ridge + 1e-9 * self.gram.diagonal() * penalty.free)
        training_score = score - held_score
        own = solve_quadratic(
            dense_columns(fold.training_gram), training_score + fold.training_gram @ beta, penalty, beta
        )
        step = own - beta
        fitted = QuadraticLoss(0.0, training_score - fold.training_gram @ step, fold.training_gram)
        held_change = fold.held_gram @ step
        validation = QuadraticLoss(step @ (0.5 * held_change - held_score), held_score - held_change, fold.held_gram)
        return SolvedQuadratic(fitted, penalty, own, validation)

    def _errors(self, fold: _Fold, coefficients: Array, added: Array | float) -> Array:
        """Return the number of held-out rows that each row of `coefficients` misclassifies, with `added` to their y."""
        family = self.model.family
        rows = np.flatnonzero(fold.held)
        is_called = self.model.design.rows(rows).predictor(coefficients.T) > 0
        counts = family.counts[rows, None]
        events = counts * family.y[rows, None] + added
        return np.where(is_called, counts - events, events).sum(axis=0)

    def follow(self, prepared: _AtLambda, batch: Batch, which: Array) -> tuple[Array, Array]:
        rays, row_directions, held_directions = batch
        assert row_directions is not None
        whole = Readings.blank(rays)
        prepared.whole.follow(rays, which, whole)
        held_out = Readings.blank(rays)
        unused = Readings.blank(rays)
        for fold, lasso, held in zip(self._folds, prepared.folds, held_directions, strict=True):
            training = rays._replace(directions=rays.directions - held)
            if not self._tuning.counts_errors:
                lasso.follow(training, which, held_out, held)
                continue
            for ray in which:
                coefficients = np.zeros((len(rays.offsets), len(self.columns)))
                lasso.follow(training, np.array([ray]), unused, held, coefficients)
                added = np.outer(row_directions[fold.held, ray], rays.offsets)
                held_out.losses[ray] += self._errors(fold, coefficients, added)
        change = held_out.losses - self._approximate_loss(prepared.folds)
        # Whole numbers of errors are often tied, and a tie must outlast a small move.
        change = np.round(change) if self._tuning.counts_errors else change
        return np.where(np.isfinite(whole.losses), (prepared.loss + change) / self._dispersion, np.inf), whole.selects

    def batch(self, rays: Rays, row_directions: Callable[[], Array]) -> Batch:
        by_row = row_directions()
        design = self.model.design
        held = [np.ascontiguousarray(design.scores(by_row * fold.held[:, None]).T) for fold in self._folds]
        return Batch(rays, by_row, held)

    def selected(self, places: Array, criteria: Array, selects: Array, batch: Batch) -> Array:
        margins = self._margins[places]
        if self._extra:
            first_entry = self._first_entry(batch.rays)
            multiples = self.multiples[places]
            at_entry = _interpolated(criteria, np.interp(-first_entry, -multiples, np.arange(len(places))))
            is_in_running = multiples[:, None, None] < first_entry * (1 - 1e-6)
            criteria = np.concatenate([at_entry[None], np.where(is_in_running, criteria, np.inf)])
            selects = np.concatenate([np.zeros_like(selects[:1]), selects])
            margins = np.append(self._margins[0], margins)
        least = first_least(criteria)
        winner = (criteria <= criteria.min(axis=0) + margins[least]).argmax(axis=0) if margins.any() else least
        return np.take_along_axis(selects, winner[None], axis=0)[0]

    def _first_entry(self, rays: Rays) -> Array:
        """Return the multiple of lambda at which the first column enters, at each offset of each ray."""
        is_free = self._penalty.free
        explained = self.gram[:, is_free] @ solve(self.gram[np.ix_(is_free, is_free)], rays.directions.T[is_free])
        l1 = self._penalty.l1[~is_free, None]
        found = []
        for rate in (rays.directions.T - explained)[~is_free].T:
            scores = self._null_scores[~is_free, None] + np.outer(rate, rays.offsets)
            found.append(((scores if self._penalty.positive else np.abs(scores)) / l1).max(axis=0))
        return np.array(found)


def _interpolated(values: Array, place: Array) -> Array:
    """Return the values at fractional places along their first axis, or infinity beside one that is infinite."""
    below = np.take_along_axis(values, np.floor(place + 1e-6).astype(int)[None], axis=0)[0]
    above = np.take_along_axis(values, np.ceil(place - 1e-6).astype(int)[None], axis=0)[0]
    is_known = np.isfinite(below) & np.isfinite(above)
    share = place - np.floor(place + 1e-6)
    return np.where(is_known, (1 - share) * np.where(is_known, below, 0) + share * np.where(is_known, above, 0), np.inf)
