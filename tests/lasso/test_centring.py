"""Large effects: one Newton step, the refit, and the default's choice between them."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_rate, assert_same_table, codes, design, heart, rotated, sample, solution

LARGE = {"signal": (2.5, -2.5), "n": 200}


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_the_refit_is_the_ordinary_fit_of_the_selected_columns(family):
    x, response = sample(family)
    out = si.infer(x, **response, estimate="refit")
    chosen, y = x[:, out.vars], response["y"]
    if family == "cox":
        peer = sm.PHReg(y, chosen, response["status"]).fit()
    else:
        peer = sm.GLM(y, sm.add_constant(chosen), getattr(sm.families, family.capitalize())()).fit(tol=1e-12)
    assert_allclose([out.estimate, out.std_error], np.array([peer.params, peer.bse])[:, -len(out.vars) :], rtol=1e-5)


def test_the_default_refits_only_where_one_step_falls_short():
    x, y = heart()
    options = {"family": "binomial", "lambda_": 5}
    assert_same_table(si.infer(x, y, **options), si.infer(x, y, estimate="one-step", **options), rtol=0)
    x, response = sample("binomial", **LARGE)
    out = si.infer(x, **response)
    assert_same_table(out, si.infer(x, **response, estimate="refit"), rtol=0)
    assert "refitted" in codes(out) and not any(item.warned for item in out.diagnostics)


def test_rs_names_keep_one_step_and_warn():
    x, response = sample("binomial", **LARGE)
    with pytest.warns(si.SelectiveInferenceWarning, match="second Newton step.*estimate='auto'"):
        one_step = si.infer(x, **response, lambda_=15, standardize=False, estimate="one-step")
    with pytest.warns(si.SelectiveInferenceWarning, match="second Newton step"):
        out = si.fixedLassoInf(x, beta=solution(x, response, 15), lambda_=15, **response)
    assert_allclose(out.coef0, one_step.estimate, rtol=1e-6)


def test_the_refit_stays_finite_under_separation():
    x, _ = sample("gaussian")
    out = si.infer(x, x[:, 0] > 0, family="binomial")
    assert "Firth's refit" in str(out) and 0 < out.lower[0] < out.upper[0] < np.inf


CONDITIONS = {name: name for name in ("signs", "model", "variable", "randomized")}


@pytest.mark.parametrize(("family", "condition"), rotated(CONDITIONS, every=2, across=["binomial", "cox"]))
def test_large_effects_are_covered(family, condition):
    n, size = 150, {"binomial": 2.0, "cox": 2.5}[family]
    options = {"family": family, "condition": condition, "n_draws": 220, "progress": False}
    found = si.check_calibration(lambda rng: design(rng, n, 6), [size, 0, 0, 0, 0, 0], **options)
    rows = found.draws.query("signal")
    assert_rate((rows.lower <= size) & (size <= rows.upper), 0.9)


@pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
@pytest.mark.parametrize(("condition", "n", "p", "lambda_"), [("signs", 110, 120, 6), ("variable", 140, 25, 3.5)])
def test_they_are_covered_among_many_selected_columns_too(condition, n, p, lambda_):
    """The plain refit covers about three in four."""
    options = {"family": "binomial", "condition": condition, "lambda_": lambda_, "n_draws": 200, "progress": False}
    found = si.check_calibration(lambda rng: design(rng, n, p), 2.0 * (np.arange(p) == 0), **options)
    rows = found.draws.query("signal")
    assert_rate((rows.lower <= 2) & (rows.upper >= 2), 0.9)


def test_a_held_out_analysis_has_no_single_step():
    x, response = sample("binomial")
    with pytest.raises(si.InputError, match="always refits"):
        si.infer(x, **response, condition="carved", estimate="one-step")
