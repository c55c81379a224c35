"""A penalised likelihood solved to rounding error, by proximal Newton steps on a growing working set.

Each step solves the lasso on the quadratic approximation at the current point b (Taylor and Tibshirani, equation 8):

    minimise over beta    (beta - b)'I(b)(beta - b) / 2 - score(b)'(beta - b) + penalty(beta)
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from .._families.base import Family
from .._families.interfaces import HasNonCanonicalLink
from .._inputs.arrays import Names, labels
from .._kernels.layout import ENTRY_MARGIN
from .._messages.diagnostics import ConvergenceError, InputError, listing
from .._numerics.design import Design
from .._numerics.linalg import Singular, cholesky
from .._runtime.deferred import Array
from .likelihood import Likelihood
from .penalty import Penalty
from .quadratic import dense_columns, solve_quadratic, strongest
from .regression import Regression

Model = TypeVar("Model", bound=Likelihood)


class Diverges(ConvergenceError):
    """The error that no finite solution exists. In its `beta`, the coefficients that grow without limit are NaN."""

    beta: Array


@dataclass(eq=False)
class Problem(Generic[Model]):
    """The problem of minimising minus the log-likelihood, plus the penalty, minus `linear_term`'beta."""

    model: Model
    penalty: Penalty
    names: Names = None
    linear_term: Array | None = None

    def label(self, columns: Array) -> list[object]:
        """Return the names by which messages know these coefficients."""
        last = self.model.design.p if isinstance(self.model, Regression) else -1
        return ["(intercept)" if j == last else labels(self.names, [j])[0] for j in columns]

    def collinear(self, columns: Array, role: str = "selected") -> InputError:
        """Return the error for columns whose coefficients cannot be told apart. `role` says why they are fitted."""
        if isinstance(self.model, Regression) and len(columns) > self.model.design.n - self.model.design.intercept:
            return InputError(
                f"there are too many {role} coefficients for the {self.model.design.n} rows of x, so they "
                "cannot be told apart" + ("; use a larger lambda" if role == "selected" else "")
            )
        if len(columns) == 1:
            return InputError(
                f"x column {listing(self.label(columns))} is {role} but is constant or carries no information"
            )
        return InputError(
            f"x has duplicate or collinear {role} columns, whose coefficients cannot be told apart: "
            f"{listing(self.label(columns))}. Drop one of them, or use a larger lambda"
        )

    def solve(self, start: Array) -> Array:
        """Return the solution, at which the KKT conditions of every coefficient have been checked."""
        beta = start.copy()
        penalty = self.penalty
        if penalty.positive:
            beta[(beta < 0) & ~penalty.free] = 0.0
        working = np.flatnonzero((beta != 0) | penalty.free)
        for _ in range(200):
            beta[working] = self._descend(working, beta[working])
            score = self.model.at(working, beta[working]).all_scores()
            excess = penalty.excess(score if self.linear_term is None else score + self.linear_term)
            excess -= ENTRY_MARGIN * penalty.l1
            excess[working] = 0.0
            entering = strongest(excess, penalty.l1, max(10, int(np.count_nonzero(beta))))
            if not entering.size:
                return beta
            working = np.union1d(working, entering)
        raise ConvergenceError("the lasso fit did not converge; try a larger lambda")

    def _descend(self, columns: Array, beta: Array) -> Array:
        """Return the solution when only these columns may be non-zero, by Newton steps from `beta`."""
        model: Likelihood = self.model
        if isinstance(model, Regression) and isinstance(model.family, HasNonCanonicalLink):
            model = Regression(model.design, model.family.with_observed_information())
        penalty = self.penalty[columns]
        linear_term = 0.0 * beta if self.linear_term is None else self.linear_term[columns]
        point = model.at(columns, beta)
        first_information = information = point.information
        step = 0.0 * beta

        def moving() -> Array:
            """Return the coefficients whose last step was a visible share of a standard error."""
            return np.flatnonzero(np.abs(step) * np.sqrt(np.abs(first_information.diagonal())) > 0.01)

        for count in range(200):
            try:
                u = point.score + linear_term + information @ beta
                proposal = solve_quadratic(dense_columns(information), u, penalty, beta)
            except Singular as fault:
                if cholesky(first_information[np.ix_(fault.involved, fault.involved)])[1] < len(fault.involved):
                    raise self.collinear(columns[fault.involved], "unpenalised") from None
                raise self._diverges(columns, beta, np.union1d(fault.involved, moving())) from None
            step = proposal - beta
            decrement = step @ (information @ step + penalty.ridge * step)
            # A quadratic is solved by the first step, and the second recovers digits lost to rounding.
            converged = count == 1 if model.quadratic else decrement < 1e-11
            if converged:
                diverging = moving()
                if diverging.size and not model.quadratic and penalty.free[diverging].any():
                    raise self._diverges(columns, proposal, diverging)
                return np.where(np.abs(proposal) * information.diagonal() < ENTRY_MARGIN * penalty.l1, 0.0, proposal)
            trial = model.at(columns, proposal)
            if not model.quadratic:  # halve the step until the objective falls
                objective = point.loss + penalty.value(beta) - linear_term @ beta
                while (
                    decrement > 1e-4 and not trial.loss + penalty.value(proposal) - linear_term @ proposal < objective
                ):
                    proposal = 0.5 * (proposal + beta)
                    decrement = 0.25 * decrement
                    trial = model.at(columns, proposal)
                information = trial.information
            beta = proposal
            point = trial
        raise self._diverges(columns, beta * np.nan, np.array([np.abs(beta).argmax()]))

    def _diverges(self, columns: Array, beta: Array, diverging: Array) -> Diverges:
        """Return the error that names the `diverging` ones among these columns."""
        named = [name for name in self.label(columns[diverging]) if name != "(intercept)"] or ["(intercept)"]
        error = Diverges(
            f"the coefficient of {listing(named)} has no finite estimate, "
            "because x separates the outcomes; penalise or drop that column, or use a larger lambda"
        )
        error.beta = beta.copy()
        error.beta[diverging] = np.nan
        return error


def fit_intercept(family: Family, eta: Array | None = None) -> float:
    """Return the maximum likelihood intercept, with `eta` as a further offset."""
    if eta is not None:
        family = replace(family, offset=eta if family.offset is None else eta + family.offset)
    model = Regression(Design(np.ones((len(family.y), 1))), family)
    problem = Problem(model, Penalty.lasso(np.zeros(1)), ["(intercept)"])
    return float(problem.solve(np.array([family.first_intercept()]))[0])
