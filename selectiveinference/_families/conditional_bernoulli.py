"""Which rows of a matched set are its cases, given how many there are (Gail, Lubin and Rubinstein, 1981).

Let row i be a case with probability q_i = 1 / (1 + exp(a - eta_i)), independently of the others. Given that a set has m
cases, the probability of these particular ones does not depend on a:

    product of q over the cases * product of (1 - q) over the controls / P(m cases)

With F_i(k) the chance of k cases before row i, and B_i(k) the chance that rows from i on bring k cases up to m,

    B_i(k) = (1 - q_i) B_(i+1)(k) + q_i B_(i+1)(k + 1),        P(m cases) = B_1(0)
    P(row i is a case | m cases) = q_i sum over k of F_i(k) B_(i+1)(k + 1) / P(m cases)

Every term is a probability, and a is so chosen that about m cases are expected. So nothing overflows or vanishes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from .._kernels.layout import CLOSE_ENOUGH_LEVEL
from .._runtime.deferred import Array

_IMAGINARY_STEP = 1e-30
"""A function's imaginary part at this imaginary step gives its derivative exactly (Squire and Trapp, 1998)."""
_NUMBERS_AT_ONCE = 1 << 21


class SimilarSets(NamedTuple):
    """Sets of about one size, with their numbers of `cases`. `rows` has a column for each, padded past `is_row`."""

    rows: Array
    is_row: Array
    cases: Array


def by_size(sets: Array, y: Array) -> list[SimilarSets]:
    """Return the sets that have both a case and a control, in groups whose sizes differ by less than a factor of 2."""
    sizes = np.bincount(sets)
    cases = np.round(np.bincount(sets, y)).astype(int)
    order = np.argsort(sets, kind="stable")
    starts = np.cumsum(sizes) - sizes
    informative = np.flatnonzero((cases > 0) & (cases < sizes))
    size_class = np.ceil(np.log2(sizes[informative]))
    groups = []
    for value in np.unique(size_class):
        similar = informative[size_class == value]
        per_group = max(_NUMBERS_AT_ONCE // (sizes[similar].max() * (cases[similar].max() + 2)), 1)
        for first in range(0, len(similar), per_group):
            some = similar[first : first + per_group]
            places = np.arange(sizes[some].max())[:, None]
            is_row = places < sizes[some]
            groups.append(SimilarSets(order[starts[some] + places * is_row], is_row, cases[some]))
    return groups


def _levels(sets: SimilarSets, eta: Array) -> Array:
    """Return each set's a, by bisection. `eta` has a column for each set."""
    sizes = sets.is_row.sum(axis=0)
    low = eta.min(axis=0) - logit(sets.cases / sizes)
    high = eta.max(axis=0) - logit(sets.cases / sizes)
    while (sizes * (high - low) ** 2).max() > CLOSE_ENOUGH_LEVEL:
        middle = (low + high) / 2
        expects_more = (expit(eta - middle) * sets.is_row).sum(axis=0) > sets.cases
        low = np.where(expects_more, middle, low)
        high = np.where(expects_more, high, middle)
    return (low + high) / 2


class ConditionalBernoulli:
    """The law of the cases in some similar `sets`, at the linear predictor `eta`. Its arrays are shaped as `rows`."""

    def __init__(self, sets: SimilarSets, eta: Array) -> None:
        self.sets = sets
        own = np.clip(eta[sets.rows], -1e6, 1e6)
        self._logits = own - _levels(sets, own)
        self._case = (expit(self._logits) * sets.is_row)[:, :, None]
        self._control = np.where(sets.is_row, expit(-self._logits), 1.0)[:, :, None]

    def _backward(self, case: Array, control: Array) -> Array:
        """Return B, with axes for the row, the number of cases so far, the set, and the columns of `case`."""
        row_count, set_count, width = case.shape
        table = np.zeros((row_count + 1, self.sets.cases.max() + 2, set_count, width), case.dtype)
        table[-1, self.sets.cases, np.arange(set_count)] = 1.0
        for row in reversed(range(row_count)):
            table[row, :-1] = control[row] * table[row + 1, :-1] + case[row] * table[row + 1, 1:]
        return table

    def _chances(self, case: Array, control: Array) -> Array:
        """Return the probability that each row is a case, given the number in its set."""
        backward = self._backward(case, control)
        forward = np.zeros_like(backward[0, :-1])
        forward[0] = 1.0
        found = np.empty_like(case)
        for row in range(len(case)):
            as_case = case[row] * forward
            found[row] = (as_case * backward[row + 1, 1:]).sum(axis=0)
            forward = control[row] * forward
            forward[1:] += as_case[:-1]
        return found / backward[0, 0]

    def log_likelihoods(self, y: Array) -> Array:
        """Return each set's log probability of the cases in y."""
        signed = np.where(y[self.sets.rows] > 0, self._logits, -self._logits)
        unconditional = -(np.logaddexp(0.0, -signed) * self.sets.is_row).sum(axis=0)
        return unconditional - np.log(self._backward(self._case, self._control)[0, 0, :, 0])

    def expectations(self) -> Array:
        """Return the probability that each row is a case."""
        return self._chances(self._case, self._control)[:, :, 0]

    def covariance_times(self, vectors: Array) -> Array:
        """Return the covariance of y times each column, which is the derivative of the `expectations` along it."""
        per_pass = max(_NUMBERS_AT_ONCE // (self._case.size * (self.sets.cases.max() + 2)), 1)
        found = []
        for first in range(0, vectors.shape[1], per_pass):
            change = (
                1j * _IMAGINARY_STEP * self._case * self._control * vectors[self.sets.rows, first : first + per_pass]
            )
            found.append(self._chances(self._case + change, self._control - change).imag / _IMAGINARY_STEP)
        return np.concatenate(found, axis=2)

    def draw(self, rng: np.random.Generator) -> Array:
        """Return whether each row is a case, drawing them in turn."""
        backward = self._backward(self._case, self._control)[:, :, :, 0]
        each_set = np.arange(len(self.sets.cases))
        so_far = np.zeros(len(each_set), dtype=int)
        is_case = np.zeros(self.sets.rows.shape, dtype=bool)
        for row in range(len(is_case)):
            chance = self._case[row, :, 0] * backward[row + 1, so_far + 1, each_set] / backward[row, so_far, each_set]
            is_case[row] = rng.random(len(each_set)) < chance
            so_far += is_case[row]
        return is_case
