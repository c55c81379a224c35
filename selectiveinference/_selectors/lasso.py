"""The lasso and the elastic net (Taylor and Tibshirani, equations 1 and 14).

    minimise    -l(beta) + lambda * sum(f * (l1_ratio * abs(beta) + (1 - l1_ratio) * beta^2 / 2))

f is each column's penalty factor. The selection is the non-zero coefficients, and those with f = 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .._fitting.newton import Problem
from .._fitting.regression import Regression
from .._lasso.one_step import OneStep
from .._messages.diagnostics import ConvergenceError
from .._runtime.deferred import Array
from .._study.run import Run
from .base import Procedure, Selection, Selector, Share
from .lambda_rules import Caveat, ChosenLambda
from .named_rules import lambda_rule
from .penalized import LassoProcedure
from .tuning import Tuning


class Perturbation(NamedTuple):
    """Noise for the objective, which gains -omega'beta + sum(ridge * beta^2) / 2."""

    omega: Array
    ridge: Array


@dataclass(frozen=True, eq=False)
class LassoSelection(Selection):
    """A selection with the solution behind it, from which its polyhedron follows.

    If its lambda was tuned, `tuning` can repeat that choice, and `caveat` is the note for a condition that does not.
    """

    beta: Array
    fit: OneStep
    tuning: Tuning | None = field(default=None, kw_only=True)
    caveat: Caveat | None = field(default=None, kw_only=True)


class Lasso(Selector):
    """The default selector. It can be solved once for a polyhedral condition, or made a `Procedure`."""

    name = title = "lasso"
    method = "the lasso {tibshirani1996}"
    polyhedral = True
    default_condition = "signs"

    @classmethod
    def spelling(cls) -> str:
        return "infer's own lasso"

    def is_tuned(self, run: Run) -> bool:
        """Return whether its lambda will depend on the signal, in a way that can be repeated."""
        return lambda_rule(run.options.lambda_).is_tuned

    def procedure(self, run: Run, share: Share) -> Procedure:
        return LassoProcedure(run, share)

    def select(self, run: Run, noise: Perturbation | None = None) -> LassoSelection:
        """Return the selection at the lambda that the options ask for."""
        return self.select_at(run, lambda_rule(run.options.lambda_).choose(run), noise)

    def select_at(self, run: Run, chosen: ChosenLambda, noise: Perturbation | None = None) -> LassoSelection:
        """Return the selection at a lambda that has already been chosen."""
        problem = run.study.problem(chosen.value)
        if noise is not None:
            penalty = replace(problem.penalty, ridge=problem.penalty.ridge + noise.ridge)
            problem = replace(problem, penalty=penalty, linear_term=noise.omega)
        return solved(problem, run.study.model.null_coefficients() if chosen.start is None else chosen.start, chosen)


def solved(problem: Problem[Regression], start: Array, chosen: ChosenLambda) -> LassoSelection:
    """Return the selection at the problem's solution, whose KKT conditions are checked once more."""
    fit = OneStep.at(problem, problem.solve(start))
    beta = fit.solution()
    scores = fit.scores + (0.0 if problem.linear_term is None else problem.linear_term)
    violation = problem.penalty.worst_violation(scores, beta)
    if violation > 1e-3:
        raise ConvergenceError(
            f"the lasso could be solved only to {violation:.2g} times lambda: lambda_ is tiny beside y, "
            "or the columns of x are almost collinear"
        )
    columns = problem.model.parameters.slopes_among(fit.columns)
    sign = problem.penalty.signs(beta)[columns].astype(int)
    choice: dict[str, Any] = {"curve": chosen.curve, "tuning": chosen.tuning, "caveat": chosen.caveat}
    return LassoSelection(columns, sign, beta, float(chosen.value), chosen.source, violation, fit, **choice)
