"""The fit of a few columns without penalty: by maximum likelihood, or by Firth's (1993) method.

Firth's estimate maximises l(beta) + log(det(I(beta))) / 2. It has no bias of order 1/n, and stays finite when x
separates the outcomes (Heinze and Schemper, 2001 and 2002). With z_a the columns of X inverse(I)^(1/2), the
derivative of that penalty in eta is minus half the sum of the second derivatives of the residual along each z_a.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._families.interfaces import HasNonCanonicalLink, bias_factor
from .._families.sample import SampleSize
from .._inputs.arrays import Names
from .._messages.diagnostics import ConvergenceError
from .._numerics.linalg import COLLINEAR, Singular, factorize, independent_columns, inverse, solve
from .._runtime.deferred import Array
from .newton import Problem
from .penalty import Penalty
from .regression import Regression, RegressionPoint
from .sampling_weights import at_sample_precision

_DIFFERENCE = 2e-3
"""The step in eta by which second derivatives of the residual are found numerically."""
_MOST_STEPS = 500
_MOST_FOR_FULL_MODEL = 500


class Refit(NamedTuple):
    """An unpenalised fit. Its `covariance` is the inverse information at `beta`, for unit dispersion."""

    problem: Problem[Regression]
    beta: Array
    point: RegressionPoint
    covariance: Array
    is_separated: bool

    @property
    def estimate(self) -> Array:
        """The coefficients, divided by any factor by which the family's refits are known to exaggerate."""
        model = self.problem.model
        return self.beta / bias_factor(model.family, model.design.p)


def refit(model: Regression, names: Names, *, less_biased: bool = False) -> Refit:
    """Return the unpenalised fit of a model, none of whose columns may depend on the others.

    It is by Firth's method if the likelihood has no maximum, or if it is to be `less_biased` and the family prefers
    that.
    """
    problem = Problem(model, Penalty.lasso(np.zeros(model.size)), names)
    every = np.arange(model.size)
    rescaled = Regression(model.design, at_sample_precision(model.family))
    try:
        beta = replace(problem, model=rescaled).solve(model.null_coefficients())
        is_separated = False
    except ConvergenceError:
        is_separated = True
    try:
        if is_separated or (less_biased and model.family.prefers_firth and model.size):
            beta = _firth(rescaled)
        point = model.at(every, beta)
        return Refit(problem, beta, point, inverse(point.information), is_separated)
    except (Singular, ConvergenceError) as error:
        if is_separated:
            raise ConvergenceError(
                "the selected columns separate the outcomes, so their coefficients have no finite estimate, and "
                "Firth's method found none either; drop a column that determines y, or select fewer"
            ) from None
        if isinstance(error, ConvergenceError):
            raise
        raise ConvergenceError("the selected columns are almost collinear at their refit; select fewer") from None


def with_intercept_corrected(fit: Refit) -> Refit:
    """Return Firth's fit with the intercept at which its risks add up to the events (Puhr and others, 2017).

    Firth's method adds half an event for each coefficient, so with rare events it would overstate the information.
    """
    model = fit.problem.model
    if not model.design.intercept:
        return fit
    offset = model.design.predictor(np.append(fit.beta[:-1], 0.0))
    family = replace(model.family, offset=offset + (0.0 if model.family.offset is None else model.family.offset))
    level = Regression(model.design.only(np.zeros(0, dtype=int)), family)
    beta = np.append(fit.beta[:-1], Problem(level, Penalty.lasso(np.zeros(1))).solve(fit.beta[-1:]))
    point = model.at(np.arange(model.size), beta)
    return Refit(fit.problem, beta, point, inverse(point.information), fit.is_separated)


def most_for_full_model(model: Regression) -> float:
    """Return the most columns for which a check or a pilot fits them all.

    That is half the observations, if it is quick.
    """
    return min(SampleSize(model.family).observations / 2, _MOST_FOR_FULL_MODEL)


def refit_independent(model: Regression) -> Refit:
    """Return the refit without any columns that depend on others, for a caller that needs only fitted values."""
    return refit(model.only(dependent_columns(model)[0]), None)


