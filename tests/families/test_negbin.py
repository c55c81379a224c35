"""The negative binomial, and the pilot that estimates its shape."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_same_table, sample


def test_a_given_theta_is_the_ordinary_glm():
    x, response = sample("negbin", p=3)
    out = si.infer(x, **response, theta=2.5, unpenalized=[0, 1, 2], lambda_=1)
    peer = sm.GLM(response["y"], sm.add_constant(x), sm.families.NegativeBinomial(alpha=0.4)).fit(tol=1e-12)
    assert_allclose([out.estimate, out.std_error], [peer.params[1:], peer.bse[1:]], rtol=1e-5)


def test_a_huge_theta_is_poisson():
    x, response = sample("poisson")
    assert_same_table(si.infer(x, response["y"], family="negbin", theta=1e9), si.infer(x, **response), 1e-5)


@pytest.mark.parametrize(("n", "p", "tolerance"), [(120, 40, 0.2), (100, 150, 0.5)])
def test_many_columns_do_not_inflate_theta(n, p, tolerance):
    draws = (sample("negbin", seed, n, p, signal=(0.7,)) for seed in range(10))
    spread = np.mean([1 / si.infer(x, **response).theta for x, response in draws])
    assert 0.5 * 0.8 < spread < 0.5 * (1 + tolerance)


def test_a_count_far_above_its_mean_does_not_upset_the_solver():
    x, response = sample("negbin", n=40, p=3)
    y = np.where(np.arange(40) == np.abs(x[:, 2]).argmax(), 400, response["y"])
    out = si.infer(x, y, family="negbin", theta=0.7, lambda_=0.5)
    assert out.kkt_violation < 1e-8


def test_the_compiled_path_is_the_newton_solution():
    x, response = sample("negbin")
    fit = si.glmnet(x, response["y"], "negbin", theta=2, nlambda=8, offset=np.sin(np.arange(120)))
    assert_allclose(fit.coef(), fit.coef(fit.lambda_, True, x, response["y"]), atol=1e-5)
    with pytest.raises(si.InputError, match="needs theta"):
        si.glmnet(x, response["y"], "negbin")
