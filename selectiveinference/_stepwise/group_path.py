"""Forward stepwise regression on groups of columns (Loftus and Taylor, "Selective inference in regression models with
groups of variables").

Each step adds the group with the least AIC. For a group of rank df, at a penalty of k, that is the least

    sigma known:      RSS + k sigma^2 df
    sigma unknown:    RSS exp(k df / n)
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._numerics.linalg import project_out
from .._runtime.deferred import Array

_RANK = np.sqrt(np.finfo(float).eps)


@dataclass(frozen=True)
class Criterion:
    """AIC with penalty `k`, on a scale where it is `multiplier * RSS + addend` for a group of given rank."""

    n: int
    k: float
    sigma: float | None

    def terms(self, rank: Array) -> tuple[Array, Array]:
        """Return the multiplier and the addend for groups of these ranks."""
        if self.sigma is None:
            return np.exp(self.k * rank / self.n), np.zeros(len(rank))
        return np.ones(len(rank)), self.k * self.sigma**2 * rank

    def aic(self, rss: float, parameters: int) -> float:
        """Return the AIC of a model, as R's groupfs reports it."""
        if self.sigma is None:
            return float(self.n * np.log(2 * np.pi * max(rss, 1e-300) / self.n) + self.k * (self.n + parameters + 1))
        return rss / self.sigma**2 - self.n + self.k * parameters


class GroupBases:
    """An orthonormal basis for each group, of what the entered groups leave of it.

    Groups of one size are held as one stack, and a basis is padded with zero columns beyond its rank.
    """

    def __init__(self, x: Array, codes: Array) -> None:
        sizes = np.bincount(codes)
        members = np.split(np.argsort(codes, kind="stable"), np.cumsum(sizes)[:-1])
        self._groups = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        self._stacks = [np.stack([x[:, members[g]] for g in groups]) for groups in self._groups]
        self._floor: list[Array] = []
        self.entered = np.zeros((len(x), 0))
        self.rank = np.zeros(len(sizes), dtype=int)
        self._refresh()

    def _refresh(self) -> None:
        self._bases = []
        for at, (groups, stack) in enumerate(zip(self._groups, self._stacks, strict=True)):
            left, values, _ = np.linalg.svd(stack, full_matrices=False)
            if at == len(self._floor):  # rank is judged against the group's size before any projection
                self._floor.append(_RANK * values[:, :1])
            kept = values > self._floor[at]
            self.rank[groups] = kept.sum(axis=1)
            self._bases.append(left * kept[:, None, :])

    def project(self, vectors: Array) -> Array:
        """Return what the entered groups leave of each column."""
        return project_out(self.entered.T, vectors)

    def explained(self, vectors: Array) -> Array:
        """Return the m by m Gram matrices of the projections on each group, for vectors of shape (n, T, m)."""
        n, count, width = vectors.shape
        grams = np.zeros((len(self.rank), count, width, width))
        for groups, bases in zip(self._groups, self._bases, strict=True):
            parts = (bases.transpose(0, 2, 1) @ vectors.reshape(n, -1)).reshape(len(groups), -1, count, width)
            grams[groups] = np.einsum("gdti,gdtj->gtij", parts, parts)
        return grams

    def enter(self, group: int) -> None:
        """Add a group to the model, and project it out of all the others."""
        at = next(at for at, groups in enumerate(self._groups) if group in groups)
        place = int(np.searchsorted(self._groups[at], group))
        added = np.linalg.qr(self.project(self._bases[at][place][:, : self.rank[group]]))[0]
        self.entered = np.hstack([self.entered, added])
        self._stacks[at][place] = 0.0
        for stack in self._stacks:
            stack -= added @ (added.T @ stack)
        self._refresh()


def spanning_basis(x: Array, codes: Array, groups: Array) -> Array:
    """Return an orthonormal basis of these groups together, with ranks judged as they are along a path."""
    kept = np.isin(codes, groups)
    if not kept.any():
        return np.zeros((len(x), 0))
    norms = np.sqrt(np.bincount(codes[kept], np.einsum("ij,ij->j", x[:, kept], x[:, kept])))
    left, values, _ = np.linalg.svd(x[:, kept] / norms[codes[kept]], full_matrices=False)
    return left[:, values > _RANK * min(values[0], 1.0)]


class GroupSteps(NamedTuple):
    """The groups in order of entry, and their ranks. `rss` and `aic` start with the empty model.

    `stopped` says that AIC ended the path, and `saturated` that the next group would have left no residual.
    """

    order: list[int]
    ranks: list[int]
    rss: list[float]
    aic: list[float]
    stopped: bool
    saturated: bool


def take_group_steps(
    x: Array, y: Array, codes: Array, criterion: Criterion, intercept: bool, most: int, most_rises: int
) -> GroupSteps:
    """Take up to `most` steps. If `most_rises` is above zero, stop once AIC has risen that many times running."""
    bases = GroupBases(x, codes)
    rss = [float(y @ y)]
    aic = [criterion.aic(rss[0], intercept)]
    rises = 0
    saturated = False
    order: list[int] = []
    ranks: list[int] = []
    while len(order) < most and bases.rank.any() and not 0 < most_rises <= rises:
        multiplier, addend = criterion.terms(bases.rank)
        rss_after = rss[-1] - bases.explained(bases.project(y)[:, None, None]).ravel()
        value = np.where(bases.rank > 0, multiplier * rss_after + addend, np.inf)
        group = int((value <= value.min() + 1e-12 * rss[-1]).argmax())
        saturated = sum(ranks) + bases.rank[group] + intercept + (criterion.sigma is None) >= len(y)
        if saturated:
            break
        order.append(group)
        ranks.append(int(bases.rank[group]))
        bases.enter(group)
        rss.append(float((bases.project(y) ** 2).sum()))
        aic.append(criterion.aic(rss[-1], sum(ranks) + intercept))
        rises = rises + 1 if aic[-1] > aic[-2] else 0
    return GroupSteps(order, ranks, rss, aic, 0 < most_rises <= rises and len(order) < most, saturated)


def aliased_least_squares(x: Array, y: Array) -> Array:
    """Return coefficients in which a column in the span of earlier ones gets NaN, as from R's lm."""
    basis = np.zeros((len(x), 0))
    kept = []
    for j, column in enumerate(x.T):
        left = project_out(basis.T, column)
        if np.linalg.norm(left) > 1e-7 * np.linalg.norm(column):
            basis = np.column_stack([basis, left / np.linalg.norm(left)])
            kept.append(j)
    coefficients = np.full(x.shape[1], np.nan)
    coefficients[kept] = np.linalg.solve(basis.T @ x[:, kept], basis.T @ y)
    return coefficients
