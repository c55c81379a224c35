"""The tests inside `discover`, against exact answers, and its error rates by simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import chdtrc

import selectiveinference as si
from selectiveinference._discovery import tails
from selectiveinference._discovery.candidates import Candidates
from selectiveinference._discovery.controls import Controls
from selectiveinference._discovery.score_tests import NullFit
from selectiveinference._discovery.weights import shares_of_alpha
from selectiveinference._families.binomial import Binomial
from selectiveinference._families.poisson import Poisson
from support import assert_uniform, design, run_of, sample


def null_fit(x, columns, **options):
    run = run_of(x, **options)
    candidates = Candidates(run.study)
    columns = run.study.model.parameters.with_nuisances(np.array(columns, dtype=int))
    return NullFit(run, candidates, Controls(columns, np.zeros(len(columns)))), candidates


def test_the_gaussian_test_is_the_f_test():
    x, response = sample("gaussian")
    frame = pd.DataFrame(x[:, :3]).assign(site=np.resize(list("abcd"), 120)).rename(columns=str)
    fit, _ = null_fit(frame, [0], **response)
    columns = np.column_stack([np.ones(120), x[:, :3], pd.get_dummies(frame.site, dtype=float).iloc[:, 1:]])
    small = sm.OLS(response["y"], columns[:, :2]).fit()
    expected = [
        sm.OLS(response["y"], columns[:, [0, 1, *more]]).fit().compare_f_test(small)[1]
        for more in ([2], [3], [4, 5, 6])
    ]
    assert_allclose(fit.scores(np.array([1, 2, 3])).p_value, expected, rtol=1e-8)


@pytest.mark.parametrize(("family", "peer"), [("binomial", sm.families.Binomial), ("poisson", sm.families.Poisson)])
def test_a_likelihoods_test_is_raos_or_more_cautious(family, peer):
    x, response = sample(family, n=2000, signal=(0.7, -0.6, 0.1))
    fit, _ = null_fit(x, [0, 1], **response)
    small = sm.GLM(response["y"], sm.add_constant(x[:, :2]), peer()).fit()
    rao = float(np.ravel(small.score_test(exog_extra=x[:, [2]])[0])[0])
    found = stats.chi2.isf(fit.guarded_p_value(fit.scores(np.array([2])), 0), 1)
    assert 0.9 * rao < found <= 1.001 * rao


def test_the_sandwich_of_a_mean_is_students_t():
    y = np.random.default_rng(0).normal(0.8, 1, 40)
    fit, _ = null_fit(np.ones((40, 1)), [], y=y, intercept=False, covariance="sandwich")
    assert fit._by_sandwich(fit.scores(np.array([0])).basis) == pytest.approx(stats.ttest_1samp(y, 0).pvalue)
    fit, _ = null_fit(np.ones((40, 1)), [], y=y, intercept=False, cluster=np.arange(40) // 4)
    expected = stats.ttest_1samp(y.reshape(10, 4).mean(axis=1), 0).pvalue
    assert fit._by_sandwich(fit.scores(np.array([0])).basis) == pytest.approx(expected)


@pytest.mark.parametrize("count", [4, 6, 9])
def test_the_saddlepoint_follows_exact_tails_where_the_normal_does_not(count):
    ones = np.ones(20)
    y = 1.0 * (np.arange(20) < count)
    for family, eta, law in (
        (Binomial(y), np.log(0.02 / 0.98), stats.binom(20, 0.02)),
        (Poisson(y), np.log(0.02), stats.poisson(0.4)),
    ):
        found = chdtrc(1, tails.by_likelihood(family, eta * ones, ones, 1.0)) / 2
        assert law.sf(count) < found < law.sf(count - 1)
        assert stats.norm.sf((count - law.mean()) / law.std()) < law.sf(count) / 100


def test_the_residuals_saddlepoint_knows_the_chance_of_one_outlier():
    errors = np.append(8.0, np.random.default_rng(0).standard_normal(199))
    one_row = 1.0 * (np.arange(200) == 0)
    assert 0.4 / 200 < chdtrc(1, tails.by_residuals(one_row, errors, np.ones(200))) / 2 < 1.5 / 200
    normal = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    multipliers = np.random.default_rng(1).standard_normal(2000) + 0.1 * normal
    squared_z = (multipliers @ normal) ** 2 / (multipliers @ multipliers) / normal.var()
    assert tails.by_residuals(multipliers, normal, np.ones(2000)) == pytest.approx(squared_z, rel=0.01)


@pytest.mark.parametrize("rho", [0.0, 0.6])
def test_the_shares_of_alpha_add_up_to_one(rho):
    rng = np.random.default_rng(0)
    x = design(rng, 300, 80, rho)
    fit, candidates = null_fit(x, [0, 1, 2], y=rng.normal(x[:, 0] - x[:, 1]))
    others = np.arange(3, 80)
    above, below = (shares_of_alpha(candidates, fit, others, np.full(77, side)) for side in (1.0, -1.0))
    assert (above + below).sum() / 2 == pytest.approx(1) and min(above.min(), below.min()) > 0
    assert np.allclose(above, 1 / 77) == (rho == 0)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_p_values_against_the_true_model_are_uniform(family):
    p_values = []
    for seed in range(250):
        x, response = sample(family, seed, n=300, p=4, signal=(0.5, -0.4))
        fit, _ = null_fit(x, [0, 1], **response)
        p_values.append(fit.guarded_p_value(fit.scores(np.array([2])), 0))
    assert_uniform(p_values)


def chained(rng, n=150, p=30):
    x = rng.standard_normal((n, p))
    for column in range(1, p):
        x[:, column] = 0.8 * x[:, column - 1] + 0.6 * x[:, column]
    return x


def rare(rng):
    return 1.0 * (np.argsort(rng.random((300, 60)), axis=0) < 3)


def assert_held(found, rate):
    """A method that holds its level fails one time in a thousand."""
    errors = round(found.summary().estimate[rate] * found.n_draws)
    assert stats.binom.sf(errors - 1, found.n_draws, found.alpha) > 0.001


SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"error": "fdr"},
        pytest.param({"family": "binomial"}, marks=SLOW),
        pytest.param({"family": "cox"}, marks=SLOW),
        pytest.param({"family": "negbin"}, marks=SLOW),
        pytest.param({"cluster": np.arange(150) // 3}, marks=SLOW),
        pytest.param({"family": "poisson", "sampling_weights": 1 + np.arange(150) % 4}, marks=SLOW),
    ],
    ids=lambda options: "-".join(map(str, [options.get("family", "gaussian"), *options])),
)
def test_the_error_rate_is_held_among_correlated_columns(options):
    beta = np.zeros(30)
    beta[[4, 6, 20]] = 0.5, 0.5, -0.7
    found = si.check_calibration(chained, beta, method="discover", alpha=0.1, n_draws=150, progress=False, **options)
    assert_held(found, "false_discovery_rate" if "error" in options else "family_wise_error")
    assert found.summary().estimate["power"] > 0.3 and found.n_signals == 3


def test_the_error_rate_is_spent_with_no_effects():
    x = np.random.default_rng(0).standard_normal((100, 20))
    found = si.check_calibration(x, method="discover", alpha=0.2, n_draws=400, progress=False)
    assert_held(found, "family_wise_error")
    assert found.summary().estimate["family_wise_error"] > 0.1


def test_rare_indicators_with_rare_events_are_not_discovered_by_chance():
    found = si.check_calibration(rare, family="binomial", baseline=-3, method="discover", n_draws=150, progress=False)
    assert_held(found, "family_wise_error")


def test_rare_indicators_with_skewed_errors_are_not_discovered_by_chance():
    rng = np.random.default_rng(0)
    errors = sum(bool(si.discover(rare(rng), rng.lognormal(size=300)).sets) for _ in range(150))
    assert stats.binom.sf(errors - 1, 150, 0.05) > 0.001
