"""A penalised problem on glmnet's scale, and its sequence of lambdas.

    minimise    -l(beta) / n + lambda * sum(f * (alpha * abs(b) + (1 - alpha) * b^2 / 2))

As in glmnet, the factors f are rescaled to average one, b belongs to columns standardised with divisor n, and for the
gaussian family the ridge part is divided by the standard deviation of y. The lambdas fall geometrically from the
least at which nothing is selected, max(abs(null score_j) / (n f_j alpha)).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._families.base import Family
from .._families.compiled import has_compiled_loss
from .._families.validation import validator
from .._inputs.arrays import Names
from .._kernels.layout import UnitPenalty
from .._messages.diagnostics import ConvergenceError, InputError
from .._numerics.design import standardized
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .._runtime.progress import Task, Watch
from .newton import Problem
from .path import Path
from .path_design import Fold, PathDesign
from .path_solver import EXACT, PathSolver
from .penalty import Penalty
from .regression import Regression

THRESH = 1e-13
"""The default of glmnet's `thresh` here. It is far tighter than R's."""
LOOSEST = 1e-7
"""The tolerance that slow coordinate descent may settle for on a default path. It is still tighter than R's default."""

_ROUGH = 1e-6
"""The tolerance at the lambdas that only lead up to one that was asked for."""


@dataclass(eq=False)
class PathProblem:
    """The data and options of a call of glmnet.

    The columns in the mask `excluded` stay at zero. `dfmax`, `pmax`, `fdev` and `devmax` end a path as in glmnet.
    """

    x: Any
    family: Family
    factor: Array
    alpha: float = 1.0
    standardize: bool = True
    intercept: bool = True
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    nlambda: int = 100
    min_ratio: float | None = None
    thresh: float = THRESH
    names: Names = None
    excluded: Array | bool = False
    dfmax: float = np.inf
    pmax: float = np.inf
    fdev: float = 1e-5
    devmax: float | None = None

    @property
    def has_intercept(self) -> bool:
        return self.intercept and self.family.has_intercept

    @property
    def has_box_constraints(self) -> bool:
        """Whether there are limits on the coefficients other than all penalised ones being non-negative."""
        lower = np.broadcast_to(self.lower, len(self.factor))
        positive = np.array_equal(lower, np.where(self.factor > 0, 0.0, -np.inf))
        return not (np.isinf(self.upper).all() and (positive or np.isinf(lower).all()))

    @cached_property
    def model(self) -> Regression:
        """The regression on the columns as glmnet standardises them."""
        family = self.family
        with_intercept = self.has_intercept
        centered = family.has_free_level(with_intercept)
        design = standardized(
            self.x, family.weights, intercept=with_intercept, centered=centered, scaled=self.standardize, ddof=0
        )
        return Regression(design, family)

    def unit(self, family: Family | None = None) -> Penalty:
        """Return the penalty on the log-likelihood of `model` at lambda = 1, or on that of a fold's `family`."""
        family = family or self.family
        factor = np.append(family.total * self.factor / self.factor.mean(), [0.0] * self.has_intercept)
        ridge = (1 - self.alpha) / (response_scale(family, self.intercept) or 1.0) if self.alpha < 1 else 0.0
        return Penalty(self.alpha * factor, ridge * factor, bool(np.any(np.equal(self.lower, 0))))

    def solve(self, lambdas: Array | None = None) -> Path:
        """Return the path at these decreasing lambdas, or at glmnet's own."""
        with Watch(1, "path") as watch:
            return watch.run([partial(self.whole_path, lambdas, EXACT)])[0][1]

    def polished(self, s: float, a0: float, slopes: Array) -> tuple[float, Array]:
        """Return the intercept and slopes at `s` to rounding error, by Newton steps from a nearby solution."""
        design = self.model.design
        penalty = (self.unit() * s).without(np.flatnonzero(self.excluded))
        solution = Problem(self.model, penalty, self.names).solve(design.fitted(slopes, a0))
        return design.original(solution)[::-1]

    def whole_path(self, lambdas: Array | None, tolerance: float, task: Task) -> tuple[PathDesign, Path]:
        """Return the design that its folds can share, and the path of all the rows."""
        if not self.factor.any():
            raise InputError("penalty_factor is zero for every column, so there is no path")
        if response_scale(self.family, self.intercept) == 0:
            raise InputError("y is constant, so there is nothing to fit")
        self._require_finite_solutions(lambdas)
        is_compiled = has_compiled_loss(self.family)
        if not is_compiled and self.has_box_constraints:
            raise InputError(f"{self.family.spelling()} has no solver for limits other than zero")
        prepared = PathDesign(self.x, self.family, self.has_intercept, is_compiled, task)
        return prepared, self.fold_path(prepared, Fold(), lambdas, tolerance, task)

    def loosest(self, tolerance: float) -> float:
        """Return what slow coordinate descent may settle for on a default path, in place of this `tolerance`."""
        return LOOSEST

    def _require_finite_solutions(self, lambdas: Array | None) -> None:
        """Refuse an unpenalised coefficient that has no finite estimate. The path solver would follow it for ever."""
        free = np.ones(len(self.factor), dtype=bool) if lambdas is not None and lambdas[-1] == 0 else self.factor == 0
        free &= ~np.asarray(self.excluded)
        if free.any() and not self.has_box_constraints:
            penalty = Penalty.lasso(np.zeros(self.model.size)).without(np.flatnonzero(~free))
            Problem(self.model, penalty, self.names).solve(self.model.null_coefficients())

    def fold_path(
        self,
        prepared: PathDesign,
        fold: Fold,
        lambdas: Array | None,
        tolerance: float,
        task: Task,
        down_to: float = 0.0,
    ) -> Path:
        """Return the path of a fold's training rows. Its own lambdas may stop at the first below `down_to`."""
        penalty, per_lambda = self._fold_penalty(prepared, fold)
        solver = PathSolver(prepared, fold, penalty, task)
        largest = _largest_lambda(solver.null_scores(), penalty, per_lambda * max(self.alpha, 1e-3))
        if lambdas is not None:
            sequence = _leading_up_to(lambdas, largest)
            wanted = np.isin(sequence, lambdas)
            path = solver.path(sequence, np.where(wanted, tolerance, _ROUGH), loosest=100 * tolerance)
            done = wanted[: len(path.lambdas)]
            if path.cut_short and (fold.held is None or not done.any()):
                raise ConvergenceError(f"glmnet did not converge at lambda = {sequence[len(path.lambdas)]:g}")
            small_enough = done & within_limits(path, np.inf, self.pmax)
            if not small_enough.any():
                raise InputError(f"pmax={self.pmax} is passed even at the largest of lambda_")
            return path.only(small_enough)
        if largest == 0 and fold.held is None:
            raise ConvergenceError("glmnet found no path: x may be constant, or unpenalised columns may fit y exactly")
        rows = self.x.shape[0] - (0 if fold.held is None else int(fold.held.sum()))
        ratio = self.min_ratio or (0.01 if rows < self.x.shape[1] else 1e-4)
        sequence = (largest or down_to) * ratio ** (np.arange(self.nlambda) / max(self.nlambda - 1, 1))
        sequence = sequence[: np.count_nonzero(sequence > down_to) + 1]
        end = validator(self.family).path_end.controlled(self.fdev, self.devmax)
        if np.any(np.equal(self.lower, 0)) or np.any(np.equal(self.upper, 0)):  # it may gain nothing for a while
            end = end._replace(least_gain=-np.inf)
        tolerances = np.full(len(sequence), tolerance)
        most = min(self.dfmax, self.pmax)
        loosest = self.loosest(tolerance)
        path = solver.path(sequence, tolerances, end, loosest=loosest, most_active=self.pmax + self.has_intercept)
        return path if most == np.inf else path.only(within_limits(path, self.dfmax, self.pmax))

    def _fold_penalty(self, prepared: PathDesign, fold: Fold) -> tuple[UnitPenalty, Array]:
        """Return the penalty for columns in the units of x, and what its L1 part would be if alpha were 1."""
        family = replace(self.family, weights=prepared.weights(fold))
        unit = self.unit(family)
        sd = prepared.fold_sd(fold)
        with_intercept = self.has_intercept
        scale = np.append(np.where(sd > 0, sd, 1.0) if self.standardize else np.ones(len(sd)), [1.0] * with_intercept)
        moves = ((sd > 0) | (not prepared.centered)) & ~np.asarray(self.excluded)
        lower = np.append(np.where(moves, self.lower, 0.0), [-np.inf] * with_intercept)
        upper = np.append(np.where(moves, self.upper, 0.0), [np.inf] * with_intercept)
        width = np.ones(len(scale), dtype=np.int64)
        lasso = family.total * np.append(self.factor / self.factor.mean(), [0.0] * with_intercept) * scale
        penalty = UnitPenalty(l1=unit.l1 * scale, ridge=unit.ridge * scale**2, lower=lower, upper=upper, width=width)
        return penalty, lasso


