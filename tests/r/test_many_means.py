import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import selectiveinference as si
from support import assert_rate, assert_uniform, covers


@pytest.mark.parametrize("rule", [{"k": 3}, {"bh_q": 0.2}])
def test_calibration(rule):
    rng, mu = np.random.default_rng(0), np.append([3.0, -2.0], np.zeros(48))
    nulls = [si.manyMeans(rng.normal(size=50), **rule).pv for _ in range(1500)]
    assert_uniform([pv[0] for pv in nulls if pv is not None])
    results = [out for _ in range(500) if (out := si.manyMeans(rng.normal(mu), **rule)).pv is not None]
    assert_rate([covers(out.ci, mu[out.selected_set])[rng.integers(len(out.pv))] for out in results], 0.9)


@pytest.mark.parametrize("unit", [1e-8, -1 / 3, 3, 1e8])
def test_everything_scales_with_sigma_and_is_odd(unit):
    y = np.array([2.18, -2.0, 0.3, 4.0, -2.6])
    before, after = si.manyMeans(y, k=3), si.manyMeans(unit * y, k=3, sigma=abs(unit))
    assert_allclose(after.mu_hat / unit, before.mu_hat, rtol=1e-9)
    assert_allclose(np.sort(after.ci / unit), before.ci, rtol=1e-9)


def test_k_equal_to_n_and_huge_values_are_ordinary_inference():
    y = np.array([2e4, -0.5, 0.0])
    out = si.manyMeans(y, k=3)
    assert_allclose(out.mu_hat, y)
    assert_allclose(out.pv, 2 * stats.norm.sf(abs(y)))
    assert_allclose(out.ci, y[:, None] + stats.norm.ppf([0.05, 0.95]))
    assert_allclose(si.manyMeans([2e4, 1.9e4, 0], k=1).mu_hat, [2e4, 0, 0])


def test_a_tie_with_the_threshold():
    up, down = si.manyMeans([3, 2, 2, 1, 0], k=2), si.manyMeans([3, -2, 2, 1, 0], k=2)
    assert up.pv[1] == pytest.approx(1) and list(up.selected_set) == [0, 1]
    assert_allclose(up.ci[1], -down.ci[1, ::-1])


def test_an_empty_selection_prints():
    out = si.manyMeans([0.3, -1.1], bh_q=0.1)
    assert out.pv is None and "No variables" in str(out) and out.summary().empty
