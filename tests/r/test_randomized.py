import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import selectiveinference as si
from support import assert_rate, assert_uniform, covers, design, sample

X, Y = (lambda x, response: (x, response["y"] - 2))(*sample("gaussian"))


@pytest.mark.parametrize(
    ("family", "n", "p", "options", "unit"),
    [
        pytest.param("gaussian", 80, 10, {}, 1, marks=pytest.mark.slow),
        ("gaussian", 80, 10, {"ridge_term": 100e-6}, 1e-3),
        pytest.param("gaussian", 80, 10, {"lam": [14] * 9 + [0]}, 1, marks=pytest.mark.slow),
        pytest.param("gaussian", 30, 50, {}, 1, marks=pytest.mark.slow),
        ("binomial", 400, 10, {}, 1),
    ],
)
def test_calibration(family, n, p, options, unit):
    rng, nulls, hits = np.random.default_rng(0), [], []
    x = unit * design(rng, n, p, 0.3)
    mean = x[:, :2] @ [0.8, -0.8] / unit
    for _ in range(320):
        y = rng.normal(mean) if family == "gaussian" else 1.0 * (rng.logistic(mean) > 0)
        settings = {"lam": 9 * unit, "noise_scale": 5 * unit, **options}
        fit = si.randomizedLasso(x, y, family=family, seed=rng, **settings)
        out = si.randomizedLassoInf(fit, sigma=1 if family == "gaussian" else None)
        hits.append(covers(out.ci, np.linalg.pinv(x[:, out.vars]) @ mean)[rng.integers(len(out.vars))])
        nulls += list(out.pvalues[2:][-1:]) * (list(out.vars[:2]) == [0, 1])
    assert_uniform(nulls, 150)
    assert_rate(hits, 0.9)


def test_one_variable_against_the_two_dimensional_law():
    x, y = X[:, [2, 5]], Y
    fit = si.randomizedLasso(x, y, [20, 300], noise_scale=9, ridge_term=30, seed=1)
    out = si.randomizedLassoInf(fit, sigma=1.2)
    (t,), sd = out.targets.observed_target, np.sqrt(out.targets.cov_target[0, 0])
    gamma, mixing = out.targets.crosscov_target_internal[:, 0] / sd**2, x.T @ x[:, 0] + [30, 0]

    def density(size, shift):
        noise = fit.perturb + mixing * (fit.sign_soln[0] * size - fit.soln[0]) + gamma * shift
        return np.exp(-((t + shift) ** 2) / (2 * sd**2) - noise @ noise / (2 * 81))

    below, above = (
        integrate.dblquad(density, *ends, 0, 1.5, epsabs=0, epsrel=1e-9)[0] for ends in ((-1.5, 0), (0, 1.5))
    )
    assert out.pvalues[0] == pytest.approx(2 * min(below, above) / (below + above), rel=1e-6)


def test_a_huge_effect_gets_the_ordinary_interval():
    out = si.randomizedLassoInf(
        si.randomizedLasso(X, Y + 5 * X[:, 0], 60, noise_scale=5, ridge_term=0, seed=1), sigma=1
    )
    naive = out.summary().iloc[0]
    assert naive.estimate > 50 * naive.std_error
    assert_allclose(
        out.ci[0], naive.estimate + naive.std_error * stats.norm.ppf([0.05, 0.95]), atol=0.2 * naive.std_error
    )


def test_binomial_cross_covariance_uses_the_weights():
    x, response = sample("binomial")
    out = si.randomizedLassoInf(si.randomizedLasso(x, lam=6, seed=1, **response))
    assert_allclose(out.targets.crosscov_target_internal[out.vars], -np.eye(len(out.vars)), atol=1e-9)


def test_unpenalised_variables_and_given_targets():
    fit = si.randomizedLasso(X, Y, [20] * 7 + [0], seed=2)
    out = si.randomizedLassoInf(fit)
    assert list(fit.unpenalized_set) == [7] and 7 in out.vars and 7 not in fit.active_set
    for targets in out.targets, dict(out.targets):
        assert_allclose(si.randomizedLassoInf(fit, targets).ci, out.ci)


def test_invariance():
    fit = si.randomizedLasso(X, Y, 20, seed=3)
    other = si.randomizedLasso(-X[::-1, ::-1], Y[::-1], 20, perturb=-fit.perturb[::-1])
    assert_allclose(-si.randomizedLassoInf(other).ci[::-1, ::-1], si.randomizedLassoInf(fit).ci, rtol=1e-7)
    assert_array_equal(si.randomizedLasso(X, Y, 20, seed=3).perturb, fit.perturb)


def test_empty_and_unrandomized():
    empty = si.randomizedLasso(X, Y, 1e4, seed=1)
    assert len(empty.inactive_set) == 8 and si.randomizedLassoInf(empty).ci.shape == (0, 2)
    with pytest.raises(si.InputError, match="use fixedLassoInf"):
        si.randomizedLassoInf(si.randomizedLasso(X, Y, 20, noise_scale=0))
