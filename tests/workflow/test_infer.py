import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import selectiveinference as si
from support import FAMILIES, LAMBDA, assert_same_table, codes, fixed, heart, on_rows, sample

COLUMNS = ["estimate", "std_error", "p_value", "lower", "upper", "naive_p_value", "naive_lower", "naive_upper"]
CONDITIONS = ["signs", "model", "variable", "randomized", "tuning"]


def with_condition(condition):
    return {"condition": condition, "seed": 3, "lambda_": "cv" if condition == "tuning" else "theory"}


@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_fixed_lasso_inf(family):
    x, response = sample(family)
    scale = np.linspace(1, 30, 8)
    out, peer = (
        si.infer(x * scale, lambda_=LAMBDA[family], **response),
        fixed(si.scale(x), response, interval="exact"),
    )
    sd = (x * scale).std(axis=0, ddof=1)[out.vars]
    assert list(out.summary().columns) == COLUMNS
    assert_array_equal(out.vars, peer.vars)
    assert_allclose(np.column_stack([out.lower, out.upper]) * sd[:, None], peer.ci, rtol=1e-6)
    assert_allclose(out.p_value, 2 * np.minimum(peer.pv, 1 - peer.pv), rtol=1e-6)


OPTIONS = {
    "unpenalized": {"unpenalized": [5]},
    "factors": {"penalty_factor": [1, 2, 0.5, 0, 1, 1, 3, 1]},
    "elastic": {"l1_ratio": 0.5},
    "positive": {"positive": True},
    "weights": {"weights": np.arange(120) % 3 + 1.0},
    "offset": {"offset": np.sin(np.arange(120))},
    "sandwich": {"covariance": "sandwich"},
}
OPTIONS["together"] = {name: value for options in OPTIONS.values() for name, value in options.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", OPTIONS)
def test_options_mean_the_same_through_both_doors(family, name):
    x, response = sample(family)
    out = si.infer(x + 2, lambda_=LAMBDA[family], standardize=False, estimate="one-step", **response, **OPTIONS[name])
    beta = np.append(out.intercept, out.beta) if family in ("binomial", "poisson") else out.beta
    peer = si.fixedLassoInf(x + 2, beta=beta, lambda_=out.lambda_, interval="exact", **response, **OPTIONS[name])
    assert_allclose(np.column_stack([out.lower, out.upper]), peer.ci, rtol=1e-6)
    assert_array_equal(out.sign, peer.sign)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_columns_units_change_only_its_row(family, condition):
    x, response = sample(family)
    units = np.array([1e-8, 1e8, 1, 3, 1, 1e4, 1, 1])
    before, after = (si.infer(v, **response, **with_condition(condition)) for v in (x, (x + 5) * units))
    expected = before.summary()
    scaled = [name for name in COLUMNS if "p_value" not in name]
    assert_allclose(after.summary()[scaled].mul(units[after.vars], axis=0), expected[scaled], rtol=1e-5)
    assert_allclose(after.p_value, before.p_value, rtol=1e-5)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_results_follow_the_units_of_y(condition, unit):
    x, response = sample("gaussian")
    before, after = (si.infer(x, y, **with_condition(condition)) for y in (response["y"], unit * (response["y"] + 1e3)))
    assert_allclose([after.lower / unit, after.p_value], [before.lower, before.p_value], rtol=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_order_and_signs_of_the_data_change_nothing_at_the_theory_lambda(family):
    x, response = sample(family)
    rng = np.random.default_rng(1)
    rows, frame = rng.permutation(120), pd.DataFrame(x, columns=list("abcdefgh"))
    before = si.infer(frame, **response)
    after = si.infer(frame.assign(b=-frame.b).iloc[rows, rng.permutation(8)], **on_rows(response, rows))
    assert after.lambda_ == pytest.approx(before.lambda_, rel=1e-9)
    assert_allclose(after.summary().p_value.sort_index(), before.p_value, rtol=1e-6)
    assert_allclose(after.summary().loc["b", ["lower", "upper"]], -before.summary().loc["b", ["upper", "lower"]])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [*map(with_condition, CONDITIONS), {"covariance": "sandwich"}, {"lambda_": "cv"}])
def test_sparse_equals_dense(family, options):
    x, response = sample(family, signal=(1.2, -1, 0.3))
    x = np.where(np.abs(x) > 0.7, x, 0)
    assert_same_table(si.infer(sparse.coo_array(x), **response, **options), si.infer(x, **response, **options), 1e-5)


def test_sparse_stays_sparse_and_wide_needs_no_square_matrix():
    rng = np.random.default_rng(0)
    x = sparse.random(3000, 6000, 0.004, "csr", random_state=rng)
    y = 30 * (x @ (np.arange(6000) < 2)) + rng.normal(size=3000)
    tracemalloc.start()
    out = si.infer(x, y, sigma=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {0, 1} <= set(out.vars) and peak < 3000 * 3000 * 8


def test_the_heart_frame_gives_rs_table():
    x, y = heart()
    out = si.infer(si.load_heart(), "chd", family="binomial", lambda_=5)
    assert_allclose(out.summary(per_sd=True).estimate, fixed(x, {"y": y, "family": "binomial"}).coef0)
    ratios = out.summary(exponentiate=True)
    assert_allclose([ratios.lower, ratios.p_value], [np.exp(out.lower), out.p_value])


def test_an_estimate_near_its_limit_is_flagged():
    x, response = sample("gaussian")
    path = si.lar(x, response["y"], normalize=False)
    out = si.infer(x, lambda_=0.999 * path.lambda_[2], standardize=False, **response)
    assert out.near_limit[list(out.vars).index(path.action[2])] and "near_limit" in codes(out)
    assert not si.infer(x[:, :2], lambda_=1, **response).near_limit.any()


def test_alternatives():
    x, response = sample("gaussian")
    by = {
        name: si.infer(x, lambda_=6, alternative=name, **response)
        for name in ("greater", "less", "one-sided", "two-sided")
    }
    assert_allclose(by["greater"].p_value + by["less"].p_value, 1)
    assert_allclose(by["one-sided"].p_value, np.where(by["less"].sign < 0, by["less"].p_value, by["greater"].p_value))
    assert_allclose(by["less"].summary().naive_p_value, stats.norm.cdf(by["less"].estimate / by["less"].std_error))


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        (
            "gaussian",
            {"condition": "tuning", "lambda_": "cv", "covariance": "sandwich"},
            "condition='tuning'.*covariance='sandwich'",
        ),
        (
            "gaussian",
            {"condition": "tuning", "lambda_": "cv", "covariance": "bootstrap"},
            "condition='tuning'.*bootstrap",
        ),
        ("gaussian", {"condition": "tuning"}, "only with lambda_='cv'"),
        ("gaussian", {"condition": "tuning", "lambda_": "cv.1se"}, "only with lambda_='cv'"),
        ("gaussian", {"covariance": "bootstrap", "weights": np.full(120, 1.5)}, "weights must be whole"),
        ("gaussian", {"weights": np.full(120, 1 / 120)}, "weights count repeats"),
        ("gaussian", {"strata": np.arange(120) % 2}, "strata belongs to family='cox'"),
        ("poisson", {"ties": "breslow"}, "ties belongs to family='cox'"),
        ("poisson", {"trials": np.full(120, 99)}, "trials belongs"),
        ("binomial", {"sigma": 1}, "sigma belongs"),
        ("binomial", {"y": np.where(np.arange(120) % 2, "a", "b")}, "which is the event"),
        ("gaussian", {"l1_ratio": 0}, "l1_ratio must be above 0"),
        ("gaussian", {"lambda_": "gcv"}, "lambda_ must be one of"),
        ("gaussian", {"unpenalized": "age"}, "unpenalized holds 'age'"),
        ("gaussian", {"penalty_factor": [-1] * 8}, "penalty_factor must not be negative"),
    ],
)
def test_refusals(family, options, message):
    x, response = sample(family)
    with pytest.raises(si.InputError, match=message):
        si.infer(x, **response | options)
