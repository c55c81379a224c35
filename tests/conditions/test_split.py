"""Data splitting: the halves, and the classical analysis of the one held out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import Lasso, PoissonRegressor

import selectiveinference as si
from support import FAMILIES, codes, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def split(x, **options):
    return si.infer(x, condition="split", **options)


def first_two(x, y):
    return [0, 1]


def test_it_is_the_lasso_on_one_part_and_the_t_test_on_the_other():
    x, response = sample("gaussian")
    out = split(x, **response, lambda_=12, standardize=False, holdout=0.36)
    held, y = out.held_out == 1, response["y"]
    assert held.sum() == 43 and f"36% of the rows that were held out (seed {out.seed})" in str(out)
    lambda_ = 12 * np.sqrt(77 / 120)
    assert_allclose(out.beta, Lasso(lambda_ / 77, tol=1e-12).fit(x[~held], y[~held]).coef_, atol=1e-6)

    block = np.column_stack([x[held][:, out.vars], np.ones(43)])
    (beta, rss, *_), df = np.linalg.lstsq(block, y[held], rcond=None), 43 - block.shape[1]
    sd = np.sqrt(rss / df * np.linalg.inv(block.T @ block).diagonal())
    assert_allclose(out.p_value, 2 * stats.t.sf(abs(beta / sd), df)[:-1], rtol=1e-6)
    assert_allclose([out.lower, out.upper], np.array(stats.t.interval(0.9, df, beta, sd))[:, :-1], rtol=1e-5)


def test_the_held_out_rows_keep_their_weights():
    x, response = sample("gaussian")
    once, twice = (split(x, **response, select=first_two, sigma=1, weights=np.full(120, w)) for w in (0.75, 1.5))
    assert_allclose(once.std_error, np.sqrt(2) * twice.std_error)


def test_the_poisson_refit_is_the_held_out_rows_maximum_likelihood():
    x, response = sample("poisson")
    out = split(x, **response, select=first_two)
    held = out.held_out == 1
    assert_allclose(
        out.estimate, PoissonRegressor(alpha=0, tol=1e-10).fit(x[held, :2], response["y"][held]).coef_, 1e-5
    )


def test_the_cox_refit_is_the_held_out_rows_less_its_bias():
    x, response = sample("cox")
    out = split(x, **response, select=first_two)
    frame = pd.DataFrame(x[:, :2]).assign(y=response["y"], status=response["status"])[out.held_out == 1]
    peer = pytest.importorskip("lifelines").CoxPHFitter().fit(frame, "y", "status")
    assert_allclose(out.estimate * np.sqrt(62 / 58), peer.params_, rtol=1e-4)
    assert_allclose(out.std_error, peer.standard_errors_, rtol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_selector_sees_just_the_other_rows(family):
    (x, response), seen = sample(family), []
    out = split(x, **response, select=lambda x, y: seen.append((x, y)) or [0])
    (given_x, given_y), training = seen[0], out.held_out == 0
    assert_array_equal(given_x, x[training])
    wanted = np.column_stack([response["y"], response["status"]]) if family == "cox" else response["y"]
    assert_array_equal(given_y, wanted[training])


@pytest.mark.parametrize("lambda_", ["theory", "cv"])
def test_the_held_out_responses_cannot_change_the_selection(lambda_):
    x, response = sample("gaussian")
    out = split(x, **response, lambda_=lambda_, seed=0)
    other = split(x, y=response["y"] + 30 * out.held_out * x[:, 5], lambda_=lambda_, seed=0)
    assert_allclose(other.beta, out.beta, atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_rare_events_are_divided_evenly(family):
    x, events = sample(family, n=200)[0], np.arange(200) < 8
    response = {"y": np.arange(1.0, 201), "status": events} if family == "cox" else {"y": events}
    for seed in range(5):
        held = split(x, **response, family=family, holdout=0.25, seed=seed).held_out
        assert held[events].sum() == 2 and held.sum() == 50


def test_matched_sets_stay_whole():
    x, response = sample("cox")
    held = split(x, **response, strata=np.arange(120) // 4).held_out.reshape(30, 4)
    assert held.sum() == 60 and (held == held[:, :1]).all()


def test_trials_are_divided_like_rows():
    x = sample("binomial", n=6, p=2)[0]
    held = split(x, y=[10, 30, 20, 25, 5, 30], trials=np.full(6, 50), family="binomial").held_out
    assert held.sum() * 50 == pytest.approx(150) and held.min() > 0 and held.max() < 1


def test_separation_gets_firths_refit():
    x = sample("binomial", n=40)[0]
    out = split(x, y=x[:, 0] > 0, family="binomial", select=first_two)
    assert "separation" in codes(out) and out.estimate[0] > 1 and np.isfinite([out.lower, out.upper]).all()


def test_a_column_that_is_constant_in_the_held_out_rows_has_no_estimate():
    x, response = sample("gaussian")
    x[:, 1] = 0
    x[split(x, **response, select=lambda x, y: [0], seed=0).held_out.argmin(), 1] = 1
    with pytest.warns(si.SelectiveInferenceWarning, match="In the held-out rows 1 cannot be told"):
        out = split(x, **response, select=first_two, seed=0)
    assert np.isnan(out.estimate[1]) and (out.p_value[1], out.lower[1], out.upper[1]) == (1, -np.inf, np.inf)
    assert out.p_value[0] < 0.01 and len(out.plot().get_yticklabels()) == 2


def test_too_few_events_point_to_carving():
    with pytest.raises(si.InputError, match=r"too few events .*condition='carved'"):
        split(sample("binomial")[0], y=np.arange(120) == 0, family="binomial")
