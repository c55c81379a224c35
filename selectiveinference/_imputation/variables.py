"""The variables of an imputation model: how each enters the others' equations, and how its own values are drawn.

Every imputed value is one that was observed in the same column, so it has that column's type and range.

    categorical    two to five values, or a factor    a multinomial logistic regression
    numeric        any other column                   a linear regression, with the residual of a nearby observed row

A local residual (Schenker and Taylor, 1996) keeps the shape of the errors, as predictive mean matching does. Unlike
that method, it can follow the regression beyond the rows that were observed, where missing values tend to lie. A skewed
column is regressed on its normal scores, and enters other equations both ways.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import ndtri

from .._families.binomial import Binomial
from .._numerics.linalg import solve
from .._runtime.deferred import Array

MOST_VALUES_FOR_CATEGORICAL = 5
_SKEWED = 1.0
"""A column is skewed if its third standardised moment is beyond this."""
_DONORS = 10
_LOGISTIC_RIDGE = 1 / 2.5**2
"""The precision of a weak normal prior on each logistic coefficient, which keeps it finite under separation."""
_LINEAR_RIDGE = 1e-6
_MOST_NEWTON_STEPS = 25
_LARGEST_STEP = 4.0
"""A Newton step moves no row's logit further than this."""


class Variable(ABC):
    """A column, with NaN where it is missing. It is held as `codes`, the positions among its sorted distinct values.

    `features` has a row for each distinct value, with the columns by which that value predicts other variables.
    """

    method: str
    features: Array

    def __init__(self, values: Array) -> None:
        is_missing = np.isnan(values)
        self.observed = np.flatnonzero(~is_missing)
        self.missing = np.flatnonzero(is_missing)
        self.distinct, first_rows, codes, self.sizes = np.unique(
            values[self.observed], return_index=True, return_inverse=True, return_counts=True
        )
        self.row_with = self.observed[first_rows]
        self.codes = np.full(len(values), -1)
        self.codes[self.observed] = codes

    @abstractmethod
    def draw(
        self,
        known: Array,
        codes: Array,
        weights: Array,
        unknown: Array,
        starts: dict[int, Array],
        rng: np.random.Generator,
    ) -> Array:
        """Return a code for each row of predictors in `unknown`, from a regression of `codes` on the rows `known`.

        The last predictor is the intercept. `starts` keeps the coefficients from one round of a chain to the next.
        """


class Numeric(Variable):
    """A column of numbers with more than a few distinct values."""

    def __init__(self, values: Array) -> None:
        super().__init__(values)
        observed = values[self.observed]
        in_units = (self.distinct - observed.mean()) / observed.std()
        is_skewed = abs(self.sizes @ in_units**3) > _SKEWED * len(observed)
        normal_scores = ndtri((np.cumsum(self.sizes) - self.sizes / 2) / len(observed))
        self._scale = normal_scores if is_skewed else in_units
        self.features = np.column_stack([in_units, normal_scores]) if is_skewed else in_units[:, None]
        self.method = "linear regression of its normal scores" if is_skewed else "linear regression"

    def draw(
        self,
        known: Array,
        codes: Array,
        weights: Array,
        unknown: Array,
        starts: dict[int, Array],
        rng: np.random.Generator,
    ) -> Array:
        weighted = known.T * weights
        gram = weighted @ known
        gram.flat[:: len(gram) + 1] += _LINEAR_RIDGE * weights.sum()
        beta = solve(gram, weighted @ self._scale[codes])
        fitted = known @ beta
        predicted = unknown @ beta

        # The donor is drawn, in proportion to its weight, from the observed rows whose fitted values are nearest.
        order = np.argsort(fitted, kind="stable")
        count = min(_DONORS, len(order))
        first = np.clip(np.searchsorted(fitted[order], predicted) - count // 2, 0, len(order) - count)
        cumulative = np.append(0.0, np.cumsum(weights[order]))
        drawn = rng.uniform(cumulative[first], cumulative[first + count])
        donors = order[np.clip(np.searchsorted(cumulative, drawn) - 1, first, first + count - 1)]
        # Fitting shrinks the residuals, so they are widened again.
        widening = np.sqrt(len(known) / max(len(known) - len(beta), 1))
        values = predicted + widening * (self._scale[codes[donors]] - fitted[donors])
        return np.searchsorted((self._scale[1:] + self._scale[:-1]) / 2, values)


class Categorical(Variable):
    """A factor, or a column of numbers with only a few distinct values.

    Each level's coefficients come from its own logistic regression against the commonest (Begg and Gray, 1984).
    """

    method = "logistic regression"

    def __init__(self, values: Array) -> None:
        super().__init__(values)
        self._from_commonest = np.argsort(-self.sizes, kind="stable")
        shares = self.sizes / self.sizes.sum()
        self.features = (np.eye(len(shares)) - shares)[:, self._from_commonest[1:]]

    def draw(
        self,
        known: Array,
        codes: Array,
        weights: Array,
        unknown: Array,
        starts: dict[int, Array],
        rng: np.random.Generator,
    ) -> Array:
        logits = np.zeros((len(unknown), len(self.sizes)))
        commonest, *others = self._from_commonest
        for level in others:
            is_either = (codes == level) | (codes == commonest)
            family = Binomial(1.0 * (codes[is_either] == level), weights[is_either])
            starts[level] = _logistic(known[is_either], family, starts.get(level, np.zeros(known.shape[1])))
            logits[:, level] = unknown @ starts[level]
        return np.asarray((logits + rng.gumbel(size=logits.shape)).argmax(axis=1))  # a draw with these odds


def _logistic(predictors: Array, family: Binomial, beta: Array) -> Array:
    """Return a logistic regression's coefficients, to a small share of their standard errors, from a start nearby.

    A chain needs thousands of these, and none needs the precision or the checks of `Problem.solve`.
    """
    ridge = np.append(np.full(len(beta) - 1, _LOGISTIC_RIDGE), _LOGISTIC_RIDGE / 100)
    for _ in range(_MOST_NEWTON_STEPS):
        derivatives = family.at(predictors @ beta)
        score = predictors.T @ derivatives.residual - ridge * beta
        step = solve(predictors.T @ derivatives.apply(predictors) + np.diag(ridge), score)
        beta = beta + step * _LARGEST_STEP / max(np.abs(predictors @ step).max(initial=0.0), _LARGEST_STEP)
        if score @ step < 0.1:
            break
    return beta


def variable_of(values: Array, is_factor: bool) -> Variable:
    """Return the variable for a column of numbers, or for a factor's codes."""
    has_few_values = len(np.unique(values[~np.isnan(values)])) <= MOST_VALUES_FOR_CATEGORICAL
    return Categorical(values) if is_factor or has_few_values else Numeric(values)
