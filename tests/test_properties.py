"""What must hold of every public function, on seeded random problems."""

import copy
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal, assert_equal

import selectiveinference as si
from support import FAMILIES, codes, design

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


@st.composite
def problems(draw, families=("gaussian",)):
    """x, the arguments that give its response, and a lambda that selects something."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, p, family = draw(st.integers(30, 60)), draw(st.sampled_from([2, 3, 6, 12])), draw(st.sampled_from(families))
    x = design(rng, n, p, draw(st.sampled_from([0, 0.5, 0.95])))
    eta = x[:, 0] * draw(st.sampled_from([0, 0.3, 1]))
    y = {
        "gaussian": rng.normal(eta),
        "binomial": 1.0 * (rng.logistic(eta) > 0),
        "poisson": 1.0 * rng.poisson(np.exp(eta)),
        "cox": np.ceil(10 * rng.exponential(np.exp(-eta))),
    }[family]
    response = {"y": y, "family": family} | ({"status": 1.0 * (np.arange(n) % 4 > 0)} if family == "cox" else {})
    x *= 10.0 ** draw(st.integers(-6, 6))
    residual = y - y.mean() if family != "cox" else 0.3 * (np.log(y) - np.log(y).mean())
    return x, response, float(np.abs(x.T @ residual).max() * draw(st.floats(0.2, 0.9)))


def untouched(function, *arguments, **options):
    """Call it, and check that the arguments and the global random states are as they were."""

    def state():
        given = [value for value in (*arguments, *options.values()) if not isinstance(value, si.Result)]
        return copy.deepcopy(given), np.random.get_state(), random.getstate()  # noqa: NPY002

    before, result = state(), function(*arguments, **options)
    assert_equal(state(), before)
    if isinstance(result, si.Result):
        again = pickle.loads(pickle.dumps(result))
        pd.testing.assert_frame_equal(again.summary(), result.summary())
        assert str(again) == str(result) and "<table" in result._repr_html_()
    return result


def assert_coherent(at, one_sided=False):
    """`at(alpha)` gives a result with exact ends."""
    wide, narrow = at(0.05), at(0.3)
    for result, alpha in (wide, 0.05), (narrow, 0.3):
        table = result.summary()
        assert table.notna().all().all() and table.p_value.between(0, 1).all() and (table.lower <= table.upper).all()
        p = 2 * np.minimum(table.p_value, 1 - table.p_value) if one_sided else table.p_value
        assert "on_limit" in codes(result) or ((p < alpha) == ((table.lower > 0) | (table.upper < 0))).all()
    wide, narrow = wide.summary(), narrow.summary()
    assert (wide.lower <= narrow.lower).all() and (narrow.upper <= wide.upper).all()


def lasso(x, response, lambda_, **options):
    return si.infer(x, **response, lambda_=lambda_, standardize=False, **options)


@given(
    problems(FAMILIES),
    st.sampled_from(["signs", "model", "variable", "randomized"]),
    st.sampled_from([{}, {"l1_ratio": 0.5}, {"positive": True}, {"unpenalized": [1]}, {"intercept": False}]),
)
def test_infer(problem, condition, options):
    x, response, lambda_ = problem
    options = options | response | {"condition": condition, "lambda_": lambda_, "standardize": False, "seed": 1}
    assert_coherent(lambda alpha: untouched(si.infer, x, alpha=alpha, **options))


@given(problems(FAMILIES), st.sampled_from([{"lambda_": "cv", "condition": "tuning"}, {"covariance": "sandwich"}]))
def test_infer_with_a_chosen_lambda(problem, options):
    x, response, _ = problem
    assert_coherent(lambda alpha: untouched(si.infer, x[:, :3], alpha=alpha, **response, **options))


@given(problems(FAMILIES), st.sampled_from([None, [1]]))
def test_fixed_lasso_inf(problem, add_targets):
    x, response, lambda_ = problem
    fit = lasso(x, response, lambda_)
    beta = np.append([fit.intercept] * (fit.family in ("binomial", "poisson")), fit.beta)
    options = {"beta": beta, "lambda_": lambda_, "add_targets": add_targets, **response}
    exact, rounded = (si.fixedLassoInf(x, interval=kind, **options).ci for kind in ("exact", "lattice"))
    assert (rounded[:, 0] <= exact[:, 0]).all() and (exact[:, 1] <= rounded[:, 1]).all()
    if add_targets is None:
        assert_coherent(lambda alpha: untouched(si.fixedLassoInf, x, alpha=alpha, interval="exact", **options), True)


@given(problems(("gaussian", "binomial")), st.sampled_from(["JM", "BN"]))
def test_rosi_and_the_randomized_lasso(problem, method):
    x, response, lambda_ = problem
    options = {"soln": lasso(x, response, lambda_, intercept=False).beta, "lambda_": lambda_, **response}
    assert_coherent(lambda alpha: untouched(si.ROSI, x, level=1 - alpha, debiasing_method=method, **options))
    fit = untouched(si.randomizedLasso, x, lam=lambda_, seed=1, **response)
    if "refit_diverged" not in codes(fit):
        assert_coherent(lambda alpha: untouched(si.randomizedLassoInf, fit, level=1 - alpha))


@given(problems(), st.sampled_from(["active", "all", "aic"]))
def test_paths(problem, kind):
    x, response, _ = problem
    for fit, test in (si.lar, si.larInf), (si.fs, si.fsInf):
        path = untouched(fit, x, response["y"])
        assert_coherent(lambda alpha: untouched(test, path, alpha=alpha, k=5, type=kind, interval="exact"), True)  # noqa: B023
        assert 0 <= untouched(si.forwardStop, test(path).pv) <= x.shape[1]
        assert np.isfinite(untouched(si.predict, path, x, 2)).all()


@given(problems(), st.sampled_from([None, 1.0]), st.integers(0, 2))
def test_groups(problem, sigma, aicstop):
    x, response, _ = problem
    index = np.arange(x.shape[1]) // 2
    path = untouched(
        si.groupfs, untouched(si.scaleGroups, x, index).x, response["y"], index, sigma=sigma, aicstop=aicstop
    )
    out = untouched(si.groupfsInf, path, verbose=False)
    assert ((out.pv >= 0) & (out.pv <= 1)).all()
    for value, ends in zip(out.TF if sigma is None else out.TC, out.support, strict=True):
        assert (np.diff(ends.ravel()) >= 0).all() and ((ends[:, 0] <= value) & (value <= ends[:, 1])).any()


@given(problems(), st.floats(0.05, 0.6))
def test_graphical_and_many_means(problem, share):
    x, response, _ = problem
    rho = share * x.var()
    assert_coherent(lambda alpha: untouched(si.graphicalLassoInf, x, rho, alpha, interval="exact"), True)
    for rule in {"k": 4}, {"bh_q": share}:
        assert_coherent(lambda alpha: untouched(si.manyMeans, 2 * response["y"], alpha, **rule))  # noqa: B023


@given(st.floats(-500, 500), st.floats(1e-6, 1e3), st.floats(1e-6, 1e3), st.floats(0.001, 0.9))
def test_truncated_gaussian(z, below, above, alpha):
    event = np.array([z]), np.array([[-1.0], [1.0]]), np.array([below - z, z + above]), np.ones(1)
    limits, p = untouched(si.TG_limits, *event), untouched(si.TG_pvalue, *event).pv
    wide, narrow = (untouched(si.TG_interval, *event, alpha=a, interval="exact").int for a in (alpha / 2, alpha))
    assert limits.vlo <= z <= limits.vup and 0 <= p <= 1 and wide[0] < narrow[0] < narrow[1] < wide[1]
    assert (2 * min(p, 1 - p) < alpha) == (narrow[0] > 0 or narrow[1] < 0)


@given(problems(FAMILIES))
def test_fitting(problem):
    x, response, _ = problem
    family, y = response["family"], response["y"]
    y = untouched(si.Surv, y, response["status"]) if family == "cox" else y
    fit = untouched(si.glmnet, x, y, family, nlambda=8)
    assert (np.diff(fit.lambda_) < 0).all() and np.isfinite(fit.beta).all() and fit.df[0] == 0
    out = untouched(si.infer_from, fit, x, y, s=fit.lambda_[1])
    assert_array_equal(out.vars, np.flatnonzero(fit.beta[:, 1]))
    assert untouched(si.estimateLambda, untouched(si.scale, x), **response) > 0
    assert np.isfinite(untouched(si.debiasingMatrix, si.scale(x), True, len(x), 0)).all()


def test_unseeded_calls_leave_the_global_random_state_alone():
    x = design(np.random.default_rng(0), 40, 5)
    x, y = x[:, 1:], x[:, 0]
    assert untouched(si.estimateSigma, x, y).sigmahat > 0
    assert np.isfinite(untouched(si.cv_glmnet, x, y).cvm).all()
    assert untouched(si.randomizedLasso, x, y, 5).perturb.all()
    assert untouched(si.check_calibration, x, n_draws=20, lambda_=3).n_draws == 20
