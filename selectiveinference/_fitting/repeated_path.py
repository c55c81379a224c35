"""One path, solved again and again for new linear terms, at little more than the cost of its kernels.

Every solution starts from the same point, so it is a function of the linear term alone, whatever came before.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._families.compiled import row_order
from .._families.validation import PathEnd
from .._kernels.layout import Face, Schedule, UnitPenalty
from .._runtime.deferred import Array
from .._runtime.progress import Task
from .path_design import Fold, PathDesign
from .path_methods import methods_in_turn, new_fit
from .path_solver import PathSolver
from .penalty import Penalty


class Workspace:
    """The memory in which a design's folds are solved in turn."""

    def __init__(self, prepared: PathDesign, penalty: UnitPenalty, is_compiled: bool) -> None:
        design = prepared.design
        self.fit = new_fit(design.size, design.size if prepared.is_gram else design.n)
        self.method = next(methods_in_turn(prepared, penalty, self.fit)) if is_compiled else None
        structs = [self.fit, *filter(None, [self.method])]
        self._restorers: list[Callable[[], None]] = [struct.saved_numbers() for struct in structs]
        self._arrays = [self.fit.beta, self.fit.saved, self.fit.is_active, self.fit.is_seen, self.fit.dual]
        if self.method is not None:
            method = self.method
            self._arrays += (
                [method.is_dependent]
                if isinstance(method, Face)
                else [method.squares, method.previous, method.last_round]
            )

    def clear(self) -> None:
        """Put the memory back as it was before any solution."""
        for restore in self._restorers:
            restore()
        for array in self._arrays:
            array.fill(0)


class RepeatedPath(PathSolver):
    """A path that can be solved again with another linear term.

    `penalty` and the solutions are for the columns of `prepared.design`, and `tolerance` is as for `PathSolver.path`.
    """

    def __init__(
        self,
        prepared: PathDesign,
        fold: Fold,
        penalty: Penalty,
        tolerance: float,
        beside: RepeatedPath | None = None,
        widths: Array | None = None,
    ) -> None:
        """Share the memory of the path `beside`, if one is given. `widths` makes groups of the columns of x."""
        lower = np.where(penalty.positive & ~penalty.free, 0.0, -np.inf)
        width = np.ones(len(lower), dtype=np.int64)
        upper = np.full(len(lower), np.inf)
        self._l1 = penalty.l1
        width[: prepared.design.p] = 1 if widths is None else widths
        unit = UnitPenalty(l1=penalty.l1.copy(), ridge=penalty.ridge, lower=lower, upper=upper, width=width)
        super().__init__(prepared, fold, unit, Task(), np.zeros(prepared.design.n))
        if self._family.quadratic:  # a fold's own y may be constant, but its noise is not
            whole = prepared.family
            self.null_loss = max(self.null_loss, 0.1 * whole.loss(np.full(len(whole.y), whole.first_intercept())))
        self._tolerance = tolerance
        self._schedules: dict[bytes, Schedule] = {}
        self._first_intercept = 0.0 if self._family.quadratic else self._family.first_intercept()
        self._space: Workspace = beside._space if beside else Workspace(prepared, unit, self._method is not None)
        self._fit = self._space.fit
        self._method = None
        self._methods = iter(())
        if prepared.is_gram:
            self._own_scores = self._loss.y.copy()

    def add_to_scores(self, linear_term: Array, scores: Array | None = None) -> None:
        """Set the linear term. `scores` is its product with this fold's rows of the design, if that is known."""
        if self._prepared.is_gram:
            scores = self.design.scores(self._on_own_rows(linear_term)) if scores is None else scores
            np.add(self._own_scores, scores, out=self._loss.y)
            return
        self._linear_term = self._on_own_rows(linear_term)
        order = row_order(self._prepared.family)
        if self._space.method is not None:
            self._loss.linear_term[:] = self._linear_term if order is None else self._linear_term[order]

    def solutions(self, lambdas: Array, factor: Array | float = 1.0, most_active: float = np.inf) -> Array:
        """Return a row for each lambda, with the L1 penalty times `factor`.

        They end with the first that has more than `most_active` non-zero entries, or before one that is not found.
        Their `losses`, which include the linear term, are kept until the next call.
        """
        self._start_afresh()
        np.multiply(self._l1, factor, out=self._penalty.l1)
        key = lambdas.tobytes()
        if key not in self._schedules:
            tolerance = np.full(len(lambdas), self._tolerance)
            self._schedules[key] = self._schedule(lambdas.copy(), tolerance, PathEnd(window=0), 100 * self._tolerance)
        schedule = self._schedules[key]
        schedule.step = 0
        schedule.most_active = int(min(most_active, self.design.size))
        ends, columns, values, _ = self._entries(self._penalty, schedule)
        self.losses = schedule.losses[: len(ends)]
        rows = np.zeros((len(ends), self.design.size))
        rows[np.searchsorted(ends, np.arange(len(columns)), "right"), columns] = values
        rows[:, self.design.p :] += self._level
        return rows

    def _start_afresh(self) -> None:
        """Go back to the null fit, so that the next solution does not depend on the last."""
        fit = self._fit
        self._method = self._space.method
        self._space.clear()
        if self.design.intercept:
            fit.beta[-1] = fit.saved[-1] = self._first_intercept
            fit.seen[0] = self.design.p
            fit.is_seen[-1] = 1
            fit.seen_count = 1
        self._methods = methods_in_turn(self._prepared, self._penalty, fit, skip_first=True)
