"""The robust covariances, against another library and each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import FAMILIES, sample


def test_the_sandwich_is_hc3():
    import statsmodels.api as sm

    x, response = sample("gaussian")
    out = si.infer(x, **response, covariance="sandwich")
    assert_allclose(out.std_error, sm.OLS(response["y"], sm.add_constant(x[:, out.vars])).fit(cov_type="HC3").bse[1:])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_bootstrap_is_seeded_and_near_the_sandwich(family):
    x, response = sample(family, n=400)
    first, again, other = (si.infer(x, **response, covariance="bootstrap", n_boot=400, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first.lower, again.lower)
    assert not np.array_equal(first.lower, other.lower)
    assert_allclose(first.std_error, si.infer(x, **response, covariance="sandwich").std_error, rtol=0.2)
