"""The partial likelihood against coxdev, which is an independent implementation of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from selectiveinference._families import make_family


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("has_starts", [False, True])
@pytest.mark.parametrize("stratum_count", [1, 3, 25])
def test_every_derivative_is_coxdevs(ties, is_weighted, has_starts, stratum_count):
    rng = np.random.default_rng(0)
    stop, status = 1.0 * rng.integers(3, 20, 150), 1.0 * (rng.random(150) < 0.6)
    start = np.floor(stop * rng.random(150)) if has_starts else None
    strata = (stratum_count * rng.random(150) ** 2).astype(int)
    weights = rng.uniform(0.5, 2, 150) if is_weighted else None
    eta, columns = rng.normal(size=150), rng.normal(size=(150, 3))
    family = make_family("cox", 150, stop, status=status, start=start, strata=strata, weights=weights, ties=ties)
    coxdev = pytest.importorskip("coxdev")  # it does not build for the newest Python
    peer = coxdev.CoxDeviance(stop, status, start=start, strata=strata, sample_weight=weights, tie_breaking=ties)

    found, expected = family.at(eta), peer(eta, weights)
    assert family.loss(eta) == pytest.approx(expected.deviance / 2, rel=1e-12)
    assert_allclose(found.residual, -expected.gradient / 2, atol=1e-12)
    assert_allclose(found.apply(columns), peer.information(eta, weights).matmat(columns), atol=1e-12)
    assert_allclose(found.score_residuals(columns), peer.score_residuals(eta, columns, weights), atol=1e-12)
    assert_allclose(found.reweighted_residuals(columns)[:, 0], peer.wild_score(eta, columns[:, 0], weights), atol=1e-12)


@pytest.mark.parametrize("shift", [50, 5000])
def test_a_stratum_keeps_its_digits_beside_one_with_far_larger_risks(shift):
    rng = np.random.default_rng(0)
    strata, eta = np.arange(60) % 3, rng.normal(size=60)
    family = make_family("cox", 60, rng.random(60), status=np.ones(60), strata=strata)
    assert_allclose(family.at(eta + shift * strata).residual, family.at(eta).residual, atol=1e-10)
    assert family.loss(eta + shift * strata) == pytest.approx(family.loss(eta), rel=1e-10)
