"""Counts that vary more than their family allows are noticed, and the remedy that is named works."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from support import ROOT, assert_calibrated, assert_uniform, codes, design, real, rotated, sample

QUINE = pd.read_csv(ROOT / "data/quine.csv")
TRIALS = np.resize([5, 20, 12], 150)


@pytest.mark.parametrize("condition", ["signs", "variable", "carved", "split"])
def test_days_absent_are_overdispersed(condition):
    with pytest.warns(si.SelectiveInferenceWarning, match="overdispersion.*quasipoisson"):
        out = si.infer(QUINE, "Days", family="poisson", condition=condition)
    assert next(item.value for item in out.diagnostics if item.code == "overdispersion") > 10


def test_the_remedy_calibrates_on_permuted_days():
    rng, x, nulls = np.random.default_rng(0), pd.get_dummies(QUINE.drop(columns="Days"), drop_first=True), []
    for _ in range(500):
        nulls += list(si.infer(x.to_numpy(float), rng.permutation(QUINE.Days), family="quasipoisson").p_value[:1])
    assert_uniform(nulls)


@pytest.mark.parametrize("covariance", ["model", "sandwich"])
def test_grouped_binomials(covariance):
    """The sandwich takes a row's trials as independent, so it is no remedy."""
    rng = np.random.default_rng(0)
    x, options = design(rng, 150, 5), {"family": "binomial", "trials": TRIALS, "covariance": covariance}
    with pytest.warns(si.SelectiveInferenceWarning, match="overdispersion.*quasibinomial"):
        si.infer(x, rng.binomial(TRIALS, rng.beta(2, 3, 150)), **options)
    assert "overdispersion" not in codes(si.infer(x, rng.binomial(TRIALS, 0.4), **options))


def test_underdispersion_is_only_noted():
    rng = np.random.default_rng(0)
    out = si.infer(design(rng, 150, 5), rng.binomial(10, 0.8, 150), family="poisson")
    assert [(item.code, item.warned) for item in out.diagnostics] == [("underdispersion", False)]


def test_effects_that_the_lasso_left_out_are_not_called_overdispersion():
    x, response = sample("poisson", signal=(1, -1, 1))
    assert "overdispersion" not in codes(si.infer(x, **response, lambda_=1e4))


@pytest.mark.parametrize("family", ["quasipoisson", "quasibinomial"])
def test_all_unpenalised_is_the_ordinary_quasi_likelihood_fit(family):
    rng = np.random.default_rng(0)
    x, counts = design(rng, 150, 3), rng.binomial(TRIALS, rng.beta(2, 3, 150))
    if family == "quasipoisson":
        options, peer = (
            {"offset": np.log(TRIALS)},
            sm.GLM(counts, sm.add_constant(x), sm.families.Poisson(), None, TRIALS),
        )
    else:
        options = {"trials": TRIALS}
        peer = sm.GLM(counts / TRIALS, sm.add_constant(x), sm.families.Binomial(), var_weights=TRIALS)
    out, peer = si.infer(x, counts, family=family, lambda_=1, unpenalized=[0, 1, 2], **options), peer.fit(scale="X2")
    assert_allclose([out.estimate, out.std_error], [peer.params[1:], peer.bse[1:]], rtol=1e-5)
    assert out.sigma**2 == pytest.approx(peer.scale)


METHODS = {
    "signs": ({}, 350),
    "model": ({"condition": "model"}, 350),
    "split": ({"condition": "split", "lambda_": "cv"}, 100),
    "carved": ({"condition": "carved", "lambda_": "cv"}, 80),
}


@pytest.mark.parametrize(("family", "method"), rotated(METHODS, every=2, across=["quasipoisson", "quasibinomial"]))
@pytest.mark.slow
def test_quasi_likelihoods_calibrate(family, method):
    options, draws = method
    x = design(np.random.default_rng(0), 150, 8)
    level = {"baseline": 1.5} if family == "quasipoisson" else {"weights": TRIALS}
    beta = 0.4 * (np.arange(8) == 0)
    found = si.check_calibration(x, beta, family=family, noise=1.8, n_draws=draws, progress=False, **level, **options)
    assert_calibrated(found, least=60)


@pytest.mark.parametrize("condition", ["variable", "carved"])
def test_a_cautious_dispersion_allows_for_skewness(condition):
    x, response = sample("negbin", n=90)
    fit = sm.GLM(response["y"], sm.add_constant(x), sm.families.Poisson()).fit()
    residual, squares = fit.resid_response, fit.resid_pearson**2
    shortfall = fit.get_influence().hat_matrix_diag @ (residual**3 / fit.mu**2) / 2
    df = 81 * 2 * squares.mean() ** 2 / squares.var()
    out = si.infer(x, response["y"], family="quasipoisson", condition=condition)
    assert shortfall > 0 and df < 81
    assert out.sigma**2 == pytest.approx((squares.sum() + shortfall) / 81 * df / (df - 2), rel=1e-5)


def test_full_model_intervals_cover_for_overdispersed_counts_on_skewed_columns():
    x = si.scale(real("schools").drop(columns=["api00", "pw", "dnum"]).dropna().select_dtypes("number"))
    options = {"family": "quasipoisson", "condition": "variable", "baseline": 1.0, "noise": 1.7}
    assert_calibrated(si.check_calibration(x, **options, n_draws=250, progress=False))


def test_fixed_lasso_estimates_a_dispersion_as_infer_does():
    x, response = sample("negbin")
    out = si.infer(x, response["y"], family="quasipoisson", lambda_=20, standardize=False, estimate="one-step")
    again = si.fixedLassoInf(x, response["y"], np.append(out.intercept, out.beta), 20, "quasipoisson")
    assert_allclose([again.sigma, *again.sd], [out.sigma, *out.std_error], rtol=1e-6)
