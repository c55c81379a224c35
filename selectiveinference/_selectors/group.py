"""The group lasso, which selects whole factors and splines (Yuan and Lin, 2006; Simon and Tibshirani, 2012).

    minimise    -l(beta) + lambda * sum over terms g of f_g sqrt(k_g) norm(gamma_g)

gamma_g belongs to k_g orthonormal columns that span the term, so the choice of a reference level makes no difference.
An interaction's are also orthogonal to the terms that it contains, and those are selected with it.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from .._deferred import Array
from .._design import Design
from .._diagnostics import InputError
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._study.study import Study
from .base import Procedure, Selection, Selector, Share
from .penalized import LassoProcedure


class _OnBlocks(LassoProcedure):
    """For a study whose columns are the orthonormal blocks."""

    def __init__(self, study: Study, share: Share) -> None:
        assert study.widths is not None
        self._firsts = np.flatnonzero(study.widths)
        self._sizes = study.widths[self._firsts]
        super().__init__(study, share)

    def by_group(self, values: Array) -> Array:
        return np.repeat(np.add.reduceat(values, self._firsts, axis=-1) / self._sizes, self._sizes, axis=-1)

    def violation(self, penalty: Penalty, scores: Array, beta: Array) -> float:
        """A group's score is its penalty times the unit vector along its coefficients, or else is no longer."""
        p = int(self._sizes.sum())
        l1, left, slopes = penalty.l1[:p], (scores - penalty.ridge * beta)[:p], beta[:p]

        def norms(values: Array) -> Array:
            return np.sqrt(self.by_group(values**2) * np.repeat(self._sizes, self._sizes))

        length = norms(slopes)
        errors = norms(left - l1 * slopes / np.where(length > 0, length, np.inf)) - l1 * (length == 0)
        return float((errors[l1 > 0] / l1[l1 > 0]).max(initial=0.0))


def _basis(study: Study, columns: Array, margins: Array) -> Array:
    """Coefficients on the margins and then the columns, for a basis that is on the scale of standardised columns."""
    design, family = study.model.design, study.model.family
    if len(columns) == 1 and not margins.size:
        return np.ones((1, 1))
    own, contained = (design.take(some).array() * np.sqrt(family.counts)[:, None] for some in (columns, margins))
    if design.center is not None:  # a split's rows are not centred
        root = np.sqrt(family.counts / family.total)
        own, contained = (block - np.outer(root, root @ block) for block in (own, contained))
    slopes = np.linalg.lstsq(contained, own, rcond=None)[0]
    lengths, directions = np.linalg.svd(own - contained @ slopes, full_matrices=False)[1:]
    kept = lengths > 1e-8 * np.linalg.norm(own)
    basis = directions[kept].T * np.sqrt(family.total - 1) / lengths[kept]
    return np.vstack([-slopes @ basis, basis])


class _GroupProcedure(Procedure):
    def __init__(self, study: Study, share: Share) -> None:
        terms, design, penalty = study.layout.terms, study.model.design, study.penalty
        assert terms is not None
        source, self._free = terms.source[study.layout.kept], penalty.free[: design.p]
        self._always = np.isin(source, source[self._free])
        self._blocks: list[tuple[Array, Array]] = []
        made, factors = [], []
        for term in np.unique(source):
            columns = np.flatnonzero(source == term)
            margins = np.flatnonzero(np.isin(source, terms.margins.get(term, [])))
            basis, brought = _basis(study, columns, margins), np.append(margins, columns)
            if self._always[columns[0]]:
                self._always[margins] = True
            if basis.size:
                self._blocks.append((brought, basis))
                made.append(np.hstack([design.take(some).array() for some in (margins, columns)]) @ basis)
                factors.append([penalty.l1[columns].mean() * np.sqrt(basis.shape[1]), penalty.ridge[columns].mean()])
        sizes = np.array([basis.shape[1] for _, basis in self._blocks])
        self._firsts, self._size = np.cumsum(sizes) - sizes, design.size
        is_penalized = np.array([not self._always[brought[-1]] for brought, _ in self._blocks])
        l1, ridge = (
            np.append(np.repeat(part, sizes), [0.0] * design.intercept) for part in np.transpose(factors) * is_penalized
        )
        widths = np.zeros(sizes.sum(), dtype=np.int64)
        widths[self._firsts] = sizes
        x = np.hstack(made)
        center = None if design.center is None else np.zeros(x.shape[1])
        blocks = Regression(Design(x, design.intercept, center), study.model.family)
        self._inner = _OnBlocks(replace(study, model=blocks, penalty=Penalty(l1, ridge), widths=widths), share)

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _inner=copy(self._inner))
        return other

    def select(self, noise: Array) -> Selection:
        found, beta, chosen = self._inner.select(noise), np.zeros(self._size), self._always.copy()
        for (brought, basis), first, is_selected in zip(
            self._blocks, self._firsts, np.isin(self._firsts, found.columns), strict=True
        ):
            assert found.beta is not None
            beta[brought] += basis @ found.beta[first : first + basis.shape[1]]
            beta[len(chosen) :] = found.beta[len(found.beta) - self._size + len(chosen) :]
            chosen[brought] |= is_selected
        columns = np.flatnonzero(chosen)
        sign = np.where(self._always[columns], 0, np.where(beta[columns] < 0, -1, 1))
        return replace(found, columns=columns, sign=sign, beta=beta)


class Group(Selector):
    name = "group"
    title = "group lasso"

    def procedure(self, study: Study, share: Share) -> Procedure:
        if study.penalty.positive:
            raise InputError(f"positive does not go with {self.spelling()}, since a factor has no sign")
        return LassoProcedure(study, share) if study.layout.terms is None else _GroupProcedure(study, share)
