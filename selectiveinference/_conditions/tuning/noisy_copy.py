"""Lambda chosen on a noisy copy of the data, all of which is taken as given (Tian and Taylor's randomized response).

The copy's residual is (r + e) / sqrt(2), where e ~ N(0, diag(v)) doubles the null variance v. The lasso itself is
fitted to the real data. Raising a target by x standard errors moves r by x d, and with the copy fixed e must fall by
as much. So the copy multiplies the estimate's truncated normal density by

    exp(-(d'd / v) x^2 / 2 + (d'e / v) x)
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..._fitting.newton import Problem
from ..._fitting.null_fit import null_variance
from ..._fitting.penalty import Penalty
from ..._fitting.regression import Regression
from ..._lasso.one_step import OneStep
from ..._lasso.targets import Targets
from ..._messages.diagnostics import SelectiveInferenceError
from ..._numerics.linalg import divide_or_zero
from ..._pivots.intersection_union import IntersectionUnion
from ..._pivots.normal import TruncatedNormal
from ..._pivots.tilted import GivenNoisyCopy
from ..._runtime.deferred import Array
from ..._runtime.parallel import generator
from .grid import GRID, GridValidation, null_fit


def _candidates(problem: Problem[Regression], base: float) -> Array:
    """Return the lambdas to try. A normal approximation needs events to spare, so small samples lose the lowest.

    Below `base`, the variables expected by chance may not pass half the total variance of the response.
    """
    unit = problem.penalty
    variance = null_variance(problem.model)
    threshold = base * (unit.l1 / np.sqrt(problem.model.design.squares(variance)))[~unit.free]
    by_chance = 2 * ndtr(-np.outer(GRID, threshold)).sum(axis=1)
    return base * GRID[(GRID >= 1) | (by_chance <= variance.sum() / 2)]


def _relaxed(fit: OneStep) -> OneStep:
    """Return the fit of the selected columns with about Firth's penalty, which keeps it finite under separation.

    One step from here recovers a large effect, which one step from the lasso does not.
    """
    model = Regression(fit.problem.model.design.take(fit.columns), fit.problem.model.family)
    sd = np.sqrt(model.design.squares(model.family.weights) / model.family.total)
    problem = Problem(model, Penalty.lasso(np.minimum(fit.penalty.l1, 0.5 * sd)), fit.problem.label(fit.columns))
    try:
        return OneStep.on(problem, np.arange(model.size), problem.solve(fit.beta))
    except SelectiveInferenceError:
        return fit


class NoisyCopyTuning:
    """Cross-validation of a noisy copy of the data, with the law given that copy."""

    source = "cross-validation on a randomised copy"

    def __init__(self, problem: Problem[Regression], base: float, folds: Array, seed: int) -> None:
        residual, self._variance = null_fit(problem)
        self._noise = generator(seed, "tuning").normal(0.0, np.sqrt(self._variance))
        copy = (residual + self._noise) / np.sqrt(2)
        self.validation = GridValidation(problem, copy, self._variance, _candidates(problem, base), folds)

    def law(
        self, fit: OneStep, targets: Targets, sets: list[Array], cov_residual: Array, contrasts: Array
    ) -> TruncatedNormal:
        """Return the targets' law. Column j of `cov_residual` is d for target j, whose model keeps it in `sets[j]`.

        A mean is rejected only if it is rejected both about the one-step estimate and about the relaxed one.
        """
        over_variance = divide_or_zero(cov_residual, self._variance[:, None])
        precision = (over_variance * cov_residual).sum(axis=0)
        linear_term = -self._noise @ over_variance

        def centered_at(estimate: Array, sd: Array) -> TruncatedNormal:
            ratio = sd / targets.sd  # offsets are changes in the score, whose standard deviation is 1 / sd
            law = TruncatedNormal.on_sets(estimate, sd, [ends * r for ends, r in zip(sets, ratio, strict=True)])
            return GivenNoisyCopy(law, added_precision=precision / ratio**2, linear_term=linear_term / ratio)

        relaxed = _relaxed(fit)
        count = len(contrasts)
        relaxed_sd = np.sqrt((contrasts * (relaxed.covariance[:count, :count] @ contrasts)).sum(axis=0))
        return IntersectionUnion(
            centered_at(targets.estimate, targets.sd), centered_at(relaxed.estimate[:count] @ contrasts, relaxed_sd)
        )
