"""The ways in which a penalised selector can be given its lambda."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from .._fitting.cross_validation import Curve, cross_validate, curve_table, validation_size
from .._fitting.path_problem import PathProblem, response_scale
from .._fitting.theory_lambda import theory_lambda
from .._inputs import scalars
from .._inputs.parts import Part
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .._study.run import Run
from .tuning import ByValidation, Criterion, Tuning

GRID = np.geomspace(2.5, 0.1, 10)
"""The multiples of the theory lambda among which a held-out analysis cross-validates."""


class Caveat(NamedTuple):
    """The diagnostic for an analysis that takes a tuned lambda as fixed."""

    code: str
    message: str


CROSS_VALIDATED = Caveat(
    "cv_lambda",
    "Lambda was chosen by cross-validation on the same data, but the guarantee assumes a fixed lambda. "
    "For one that allows for the choice, use condition='variable', or else condition='carved' in infer.",
)


class ChosenLambda(NamedTuple):
    """Lambda, and a phrase that says where it came from.

    If it was tuned, `curve` has its criterion, as `curve_table` gives that of a cross-validation. `tuning` can repeat
    the choice, unless too little is known of it. `start` is a solution at or near this lambda, if one is known.
    """

    value: float
    source: str
    curve: dict[str, Array] | None = None
    tuning: Tuning | None = None
    start: Array | None = None
    caveat: Caveat | None = None


class LambdaRule(Part, ABC):
    """A rule for lambda: some candidates, and a choice among them."""

    argument = "lambda_"
    source: ClassVar[str]
    is_tuned: ClassVar[bool] = False
    """Whether it depends on the signal, so that the inference must allow for it."""
    cross_validates: ClassVar[bool] = False
    avoids_folds: ClassVar[bool] = False
    """Whether it promises an analysis that depends on no seed and no order of the rows."""
    default_condition: ClassVar[str | None] = None
    """The condition that it makes the default, in place of the selector's."""
    least_error: ClassVar[bool] = False
    """Whether it takes the lambda with the least cross-validated error."""

    @classmethod
    @abstractmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        """Return decreasing lambdas for the real data, which ignore the signal.

        The study has this share of its `rows`.
        """

    @classmethod
    def largest_null_score(cls, run: Run, rows: float = 1.0) -> float:
        """Return the lambda that the largest score is expected to reach when no column matters."""
        return float(Theory.candidates(run, rows)[0])

    @classmethod
    def criterion(cls, run: Run, noise_factor: float = 1.0) -> Criterion | None:
        """Return the information criterion by which it chooses, if it has one."""
        return None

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
    is_tuned = True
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
        folds = run.folds()
        path, curve = cross_validate(problem, folds, n_jobs=run.options.n_jobs)
        lambdas = path.lambdas * per_glmnet_lambda
        chosen = cls.step(curve)
        per_error = validation_size(problem.family) / 2
        margins = 0 * curve.error if cls.least_error else per_error * curve.error
        tuning = ByValidation(lambdas / lambdas[chosen], chosen, folds, per_error * curve.mean, margins)
        return ChosenLambda(
            float(lambdas[chosen]), cls.source, curve_table(lambdas, curve), tuning, caveat=CROSS_VALIDATED
        )


class OneStandardError(LeastError):
    """The largest lambda whose cross-validated error is within one standard error of the least."""

    name = "cv.1se"
    method = "was the largest within one standard error of the least error in ten-fold cross-validation"
    least_error = False
    source = "cross-validation, one standard error"

    @classmethod
    def step(cls, curve: Curve) -> int:
        return curve.within_one_error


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
