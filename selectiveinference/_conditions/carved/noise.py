"""The noise in the selector's copy of the score, and its part in each estimate (Tian and Taylor, 2018).

With v each row's null variance and h the share held out, the noise is normal with covariance C = diag(v) h / (1 - h),
given that it sums to zero wherever the model has a free level. Let d be the covariance of the score with an estimate
z, in standard errors. The copy depends on z only through

    z* = z + d'inverse(C) noise / q,        q = d'inverse(C) d

which has variance 1 + 1 / q. So the copy keeps the share 1 / (1 + q) of z's information from the selector, which for
the gaussian family is h. Adding t d to the noise moves z* by t, and nothing that is independent of it.

A penalised fit sees d only through X'd. Of all the d with that product, the one with the least q holds out most:

    C X inverse(X'C X) X'd

With clusters C is a multiple of their working covariance. A robust covariance estimates X'd alone, so d is always this
one. Its X is just the selected columns, unless there are four clusters or rows for each column.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._families.base import baseline_codes
from ..._numerics import thresholds
from ..._numerics.design import Design
from ..._numerics.linalg import COLLINEAR, divide_or_zero, independent_columns, solve
from ..._runtime.deferred import Array
from ..._runtime.parallel import generator
from ..._study.run import Run

_MOST_FOR_GRAM = 2000
_BATCH = 32


class Directions(NamedTuple):
    """A column d for each estimate, and in `weighted` a column inverse(C) d."""

    plain: Array
    weighted: Array

    def times(self, matrix: Array) -> Directions:
        """Return the directions of the linear combinations of the estimates in the columns of `matrix`."""
        return Directions(self.plain @ matrix, self.weighted @ matrix)


class Noise:
    """The noise of one run: its `values` for each row, and its law."""

    def __init__(self, run: Run) -> None:
        self._model = run.study.model
        holdout = run.options.holdout
        null_noise = run.null_noise()
        self._variance = null_noise.variance * holdout / (1 - holdout)
        self._law = replace(null_noise, variance=self._variance)
        self._unit_count = run.study.sampling.unit_count
        self._groups = baseline_codes(self._model.family)
        self._is_centered = self._model.has_free_level
        draws = generator(run.seed, "carving").standard_normal(self._model.design.n)
        self.values = self._summing_to_zero(self._law.from_standard(draws))

    def _group_means(self, weighted: Array) -> Array:
        """Return, for each row, its baseline group's total of `weighted` over its total variance."""
        totals = np.bincount(self._groups, weighted)
        variances = np.bincount(self._groups, self._variance)
        return self._is_centered * (totals / np.maximum(variances, 1e-300))[self._groups]

    def _summing_to_zero(self, values: Array) -> Array:
        """Return the noise given that it sums to zero wherever the model has a free level."""
        return values - self._variance * self._group_means(values)

    def _times_covariance(self, vectors: Array) -> Array:
        """Return C times each column."""
        centered = (vector - self._group_means(self._variance * vector) for vector in vectors.T)
        return np.column_stack([self._summing_to_zero(self._law.times(vector)) for vector in centered])

    def _with_scores(self, design: Design, scores: Array) -> Directions:
        """Return the directions with the least q whose products with this design's columns are `scores`."""
        batches = np.array_split(np.arange(design.size), -(-design.size // _BATCH))
        gram = np.hstack([design.scores(self._times_covariance(design.take(some).array())) for some in batches])
        gram *= gram.diagonal() > COLLINEAR * design.squares(self._variance)  # not a column of the levels alone
        kept = independent_columns(gram)
        coefficients = np.zeros(scores.shape)
        coefficients[kept] = solve(gram[np.ix_(kept, kept)], scores[kept])
        weighted = design.predictor(coefficients)
        return Directions(self._times_covariance(weighted), weighted)

    def shortest(self, directions: Array) -> Directions:
        """Return, for each column d, the one with the least q.

        A gaussian d is that already, and with p >= n no other exists.
        """
        design = self._model.design
        if self._model.quadratic or design.size >= min(design.n, _MOST_FOR_GRAM):
            return Directions(directions, divide_or_zero(directions, self._variance[:, None]))
        return self._with_scores(design, design.scores(directions))

    def matching(self, scores: Array, selected: Array) -> Directions:
        """Return the directions that match an estimate of X'd for each d."""
        design = self._model.design
        if design.size <= min(self._unit_count / thresholds.UNITS_PER_COLUMN_FOR_ALL_SCORES, _MOST_FOR_GRAM):
            return self._with_scores(design, scores)
        return self._with_scores(design.only(selected), scores[self._model.parameters.with_nuisances(selected)])

    def along(self, directions: Directions) -> tuple[Array, Array]:
        """Return z* - z and the matrix of q, for estimates that are tested together."""
        precision = directions.weighted.T @ directions.plain
        return np.linalg.solve(precision, directions.weighted.T @ self.values), precision
