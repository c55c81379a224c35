"""glmnet's multinomial problem, in which each of the K classes has coefficients of its own (Friedman and others, 2010).

    ungrouped:    minimise    -l(B) / n + lambda * sum(f_j * (alpha * abs(B_jk) + (1 - alpha) * B_jk^2 / 2))
    grouped:      the same, with the norm of column j's K coefficients in place of their absolute values

It is solved in the long form of `_families/multinomial.py`, whose design is sparse: column (j, k) holds x_j in the rows
of class k. A last column of ones gives the intercepts. The likelihood cannot tell a constant that is added to all of a
column's coefficients. As in glmnet, an unpenalised column's are made to sum to zero, and the ungrouped lasso's to have
the median zero. That matters for an even K, since its penalty is least anywhere between the middle two.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._families.multinomial import LongMultinomial
from .._kernels.layout import UnitPenalty
from .._numerics.design import column_moments
from .._runtime.deferred import Array, sparse
from .path import Path
from .path_design import Fold, PathDesign
from .path_problem import LOOSEST, PathProblem
from .path_solver import EXACT

_LOOSEST_FOR_GROUPS = 1e-12


def _long_design(x: Any, class_count: int) -> Any:
    """Return the Kronecker product of x with the identity, in compressed columns."""
    if not isinstance(x, np.ndarray):
        return sparse.kron(x, sparse.identity(class_count), format="csc")
    n, p = x.shape
    values = np.repeat(x.T, class_count, axis=0).ravel()
    rows = np.tile(np.arange(n * class_count, dtype=np.int32).reshape(n, class_count).T.ravel(), p)
    return sparse.csc_matrix((values, rows, n * np.arange(p * class_count + 1)), (n * class_count, p * class_count))


@dataclass(eq=False, kw_only=True)
class MultinomialProblem(PathProblem):
    """The long form of the problem `wide`, which has the user's x and options. Its x has been centred at `center`."""

    wide: PathProblem
    center: Array
    null_intercepts: Array
    is_grouped: bool

    @classmethod
    def of(cls, wide: PathProblem, family: LongMultinomial, is_grouped: bool) -> MultinomialProblem:
        """Return the problem for this response. The null intercepts join its offset, so eta = 0 is the null fit."""
        x = wide.x
        class_count = len(family.levels)
        is_dense = isinstance(x, np.ndarray)
        center = column_moments(x, wide.family.weights)[0] * (wide.intercept and is_dense)
        ones = np.ones((x.shape[0], int(wide.intercept)))
        columns = np.hstack([x - center, ones]) if is_dense else sparse.hstack([x, ones], format="csc")
        null_intercepts = np.append(0.0, family.intercepts(np.zeros((len(family.y), class_count - 1)))) * wide.intercept
        offset = np.resize(null_intercepts, len(family.y)) + (0.0 if family.offset is None else family.offset)

        def for_each_class(values: Any, of_intercept: Any) -> Array:
            by_column = np.append(np.broadcast_to(values, x.shape[1]), [of_intercept] * wide.intercept)
            return np.repeat(by_column, class_count)

        factor = for_each_class(wide.factor / wide.factor.mean(), 0.0)
        lower = for_each_class(wide.lower, -np.inf)
        upper = for_each_class(wide.upper, np.inf)
        is_commonest = np.resize(np.arange(class_count) == family.class_shares.argmax(), len(factor))
        is_redundant = is_commonest & (factor == 0) & np.isinf(lower) & np.isinf(upper)
        return cls(
            _long_design(columns, class_count),
            replace(family, offset=offset, profiles_intercepts=False),
            factor,
            alpha=wide.alpha,
            lower=lower,
            upper=upper,
            nlambda=wide.nlambda,
            min_ratio=wide.min_ratio or (0.01 if x.shape[0] < x.shape[1] else 1e-4),
            thresh=wide.thresh,
            names=[f"{name}" for name in for_each_class(wide.names or np.arange(x.shape[1]), "(intercept)")],
            excluded=for_each_class(wide.excluded, False).astype(bool) | is_redundant,
            fdev=wide.fdev,
            devmax=wide.devmax,
            wide=wide,
            center=center,
            null_intercepts=null_intercepts,
            is_grouped=is_grouped,
        )

    @property
    def class_count(self) -> int:
        return self.family.rows_per_observation

    def loosest(self, tolerance: float) -> float:
        """Return a tighter limit for groups, since coordinate descent is then the only method."""
        return min(_LOOSEST_FOR_GROUPS * max(tolerance / EXACT, 1.0), LOOSEST) if self.is_grouped else LOOSEST

    def _require_finite_solutions(self, lambdas: Array | None) -> None:
        is_first_class = np.arange(len(self.factor)) % self.class_count == 0
        is_left_out = np.repeat(np.reshape(self.excluded, (-1, self.class_count)).all(axis=1), self.class_count)
        has_free_slopes = (self.wide.factor == 0).any() or (lambdas is not None and lambdas[-1] == 0)
        if has_free_slopes:
            PathProblem._require_finite_solutions(replace(self, excluded=is_first_class | is_left_out), lambdas)

    def _fold_penalty(self, prepared: PathDesign, fold: Fold) -> tuple[UnitPenalty, Array]:
        wide = self.wide
        weights = prepared.weights(fold)[:: self.class_count]
        sd = np.repeat(np.append(column_moments(wide.x, weights)[1], [1.0] * wide.intercept), self.class_count)
        scale = np.where(sd > 0, sd, 1.0) if wide.standardize else np.ones(len(sd))
        moves = (sd > 0) & ~np.asarray(self.excluded)
        width = np.ones(len(sd), dtype=np.int64)
        if self.is_grouped:
            is_first_class = np.arange(len(sd)) % self.class_count == 0
            width[self.factor > 0] = (self.class_count * is_first_class)[self.factor > 0]
        lasso = weights.sum() * self.factor * scale
        penalty = UnitPenalty(
            l1=self.alpha * lasso,
            ridge=(1 - self.alpha) * lasso * scale,
            lower=np.where(moves, self.lower, 0.0),
            upper=np.where(moves, self.upper, 0.0),
            width=width,
        )
        return penalty, lasso

    def by_class(self, path: Path) -> tuple[Array, Array]:
        """Return the intercepts and the slopes of a path. Their axes are the class, any column of x, and the lambda."""
        beta = path.beta.reshape(-1, self.class_count, len(path.lambdas)).transpose(1, 0, 2)
        is_unbounded = (np.isinf(self.lower) & np.isinf(self.upper))[:: self.class_count, None]
        is_unpenalized = (self.factor[:: self.class_count, None] == 0) | (path.lambdas == 0)
        medians = np.median(beta, axis=0) * (self.alpha == 1 and not self.is_grouped)
        beta = beta - np.where(is_unpenalized, beta.mean(axis=0), medians) * is_unbounded
        if not self.wide.intercept:
            return np.zeros((self.class_count, len(path.lambdas))), beta
        intercepts = beta[:, -1] + self.null_intercepts[:, None] - self.center @ beta[:, :-1]
        return intercepts - intercepts.mean(axis=0), beta[:, :-1]
