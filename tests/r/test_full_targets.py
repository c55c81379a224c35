"""debiasingMatrix, type="full" with p > n, and ROSI."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.linear_model import Lasso

import selectiveinference as si
from support import assert_rate, assert_uniform, codes, covers, design, sample, solution


def lasso(x, y, lambda_, family="gaussian", intercept=False):
    sigma = {"sigma": 1} if family == "gaussian" else {}
    return si.infer(x, y, family=family, lambda_=lambda_, standardize=False, intercept=intercept, **sigma).beta


def least_feasible_bound(s, j):
    p, unit = len(s), np.eye(len(s))[j]
    rows = np.block([[s, -np.ones((p, 1))], [-s, -np.ones((p, 1))]])
    return optimize.linprog(np.eye(p + 1)[p], rows, np.append(unit, -unit), bounds=(None, None)).fun


def test_the_last_feasible_rung_is_used():
    x = design(np.random.default_rng(0), 30, 45)
    s, ladder = x.T @ x / 30, stats.norm.isf(0.1 / 45**2) / np.sqrt(30) / 1.5 ** np.arange(9)
    for j, row in enumerate(si.debiasingMatrix(x, True, 30, range(12))):
        assert np.abs(s @ row - np.eye(45)[j]).max() == pytest.approx(ladder[ladder > least_feasible_bound(s, j)][-1])


def test_max_active_cuts_the_ladder():
    x = design(np.random.default_rng(0), 100, 20)
    rungs = [si.debiasingMatrix(x, True, 100, 0, max_try=tries) for tries in range(2, 11)]
    assert_allclose(
        si.debiasingMatrix(x, True, 100, 0, max_active=5), next(r for r in rungs if np.count_nonzero(r) >= 5)
    )


def test_an_infeasible_bound_is_raised_or_refused():
    x = design(np.random.default_rng(0), 60, 120)
    s, ladder = x.T @ x / 60, 0.01 * 1.5 ** np.arange(9)
    row = si.debiasingMatrix(s, False, 60, 3, bound=0.01)[0]
    assert np.abs(s @ row - np.eye(120)[3]).max() == pytest.approx(ladder[ladder > least_feasible_bound(s, 3)][0])
    for options in {"bound": 0.01, "linesearch": False}, {"bound": 1e-6}:
        with pytest.raises(si.InputError, match="bound is too small"):
            si.debiasingMatrix(x, True, 60, 3, **options)


def test_small_p_and_one_try():
    bound = stats.norm.isf(0.1) / 10
    assert_allclose(si.debiasingMatrix([[2.0]], False, 100, 0, max_try=1), [[(1 - bound) / 2]])
    x, response = sample("gaussian", p=3)
    assert np.isfinite(si.ROSI(x, response["y"], lasso(x, response["y"], 10), 10).pvalues).all()


@pytest.mark.parametrize("unit", [pytest.param(1, marks=pytest.mark.slow), 0.01])
def test_wide_full_targets_are_calibrated_in_any_units(unit):
    rng, hits = np.random.default_rng(1), []
    x, truth = unit * design(rng, 30, 40, 0), np.append([2, -2], np.zeros(38)) / unit
    for _ in range(250):
        y = x @ truth + rng.normal(size=30)
        out = si.fixedLassoInf(
            x, y, lasso(x, y, 9 * unit), 9 * unit, intercept=False, sigma=1, type="full", interval="exact"
        )
        hits.append(covers(out.ci, truth[out.vars])[rng.integers(len(out.vars))])
    assert_rate(hits, 0.9)


def test_wide_full_targets_follow_the_units_and_allow_one_variable():
    x, response = sample("gaussian", n=30, p=40, signal=[3])
    y = response["y"]
    beta = np.append(0, solution(x, response, 50))
    before, after = (si.fixedLassoInf(x * u, y, beta / u, 50 * u, sigma=1, type="full") for u in (1, 0.01))
    assert list(before.vars) == [0]
    assert_allclose([after.pv, after.ci[:, 0] * 0.01], [before.pv, before.ci[:, 0]], rtol=1e-6)


@pytest.mark.parametrize(
    ("family", "n", "p", "options", "unit"),
    [
        ("gaussian", 80, 10, {"use_debiased": False}, 1),
        ("gaussian", 80, 10, {}, 1e-3),
        ("binomial", 400, 8, {"debiasing_method": "BN"}, 1e3),
        ("gaussian", 60, 120, {"debiasing_method": "BN"}, 1),
    ],
)
@pytest.mark.slow
def test_rosi_calibration(family, n, p, options, unit):
    rng, nulls, hits = np.random.default_rng(2), [], []
    truth, lambda_ = np.append([0.4, -0.4], np.zeros(p - 2)) / unit, unit * (14 if p > n else 10)
    for _ in range(400):
        x = unit * design(rng, n, p, 0)
        y = rng.normal(x @ truth) if family == "gaussian" else 1.0 * (rng.logistic(x @ truth) > 0)
        out = si.ROSI(x, y, lasso(x, y, lambda_, family), lambda_, family=family, **options)
        nulls += list(out.pvalues[out.active_set > 1][:1])
        hits.append(covers(out.intervals, truth[out.active_set])[rng.integers(len(out.pvalues))])
    assert_uniform(nulls)
    assert_rate(hits, 0.9)


@pytest.mark.parametrize(
    ("y", "p", "ends"), [(9.1, 0.400, [-0.106, 9.543]), (-9.1, 0.400, [-9.543, 0.106]), (25, 0, [23.355, 26.645])]
)
def test_rosi_far_from_zero(y, p, ends):
    out = si.ROSI([[1.0], [0.0]], [y, 0], [y - 9 * np.sign(y)], 9, use_debiased=False)
    assert_allclose([*out.pvalues, *out.intervals[0], *out.upper_trunc], [p, *ends, 9], atol=6e-4)


@pytest.mark.parametrize("lambda_", [15, 60])
def test_the_gap_is_where_the_variable_is_not_selected(lambda_):
    x, response = sample("gaussian", signal=(1.5, -1))
    y, factor = response["y"] - 2, np.array([1, 0, 2, 0.5, 1, 1, 1, 1])
    options = {"lambda_": lambda_, "penalty_factor": factor}
    fit = si.infer(x, y, intercept=False, standardize=False, **options)
    out = si.ROSI(x, y, fit.beta, use_debiased=False, **options)
    assert_allclose(si.ROSI(x, y, fit.beta, use_debiased=False, solver="glmnet", **options).intervals, out.intervals)
    eta = np.linalg.pinv(x)[0]
    for end, outward in (out.lower_trunc[0], -1e-6), (out.upper_trunc[0], 1e-6):
        for step in outward, -outward:
            moved = y + (end + step - eta @ y) * eta / (eta @ eta)
            assert (si.infer(x, moved, intercept=False, standardize=False, **options).beta[0] != 0) == (step == outward)


def test_wide_jm_warns_and_gives_each_target_weight_one():
    x, response = sample("gaussian", n=40, p=60, signal=(2, -2))
    y = response["y"] - 2
    soln = Lasso(15 / 40, fit_intercept=False, tol=1e-13).fit(x, y).coef_
    with pytest.warns(si.SelectiveInferenceWarning, match="BN"):
        out = si.ROSI(x, y, soln, 15)
    rows = si.debiasingMatrix(x, True, 40, out.active_set)
    rows /= np.diag(rows @ x.T @ x[:, out.active_set])[:, None]
    assert_allclose(out.estimate, soln[out.active_set] + rows @ x.T @ (y - x @ soln))


def test_rosi_without_intervals_empty_and_mismatched():
    x, response = sample("gaussian")
    y = response["y"] - 2
    out = si.ROSI(x, y, lasso(x, y, 20), 20, construct_ci=False)
    assert out.intervals is None and "P-value" in str(out) and "LowConfPt" not in str(out)
    assert "No variables" in str(si.ROSI(x, y, np.zeros(8), 1e4))
    with pytest.warns(si.KKTWarning, match="not multiplied by n"):
        assert "kkt_lambda" in codes(si.ROSI(x, y, lasso(x, y, 20), 20 / 120))
