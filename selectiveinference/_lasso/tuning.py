"""Cross-validation whose choice can be conditioned on.

The folds and the grid do not depend on the signal. The folds are fitted and scored on the quadratic
approximation at the null fit, which for the gaussian family is ordinary cross-validation. As the data move
along a line, each validation error is then piecewise quadratic, so the set where the same lambda wins is
a union of intervals.

For the other families that argument does not calibrate in small samples. There lambda is chosen on a copy
of the data with added noise, and the inference is conditional on the whole copy.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from .._deferred import Array
from .._diagnostics import SelectiveInferenceError
from .._families.base import Local
from .._families.design import Design
from .._families.regression import InformationColumns, Regression, RegressionPoint
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._fitting.quadratic import follow, solve_quadratic
from .._fitting.theory import null_variance
from .._linalg import drop_rounding
from .._parallel import generator
from .._pivots.normal import Agreed, GivenNoisyCopy, TruncatedNormal
from .._pivots.sets import complement, including, negative_parts, quadratic_roots
from .one_step import OneStep
from .targets import Targets

GRID = 2.0 ** (0.5 - np.arange(9) / 2)
"""Multiples of the theory lambda. A finer grid would be more to condition on, and lengthen the intervals."""

_FAR = 1e4


class _Fold:
    def __init__(self, design: Design, null: Local, held: Array, penalties: list[Penalty]) -> None:
        self._design, self._held = design, held
        curvature = np.ones(design.n) if null.curvature is None else null.curvature
        self._training = InformationColumns(design, Local(null.residual, curvature * ~held))
        self._validation = InformationColumns(design, Local(null.residual, curvature * held))
        self._u, self._v = self.split(null.residual)
        # The trace of ridge keeps an unpenalised column solvable when the training rows lack it.
        guard = 1e-9 * design.squares(curvature) * penalties[0].free
        guard[design.p :] = 0.0
        scaled = [penalty * (curvature[~held].sum() / curvature.sum()) for penalty in penalties]
        self._penalties = [replace(penalty, ridge=penalty.ridge + guard) for penalty in scaled]
        self._solutions: list[Array] = []
        for penalty in self._penalties:
            start = self._solutions[-1] if self._solutions else None
            self._solutions.append(solve_quadratic(self._training, self._u, penalty, start))

    def split(self, residual: Array) -> tuple[Array, Array]:
        return self._design.scores(residual * ~self._held), self._design.scores(residual * self._held)

    def _error(self, active: Array, value: Array, slope: Array, drift: Array) -> tuple[Array, ...]:
        """The validation error as a polynomial in t, less the part that is the same for every lambda."""
        gram = self._validation(active)[active]
        fitted, v, dv = gram @ value, self._v[active], drift[active]
        return (value @ (0.5 * fitted - v), slope @ (fitted - v) - value @ dv, slope @ (0.5 * gram @ slope - dv))

    def errors(self) -> Array:
        return np.array(
            [self._error(a, beta[a], 0 * a, self._v)[0] for beta in self._solutions for a in [np.flatnonzero(beta)]]
        )

    def along(self, level: int, du: Array, dv: Array, stop: float) -> Array:
        """One row (end, c0, c1, c2) for each quadratic piece of the error, from t = 0 to `stop`."""
        stretches = follow(self._training, self._u, du, self._penalties[level], self._solutions[level], stop)
        return np.array([(piece.end, *self._error(piece.active, piece.value, piece.slope, dv)) for piece in stretches])


def _total(parts: list[Array]) -> Array:
    """The sum of piecewise polynomials, in the same form."""
    ends = np.unique(np.concatenate([part[:, 0] for part in parts]))
    return np.column_stack([ends, sum(part[np.searchsorted(part[:, 0], ends), 1:] for part in parts)])


def _grid(problem: Problem[Regression], base: float) -> Array:
    """The candidates. A normal approximation needs events to spare, so small samples lose the lowest ones.

    Below `base`, the variables expected by chance may not pass half the total variance of the response.
    """
    design, family, unit = problem.model.design, problem.model.family, problem.penalty
    if family.quadratic:
        return base * GRID
    variance = null_variance(family, design.intercept)
    threshold = base * (unit.l1 / np.sqrt(design.squares(variance)))[~unit.free]
    by_chance = 2 * ndtr(-np.outer(GRID, threshold)).sum(axis=1)
    return base * GRID[(GRID >= 1) | (by_chance <= variance.sum() / 2)]


def _relaxed(fit: OneStep) -> OneStep:
    """The selected columns with only enough penalty to stay finite under separation, about that of Firth's method.

    One step from here recovers a large effect, which one step from the lasso does not.
    """
    model = Regression(fit.problem.model.design.take(fit.columns), fit.problem.model.family)
    sd = np.sqrt(model.design.squares(model.family.weights) / model.family.total)
    problem = Problem(model, Penalty.lasso(np.minimum(fit.penalty.l1, 0.5 * sd)), fit.problem.label(fit.columns))
    try:
        return OneStep.on(problem, np.arange(model.size), problem.solve(fit.beta))
    except SelectiveInferenceError:
        return fit


class Tuning:
    """The lambda that cross-validation picks from `GRID * base`. Ties go to the largest."""

    def __init__(self, problem: Problem[Regression], base: float, folds: Array, seed: int) -> None:
        """`problem` holds the penalty at lambda = 1."""
        model, unit = problem.model, problem.penalty
        start = replace(problem, penalty=unit * 1e100).solve(model.null_coefficients())
        null, design = model.family.at(model.design.predictor(start)), model.design
        variance = np.ones(design.n) if null.curvature is None else null.curvature
        self._noise: Local | None = None
        if not model.quadratic:  # the copy is scaled back to the variance of the data
            self._noise = Local(generator(seed, "tuning").normal(0.0, np.sqrt(variance)), variance)
            null = Local((null.residual + self._noise.residual) / np.sqrt(2), variance)
        if not model.family.has_intercept:  # the baseline hazard absorbs a constant
            design = replace(design, intercept=True)
            unit = Penalty(np.append(unit.l1, 0.0), np.append(unit.ridge, 0.0), unit.positive)
        self._grid = _grid(problem, base)
        penalties = [unit * value for value in self._grid]
        self._folds = [_Fold(design, null, folds == label, penalties) for label in np.unique(folds)]
        errors = sum(fold.errors() for fold in self._folds)
        self._size = float(null.residual @ null.residual / variance.mean())
        self._best = int(np.argmin(drop_rounding(errors - np.min(errors), self._size)))
        self.lambda_ = float(self._grid[self._best])

    @property
    def randomized(self) -> bool:
        return self._noise is not None

    def law(self, fit: OneStep, targets: Targets, sets: list[Array]) -> TruncatedNormal:
        """The law of targets that lie in `sets`, given also that cross-validation makes the same choice."""
        assert isinstance(fit.point, RegressionPoint)
        directions = fit.point.local.apply(fit.point.block.predictor(targets.move))
        if self._noise is None or not sets:
            return TruncatedNormal.on_sets(targets.estimate, targets.sd, self._restrict(directions, sets))
        assert self._noise.curvature is not None
        scaled = directions / np.where(self._noise.curvature > 0, self._noise.curvature, np.inf)[:, None]
        stiffness, pull = (scaled * directions).sum(axis=0), -self._noise.residual @ scaled

        def centered_at(estimate: Array, sd: Array) -> TruncatedNormal:
            ratio = sd / targets.sd  # offsets are moves of the score, whose standard deviation is 1 / sd
            law = TruncatedNormal.on_sets(estimate, sd, [ends * r for ends, r in zip(sets, ratio, strict=True)])
            return GivenNoisyCopy(law, stiffness=stiffness / ratio**2, pull=pull / ratio)

        law, relaxed, count = centered_at(targets.estimate, targets.sd), _relaxed(fit), len(sets)
        return Agreed(law, centered_at(relaxed.estimate[:count], np.sqrt(relaxed.covariance.diagonal()[:count])))

    def _restrict(self, directions: Array, sets: list[Array]) -> list[Array]:
        restricted = []
        for direction, allowed in zip(directions.T, sets, strict=True):
            excluded = [complement(allowed)]
            for way, reach in ((1.0, allowed[-1, 1]), (-1.0, -allowed[0, 0])):
                if reach > 0:
                    lost = self._other_choices(way * direction, min(reach, _FAR))
                    excluded.append(np.sort(way * np.where(lost == _FAR, np.inf, lost), axis=1))
            restricted.append(including(complement(np.vstack(excluded)), 0.0))
        return restricted

    def _other_choices(self, direction: Array, stop: float) -> Array:
        """The stretches of [0, stop] on which another lambda wins."""
        drifts = [fold.split(direction) for fold in self._folds]

        def curve(level: int, end: float) -> Array:
            return _total([fold.along(level, *drift, end) for fold, drift in zip(self._folds, drifts, strict=True)])

        chosen, lost = curve(self._best, stop), np.zeros((0, 2))
        for level in sorted(set(range(len(self._grid))) - {self._best}, key=lambda k: abs(k - self._best)):
            # There is no need to look where the chosen lambda has already lost.
            open_until = complement(lost, 0.0, stop)[:, 1].max(initial=0.0)
            if open_until == 0:
                break
            rival = curve(level, open_until)
            last = int(np.searchsorted(chosen[:, 0], open_until))
            own = np.column_stack([np.minimum(chosen[: last + 1, 0], open_until), chosen[: last + 1, 1:]])
            gap, terms = _total([rival, own * [1, -1, -1, -1]]), _total([np.abs(rival), np.abs(own)])
            lead = drop_rounding(gap[:, 1:], terms[:, 1:] + self._size * 1e-3)
            lead[~lead.any(axis=1), 0] = -1.0 if level < self._best else 1.0
            starts = np.append(0.0, gap[:-1, 0])
            lost = np.vstack([lost, negative_parts(lead, quadratic_roots(*lead.T), starts, gap[:, 0])])
        return lost
