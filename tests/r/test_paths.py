import itertools
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import assert_rate, assert_uniform, codes, covers, design, fixed, sample

METHODS = [pytest.param(si.lar, si.larInf, id="lar"), pytest.param(si.fs, si.fsInf, id="fs")]
X, Y = (lambda x, response: (x, response["y"]))(*sample("gaussian", n=50))


def least_squares(x, y):
    return np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=None)[0]


@pytest.mark.parametrize(("fit", "test"), METHODS)
@pytest.mark.parametrize("options", [{"k": 3}, {"type": "all", "k": 3}, {"type": "aic"}])
def test_null_calibration(fit, test, options):
    rng = np.random.default_rng(0)
    x = design(rng, 40, 5)
    results = [test(fit(x, rng.normal(size=40)), sigma=1, interval="exact", **options) for _ in range(400)]
    for place in 0, -1:
        assert_uniform([out.pv[place] for out in results])
        assert_rate([covers(out.ci, 0)[place] for out in results], 0.9)


@pytest.mark.parametrize(("fit", "test"), METHODS)
def test_coverage_with_signals(fit, test):
    rng, hits = np.random.default_rng(1), []
    mean = X[:, :2] @ [0.5, -0.4]
    for _ in range(400):
        out = test(fit(X, mean + rng.normal(size=50)), sigma=1, type="aic", interval="exact")
        hits.append(covers(out.ci, out.sign * (out.vmat @ mean))[rng.integers(len(out.vars))])
    assert_rate(hits, 0.9)


def test_knot_tests_under_the_null():
    rng = np.random.default_rng(2)
    x = design(rng, 100, 30, 0)
    results = [si.larInf(si.lar(x, rng.normal(size=100), maxsteps=3), sigma=1, k=2) for _ in range(400)]
    assert_uniform([out.pv_spacing[0] for out in results])
    assert_uniform([out.pv_spacing[1] for out in results])
    assert_uniform([out.pv_modspac[0] for out in results])
    assert_rate([out.pv_covtest[0] < 0.1 for out in results], 0.1)  # exponential only in the limit


@pytest.mark.parametrize(("fit", "test"), METHODS)
@pytest.mark.parametrize("unit", [1e8, 1e-9])
def test_invariance(fit, test, unit):
    before = test(fit(X, Y, normalize=False), type="all", k=4)
    after = test(fit(-unit * X[::-1, ::-1], Y[::-1], normalize=False), type="all", k=4)
    assert_array_equal(7 - after.vars, before.vars)
    assert_allclose(after.pv, before.pv, rtol=1e-7)
    assert_allclose(-unit * after.ci[:, ::-1], before.ci, rtol=1e-7)


def test_the_last_wide_step_takes_the_lowest_position_and_keeps_only_its_sign():
    rng, last = np.random.default_rng(3), []
    for _ in range(200):
        x, y, rows = rng.normal(size=(12, 30)), rng.normal(size=12), rng.permutation(12)
        path = si.fs(x, y)
        assert_array_equal(si.fs(x[rows], y[rows]).action, path.action)
        assert path.action[-1] == np.setdiff1d(np.arange(30), path.action[:-1])[0]
        out = si.fsInf(path, sigma=1)
        assert out.vlo[-1] == pytest.approx(0, abs=1e-9) or out.vlo[-1] > 0
        last.append(out.pv[-1])
    assert_uniform(last)


def test_tied_variables_enter_at_the_same_knot():
    x, rng, ties = np.array(list(itertools.product([-1.0, 1.0], repeat=4))), np.random.default_rng(4), 0
    for _ in range(130):
        y = rng.integers(0, 4, 16).astype(float)
        path = si.lar(x, y)
        assert path.completepath and (np.diff(path.lambda_) <= 0).all()
        assert_allclose(path.bls, least_squares(x, y), atol=1e-12)
        ties += np.isclose(np.diff(path.lambda_), 0).any()
    assert ties > 20


def test_an_exact_tie_is_reported_rather_than_passed_as_a_p_value():
    x = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))
    with pytest.warns(si.SelectiveInferenceWarning, match="boundary"):
        assert "on_limit" in codes(si.larInf(si.lar(x, x @ [1, 1, 0.2]), sigma=1))


@pytest.mark.parametrize(("fit", "test"), METHODS)
def test_a_column_in_the_span_never_enters(fit, test):
    x = np.column_stack([X, X[:, 0] + X[:, 1]])
    path = fit(x, Y)
    assert path.completepath and len(path.action) == 8
    assert_allclose((x - path.bx) @ path.bls, (X - X.mean(axis=0)) @ least_squares(X, Y), atol=1e-9)
    assert np.isfinite(test(path).pv).all()


def test_every_step_of_a_wide_path():
    rng = np.random.default_rng(5)
    out = si.larInf(si.lar(rng.normal(size=(360, 777)), rng.normal(size=360)), sigma=1)
    assert len(out.pv) == 359 and np.isfinite([out.pv, out.pv_spacing, out.pv_modspac, out.pv_covtest]).all()
    assert ((out.vlo <= out.vmat @ out.y) & (out.vmat @ out.y <= out.vup)).all()


def test_late_steps_of_wide_paths_are_uniform():
    """The steps of one path share their constraints, so each path gives one p-value."""
    rng = np.random.default_rng(5)
    paths = [si.lar(rng.normal(size=(20, 45)), rng.normal(size=20)) for _ in range(300)]
    assert_uniform([si.larInf(path, sigma=1).pv[-rng.integers(1, 6)] for path in paths])


def test_memory_beside_the_working_x():
    x, response = sample("gaussian", n=2000, p=500)
    tracemalloc.start()
    si.larInf(si.lar(x, response["y"], maxsteps=20), sigma=1, k=19)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes + 8 * 10 * (2000 + 500) * 20


def test_lar_feeds_fixed_lasso_inf():
    beta = si.coef(si.lar(X, Y, normalize=False), s=8, mode="lambda")
    assert_allclose(si.fixedLassoInf(X, Y, beta, 8).pv, fixed(X, {"y": Y, "family": "gaussian"}, 8).pv)


@pytest.mark.parametrize("fit", [si.lar, si.fs])
def test_predict_defaults_to_the_training_rows(fit):
    path = fit(X, Y)
    assert_allclose(si.predict(path, newx=None, s=[2.5, 9]), si.predict(path, X, [2.5, 9]))


@pytest.mark.parametrize("fit", [si.lar, si.fs])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": np.column_stack([X, np.full(50, 0.1)])}, "column 8 is constant"),
        ({"x": np.where(np.eye(50, 8, -3), np.nan, X)}, "missing value .* row 3, column 0"),
        ({"x": X[:, [0, 1, 2, 1]]}, "duplicate columns: 1, 3"),
        ({"maxsteps": 0}, "maxsteps must be"),
        ({"y": np.full(50, 0.1)}, "y is constant"),
    ],
)
def test_bad_input(fit, change, message):
    with pytest.raises(si.InputError, match=message):
        fit(**{"x": X, "y": Y, **change})
