"""The path solver, for every family: it drives the compiled kernels along a sequence of lambdas.

    minimise    loss(X beta) - linear_term'X beta + lambda * penalty(beta)

Each solution starts from the last, and the first from the fit of the unpenalised columns alone.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.compiled import compiled_loss, row_order
from .._families.validation import PathEnd
from .._kernels import layout
from .._kernels.jit import falls_back
from .._kernels.layout import Curvature, Face, Schedule, UnitPenalty
from .._messages.diagnostics import ConvergenceError
from .._runtime.deferred import Array
from .._runtime.progress import Interrupted, Task
from .newton import Problem
from .path import Path
from .path_design import Fold, PathDesign
from .path_methods import methods_in_turn, new_fit
from .penalty import Penalty
from .regression import Regression

EXACT = 1e-19
"""A tolerance is a share of the null loss. This one leaves the coefficients right to about ten digits."""

_NEVER_ENDS = PathEnd(window=0)


def _suits_newton(prepared: PathDesign, penalty: UnitPenalty) -> bool:
    """Return whether Newton's method can take the kernels' place. If it cannot, they are run as Python instead.

    It knows no groups, and no limits on coefficients but a common one of zero.
    """
    moves = penalty.lower < penalty.upper
    lower_limits = set(penalty.lower[moves & (penalty.l1 > 0)])
    is_unbounded = np.isinf(penalty.upper[moves]).all() and np.isinf(penalty.lower[moves & (penalty.l1 == 0)]).all()
    has_groups = (penalty.width != 1).any()
    return bool(is_unbounded and lower_limits in ({0.0}, {-np.inf}) and not has_groups and not prepared.is_gram)


class PathSolver:
    """The solver of one fold's path. It starts at the null fit, in which only the unpenalised columns move."""

    def __init__(
        self, prepared: PathDesign, fold: Fold, penalty: UnitPenalty, task: Task, linear_term: Array | None = None
    ) -> None:
        self._prepared = prepared
        self._penalty = penalty
        self._task = task
        self.design = prepared.design
        weights = prepared.weights(fold)
        self._family = replace(prepared.family, weights=weights)
        self._linear_term = None if linear_term is None else self._on_own_rows(linear_term)
        self._fit = new_fit(self.design.size, self.design.size if prepared.is_gram else self.design.n)
        self._level = 0.0
        level = self._family.first_intercept() if prepared.intercept else 0.0

        loss = compiled_loss(prepared.family, weights)
        order = row_order(prepared.family)
        if loss is not None and falls_back() and _suits_newton(prepared, penalty):
            loss = None
        self._methods = iter(()) if loss is None else methods_in_turn(prepared, penalty, self._fit)
        if loss is not None:
            if self._family.quadratic:  # y is centred, so that a large mean costs no digits
                loss.y = loss.y - loss.offset - level
                loss.offset = np.zeros(loss.n)
                self._level = level
            if self._linear_term is not None:
                loss.has_linear_term = True
                loss.linear_term = self._linear_term if order is None else self._linear_term[order]
            self._x, self._loss = prepared.for_kernels(fold, loss, task)
            risk, hazard, inverse_risk = np.zeros((3, loss.n if loss.has_class_blocks else len(loss.boundary)))
            self._stored = Curvature(diagonal=np.zeros(self._x.n), risk=risk, hazard=hazard, inverse_risk=inverse_risk)
        if prepared.intercept:
            fit = self._fit
            fit.beta[-1] = level - self._level
            fit.seen[0] = self.design.p
            fit.is_seen[-1] = 1
            fit.seen_count = 1
        self._method = next(self._methods, None)
        self._fit_null()

    def _on_own_rows(self, linear_term: Array) -> Array:
        """Return the linear term with zeros in the rows that this fold leaves out."""
        weights = self._family.counts
        own = linear_term * (weights > 0)
        if not self._family.has_intercept:  # as if the columns were centred
            own -= weights * (own.sum() / weights.sum())
        return own

    def _fit_null(self) -> None:
        """Find the null loss, with the intercept alone, and then let the unpenalised columns in."""
        penalty = self._penalty
        is_intercept = np.arange(self.design.size) == self.design.p
        least = 1e-300 if self._family.quadratic else 1e-8 * self._family.total

        def fit_only(free: Array, tolerance: float, times: int) -> float:
            """Fit the `free` columns alone, and return the loss.

            Solving a second time brings the residual up to date.
            """
            lower = np.where(free, penalty.lower, 0.0)
            upper = np.where(free, penalty.upper, 0.0)
            held = UnitPenalty(l1=penalty.l1, ridge=penalty.ridge, lower=lower, upper=upper, width=penalty.width)
            schedule = self._schedule(np.ones(times), np.full(times, tolerance), _NEVER_ENDS, 100 * tolerance)
            if self._follow(held, schedule).cut_short:
                raise ConvergenceError("glmnet could not fit the unpenalised columns alone")
            return max(abs(float(self._fit.loss)), least)

        self.null_loss = np.inf
        self.null_loss = fit_only(is_intercept, np.inf, 1)  # one step gives the scale of the tolerance
        if self.design.intercept and (self._family.offset is not None or self._linear_term is not None):
            self.null_loss = fit_only(is_intercept, EXACT, 2)
        unpenalized = (penalty.l1 == 0) & (penalty.ridge == 0)
        if (unpenalized & ~is_intercept).any():
            fit_only(unpenalized, EXACT, 2)

    def null_scores(self) -> Array:
        """Return every column's score at the null fit, and zero where it is only rounding error."""
        prepared = self._prepared
        residual = self._fit.residual
        if row_order(prepared.family) is not None and self._method is not None:
            residual = np.empty(len(residual))
            residual[row_order(prepared.family)] = self._fit.residual
        scores = (self._fit.score if prepared.is_gram else self.design.scores(residual))[: self.design.p]
        spread = np.hypot(prepared.sd, 1e-4 * prepared.mean) * np.sqrt(self._family.total * self.null_loss)
        return np.append(np.where(np.abs(scores) > 1e-8 * spread, scores, 0.0), [0.0] * prepared.intercept)

    def path(
        self,
        lambdas: Array,
        tolerance: Array,
        end: PathEnd | None = None,
        *,
        loosest: float,
        most_active: float = np.inf,
    ) -> Path:
        """Return the solutions at decreasing `lambdas`, each within its `tolerance`, until the rule `end` stops them.

        Where coordinate descent is slow it may settle for the `loosest` tolerance. The path also ends with the first
        solution that has more than `most_active` non-zero entries.
        """
        schedule = self._schedule(lambdas, tolerance, end or _NEVER_ENDS, loosest)
        schedule.most_active = int(min(most_active, self.design.size))
        self._task.share = lambda: schedule.step / schedule.count
        return self._follow(self._penalty, schedule)

    def _schedule(self, lambdas: Array, tolerance: Array, end: PathEnd, loosest: float) -> Schedule:
        """Return the record that tells the kernels which lambdas to solve at, and receives their solutions."""
        count = len(lambdas)
        size = self.design.size
        room = size + 1 + min(count * size, 1 << 14)
        return Schedule(
            count=count,
            lambdas=lambdas,
            tolerance=tolerance * self.null_loss,
            loosest=loosest * self.null_loss,
            null_loss=self.null_loss,
            **end._asdict(),
            losses=np.zeros(count),
            ends=np.zeros(count, dtype=np.int64),
            columns=np.empty(room, dtype=np.int32),
            values=np.empty(room),
            room=room,
            stop=self._task.stop,
        )

    def _follow(self, penalty: UnitPenalty, schedule: Schedule) -> Path:
        """Return the path of solutions at the schedule's lambdas."""
        ends, columns, values, status = self._entries(penalty, schedule)
        path = self._in_units_of_x(schedule.lambdas[: len(ends)], ends, columns, values)
        path.explained = 1 - schedule.losses[: len(ends)] / self.null_loss
        path.cut_short = status != layout.FINISHED
        return path

    def _entries(self, penalty: UnitPenalty, schedule: Schedule) -> tuple[Array, Array, Array, int]:
        """Return where each solution ends, the columns and values of all of them, and why the schedule stopped."""
        self._fit.safe_until[:] = 0.0
        columns: list[Array] = []
        values = []
        status = layout.OUTPUT_FULL
        while status == layout.OUTPUT_FULL:
            first = schedule.step
            status = self._advance(penalty, schedule)
            step = schedule.step
            stored = schedule.stored
            schedule.stored = 0
            schedule.ends[first:step] += sum(map(len, columns))
            columns.append(schedule.columns[:stored].copy())
            values.append(schedule.values[:stored].copy())
        if status == layout.INTERRUPTED:
            raise Interrupted
        return schedule.ends[:step], np.concatenate(columns), np.concatenate(values), status

    def _in_units_of_x(self, lambdas: Array, ends: Array, columns: Array, values: Array) -> Path:
        """Return the kernels' output as a path, with its intercepts apart and its columns no longer centred."""
        design = self.design
        starts = np.append(0, ends)
        a0 = np.zeros(len(lambdas))
        if design.intercept:
            at_intercept = np.flatnonzero(columns == design.p)
            a0[np.searchsorted(ends, at_intercept, "right")] = values[at_intercept]
            starts -= np.searchsorted(at_intercept, starts)
            columns = np.delete(columns, at_intercept)
            values = np.delete(values, at_intercept)
            a0 = a0 + self._level
            if design.center is not None:
                steps = np.repeat(np.arange(len(lambdas)), np.diff(starts))
                a0 -= np.bincount(steps, design.center[columns] * values, len(lambdas))
        return Path(lambdas, a0, starts, columns, values, design.p)

    def _advance(self, penalty: UnitPenalty, schedule: Schedule) -> int:
        """Go on along the schedule by the fastest method that can, and return the reason for stopping."""
        if self._method is None:
            return self._by_newton(penalty, schedule)
        while True:
            shared = self._x, self._loss, penalty, self._fit, self._stored
            if isinstance(self._method, Face):
                from .._kernels.active_set import active_set_path

                status = active_set_path(*shared, self._method, schedule)
            else:
                from .._kernels.descent import descent_path

                status = descent_path(*shared, self._method, schedule)
            if status != layout.WRONG_METHOD:
                return status
            self._method = None  # its memory is free for the next
            self._method = next(self._methods, None)
            if self._method is None:
                return layout.NOT_CONVERGED

    def _by_newton(self, penalty: UnitPenalty, schedule: Schedule) -> int:
        """Find one more solution without compiled code, and return the reason for stopping."""
        from .._kernels.optimality import record_solution

        fit = self._fit
        design = self.design
        lambda_ = schedule.lambdas[schedule.step]
        fixed = penalty.lower == penalty.upper
        unit = Penalty(penalty.l1, penalty.ridge, bool((penalty.lower[~fixed] == 0).any()))
        omega = None if self._linear_term is None else design.scores(self._linear_term)
        problem = Problem(Regression(design, self._family), (unit * lambda_).without(fixed), None, omega)
        self._task.check()
        try:
            fit.beta[:] = problem.solve(fit.beta)
        except ConvergenceError:
            return layout.NOT_CONVERGED
        eta = design.predictor(fit.beta)
        extra = np.zeros(design.n) if self._linear_term is None else self._linear_term
        fit.loss = self._family.loss(eta) - float(extra @ eta)
        fit.residual[:] = self._family.at(eta).residual + extra
        fit.seen_count = design.size
        fit.seen[: design.size] = np.arange(design.size)
        return layout.FINISHED if record_solution(fit, schedule) else layout.OUTPUT_FULL
