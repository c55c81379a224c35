"""Each family against its ordinary fit, and against the same data written out row by row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

import selectiveinference as si
from selectiveinference._families import make_family
from support import FAMILIES, assert_same_table, on_rows, sample


@pytest.mark.parametrize("family", [*FAMILIES, "breslow"])
@pytest.mark.parametrize("options", [{}, {"covariance": "sandwich"}, {"condition": "model"}, {"condition": "variable"}])
def test_weights_equal_the_expanded_data(family, options):
    x, response = sample("cox" if family == "breslow" else family)
    response |= {"ties": "breslow"} if family == "breslow" else {}
    weights = np.arange(120) % 4
    rows = np.repeat(np.arange(120), weights)
    weighted = si.infer(x, weights=weights, **response, **options)
    assert_same_table(weighted, si.infer(x[rows], **on_rows(response, rows), **options))


@pytest.mark.parametrize("covariance", ["model", "sandwich"])
def test_successes_out_of_trials_equal_the_expanded_data(covariance):
    x, _ = sample("binomial", n=40)
    rng = np.random.default_rng(0)
    trials = rng.integers(1, 8, 40)
    successes = rng.binomial(trials, 1 / (1 + np.exp(-x[:, 0] + x[:, 1])))
    outcomes = np.concatenate([np.arange(t) < s for s, t in zip(successes, trials, strict=True)])
    options = {"family": "binomial", "covariance": covariance}
    expanded = si.infer(np.repeat(x, trials, axis=0), outcomes, **options)
    assert_same_table(si.infer(x, successes, trials=trials, **options), expanded)
    assert_same_table(si.infer(x, successes / trials, weights=trials, **options), expanded)
    assert_same_table(si.infer(x, np.column_stack([successes, trials - successes]), **options), expanded)


@pytest.mark.parametrize("family", ["poisson", "cox"])
def test_all_unpenalised_is_the_ordinary_fit(family):
    import statsmodels.api as sm

    x, response = sample(family, p=3)
    offset = np.cos(np.arange(120))
    if family == "poisson":
        peer, options = (
            sm.GLM(response["y"], sm.add_constant(x), sm.families.Poisson(), offset=offset).fit(tol=1e-12),
            {},
        )
    else:
        response["y"], options = np.ceil(4 * response["y"]), {"strata": np.arange(120) % 3, "ties": "breslow"}
        peer = sm.PHReg(response["y"], x, response["status"], offset=offset, **options).fit()
    out = si.infer(x, lambda_=1, unpenalized=[0, 1, 2], offset=offset, **response, **options)
    assert_allclose(
        [out.estimate, out.std_error, out.p_value], [peer.params[-3:], peer.bse[-3:], peer.pvalues[-3:]], rtol=1e-5
    )
    assert_allclose(out.summary().lower, out.summary().naive_lower)


@pytest.mark.parametrize("weights", [None, np.arange(120) % 3 + 1.0])
@pytest.mark.parametrize("strata", [None, np.arange(120) % 2])
def test_cox_derivatives_with_relative_hazards_far_beyond_exp_30(weights, strata):
    """Against the definition, risk set by risk set."""
    x, response = sample("cox")
    time, status = response["y"], response["status"]
    family = make_family("cox", 120, time, status=status, weights=weights, strata=strata, ties="breslow")
    eta, same = x[:, 0] + 50 * (time < np.quantile(time, 0.1)), True if strata is None else strata == strata[:, None]
    risk = ((time >= time[:, None]) & same) * family.counts * np.exp(eta)
    share, deaths = risk / risk.sum(axis=1, keepdims=True), status * family.counts
    found = family.at(eta)
    assert_allclose(found.residual, deaths - deaths @ share, atol=1e-10)
    assert_allclose(found.apply(x), (np.diag(deaths @ share) - share.T * deaths @ share) @ x, atol=1e-9)
    assert_allclose(found.score_residuals(x).sum(axis=0), x.T @ found.residual, atol=1e-9)
    assert_allclose(family.loss(eta), deaths @ (np.log(risk.sum(axis=1)) - eta) - xlogy(deaths, deaths).sum())