def _largest_lambda(scores: Array, penalty: UnitPenalty, l1: Array) -> float:
    """Return the least lambda at which every penalised coefficient is zero."""
    firsts = np.flatnonzero(penalty.width)
    lengths = np.abs(scores) * (penalty.lower < penalty.upper)
    if len(firsts) < len(scores):
        lengths = np.sqrt(np.add.reduceat(lengths**2, firsts))
    return float(divide_or_zero(lengths, l1[firsts]).max(initial=0.0))


def within_limits(path: Path, dfmax: float, pmax: float) -> Array:
    """Return the mask of the solutions that glmnet's `dfmax` and `pmax` allow.

    They end before more than `pmax` columns have been used, and with the first that has more than `dfmax`.

    As in glmnet, `dfmax` ends no path before its fifth solution.
    """
    steps = np.arange(len(path.lambdas))
    if min(dfmax, pmax) == np.inf:
        return steps >= 0
    first_entries = np.sort(np.unique(path.columns, return_index=True)[1])
    too_large = (path.df > dfmax) & (steps >= 4)
    return (np.searchsorted(first_entries, path.starts[1:]) <= pmax) & (np.cumsum(too_large) <= too_large)


def _leading_up_to(lambdas: Array, largest: float) -> Array:
    """Return these lambdas with others in any long gap, since short steps from warm starts are cheaper."""
    steps = largest * 0.7 ** np.arange(1, 26)
    steps = steps[steps > lambdas[-1]]
    below = lambdas[np.searchsorted(-lambdas, -steps)]
    return np.sort(np.append(lambdas, steps[below < 0.7 * steps]))[::-1].copy()


def response_scale(family: Family, intercept: bool) -> float:
    """Return the number by which glmnet divides the ridge penalty: the spread of a gaussian y, or else 1."""
    if not family.quadratic:
        return 1.0
    residual = family.y - (0.0 if family.offset is None else family.offset)
    residual = residual - intercept * family.first_intercept()
    return float(np.sqrt(residual**2 @ family.counts / family.total)) * (np.ptp(residual) > 0 or not intercept)
