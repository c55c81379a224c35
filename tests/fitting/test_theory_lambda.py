"""The lambda that ignores the signal."""

import numpy as np
import pytest

import selectiveinference as si
from support import design, sample


@pytest.mark.parametrize(("family", "variance"), [("gaussian", 1), ("binomial", 0.25), ("poisson", 1), ("cox", 1)])
@pytest.mark.parametrize("p", [12, 600])
def test_theory_lambda_is_the_expected_largest_null_score(family, variance, p):
    rng = np.random.default_rng(0)
    x = design(rng, 200, p, 0.5) * rng.uniform(1, 2, p) + 3
    scores = (x - x.mean(axis=0)).T @ rng.normal(size=(200, 20000)) * np.sqrt(variance)
    assert si.estimateLambda(x, family) == pytest.approx(np.abs(scores).max(axis=0).mean(), rel=0.025)
    assert si.estimateLambda(x, family, multiplier=2) == 2 * si.estimateLambda(x, family)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_theory_lambda_ignores_which_row_has_which_response(family):
    x, response = sample(family)
    shuffled = {name: np.roll(value, 7) if name != "family" else value for name, value in response.items()}
    expected = si.estimateLambda(x, standardize=True, **response)
    assert si.infer(x, **response).lambda_ == pytest.approx(expected) == si.infer(x, **shuffled).lambda_


@pytest.mark.parametrize("p", [10, 520])
def test_theory_lambda_projects_out_unpenalised_columns(p):
    x = design(np.random.default_rng(0), 100, p, 0.7)
    block = np.column_stack([np.ones(100), x[:, :2]])
    left = x[:, 2:] - block @ np.linalg.lstsq(block, x[:, 2:], rcond=None)[0]
    assert si.estimateLambda(x, unpenalized=[0, 1]) == pytest.approx(si.estimateLambda(left), rel=0.03)
