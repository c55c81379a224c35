"""Conditional logistic regression, for matched sets of cases and controls (Breslow and Day, 1980).

Each set has an intercept of its own, which conditioning on its number of cases removes:

    l(eta) = sum over sets of w (sum of eta over the cases - log(sum over subsets of as many rows of exp(their sum)))

This is the exact likelihood of R's clogit, for any numbers of cases and controls (`conditional_bernoulli.py`). The
residual is w (y - P(case)), and W is w times the covariance of y within each set. A weight belongs to a whole set.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import expit

from .._inputs import arrays, frames
from .._kernels.layout import Loss
from .._messages.diagnostics import InputError
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .base import Derivatives, Family, NonDiagonalDerivatives
from .compiled import Compiled, make_loss, validation_by_difference
from .conditional_bernoulli import ConditionalBernoulli, SimilarSets, by_size
from .interfaces import HasEventLevel, HasMatchedSets
from .simulation import Simulated
from .validation import PathEnd, Validated, Validation

MOST_ROWS_TIMES_CASES = 5_000_000
"""The exact likelihood of a set takes time and memory in proportion to its rows times its cases."""


class ConditionalDerivatives(NonDiagonalDerivatives):
    """The derivatives of the conditional likelihood at `eta`.

    With one case in a set, `curvature` is w P, and W is exactly that times `within_baselines`. With more it is Hajek's
    (1964) approximation w P (1 - P) n / (n - 1), which serves only for leverages.
    """

    def __init__(self, family: ConditionalLogistic, eta: Array) -> None:
        self._weights = family.counts
        self._laws = [ConditionalBernoulli(sets, eta) for sets in family.similar_sets]
        expected = family.y.copy()
        for law in self._laws:
            expected[law.sets.rows[law.sets.is_row]] = law.expectations()[law.sets.is_row]
        sizes, cases = family.set_sizes
        variance = np.where(cases == 1, expected, divide_or_zero(expected * (1 - expected) * sizes, sizes - 1))
        curvature = self._weights * np.maximum(variance, 0.0) * family.is_informative
        super().__init__(self._weights * (family.y - expected), curvature, family.strata)

    def apply(self, vectors: Array) -> Array:
        product = super().apply(vectors)
        for law in self._laws:
            if vectors.size and law.sets.cases.max() > 1:
                rows = law.sets.rows[law.sets.is_row]
                product[rows] = self._weights[rows, None] * law.covariance_times(vectors)[law.sets.is_row]
        return product


@dataclass(eq=False, kw_only=True)
class ConditionalLogistic(Family, Compiled, Simulated, Validated, HasEventLevel, HasMatchedSets):
    """A binary response in the matched sets that `strata` numbers."""

    strata: Array

    name = "binomial"
    is_variant = True
    method = "conditional logistic regression {breslow1980}"
    ratio = "odds ratio"
    has_intercept = False
    prefers_firth = True
    own_arguments = ("strata",)
    path_end = PathEnd(least_gain=1e-5, least_relative_gain=0.0)

    @classmethod
    def spelling(cls) -> str:
        return f"{super().spelling()} with strata"

    @classmethod
    def event_argument(cls, given: Collection[str]) -> str:
        return "y"

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        if arrays.two_columns(y):
            raise InputError(f"y has two columns, but {cls.spelling()} needs a row for each case and each control")
        y = arrays.vector(y, "y", n)
        arrays.require((y == 0) | (y == 1), y, "y", f"1 for a case or 0 for a control, for {cls.spelling()}")
        strata = arrays.vector(frames.label_codes(own["strata"], "strata", n), "strata").astype(int)
        family = cls(y, weights, offset, strata=strata)
        weight_of_set = np.zeros(strata.max() + 1)
        weight_of_set[strata] = family.counts
        if not np.allclose(family.counts, weight_of_set[strata], rtol=1e-9, atol=0):
            raise InputError(f"sampling_weights must be the same for all the rows of a set, for {cls.spelling()}")
        if not (family.is_informative * family.counts).any():
            raise InputError("strata has no set with both a case and a control, so there is nothing to compare")
        sizes, cases = family.set_sizes
        largest = (sizes * cases * family.is_informative).argmax()
        if sizes[largest] * cases[largest] > MOST_ROWS_TIMES_CASES:
            raise InputError(
                f"strata has a set of {sizes[largest]:,} rows with {cases[largest]:,} cases, and the limit on their "
                f"product is {MOST_ROWS_TIMES_CASES:,}. For such large sets, leave out strata, and make them an "
                "unpenalized factor"
            )
        return family

    def settings(self) -> dict[str, Any]:
        return {"strata": self.strata}

    @property
    def baseline_groups(self) -> Array:
        return self.strata

    @property
    def matched_sets(self) -> Array:
        return self.strata

    @cached_property
    def set_sizes(self) -> tuple[Array, Array]:
        """For each row, the numbers of rows and of cases in its set."""
        return np.bincount(self.strata)[self.strata], np.bincount(self.strata, self.y).astype(int)[self.strata]

    @property
    def is_informative(self) -> Array:
        sizes, cases = self.set_sizes
        return (cases > 0) & (cases < sizes)

    @cached_property
    def similar_sets(self) -> list[SimilarSets]:
        """The informative sets, grouped so that each group is worked out at once."""
        return by_size(self.strata, self.y)

    def loss(self, eta: Array) -> float:
        eta = self._with_offset(eta)
        return -sum(
            float(self.counts[sets.rows[0]] @ ConditionalBernoulli(sets, eta).log_likelihoods(self.y))
            for sets in self.similar_sets
        )

    def at(self, eta: Array) -> Derivatives:
        return ConditionalDerivatives(self, self._with_offset(eta))

    @staticmethod
    def mean(eta: Array) -> Array:
        """Return the relative odds."""
        return np.exp(eta)

    def null_variance(self, intercept: float) -> Array:
        """Return the variances that give the hypergeometric covariance, given that a set's residuals sum to zero."""
        sizes, cases = self.set_sizes
        return self.counts * divide_or_zero(cases * (sizes - cases) / sizes, sizes - 1)

    def outcomes(self) -> list[Array]:
        return [self.y * self.is_informative, (1 - self.y) * self.is_informative]

    @cached_property
    def row_order(self) -> Array:
        return np.argsort(self.strata, kind="stable")

    def compiled(self, weights: Array) -> Loss:
        from .._kernels.class_losses import conditional_logit

        sizes, cases = self.set_sizes
        loss = make_loss(self, conditional_logit, self.y, weights, 0.0)
        loss.starts = np.append(0, np.cumsum(np.unique(self.strata, return_counts=True)[1]))
        loss.spare = np.empty(((sizes + 2) * (cases + 2) * self.is_informative).max(initial=1))
        return loss

    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        return validation_by_difference(self, held, False, self.counts[held].sum())

    @classmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """Return independent outcomes, so that a set may have any number of cases."""
        return {"y": 1.0 * rng.binomial(np.ones(len(eta), dtype=int), expit(eta))}

    @classmethod
    def draw_cases(cls, rng: np.random.Generator, eta: Array, sets: Array, case_count: int) -> Array:
        if np.bincount(sets)[sets].min() <= case_count:
            raise InputError(f"cases_per_set is {case_count}, which leaves some set of strata with no control")
        order = np.argsort(sets, kind="stable")
        y = np.zeros(len(sets))
        y[order] = np.arange(len(sets)) - np.searchsorted(sets[order], sets[order]) < case_count
        for similar in by_size(sets, y):
            y[similar.rows[similar.is_row]] = ConditionalBernoulli(similar, eta).draw(rng)[similar.is_row]
        return y
