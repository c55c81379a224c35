"""Carving: its pivot against brute force, its bounds, and its seed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import Lasso

import selectiveinference as si
from support import FAMILIES, assert_rate, assert_same_table, assert_uniform, codes, design, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def carved(x, **options):
    return si.infer(x, **{"condition": "carved", "lambda_": "cv"} | options)


def largest_two(x, y):
    return np.argsort(np.abs((x - x.mean(axis=0)).T @ y))[-2:]


@pytest.mark.parametrize("holdout", [0.25, 0.5])
def test_the_pivot_against_rejection_sampling(holdout):
    """Draw estimates and copies, and keep those whose copy is near a lattice point of the observed run."""
    (x, response), copies, rng = sample("gaussian", n=25, p=5, signal=(1, -0.8)), [], np.random.default_rng(0)

    def lasso(x, y):
        copies.append(y)
        return Lasso(0.25, tol=1e-10).fit(x, y).coef_ != 0

    out = si.infer(x, response["y"], select=lasso, sigma=1, holdout=holdout, alternative="less")
    copy, step = copies[0], 1.2 * np.sqrt(holdout)
    assert len(out.vars) > 1 and np.abs(out.estimate - out.naive_estimate).max() > 0.05
    for j, row in enumerate(np.linalg.pinv(x[:, out.vars] - x[:, out.vars].mean(axis=0))):
        unit, run = row / np.linalg.norm(row), [0]
        for side in 1, -1:
            for k in side * np.arange(1, 25):
                if list(np.flatnonzero(lasso(x, copy + k * step * unit))) != list(out.vars):
                    break
                run.append(k)
        claims = {out.lower[j]: 0.95, out.estimate[j]: 0.5, out.upper[j]: 0.05, 0.0: out.p_value[j]}
        for mean, claimed in claims.items():
            z = mean / np.linalg.norm(row) + rng.standard_normal(3_000_000)
            steps = (z + np.sqrt(holdout / (1 - holdout)) * rng.standard_normal(len(z)) - unit @ copy) / step
            kept = (np.abs(steps - np.round(steps)) < 0.05) & np.isin(np.round(steps), run)
            assert_rate(z[kept] < unit @ response["y"], claimed)


def test_the_pivot_is_uniform_among_the_draws_that_select_one_model():
    rng, pivots = np.random.default_rng(0), []
    x = design(rng, 20, 4)
    mean, block = 0.5 * x[:, 1] + 0.15 * x[:, 3], x[:, :2] - x[:, :2].mean(axis=0)
    mean -= block[:, 0] * (np.linalg.pinv(block)[0] @ mean)  # the model is wrong, and its first slope is zero
    for y in mean + rng.standard_normal((900, 20)):
        out = si.infer(x, y, select=largest_two, sigma=1, alternative="less")
        if list(out.vars) == [0, 1]:
            pivots.append(out.p_value[0])
    assert_uniform(pivots, least=100)


@pytest.mark.parametrize("holdout", [0.2, 0.5, 0.9])
@pytest.mark.parametrize(("n", "p"), [(80, 10), (30, 50)])
def test_no_gaussian_interval_exceeds_the_naive_one_over_the_root_of_holdout(holdout, n, p):
    for seed in range(4):
        x, response = sample("gaussian", seed, n, p, (1.5, -1))
        table = carved(x, **response, sigma=1, holdout=holdout, unpenalized=[2]).summary()
        ratio = (table.upper - table.lower) / (table.naive_upper - table.naive_lower)
        assert len(table) and ratio.between(0.999, 1.00001 / np.sqrt(holdout)).all()


def test_a_selector_that_ignores_y_gets_the_t_test():
    x, response = sample("gaussian", n=40, p=3)
    known, estimated = (si.infer(x, response["y"], select=lambda x, y: [0, 1, 2], sigma=s) for s in (1, None))
    table = known.summary()
    assert_allclose(table[["p_value", "lower", "upper"]], table.filter(like="naive"), rtol=1e-3, atol=1e-5)
    assert_allclose(estimated.p_value, 2 * stats.t.sf(abs(estimated.estimate / estimated.std_error), 36), rtol=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_strong_signal_loses_nothing(family):
    x, response = sample(family, n=600, p=4, signal=(1.2,))
    table = carved(x, **response, lambda_=60).summary()
    assert list(table.index) == [0] and table.p_value[0] < 1e-14
    assert_allclose(table[["lower", "upper"]], table[["naive_lower", "naive_upper"]], rtol=1e-2)


def test_the_naive_columns_are_those_of_the_refit():
    x, response = sample("gaussian")
    out = carved(x, **response)
    slopes = np.linalg.pinv(x[:, out.vars] - x[:, out.vars].mean(axis=0)) @ response["y"]
    assert_allclose(out.naive_estimate, slopes)
    assert_allclose(out.summary()[["naive_lower", "naive_upper"]].mean(axis=1), slopes)
    assert_array_equal(out.summary().estimate, out.estimate)
    assert "cv_lambda" not in codes(out) and f"50% of the information (seed {out.seed})" in str(out)


def test_the_copy_has_the_variance_that_holdout_asks_for():
    (x, response), copies = sample("gaussian", n=4000, p=2), []
    weights = 0.5 + np.arange(4000) % 3
    si.infer(x, response["y"], select=lambda x, y: copies.append(y) or [], sigma=3, holdout=0.2, weights=weights)
    assert_uniform(stats.norm.cdf((copies[0] - response["y"]) * np.sqrt(weights), scale=3 * np.sqrt(0.2 / 0.8)))


def test_a_fixed_lambda_grows_with_the_noise():
    (x, response), copies = sample("gaussian"), []
    options = {"sigma": 1, "holdout": 0.36, "standardize": False}
    si.infer(x, response["y"], select=lambda x, y: copies.append(y) or [], **options)
    out = carved(x, **response, lambda_=12, **options)
    assert out.lambda_ == 12
    assert_allclose(out.beta, Lasso(12 / 0.8 / 120, tol=1e-12).fit(x, copies[0]).coef_, atol=1e-6)


def test_selected_duplicates_are_named():
    x, response = sample("gaussian")
    with pytest.raises(si.InputError, match="cannot be told apart: 0, 8"):
        si.infer(np.column_stack([x, 2 * x[:, 0]]), response["y"], select=lambda x, y: [0, 1, 8])


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_a_single_event_can_be_cross_validated(family):
    x, y = sample(family, n=12, p=2)[0], np.arange(12) == 3
    response = {"y": np.arange(1.0, 13), "status": y} if family == "cox" else {"y": y}
    assert "few_events" in codes(carved(x, **response, family=family, unpenalized=[0]))


def test_a_logistic_model_without_an_intercept_may_be_empty():
    x, response = sample("binomial")
    assert carved(x, **response, lambda_=1e4, intercept=False).summary().empty


def test_successes_out_of_trials_are_carved_like_their_rows():
    x = sample("binomial", n=60, p=3)[0]
    successes = np.random.default_rng(0).binomial(5, 1 / (1 + np.exp(-x[:, 0])))
    options = {"family": "binomial", "lambda_": 5, "unpenalized": [0, 1, 2]}
    expanded = carved(np.repeat(x, 5, axis=0), y=(np.arange(5) < successes[:, None]).ravel(), **options)
    assert_same_table(carved(x, y=successes, trials=np.full(60, 5), **options), expanded, 1e-3)
