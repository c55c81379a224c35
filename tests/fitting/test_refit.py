"""Refits by maximum likelihood and by Firth's method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.special import expit

from selectiveinference._fitting.refit import dependent_columns, refit
from support import sample, study_of


def model_of(x, y, **options):
    return study_of(x, y, standardize=False, **options).model


def test_firths_log_odds_ratio_adds_a_half_to_each_cell():
    x, y = np.repeat([0.0, 1.0], [9, 6])[:, None], np.repeat([0, 1, 1], [7, 2, 6])
    fit = refit(model_of(x, y, family="binomial"), None)
    assert fit.is_separated and fit.beta[0] == pytest.approx(np.log(6.5 / 0.5 * 7.5 / 2.5), rel=1e-5)


def test_firths_rate_ratio_adds_a_half_to_each_count():
    x, y = np.repeat([0.0, 1.0], [4, 5])[:, None], np.array([3, 0, 2, 1, 0, 0, 0, 0, 0])
    fit = refit(model_of(x, y, family="poisson"), None)
    assert fit.is_separated and fit.beta[0] == pytest.approx(np.log(0.5 / 5 / (6.5 / 4)), rel=1e-5)


def test_the_logistic_refit_solves_firths_equations():
    x, response = sample("binomial", n=40, p=4)
    model = model_of(x, **response)
    block, fit = model.design.array(), refit(model, None, less_biased=True)
    mean = expit(block @ fit.beta)
    weighted = block * np.sqrt(mean * (1 - mean))[:, None]
    leverage = np.diag(weighted @ np.linalg.pinv(weighted))
    assert not fit.is_separated
    assert_allclose(block.T @ (response["y"] - mean + leverage * (0.5 - mean)), 0, atol=1e-5)


def test_a_monotone_partial_likelihood_gets_heinze_and_schempers_estimate():
    x, time = np.repeat([1.0, 0.0], 6), np.arange(1.0, 13)

    def penalized_loss(beta):
        risk = np.exp(beta * x)
        at_risk, exposed = (np.cumsum(values[::-1])[::-1] for values in (risk, risk * x))
        information = (exposed / at_risk * (1 - exposed / at_risk)).sum()
        return np.log(at_risk).sum() - beta * x.sum() - 0.5 * np.log(information)

    fit = refit(model_of(x[:, None], time, family="cox", status=np.ones(12)), None)
    assert fit.is_separated and fit.beta[0] == pytest.approx(optimize.minimize_scalar(penalized_loss).x, rel=1e-5)


def test_columns_far_from_zero_do_not_stall_firths_method():
    x, response = sample("binomial", n=30, p=3)
    near, far = (
        refit(model_of(columns, **response), None, less_biased=True).beta[:3] for columns in (x, 100 + 1e-4 * x)
    )
    assert_allclose(1e-4 * far, near, atol=1e-3)


def test_every_column_of_a_dependence_is_named():
    x, response = sample("gaussian", p=5)
    x[:, 4] = x[:, 0] - 2 * x[:, 2] + 7
    kept, lost = dependent_columns(model_of(x, **response))
    assert len(kept) == 4 and list(lost) == [0, 2, 4]


def test_firths_negative_binomial_refit_maximises_its_penalised_likelihood():
    """An indicator of one zero count has no finite estimate, and the log link is not canonical."""
    rng = np.random.default_rng(0)
    x = np.column_stack([np.eye(60, 3), rng.standard_normal(60)])
    y = np.append(np.zeros(3), rng.negative_binomial(1, 0.15, 57))
    model = study_of(x, y, family="negbin", theta=0.7).model
    fit = refit(model, None)

    def objective(beta):
        point = model.at(np.arange(5), beta)
        return point.loss - np.linalg.slogdet(point.information)[1] / 2

    slopes = [(objective(fit.beta + step) - objective(fit.beta - step)) / 2e-5 for step in 1e-5 * np.eye(5)]
    assert fit.is_separated and np.abs(slopes).max() < 1e-4
