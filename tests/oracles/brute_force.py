"""Selective laws worked out by brute force, with no code of the package.

Each function returns the law of every selected estimate as a `Tabulated` density. The likelihoods are statsmodels',
or else written out from their definitions.
"""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit, logit, softmax
from sklearn.linear_model import lars_path

# The values that an estimate is moved through, as offsets from the observed one in standard errors. None is zero.
OFFSETS = (np.arange(-15_000, 15_000) + 0.5) / 1000


class Tabulated(NamedTuple):
    """A normal estimate, given an event whose chance at each of the `OFFSETS` is proportional to `chance`."""

    estimate: float
    sd: float
    chance: np.ndarray

    def below(self, mean):
        """The probability of an estimate below the observed one, given the event, if this is the true value."""
        with np.errstate(divide="ignore"):
            density = softmax(np.log(1.0 * self.chance) - (OFFSETS - (mean - self.estimate) / self.sd) ** 2 / 2)
        return density[OFFSETS < 0].sum()


def _ordinal_loss(x, y, _, beta):
    """Minus the log-likelihood of proportional odds, at its best cutpoints."""
    grade = y.astype(int)

    def loss_and_score(cutpoints):
        bounds = np.concatenate([[-np.inf], cutpoints, [np.inf]])
        upper, lower = (expit(bounds[grade + side] - x @ beta) for side in (1, 0))
        above, below = (np.bincount(grade, part * (1 - part) / (upper - lower)) for part in (upper, lower))
        return -np.log(upper - lower).sum(), above[:-1] - below[1:]

    start = logit(np.cumsum(np.bincount(grade))[:-1] / len(y))
    return loss_and_score(optimize.root(lambda cutpoints: loss_and_score(cutpoints)[1], start, tol=1e-13).x)[0]


def _fine_gray_loss(x, time, cause, beta):
    """Minus the partial log-likelihood, from a weight for each row at each event."""
    at_risk = (time >= time[:, None]).sum(axis=1)
    uncensored = np.prod(np.where((time < time[:, None]) & (cause == 0), 1 - 1 / at_risk, 1), axis=1)
    weights = np.where(time >= time[:, None], 1, (cause == 2) * uncensored[:, None] / uncensored)
    return (np.log(weights @ np.exp(x @ beta)) - x @ beta)[cause == 1].sum()


PROFILED = {"ordinal": _ordinal_loss, "finegray": _fine_gray_loss}


def _minus_gradient(loss, beta):
    """By differences of the fourth order."""
    steps = 1e-2 * np.eye(len(beta))
    near, far = (np.array([loss(beta - k * step) - loss(beta + k * step) for step in steps]) for k in (1, 2))
    return (8 * near - far) / 0.12


def _hessian(loss, beta):
    steps = 1e-3 * np.eye(len(beta))
    return np.array([_minus_gradient(loss, beta - step) - _minus_gradient(loss, beta + step) for step in steps]) / 2e-3


def likelihood(x, y, family, status=None, theta=None, **_):
    """The columns with any intercept last, and functions for the score and the information."""
    if family == "cox":
        model = sm.PHReg(y, x, status)
        return x, model.score, lambda beta: -model.hessian(beta)
    if family in PROFILED:
        loss = partial(PROFILED[family], x, y, status)
        return x, partial(_minus_gradient, loss), partial(_hessian, loss)
    families = {
        "gamma": sm.families.Gamma(sm.families.links.Log()),
        "gaussian": sm.families.Gaussian(),
        "binomial": sm.families.Binomial(),
        "poisson": sm.families.Poisson(),
        "negbin": sm.families.NegativeBinomial(alpha=1 / (theta or 1)),
    }
    design = sm.add_constant(x, prepend=False)
    model = sm.GLM(y, design, families[family.removeprefix("quasi")])
    return design, lambda beta: model.score(beta, scale=1), lambda beta: -model.hessian(beta, scale=1, observed=False)


def lasso_signs(information, linear_terms, penalties):
    """The signs of the minimiser of b'Ib / 2 - b't + sum(penalties |b|), for each row t, by trying them all."""
    found = np.full(linear_terms.shape, np.nan)
    for signs in itertools.product(*[(-1, 0, 1) if penalty else (0,) for penalty in penalties]):
        signs = np.array(signs)
        active = (signs != 0) | (penalties == 0)
        beta = np.zeros(linear_terms.shape)
        beta[:, active] = (linear_terms - penalties * signs)[:, active] @ np.linalg.inv(information[active][:, active])
        is_within = np.abs(linear_terms - beta @ information)[:, ~active] <= penalties[~active]
        found[(beta * signs >= 0).all(axis=1) & is_within.all(axis=1)] = signs
    return found


def lasso_solution(score, penalties):
    """The penalised maximum of a likelihood, as the fixed point of a proximal gradient step."""

    def step(beta):
        moved = beta + score(beta) / 100
        return np.sign(moved) * np.maximum(np.abs(moved) - penalties / 100, 0)

    found = optimize.root(lambda beta: beta - step(beta), np.zeros(len(penalties)), tol=1e-12).x
    assert np.abs(found - step(found)).max() < 1e-9
    return step(found)


