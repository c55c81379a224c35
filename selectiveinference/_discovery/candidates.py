"""The terms that a set can hold, and the correlations among them, found for a few terms at a time.

A term is a column, or all the columns of a factor or spline. The correlation of two terms is their largest canonical
correlation, which for two columns is the ordinary one, and which does not depend on any reference level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics.linalg import inverse_root
from .._runtime.deferred import Array
from .._study.study import Study

LEAST_CORRELATION = 0.5
"""A term is a neighbour of another, and may join its set, if they are correlated at least this much."""
MOST_NEIGHBOURS = 50
TIE = 1e-9
"""Numbers that differ by less than this share are tied. Tied terms are treated alike, so their order cannot matter."""
LEAST_INFORMATION_LEFT = 1e-8
"""A column cannot be tested once the controls leave it less than this share of its information."""
_PER_PASS = 16


def in_passes(positions: Array | list[int]) -> list[Array]:
    """Return the positions in groups whose products with x take little memory, and one pass over it."""
    return [np.asarray(positions[first : first + _PER_PASS]) for first in range(0, len(positions), _PER_PASS)]


def largest(values: Array, count: int) -> Array:
    """Return the positions of this many of the largest values, and of any that tie with the least of those."""
    if len(values) <= count:
        return np.arange(len(values))
    least = np.partition(values, -count)[-count]
    return np.flatnonzero(values >= least - TIE * abs(least))


class Neighbours(NamedTuple):
    """A term's `copies`, which include itself, and the closest other `terms` with their `correlations`."""

    copies: Array
    terms: Array
    correlations: Array


class Candidates:
    """The terms that have a penalised column, numbered from zero.

    Attributes
    ----------
    term_of : ndarray
        The term of each of the model's parameters, or -1 for one that is always in the model.
    widths : ndarray
        The number of columns of each term.
    source : ndarray
        The position of each term among those of the user's table.
    """

    def __init__(self, study: Study) -> None:
        layout = study.layout
        self._design = study.model.design
        self._weights = study.model.family.counts
        penalized = np.flatnonzero(~study.penalty.free)
        source = layout.term_of_candidate[layout.kept]
        self.source, terms, self.widths = np.unique(source[penalized], return_inverse=True, return_counts=True)
        self.term_of = np.full(study.model.size, -1)
        self.term_of[penalized] = terms
        self.count = len(self.source)

        self._by_term = penalized[np.argsort(terms, kind="stable")]
        self._starts = np.append(0, np.cumsum(self.widths))
        self._first_columns = self._by_term[self._starts[:-1]]
        self._lengths = np.sqrt(self._design.squares(self._weights))[self._first_columns]
        self._roots = {
            term: inverse_root(self._design.take(self.columns([term])).gram(self._weights))
            for term in np.flatnonzero(self.widths > 1).tolist()
        }
        self._neighbours: dict[int, Neighbours] = {}

    def columns(self, terms: Array | list[int]) -> Array:
        """Return the columns of these terms, in increasing order."""
        if len(self._by_term) == self.count or not len(terms):
            return np.sort(self._first_columns[np.asarray(terms, dtype=int)])
        return np.sort(np.concatenate([self._by_term[self._starts[term] : self._starts[term + 1]] for term in terms]))

    def terms_among(self, columns: Array) -> Array:
        """Return the terms that have any of these columns."""
        terms = np.unique(self.term_of[columns])
        return terms[terms >= 0]

    def effect_of(self, term: int, beta: Array) -> Array:
        """Return a term's part of the linear predictor at the coefficients `beta`."""
        columns = self.columns([term])
        return self._design.take(columns).predictor(beta[columns])

    def _basis(self, term: int) -> Array:
        """Return orthonormal columns that span a term."""
        block = self._design.take(self.columns([term])).array()
        return block @ self._roots[term] if term in self._roots else block / self._lengths[term]

    def correlations(self, terms: Array | list[int]) -> Array:
        """Return the correlation of every term, in the rows, with each of these, and remember their neighbours.

        A correlation has a sign only if both terms are single columns.
        """
        bases = [self._basis(term) for term in terms]
        products = self._design.scores(np.hstack(bases) * self._weights[:, None])
        ends = np.cumsum([basis.shape[1] for basis in bases])
        found = np.empty((self.count, len(bases)), order="F")
        for at, block in enumerate(np.split(products, ends[:-1], axis=1)):
            with_columns = block[:, 0] if block.shape[1] == 1 else np.linalg.norm(block, axis=1)
            found[:, at] = with_columns[self._first_columns] / self._lengths
            for term, root in self._roots.items():
                found[term, at] = np.linalg.norm(root.T @ block[self.columns([term])], 2)
        for term, correlations in zip(terms, found.T, strict=True):
            self._neighbours[term] = self._closest(term, correlations)
        return found

    def among(self, terms: Array) -> Array:
        """Return the matrix of the correlations of these few terms with each other."""
        bases = [self._basis(term) * np.sqrt(self._weights)[:, None] for term in terms]
        products = [[first.T @ second for second in bases] for first in bases]
        return np.array(
            [[part.item() if part.size == 1 else np.linalg.norm(part, 2) for part in row] for row in products]
        )

    def neighbours(self, terms: Array | list[int]) -> list[Neighbours]:
        """Return the neighbours of each of these terms. They are remembered, since each takes a pass over x."""
        new = [term for term in terms if term not in self._neighbours]
        for some in in_passes(new):
            self.correlations(some)
        return [self._neighbours[term] for term in terms]

    def _closest(self, term: int, correlations: Array) -> Neighbours:
        near = np.flatnonzero(are_neighbours(correlations))
        is_copy = (np.abs(correlations[near]) > 1 - TIE) & (self.widths[near] == self.widths[term])
        others = near[~is_copy]
        others = others[largest(np.abs(correlations[others]), MOST_NEIGHBOURS)]
        return Neighbours(np.union1d(near[is_copy], [term]), others, correlations[others])

    def with_copies(self, terms: Array | list[int]) -> Array:
        """Return these terms with their exact copies, from which no data can tell them."""
        return np.unique(np.concatenate([found.copies for found in self.neighbours(terms)]))


def are_neighbours(correlations: Array) -> Array:
    """Return the mask of the correlations that are high enough for two terms to share a set."""
    return np.abs(correlations) >= LEAST_CORRELATION - TIE
