"""A lasso that another library has already fitted. The study's penalty is that model's, lambda included."""

from __future__ import annotations

from .._runtime.deferred import Array
from .._study.run import Run
from .lambda_rules import ChosenLambda
from .lasso import Lasso, LassoSelection, Perturbation, solved


class FittedLasso(Lasso):
    """The selector of `infer_from`, which solves the fitted model's problem exactly from its coefficients."""

    name = "fitted"
    has_name = False
    repeatable = False

    def __init__(self, start: Array, chosen: ChosenLambda) -> None:
        self._start = start
        self._chosen = chosen

    @classmethod
    def spelling(cls) -> str:
        return "a fitted model"

    def is_tuned(self, run: Run) -> bool:
        return self._chosen.tuning is not None

    def select(self, run: Run, noise: Perturbation | None = None) -> LassoSelection:
        return solved(run.study.problem(), self._start, self._chosen)
