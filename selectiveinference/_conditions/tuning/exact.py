"""The exact event that gaussian cross-validation chooses the same lambda.

As y moves along a line, each fold's solution is piecewise linear in the offset t, so each candidate's validation
error E_k(t) is piecewise quadratic. The same candidate wins on

    {t : E_best(t) <= E_k(t) for every k}

a union of intervals, and the estimate is normal, truncated to the part of its model's set that lies in it.
The argument is Le Duy and Takeuchi's parametric programming.
"""

from __future__ import annotations

import numpy as np

from ..._fitting.newton import Problem
from ..._fitting.regression import Regression
from ..._lasso.one_step import OneStep
from ..._lasso.targets import Targets
from ..._numerics.linalg import drop_rounding
from ..._pivots.normal import TruncatedNormal
from ..._pivots.sets import complement, including, negative_parts, quadratic_roots
from ..._runtime.deferred import Array
from .grid import GRID, GridValidation, null_fit

_FAR = 1e4
"""The line is followed for this many standard errors, and whatever wins there is taken to go on winning."""


def _total(parts: list[Array]) -> Array:
    """Return the sum of piecewise polynomials with rows (end, c0, c1, c2), in the same form."""
    ends = np.unique(np.concatenate([part[:, 0] for part in parts]))
    return np.column_stack([ends, sum(part[np.searchsorted(part[:, 0], ends), 1:] for part in parts)])


class ExactTuning:
    """Cross-validation of gaussian data, with the event that it makes the same choice."""

    source = "cross-validation"

    def __init__(self, problem: Problem[Regression], base: float, folds: Array) -> None:
        self.validation = GridValidation(problem, *null_fit(problem), base * GRID, folds)

    def law(
        self, fit: OneStep, targets: Targets, sets: list[Array], cov_residual: Array, contrasts: Array
    ) -> TruncatedNormal:
        """Return the targets' law.

        Column j of `cov_residual` is how y moves with target j, whose model keeps it in `sets[j]`.
        """
        restricted = [self._restrict(*pair) for pair in zip(cov_residual.T, sets, strict=True)]
        return TruncatedNormal.on_sets(targets.estimate, targets.sd, restricted)

    def _restrict(self, direction: Array, allowed: Array) -> Array:
        """Return the part of the set `allowed` on which the same lambda wins, as y moves in this direction."""
        excluded = [complement(allowed)]
        for side, extent in (1.0, allowed[-1, 1]), (-1.0, -allowed[0, 0]):
            if extent > 0:
                lost = self._other_choices(side * direction, min(extent, _FAR))
                excluded.append(np.sort(side * np.where(lost == _FAR, np.inf, lost), axis=1))
        return including(complement(np.vstack(excluded)), 0.0)

    def _other_choices(self, direction: Array, stop: float) -> Array:
        """Return the parts of [0, stop] on which another lambda wins."""
        folds = self.validation.folds
        best = self.validation.best
        rates = [fold.scores(direction) for fold in folds]

        def error_curve(candidate: int, end: float) -> Array:
            return _total([fold.error_along(candidate, *rate, end) for fold, rate in zip(folds, rates, strict=True)])

        chosen = error_curve(best, stop)
        lost = np.zeros((0, 2))
        rivals = set(range(len(self.validation.candidates))) - {best}
        for rival in sorted(rivals, key=lambda candidate: abs(candidate - best)):
            # There is no need to look where the chosen lambda has already lost.
            open_until = complement(lost, 0.0, stop)[:, 1].max(initial=0.0)
            if open_until == 0:
                break
            own = chosen[: int(np.searchsorted(chosen[:, 0], open_until)) + 1].copy()
            own[:, 0] = np.minimum(own[:, 0], open_until)
            lost = np.vstack([lost, self._beaten(own, error_curve(rival, open_until), wins_ties=rival < best)])
        return lost

    def _beaten(self, own: Array, rival: Array, wins_ties: bool) -> Array:
        """Return where the `rival` curve is below the chosen lambda's `own`."""
        difference = _total([rival, own * [1, -1, -1, -1]])
        terms = _total([np.abs(rival), np.abs(own)])
        polynomials = drop_rounding(difference[:, 1:], terms[:, 1:] + self.validation.null_error * 1e-3)
        polynomials[~polynomials.any(axis=1), 0] = -1.0 if wins_ties else 1.0
        ends = difference[:, 0]
        return negative_parts(polynomials, quadratic_roots(*polynomials.T), np.append(0.0, ends[:-1]), ends)
