"""The group lasso, which selects whole factors and splines (Yuan and Lin, 2006; Simon and Tibshirani, 2012).

    minimise    -l(beta) + lambda * sum over terms g of f_g sqrt(k_g) norm(gamma_g)

gamma_g belongs to k_g orthonormal columns that span the term, so the choice of a reference level makes no difference.
An interaction's are also orthogonal to the terms that it contains, and those are selected with it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs.predictors import Terms
from .._messages.diagnostics import InputError
from .._numerics.design import Design
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .._study.run import Run
from .._study.study import Study
from .base import Procedure, Selection, Selector, Share
from .penalized import LassoProcedure


class _OnBlocks(LassoProcedure):
    """The group lasso on a study whose columns are the orthonormal bases of the terms."""

    def __init__(self, run: Run, share: Share) -> None:
        group_sizes = run.study.group_sizes
        assert group_sizes is not None
        self.firsts = np.flatnonzero(group_sizes)
        self._sizes = group_sizes[self.firsts]
        super().__init__(run, share)

    def by_group(self, values: Array) -> Array:
        return np.repeat(np.add.reduceat(values, self.firsts, axis=-1) / self._sizes, self._sizes, axis=-1)

    def violation(self, penalty: Penalty, scores: Array, beta: Array) -> float:
        """Return the largest KKT error.

        A group's score is its penalty times a unit vector along its coefficients, or is shorter.
        """
        p = int(self._sizes.sum())
        l1 = penalty.l1[:p]
        left = (scores - penalty.ridge * beta)[:p]
        slopes = beta[:p]

        def norms(values: Array) -> Array:
            return np.sqrt(self.by_group(values**2) * np.repeat(self._sizes, self._sizes))

        length = norms(slopes)
        errors = norms(left - divide_or_zero(l1 * slopes, length)) - l1 * (length == 0)
        return float((errors[l1 > 0] / l1[l1 > 0]).max(initial=0.0))


class _Block(NamedTuple):
    """A term's own `columns` and those of its `margins`, and the coefficients on both that give its `basis`."""

    margins: Array
    columns: Array
    basis: Array

    @property
    def brought(self) -> Array:
        """The columns that enter the model when this term does."""
        return np.append(self.margins, self.columns)


def _basis(study: Study, margins: Array, columns: Array) -> Array:
    """Return the coefficients that give an orthonormal basis of a term, on the scale of standardised columns."""
    design = study.model.design
    family = study.model.family
    if len(columns) == 1 and not margins.size and not study.layout.is_by_class:
        return np.ones((1, 1))
    weights = family.counts * family.row_shares
    own, contained = (design.take(some).array() * np.sqrt(weights)[:, None] for some in (columns, margins))
    if design.center is not None:  # a split's rows are not centred
        root = np.sqrt(weights / weights.sum())
        own, contained = (block - np.outer(root, root @ block) for block in (own, contained))
    slopes = np.linalg.lstsq(contained, own, rcond=None)[0]
    lengths, directions = np.linalg.svd(own - contained @ slopes, full_matrices=False)[1:]
    kept = lengths > 1e-8 * np.linalg.norm(own)
    basis = directions[kept].T * np.sqrt(weights.sum() - 1) / lengths[kept]
    return np.vstack([-slopes @ basis, basis])


def _blocks(study: Study, terms: Terms) -> list[_Block]:
    """Return a block for each term that has a fitted column."""
    source = terms.source[study.layout.kept]
    blocks = []
    for term in np.unique(source):
        margins = np.flatnonzero(np.isin(source, terms.margins.get(term, [])))
        columns = np.flatnonzero(source == term)
        blocks.append(_Block(margins, columns, _basis(study, margins, columns)))
    return blocks


def _on_blocks(study: Study, blocks: list[_Block], always: Array) -> Study:
    """Return the study with each block's basis in place of its columns. The mask `always` has the unpenalised ones."""
    design = study.model.design
    sizes = np.array([block.basis.shape[1] for block in blocks])
    x = np.hstack(
        [
            np.hstack([design.take(block.margins).array(), design.take(block.columns).array()]) @ block.basis
            for block in blocks
        ]
    )

    def for_each_column(factor: Array) -> Array:
        means = [0.0 if always[block.columns[0]] else factor[block.columns].mean() for block in blocks]
        return np.append(np.repeat(means, sizes), [0.0] * design.intercept)

    root_size = np.append(np.repeat(np.sqrt(sizes), sizes), [1.0] * design.intercept)
    penalty = Penalty(root_size * for_each_column(study.penalty.l1), for_each_column(study.penalty.ridge))
    widths = np.zeros(sizes.sum(), dtype=np.int64)
    widths[np.cumsum(sizes) - sizes] = sizes
    made = Design(x, design.intercept, None if design.center is None else np.zeros(x.shape[1]))
    return replace(study, model=Regression(made, study.model.family), penalty=penalty, group_sizes=widths)


class _GroupProcedure(Procedure):
    """The group lasso in terms of the original columns. A term with any unpenalised column is always selected."""

    work_spaces = ("_inner",)

    def __init__(self, run: Run, terms: Terms, share: Share) -> None:
        study = run.study
        blocks = _blocks(study, terms)
        self._always = np.zeros(study.model.design.p, dtype=bool)
        for block in blocks:
            self._always[block.brought] |= study.penalty.free[block.columns].any()
        self._blocks = [block for block in blocks if block.basis.size]
        self._inner = _OnBlocks(run.on(_on_blocks(study, self._blocks, self._always)), share)

    def _columns(self, mask: Array) -> Array:
        """Return the original columns that are selected, from the mask of the selected columns of the bases."""
        chosen = self._always.copy()
        for at in np.flatnonzero(mask[self._inner.firsts]):
            chosen[self._blocks[at].brought] = True
        return np.flatnonzero(chosen)

    def selects(self, noise: Array, columns: Array) -> bool:
        return self._inner.chooses(
            noise, lambda masks: np.array([np.array_equal(self._columns(mask), columns) for mask in masks])
        )

    def selects_any(self, noise: Array, columns: Array) -> bool:
        bringing = [at for at, block in enumerate(self._blocks) if np.isin(block.brought, columns).any()]
        return bool(self._always[columns].any()) or self._inner.selects_any(noise, self._inner.firsts[bringing])

    def select(self, noise: Array) -> Selection:
        found = self._inner.select(noise)
        slopes = np.zeros(len(self._always))
        assert found.beta is not None
        *parts, intercept = np.split(found.beta, np.cumsum([block.basis.shape[1] for block in self._blocks]))
        for block, part in zip(self._blocks, parts, strict=True):
            slopes[block.brought] += block.basis @ part
        columns = self._columns(np.isin(np.arange(len(found.beta)), found.columns))
        sign = np.where(self._always[columns], 0, np.where(slopes[columns] < 0, -1, 1))
        return replace(found, columns=columns, sign=sign, beta=np.append(slopes, intercept))


class Group(Selector):
    """The selector that `select="group"` asks for. If no term has several columns, it is the lasso."""

    name = "group"
    about = "for whole factors and splines"
    method = "the group lasso {yuan2006}, which takes or leaves each term whole"
    title = "group lasso"

    def procedure(self, run: Run, share: Share) -> Procedure:
        if run.study.penalty.positive:
            raise InputError(f"positive does not go with {self.spelling()}, since a factor has no sign")
        terms = run.study.layout.terms
        return LassoProcedure(run, share) if terms is None else _GroupProcedure(run, terms, share)
