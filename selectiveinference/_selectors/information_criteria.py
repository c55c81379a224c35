"""Lambda by an information criterion, which needs no folds and so no seed. The criteria are in `tuning.py`.

The candidates are fixed multiples of the standard deviation of a null score. So they depend neither on the signal nor
on the order of the rows or columns.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy.special import ndtri

from .._families.interfaces import has_independent_trials
from .._fitting.noisy_paths import NoisyPaths
from .._fitting.null_fit import null_scores
from .._messages.diagnostics import ConvergenceError, InputError
from .._runtime.deferred import Array
from .._study.run import Run
from .lambda_rules import Caveat, ChosenLambda, LambdaRule
from .tuning import ByCriterion, Criterion, criterion_table, first_least

_FINE = np.geomspace(4.0, 0.25, 27)
"""The multiples among which the choice usually lies. Neighbours differ by a tenth, as those of glmnet do."""
_COARSE_RATIO = 1.25
_STAGES = (0.5, 0.05, 0.002)
"""The path goes down to each of these multiples in turn, until the criterion has clearly passed its least value."""
_CLEAR_RISE = 10.0
_FOR_PROCEDURES = np.geomspace(8.0, 0.1, 24)
"""The multiples for a selector that must be rerun as a whole, which is slower."""
_CAVEAT = Caveat(
    "tuned_lambda",
    "Lambda was chosen by an information criterion on the same data, but this condition assumes a fixed lambda. "
    "Leave condition out, to allow for the choice.",
)


def _penalized(run: Run) -> Array:
    """Return the mask of the parameters that have an L1 penalty, or refuse a study that has none."""
    is_penalized = ~run.study.penalty.free
    if not is_penalized.any():
        raise InputError("every column is unpenalised, so there is no lambda to choose")
    return is_penalized


def _score_sd(run: Run) -> float:
    """Return the lambda at which a typical column's penalty is one standard deviation of its null score."""
    is_penalized = _penalized(run)
    sd = np.sqrt(run.null_noise().squares(run.study.model.design))
    widths = run.study.group_sizes
    if widths is not None:  # a group's penalty has the root of its size as a factor, as the norm of its score does
        sd[: len(widths)] *= np.sqrt(np.repeat(widths[widths > 0], widths[widths > 0]))
    in_penalties = (sd / np.where(is_penalized, run.study.penalty.l1, np.inf))[is_penalized & (sd > 0)]
    if not in_penalties.size:
        raise InputError("x has no penalised column that varies, so there is nothing to select")
    return float(np.median(in_penalties))


def _lattice(largest: float) -> Array:
    """Return the multiples, from above the `largest` score down to the last of the `_STAGES`."""
    steps_above = int(np.log(max(largest, 1.0) + 10) / np.log(_COARSE_RATIO))
    above = _FINE[0] * _COARSE_RATIO ** np.arange(steps_above, 0, -1)
    below = _FINE[-1] / _COARSE_RATIO ** np.arange(1, 30)
    return np.concatenate([above, _FINE, below[below >= _STAGES[-1]]])


class InformationCriterion(LambdaRule):
    """The lambda at which the loss, plus a charge for the number of coefficients, is least."""

    is_tuned = True
    avoids_folds = True
    default_condition = "variable"

    @classmethod
    @abstractmethod
    def charges(cls, df: Array, n: float) -> Array:
        """Return what is added for `df` coefficients on n observations."""

    @classmethod
    def criterion(cls, run: Run, noise_factor: float = 1.0) -> Criterion:
        """Return the criterion for this run's data, if added noise multiplies their variance by `noise_factor`."""
        model = run.study.model
        is_penalized = _penalized(run)
        size = run.study.sampling.size
        n = float(size.frequencies.sum()) if has_independent_trials(model.family) else size.observations
        df = np.arange(model.size + 1)
        is_allowed = df <= max(n - 2, float(np.count_nonzero(~is_penalized)))
        charges = np.where(is_allowed, cls.charges(np.minimum(df, n - 2), n), np.inf)
        return Criterion(charges, run.score_dispersion() * noise_factor)

    @classmethod
    def candidates(cls, run: Run, rows: float = 1.0) -> Array:
        return _FOR_PROCEDURES * _score_sd(run) / np.sqrt(rows)

    @classmethod
    def largest_null_score(cls, run: Run, rows: float = 1.0) -> float:
        """Return Blom's approximation for independent scores, since the simulated value can depend on their order."""
        count = np.count_nonzero(_penalized(run))
        return float(-ndtri(0.625 / (2 * count + 0.25)) * _score_sd(run) / np.sqrt(rows))

    @classmethod
    def choose(cls, run: Run) -> ChosenLambda:
        study = run.study
        model = study.model
        penalty = study.penalty
        is_penalized = _penalized(run)
        unit = _score_sd(run)
        largest = (np.abs(null_scores(model))[is_penalized] / penalty.l1[is_penalized]).max()
        multiples = _lattice(largest / unit)
        criterion = cls.criterion(run)
        paths = NoisyPaths(model, penalty, np.zeros(model.size))
        most_slopes = int(np.isfinite(criterion.charges).sum()) - 1 - len(model.parameters.nuisances)
        for least in _STAGES:
            lambdas = unit * multiples[multiples >= least]
            solutions = paths.solutions(np.zeros(model.design.n), lambdas, lambda _: 1.0, most_slopes)
            if not len(solutions):
                study.problem(lambdas[0]).solve(model.null_coefficients())  # which names the cause, if it can
                raise ConvergenceError("the lasso did not converge even at the largest lambda")
            solutions = np.array([paths.as_fitted(solution) for solution in solutions])
            losses = paths.whole.losses[: len(solutions)].copy()
            values = criterion.of(losses, np.count_nonzero((solutions != 0) | penalty.free, axis=1))
            if len(solutions) < len(lambdas) or values[-1] > values.min() + _CLEAR_RISE:
                break

        lambdas = lambdas[: len(solutions)]
        chosen = int(first_least(values))
        last_empty = max(int(np.append(solutions[:, is_penalized].any(axis=1), True).argmax()) - 1, 0)
        chosen = max(chosen, last_empty)  # all the lambdas that select nothing are tied, and the least is reported
        tuning = ByCriterion(lambdas / lambdas[chosen], chosen, criterion, solutions, losses)
        curve = criterion_table(lambdas[last_empty:], values[last_empty:])
        return ChosenLambda(float(lambdas[chosen]), cls.source, curve, tuning, solutions[chosen], _CAVEAT)


class AICc(InformationCriterion):
    """Akaike's criterion with Hurvich and Tsai's correction. It aims at what cross-validation aims at."""

    name = "aicc"
    source = "AICc"
    method = "had the least corrected Akaike information criterion, AICc {flynn2013}"

    @classmethod
    def charges(cls, df: Array, n: float) -> Array:
        return df * n / (n - df - 1)


class AIC(InformationCriterion):
    """Akaike's criterion without that correction, for estimates whose number of observations may not be known."""

    name = "aic"
    source = "AIC"
    method = "had the least Akaike information criterion, AIC {zou2007}"

    @classmethod
    def charges(cls, df: Array, n: float) -> Array:
        return df


class BIC(InformationCriterion):
    """Schwarz's criterion, which gives smaller models."""

    name = "bic"
    source = "BIC"
    method = "had the least Bayesian information criterion, BIC {zou2007}"

    @classmethod
    def charges(cls, df: Array, n: float) -> Array:
        return df * np.log(n) / 2