def after_the_lasso(x, arguments, score_covariance=None):
    """The laws under "signs", "model" or "variable", on the quadratic approximation at the lasso's solution.

    `score_covariance(design, beta)` takes the place of the dispersion times the information, if it is given.
    """
    design, score, information_at = likelihood(x, **arguments)
    penalties = arguments["lambda_"] * (np.arange(design.shape[1]) < x.shape[1])
    beta = lasso_solution(score, penalties)
    information = information_at(beta)
    linear_term = information @ beta + score(beta)
    observed = np.sign(beta) * (penalties > 0)

    condition = arguments["condition"]
    tested = (beta != 0) | (condition == "variable")
    to_estimates = np.zeros(information.shape)
    to_estimates[np.ix_(tested, tested)] = np.linalg.inv(information[tested][:, tested])
    estimates = to_estimates @ linear_term
    covariance = arguments.get("sigma", 1) ** 2 * information
    if score_covariance is not None:
        covariance = score_covariance(design, estimates)

    laws = {}
    for column in np.flatnonzero(observed):
        weights = to_estimates[column]
        sd = np.sqrt(weights @ covariance @ weights)
        signs = lasso_signs(information, linear_term + np.outer(OFFSETS, covariance @ weights / sd), penalties)
        events = {
            "signs": (signs == observed).all(axis=1),
            "model": ((signs != 0) == (observed != 0)).all(axis=1),
            "variable": signs[:, column] != 0,
        }
        laws[column] = Tabulated(estimates[column], sd, events[condition])
    return laws


def least_squares(x, y, columns):
    """For each of these columns: its estimate, its standard error if sigma is 1, and how y moves with it."""
    to_estimates = np.linalg.pinv(sm.add_constant(x[:, columns], prepend=False))
    for column, weights in zip(columns, to_estimates, strict=False):
        sd = np.linalg.norm(weights)
        yield column, weights @ y, sd, weights / sd


def where_it_holds(event, y, direction):
    """Whether `event(y)` holds at each offset. It is asked on a coarse grid, and its changes are bisected."""

    def holds(place):
        return event(y + OFFSETS[place] * direction)

    places = np.union1d(np.arange(0, len(OFFSETS), 250), np.flatnonzero(np.abs(OFFSETS) < 5)[::25])
    answers = [holds(place) for place in places]
    chance = np.full(len(OFFSETS), answers[0])
    for (low, before), (high, after) in itertools.pairwise(zip(places, answers, strict=True)):
        while before != after and high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if holds(middle) == before else (low, middle)
        chance[high:] = after
    return chance


def after_any_choice(x, y, columns, choose):
    """The laws given that `choose(y)` stays as it is."""
    observed = choose(y)
    return {
        column: Tabulated(estimate, sd, where_it_holds(lambda moved: choose(moved) == observed, y, direction))
        for column, estimate, sd, direction in least_squares(x, y, columns)
    }


def after_own_selection(x, y, choose):
    """The laws of the full model's coefficients, each given only that its column is among those of `choose(y)`."""
    return {
        column: Tabulated(estimate, sd, where_it_holds(lambda moved, j=column: j in choose(moved), y, direction))
        for column, estimate, sd, direction in least_squares(x, y, np.arange(x.shape[1]))
        if column in choose(y)
    }


def after_a_multinomial_group_lasso(x, y):
    """A lambda that a single column's Wald statistic only just passes, and its coefficients' laws given that."""
    fit = sm.MNLogit(y, sm.add_constant(x, prepend=False)).fit(disp=0, tol=1e-12)
    estimates = fit.params[0]
    covariance = fit.cov_params()[::2, ::2]
    least_wald = 0.8 * estimates @ np.linalg.inv(covariance) @ estimates
    laws = {}
    for place, estimate in enumerate(estimates):
        sd = np.sqrt(covariance[place, place])
        moved = estimates + np.outer(OFFSETS, covariance[place] / sd)
        laws[place] = Tabulated(estimate, sd, (moved @ np.linalg.inv(covariance) * moved).sum(axis=1) > least_wald)
    return np.sqrt(least_wald * (len(y) - 1) / len(estimates)), laws


def chosen_by_criterion(x, y, lambdas, charge):
    """The columns of the lasso, at the one of these lambdas with the least RSS / 2 + `charge(df)`."""
    x, y = x - x.mean(axis=0), y - y.mean()
    knots, _, solutions = lars_path(x, y, method="lasso")
    betas = np.array([np.interp(-lambdas, -len(y) * knots, path) for path in solutions])
    criterion = ((y[:, None] - x @ betas) ** 2).sum(axis=0) / 2 + charge(np.count_nonzero(betas, axis=0) + 1)
    return list(np.flatnonzero(betas[:, criterion.argmin()]))


def after_carving(x, y, copy, choose, holdout):
    """The laws given that the noisy `copy` of y lies on the stretch of its lattice where `choose` stays as it is."""
    columns = choose(copy)
    spacing = 1.2 * np.sqrt(holdout)
    noise_sd = np.sqrt(holdout / (1 - holdout))
    laws = {}
    for column, estimate, sd, direction in least_squares(x, y, columns):
        steps = [0]
        for side in 1, -1:
            further = side * np.arange(1, 40)
            steps += itertools.takewhile(lambda k, d=direction: choose(copy + k * spacing * d) == columns, further)
        points = direction @ (copy - y) + spacing * np.array(steps)
        laws[column] = Tabulated(estimate, sd, stats.norm.pdf(points[:, None], OFFSETS, noise_sd).sum(axis=0))
    return laws


def after_a_randomized_lasso(x, y, lambda_, sign):
    """The law for a single column, whose score plus noise with half its standard deviation has passed lambda."""
    ((_, estimate, sd, _),) = least_squares(x, y, [0])
    scores = (estimate + OFFSETS * sd) / sd**2
    return {0: Tabulated(estimate, sd, stats.norm.cdf((sign * scores - lambda_) / (0.5 / sd)))}


def after_a_split(x, y, columns, is_held_out):
    """The classical laws on the held-out rows."""
    fits = least_squares(x[is_held_out], y[is_held_out], columns)
    return {column: Tabulated(estimate, sd, np.ones(len(OFFSETS))) for column, estimate, sd, _ in fits}
