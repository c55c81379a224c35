"""Samples in which a row's chance of being drawn depends on its outcome, with the weights that undo that.

Each function draws a population's linear predictor and outcomes, samples from it, and only then draws the sampled rows'
x given their linear predictor, so that a population of a million costs little.
"""

from functools import partial

import numpy as np
from scipy.special import expit, logit

import selectiveinference as si

COLUMNS = 12
COVARIANCE = 0.2 + 0.8 * np.eye(COLUMNS)


def linear_predictors(rng, beta, size):
    return np.sqrt(beta @ COVARIANCE @ beta) * rng.standard_normal(size)


def x_given(rng, beta, eta):
    """Normal columns, correlated at 0.2, given that x @ beta is eta."""
    x = rng.multivariate_normal(np.zeros(COLUMNS), COVARIANCE, len(eta))
    if not beta.any():
        return x
    return x + np.outer(eta - x @ beta, COVARIANCE @ beta) / (beta @ COVARIANCE @ beta)


def all_and_some(rng, is_case, others):
    """Every case and this many other rows, with their weights."""
    cases, rest = np.flatnonzero(is_case), np.flatnonzero(~is_case)
    rows = np.append(cases, rng.choice(rest, others, replace=False))
    return rows, np.where(is_case[rows], 1.0, len(rest) / others)


def case_control(rng, beta, cases, controls, prevalence):
    eta = linear_predictors(rng, beta, round(cases / prevalence))
    y = rng.random(len(eta)) < expit(logit(prevalence) + eta - eta.var() / 2)
    rows, weights = all_and_some(rng, y, controls)
    return {"x": x_given(rng, beta, eta[rows]), "y": y[rows], "family": "binomial", "sampling_weights": weights}


def case_cohort(rng, beta, cases, subcohort, risk):
    """Follow-up ends at a uniform time. The weights are those of Kalbfleisch and Lawless (1988)."""
    eta = linear_predictors(rng, beta, round(cases / risk))
    death = rng.exponential(np.exp(eta.var() / 2 - eta) / (2 * risk))
    end = rng.random(len(eta))
    rows, weights = all_and_some(rng, death <= end, subcohort)
    response = {"y": np.minimum(death, end)[rows], "status": (death <= end)[rows]}
    return {"x": x_given(rng, beta, eta[rows]), **response, "family": "cox", "sampling_weights": weights}


def any_count(rng, beta, positive, zeros, rate):
    eta = linear_predictors(rng, beta, round(positive / rate))
    y = rng.poisson(rate * np.exp(eta - eta.var() / 2))
    rows, weights = all_and_some(rng, y > 0, zeros)
    return {"x": x_given(rng, beta, eta[rows]), "y": y[rows], "family": "poisson", "sampling_weights": weights}


def extremes(rng, beta, tails, middle):
    """All of the tenth of y that is furthest from zero."""
    eta = linear_predictors(rng, beta, 10 * tails)
    y = rng.normal(eta, 2)
    rows, weights = all_and_some(rng, np.abs(y) > np.quantile(np.abs(y), 0.9), middle)
    return {"x": x_given(rng, beta, eta[rows]), "y": y[rows], "sampling_weights": weights}


DESIGNS = {
    "case-control, 300 and 300, prevalence 5%": partial(case_control, cases=300, controls=300, prevalence=0.05),
    "case-control, 200 and 600, prevalence 0.1%": partial(case_control, cases=200, controls=600, prevalence=0.001),
    "case-control, 80 and 160, prevalence 1%": partial(case_control, cases=80, controls=160, prevalence=0.01),
    "case-cohort, 200 and 400, risk 2%": partial(case_cohort, cases=200, subcohort=400, risk=0.02),
    "case-cohort, 100 and 200, risk 0.5%": partial(case_cohort, cases=100, subcohort=200, risk=0.005),
    "poisson, 250 positive counts and 400 zeros": partial(any_count, positive=250, zeros=400, rate=0.03),
    "gaussian, 250 extreme values and 150 others": partial(extremes, tails=250, middle=150),
}


def scores(rng, draw, options, size=0.5):
    """For each tested column, whether it is a signal, is significant at 5%, and is covered by its interval.

    Half of the samples have no signal, and the others two. A model that misses one has no known truth, and is left out.
    """
    beta = np.zeros(COLUMNS)
    beta[:2] = rng.integers(2) * size * np.array([1, -1])
    out = si.infer(**draw(rng, beta), **options, seed=int(rng.integers(2**31)))
    truth = beta[out.vars]
    found = np.column_stack([truth != 0, out.p_value < 0.05, (out.lower <= truth) & (truth <= out.upper)])
    return found if np.count_nonzero(truth) == np.count_nonzero(beta) else found[:0]
