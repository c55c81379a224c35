"""The half of a script that comes before the inference."""

import sys
import types

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import Lasso

import selectiveinference as si
from support import FAMILIES, design, glmnet_y, sample


def test_r_stream():
    stream = si.RStream(43)
    assert_allclose(stream.runif(1), 0.485037681879476, rtol=1e-14)
    assert_allclose(stream.rnorm(2), [1.3454872731899, 0.539991094193215], rtol=1e-13)
    assert list(stream.sample(10)) == [5, 8, 9, 10, 2, 1, 4, 3, 7, 6]


def test_r_stream_joins_draws_for_a_long_sample_and_uses_no_more_than_r():
    stream = si.RStream(7)
    assert [*stream.sample(70_000)[-3:], *stream.sample(5)] == [43959, 29765, 34448, 2, 4, 1, 5, 3]
    assert_allclose(stream.runif(1), 0.7892459, atol=1e-7)


def test_a_stream_continues_into_cross_validation():
    x, response = sample("gaussian")
    assert_array_equal(
        si.cv_glmnet(x, response["y"], seed=si.RStream(5)).foldid, si.cv_glmnet(x, response["y"], seed=5).foldid
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_sparse_and_uncentred_columns_give_the_same_path(family):
    x, response = sample(family)
    x, y = np.maximum(x, 0), glmnet_y(response)
    fit = si.glmnet(x, y, family)
    assert fit.df[0] == 0 and fit.df[-1] == 8
    for other in sparse.csr_matrix(x), x + 1000:
        assert_allclose(si.glmnet(other, y, family, lambda_=fit.lambda_).beta, fit.beta, atol=1e-7)


def test_scikit_learn_confirms_the_non_negative_fit():
    x, response = sample("gaussian")
    peer = Lasso(0.03, positive=True, tol=1e-14).fit(x, response["y"])
    fit = si.glmnet(x, response["y"], standardize=False, lower_limits=0)
    assert_allclose(fit.coef(0.03, True, x, response["y"]), [peer.intercept_, *peer.coef_], atol=1e-9)


def test_limits_hold():
    x, response = sample("gaussian")
    fit = si.glmnet(x, response["y"], lower_limits=-0.2, upper_limits=0.3)
    assert_allclose(fit.coef(0.01, True, x, response["y"])[1:3], [0.3, -0.2])


def test_predict():
    x, response = sample("binomial")
    frame = pd.DataFrame(x, columns=list("abcdefgh"))
    fit = si.cv_glmnet(frame, response["y"], family="binomial", seed=1)
    beta = si.coef(fit, s="lambda.min")
    link = beta[0] + x @ beta[1:]
    assert_allclose(si.predict(fit, frame.iloc[:, ::-1], s="lambda.min"), link)
    assert_allclose(si.predict(fit, x, s="lambda.min", type="response"), 1 / (1 + np.exp(-link)))
    assert_array_equal(si.predict(fit, x, "lambda.min", "class"), link > 0)
    assert_array_equal(si.predict(fit, s="lambda.min", type="nonzero"), np.flatnonzero(beta[1:]))
    assert_array_equal(si.coef(fit), si.coef(fit.glmnet_fit, s=fit.lambda_1se))


@pytest.mark.parametrize("nlambda", [1, 2, 3])
def test_short_paths_and_one_column(nlambda):
    x, response = sample("gaussian")
    fit = si.glmnet(x[:, :1], response["y"], nlambda=nlambda, standardize=False)
    assert fit.lambda_[0] == pytest.approx(abs(np.cov(x[:, 0], response["y"], bias=True)[0, 1]))


def test_estimate_sigma_honours_intercept():
    rng = np.random.default_rng(0)
    x = si.scale(design(rng, 80, 50))
    y = 10 + x[:, 0] + rng.normal(size=80)
    assert 0.7 < si.estimateSigma(x, y, seed=1).sigmahat < 1.3
    assert si.estimateSigma(x, y, intercept=False, seed=1).sigmahat > 9
    with pytest.raises(si.InputError, match="at least 10"):
        si.estimateSigma(x[:9], y[:9])


def test_another_module_called_glmnet_does_no_harm(monkeypatch):
    monkeypatch.setitem(sys.modules, "glmnet", types.ModuleType("glmnet"))
    assert_allclose(si.glmnet(*[[[1.0], [2.0], [4.0]]] * 2, lambda_=0).beta, 1)


def test_scale_and_surv():
    x = np.array([[1.0, 2], [2, 4], [6, np.nan]])
    assert_allclose(si.scale(x), (x - np.nanmean(x, 0)) / np.nanstd(x, 0, ddof=1))
    assert_allclose(si.scale(x, False)[:, 0], x[:, 0] / np.sqrt(41 / 2))
    assert_allclose(si.scale(x, [1, 1], [2, 4]), (x - 1) / [2, 4])
    with pytest.raises(si.InputError, match="column 'b' is constant"):
        si.scale(pd.DataFrame({"a": [1, 2, 3], "b": [0.1] * 3}))
    assert_array_equal(si.Surv([3, 5], [1, 2]), [[3, 0], [5, 1]])
    with pytest.raises(si.InputError, match="status must be coded"):
        si.Surv([1, 2, 3], [0, 1, 2])


def test_a_tight_thresh_ends_the_path_at_the_first_negligible_gain():
    for seed in range(60):
        x, response = sample("gaussian", seed, 60, 40, (1.5, -1, 0.7))
        ratio = si.glmnet(x, response["y"], thresh=1e-20).dev_ratio
        gain = np.diff(ratio) / ratio[1:]
        assert gain[:-1].min() >= 1e-5 and (gain[-1] < 1e-5 or len(ratio) == 100)


def test_a_constant_column_stands_in_for_a_missing_intercept():
    x, response = sample("gaussian")
    x = np.column_stack([x, np.ones(len(x))])
    fit = si.glmnet(x, response["y"], intercept=False, standardize=False, lambda_=0.1)
    assert_allclose(fit.beta[:, 0], Lasso(0.1, fit_intercept=False, tol=1e-13).fit(x, response["y"]).coef_, atol=1e-8)
    assert fit.beta[-1, 0] > 1


def test_a_weighted_cox_curve_is_that_of_repeated_rows_at_any_scale():
    x, response = sample("cox")
    y, weights, folds = glmnet_y(response), 1 + np.arange(120) % 3, 1 + np.arange(120) % 5
    rows, options = np.repeat(np.arange(120), weights), {"family": "cox", "lambda_": [0.2, 0.05]}
    weighted = si.cv_glmnet(x, y, weights=weights, foldid=folds, **options)
    assert_allclose(weighted.cvm, si.cv_glmnet(x[rows], y[rows], foldid=folds[rows], **options).cvm, rtol=1e-6)
    assert si.cv_glmnet(x, y, weights=10 * weights, foldid=folds, **options).lambda_min == weighted.lambda_min
