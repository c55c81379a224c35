"""The lasso as a procedure that can be rerun with noise, its choice of lambda included.

Nothing in it depends on the signal but through the noisy score: the candidates are multiples of the theory lambda,
and the folds are drawn once. Outside the gaussian family y + noise can leave the range of y, so a ridge keeps the
fit bounded. It is one observation's information at the middle candidate.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._fitting.cross_validation import curve_table
from .._fitting.noisy_paths import NoisyPaths
from .._fitting.null_fit import null_variance
from .._fitting.penalty import Penalty
from .._fitting.repeated_path import RepeatedPath
from .._runtime.deferred import Array
from .._study.run import Run
from .base import Procedure, Selection, SelectorFailed, Share
from .named_rules import lambda_rule
from .tuning import criterion_table, first_least


class LassoProcedure(Procedure):
    """The lasso on a noisy score. The adaptive and group lassos change `penalty_factor` and `by_group`."""

    work_spaces = ("_paths",)

    def __init__(self, run: Run, share: Share) -> None:
        self._model = run.study.model
        self._penalty = run.study.penalty
        self._rule = lambda_rule(run.options.lambda_)
        self._candidates = self._rule.candidates(run, share.rows)
        self._lambdas = self._candidates * share.lambda_factor
        design = run.study.model.design
        self._free = run.study.penalty.free[run.study.model.parameters.slopes]
        self._most = max(share.most_columns, self._free.sum() + 1) if len(self._lambdas) > 1 else np.inf
        self._information = design.squares(null_variance(run.study.model))
        self._stabilising_ridge = np.zeros(design.size)
        if not run.study.model.quadratic:
            one_row = self.by_group(self._information[: design.p]) / run.study.model.family.total
            self._stabilising_ridge[: design.p] = one_row / np.median(self._lambdas)
        self._criterion = self._rule.criterion(run, noise_factor=share.rows / share.information)
        folds = None if self._criterion else run.folds()
        self._paths = NoisyPaths(self._model, self._penalty, self._stabilising_ridge, folds, run.study.group_sizes)

    def by_group(self, values: Array) -> Array:
        """Return, for each column, the mean of these values over the columns that are selected together with it."""
        return values

    def penalty_factor(self, path: RepeatedPath) -> Array | float:
        """Return what multiplies the L1 penalty on a path's own rows, given its noise."""
        return 1.0

    def _solutions(self, noise: Array) -> tuple[Array, Array]:
        """Return the solution at each candidate that is small enough, and its mask of selected columns."""
        solutions = self._paths.solutions(noise, self._lambdas, self.penalty_factor, self._most)
        if not len(solutions):
            raise SelectorFailed("the lasso did not converge on the selector's share of the data; use a larger lambda")
        return solutions, (self.by_group(np.abs(solutions[:, : len(self._free)])) > 0) | self._free

    def _step(self, noise: Array, masks: Array) -> tuple[int, dict[str, Array] | None]:
        """Return the position of the chosen lambda among those whose `masks` have just been found, and its curve."""
        count = len(masks)
        if count == 1:
            return 0, None
        if self._criterion is not None:
            sizes = masks.sum(axis=1) + len(self._model.parameters.nuisances)
            values = self._criterion.of(self._paths.whole.losses[:count], sizes)
            return int(first_least(values)), criterion_table(self._candidates[:count], values)
        curve = self._paths.curve(noise, self._lambdas[:count], self.penalty_factor)
        return self._rule.step(curve), curve_table(self._candidates, curve)

    def selects_any(self, noise: Array, columns: Array) -> bool:
        return self.chooses(noise, lambda masks: np.count_nonzero(masks[:, columns], axis=1) > 0)

    def selects(self, noise: Array, columns: Array) -> bool:
        return self.chooses(noise, lambda masks: masks[:, columns].all(axis=1) & (masks.sum(axis=1) == len(columns)))

    def chooses(self, noise: Array, are_wanted: Callable[[Array], Array]) -> bool:
        """Return whether the chosen candidate's mask is wanted. If the candidates all agree, it need not choose."""
        masks = self._solutions(noise)[1]
        wanted = are_wanted(masks)
        return bool(wanted.all() or (wanted.any() and wanted[self._step(noise, masks)[0]]))

    def select(self, noise: Array) -> Selection:
        solutions, masks = self._solutions(noise)
        step, curve = self._step(noise, masks)
        design = self._model.design
        beta = self._paths.as_fitted(solutions[step])
        columns = np.flatnonzero(masks[step])
        l1 = self._penalty.l1 * self.penalty_factor(self._paths.whole)
        ridge = self._penalty.ridge + self._stabilising_ridge
        penalty = Penalty(l1, ridge, self._penalty.positive) * self._lambdas[step]
        scores = design.scores(self._model.family.at(design.predictor(beta)).residual + noise)
        sign = penalty.signs(beta)[columns].astype(int)
        lambda_ = float(self._candidates[step])
        violation = self.violation(penalty, scores, beta)
        return Selection(columns, sign, beta, lambda_, self._rule.source, violation, curve=curve)

    def violation(self, penalty: Penalty, scores: Array, beta: Array) -> float:
        """Return the largest KKT error of a solution, as a share of its penalty."""
        return penalty.worst_violation(scores, beta)
