"""The lasso's fit and its rules for lambda, against other solvers."""

import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import FAMILIES, sample, solution


@pytest.mark.parametrize("family", FAMILIES)
def test_cross_validation_is_cv_glmnets_and_says_what_it_assumes(family):
    x, response = sample(family)
    y = si.Surv(response["y"], response["status"]) if family == "cox" else response["y"]
    peer = si.cv_glmnet(x, y, family=family, seed=4)
    for rule, s in ("cv", peer.lambda_min), ("cv.1se", peer.lambda_1se):
        out = si.infer(x, lambda_=rule, seed=4, **response)
        assert_allclose(out.beta, peer.coef(s)[-8:], atol=1e-7)
        assert "assumes a fixed lambda" in str(out) and "condition='carved'" in str(out)


def test_the_elastic_net_and_positive_fits_match_other_solvers():
    from sklearn.linear_model import ElasticNet

    x, response = sample("gaussian")
    out = si.infer(x, lambda_=9, standardize=False, l1_ratio=0.3, positive=True, **response)
    assert_allclose(
        out.beta, ElasticNet(9 / 120, l1_ratio=0.3, positive=True, tol=1e-14).fit(x, response["y"]).coef_, atol=1e-9
    )
    x, response = sample("poisson")
    assert_allclose(
        si.infer(x, lambda_=9, standardize=False, l1_ratio=0.3, **response).beta,
        solution(x, response, 9, alpha=0.3)[1:],
    )
