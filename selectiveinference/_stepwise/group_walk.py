"""The state of grouped stepwise regression between steps, and the criterion that drives it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._deferred import Array
from .walk import project_out

_RANK = np.sqrt(np.finfo(float).eps)


@dataclass(frozen=True)
class Criterion:
    """AIC with penalty `k`, on a scale where it is `multiplier * RSS + addend` for a group of given rank."""

    n: int
    k: float
    sigma: float | None

    def terms(self, rank: Array) -> tuple[Array, Array]:
        if self.sigma is None:
            return np.exp(self.k * rank / self.n), np.zeros(len(rank))
        return np.ones(len(rank)), self.k * self.sigma**2 * rank

    def aic(self, rss: float, parameters: int) -> float:
        if self.sigma is None:
            return float(self.n * np.log(2 * np.pi * max(rss, 1e-300) / self.n) + self.k * (self.n + parameters + 1))
        return rss / self.sigma**2 - self.n + self.k * parameters


class GroupWalk:
    """For each group, an orthonormal basis of what the entered groups leave of it.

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
        """What the entered groups leave of each column."""
        return project_out(self.entered.T, vectors)

    def explained(self, vectors: Array) -> Array:
        """For vectors of shape (n, T, m), the m by m Gram matrices of their projections on each group."""
        n, count, width = vectors.shape
        grams = np.zeros((len(self.rank), count, width, width))
        for groups, bases in zip(self._groups, self._bases, strict=True):
            parts = (bases.transpose(0, 2, 1) @ vectors.reshape(n, -1)).reshape(len(groups), -1, count, width)
            grams[groups] = np.einsum("gdti,gdtj->gtij", parts, parts)
        return grams

    def enter(self, group: int) -> None:
        at = next(at for at, groups in enumerate(self._groups) if group in groups)
        place = int(np.searchsorted(self._groups[at], group))
        added = np.linalg.qr(self.project(self._bases[at][place][:, : self.rank[group]]))[0]
        self.entered = np.hstack([self.entered, added])
        self._stacks[at][place] = 0.0
        for stack in self._stacks:
            stack -= added @ (added.T @ stack)
        self._refresh()


def spanning_basis(x: Array, codes: Array, groups: Array) -> Array:
    """An orthonormal basis of these groups together, with ranks judged as they are along a path."""
    kept = np.isin(codes, groups)
    if not kept.any():
        return np.zeros((len(x), 0))
    norms = np.sqrt(np.bincount(codes[kept], np.einsum("ij,ij->j", x[:, kept], x[:, kept])))
    left, values, _ = np.linalg.svd(x[:, kept] / norms[codes[kept]], full_matrices=False)
    return left[:, values > _RANK * min(values[0], 1.0)]
