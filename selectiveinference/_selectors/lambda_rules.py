"""The ways in which a penalised selector can be given its lambda."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._fitting.cross_validation import Curve, cross_validate, curve_table
from .._fitting.path_problem import PathProblem, response_scale
from .._fitting.theory_lambda import theory_lambda
from .._inputs import scalars
from .._inputs.parts import Part, Registry
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .._study.run import Run

CV_NOTE = (
    "Lambda was chosen by cross-validation on the same data, but the guarantee assumes a fixed lambda. "
    "For one that allows for the choice, use infer with lambda_='cv' and condition='carved'."
)
GRID = np.geomspace(2.5, 0.1, 10)
"""The multiples of the theory lambda among which a held-out analysis cross-validates."""


class ChosenLambda(NamedTuple):
    """Lambda, a phrase that says where it came from, and the `curve_table` of any cross-validation."""

    value: float
    source: str
    curve: dict[str, Array] | None = None


class LambdaRule(Part, ABC):
    """A rule for lambda: some candidates, and a choice among them."""

    argument = "lambda_"
    source: ClassVar[str]
    cross_validates: ClassVar[bool] = False
    least_error: ClassVar[bool] = False
    """Whether it takes the lambda with the least cross-validated error."""

    @classmethod
    @abstractmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        """Return decreasing lambdas for the real data, which ignore the signal.

        The study has this share of its `rows`.
        """

    @classmethod
    def step(cls, curve: Curve) -> int:
        """Return the position of the rule's choice on a validation curve."""
        return curve.best

    @classmethod
    def choose(cls, run: Run) -> ChosenLambda:
        """Return the rule's lambda for the whole of a run's data."""
        return ChosenLambda(float(cls.candidates(run)[0]), cls.source)


class Given(LambdaRule):
    """The number that the user gave."""

    name = source = "given"
    method = "was set by the analyst, and is taken as fixed in advance"

    @classmethod
    def spelling(cls) -> str:
        return "a number for lambda_"

    @classmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        return np.array([scalars.positive(run.options.lambda_, "lambda_")])


class Theory(LambdaRule):
    """The expected largest absolute score when no column matters."""

    name = source = "theory"
    method = "was the expected largest absolute score when no candidate variable has an effect"

    @classmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        noise = run.clustered_noise
        value = theory_lambda(run.study.model, run.study.penalty, noise=noise, widths=run.study.group_sizes)
        return np.array([value * (run.sigma() if noise is None else 1.0) / np.sqrt(rows)])


class LeastError(LambdaRule):
    """The lambda with the least cross-validated error."""

    name = "cv"
    method = "had the least error in ten-fold cross-validation"
    cross_validates = True
    least_error = True
    source = "cross-validation"

    @classmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        return GRID * Theory.candidates(run, rows)

    @classmethod
    def choose(cls, run: Run) -> ChosenLambda:
        """Return the choice of R's cv.glmnet, among lambdas that start from the largest score."""
        problem, per_glmnet_lambda = _as_path(run)
        path, curve = cross_validate(problem, run.folds(), n_jobs=run.options.n_jobs)
        run.notes.note("cv_lambda", CV_NOTE)
        lambdas = path.lambdas * per_glmnet_lambda
        return ChosenLambda(float(lambdas[cls.step(curve)]), cls.source, curve_table(lambdas, curve))


class OneStandardError(LeastError):
    """The largest lambda whose cross-validated error is within one standard error of the least."""

    name = "cv.1se"
    method = "was the largest within one standard error of the least error in ten-fold cross-validation"
    least_error = False
    source = "cross-validation, one standard error"

    @classmethod
    def step(cls, curve: Curve) -> int:
        return curve.within_one_error


NAMED_RULES: Registry[LambdaRule] = Registry(Theory, LeastError, OneStandardError)


def lambda_rule(value: Any) -> type[LambdaRule]:
    """Return the rule that a value of `lambda_` asks for."""
    return NAMED_RULES.pick(value) if isinstance(value, str) else Given


def _as_path(run: Run) -> tuple[PathProblem, float]:
    """Return the same penalty in glmnet's terms, and the factor from its lambda to ours."""
    design = run.study.model.design
    family = run.study.model.family
    penalty = run.study.penalty
    factor = (penalty.l1 + penalty.ridge)[: design.p]
    if not factor.any():
        raise InputError("every column is unpenalised, so there is no lambda to choose")
    standardized = design.factor is not None
    l1_ratio = run.options.l1_ratio
    sd_ratio = np.sqrt(family.total / (family.total - 1)) if standardized else 1.0  # glmnet's divisor is n
    l1 = l1_ratio * sd_ratio
    ridge = (1 - l1_ratio) * sd_ratio**2 * response_scale(family, design.intercept)
    lower = np.where(penalty.positive & (factor > 0), 0.0, -np.inf)
    problem = PathProblem(
        design.x,
        family,
        factor,
        l1 / (l1 + ridge),
        standardized,
        design.intercept,
        lower,
        names=run.study.layout.kept_names(),
    )
    return problem, family.total / (factor.mean() * (l1 + ridge))