def dependent_columns(model: Regression) -> tuple[Array, Array]:
    """Return a largest set of columns that can be fitted together, and those whose coefficients are not identified."""
    design = model.design
    every = np.arange(model.size)
    information = model.at(every, model.null_coefficients()).information
    informative = information.diagonal() > 0
    if design.intercept:  # it goes first, since it must stay
        informative[-1] = False
        with_level = information[:, -1] / np.sqrt(information[-1, -1])
        informative &= information.diagonal() - with_level**2 > COLLINEAR * information.diagonal()
        information = information - np.outer(with_level, with_level)
    information = information * np.outer(informative, informative)
    kept = independent_columns(information)
    others = np.setdiff1d(np.arange(design.p), kept)
    length = np.sqrt(information.diagonal())
    terms = solve(information[np.ix_(kept, kept)], information[np.ix_(kept, others)]) * length[kept, None]
    return kept, np.union1d(others, kept[(np.abs(terms) > 1e-6 * length[others]).any(axis=1)])


def _penalized_loss(point: RegressionPoint) -> float:
    """Return minus Firth's penalised log-likelihood."""
    try:
        return point.loss - float(np.log(factorize(point.information).diagonal()).sum())
    except Singular:
        return np.inf


def _adjusted_score(point: RegressionPoint, covariance: Array) -> Array:
    """Return the gradient of Firth's penalised log-likelihood."""
    family = point.model.family
    residual = point.derivatives.residual
    directions = point.block.predictor(np.linalg.cholesky(covariance)).T

    def second_difference(step: Array | float) -> Array:
        return family.at(point.eta + step).residual - 2 * residual + family.at(point.eta - step).residual

    if isinstance(family, HasNonCanonicalLink):
        # W is not minus the residual's derivative, so the penalty's gradient comes from W's own.
        above, below = (np.asarray(family.at(point.eta + step).curvature) for step in (_DIFFERENCE, -_DIFFERENCE))
        slope = (above - below) / (2 * _DIFFERENCE)
        return point.block.scores(residual + 0.5 * slope * (directions**2).sum(axis=0))
    if family.separate_rows:
        # Each row's second derivatives add up to one. All take the same step, since under separation the directions
        # differ so much in size that a step in proportion to them would be lost to rounding.
        curvature = second_difference(_DIFFERENCE) / _DIFFERENCE**2 * (directions**2).sum(axis=0)
        return point.block.scores(residual - 0.5 * curvature)
    adjusted = residual.copy()
    for direction in directions:
        step = _DIFFERENCE / np.abs(direction).max()
        adjusted -= 0.5 * second_difference(step * direction) / step**2
    return point.block.scores(adjusted)


def _firth(model: Regression) -> Array:
    """Return Firth's estimate, by Fisher scoring.

    Each step is shortened to where the slope along it would vanish, and then halved until the objective falls.
    """
    every = np.arange(model.size)
    beta = model.null_coefficients()
    point = model.at(every, beta)
    objective = _penalized_loss(point)
    step = 0 * beta
    score = 0 * beta
    length = 1.0
    for _ in range(_MOST_STEPS):
        covariance = inverse(point.information)
        before = score @ step
        score = _adjusted_score(point, covariance)
        after = score @ step
        is_flattening = before > max(after, 0)
        length = float(np.clip(length * before / (before - after), 0.25, 1.0)) if is_flattening else 1.0
        step = covariance @ score
        if score @ step < 1e-14:
            return beta
        for _ in range(60):
            trial = model.at(every, beta + length * step)
            value = _penalized_loss(trial)
            if value < objective + 1e-9 * (1 + abs(objective)):
                break
            if score @ step < 1e-6:  # the step is a thousandth of a standard error, and rounding hides its gain
                return beta
            length /= 2
        beta = beta + length * step
        point = trial
        objective = value
    if score @ step < 1e-6:  # what is left is the rounding error of the differences
        return beta
    raise ConvergenceError("Firth's refit of the selected columns did not converge; select fewer")
