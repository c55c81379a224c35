"""Null p-values are uniform and intervals cover, for each family and option."""

import numpy as np
import pytest

import selectiveinference as si
from support import FAMILIES, assert_calibrated, assert_uniform, design, rotated

N = 400
ROWS = np.arange(N)
LAMBDA = {"gaussian": 20, "binomial": 10, "poisson": 20, "cox": 14}
OPTIONS = {
    "plain": {},
    "unpenalized": {"unpenalized": [5], "penalty_factor": [1, 1, 2, 0.5, 1, 1]},
    "elastic": {"l1_ratio": 0.5},
    "positive": {"positive": True},
    "offset": {"offset": np.sin(ROWS)},
    "sandwich": {"covariance": "sandwich"},
    "bootstrap": {"covariance": "bootstrap", "n_boot": 100},
    "model": {"condition": "model"},
    "variable": {"condition": "variable"},
    "randomized": {"condition": "randomized"},
    "together": {"unpenalized": [5], "l1_ratio": 0.7, "positive": True, "covariance": "sandwich", "condition": "model"},
}
SETTINGS = rotated(OPTIONS, every=4) + [
    pytest.param(family, options, id=f"{family}-{name}")
    for family, name, options in [
        ("binomial", "weights", {"weights": ROWS % 2 + 1}),
        ("poisson", "weights", {"weights": ROWS % 2 + 1}),
        ("gaussian", "weights", {"weights": ROWS % 2 + 1, "sigma": 1}),  # a row's mean has lost its spread
        ("cox", "strata", {"strata": ROWS % 4, "ties": "breslow"}),
        ("poisson", "theory", {"lambda_": "theory"}),
    ]
]


@pytest.mark.parametrize("signal", [pytest.param(0.0, marks=pytest.mark.slow), 0.4])
@pytest.mark.parametrize(("family", "options"), SETTINGS)
@pytest.mark.slow
def test_infer(family, options, signal):
    x, beta = design(np.random.default_rng(0), N, 6), [signal, signal, 0, 0, 0, 0]
    draws = {"bootstrap": 110}.get(options.get("covariance"), 800 if "lambda_" in options else 250)
    options = {"lambda_": LAMBDA[family]} | options
    found = si.check_calibration(x, beta, family=family, n_draws=draws, progress=False, **options)
    assert_calibrated(found, least=80)
    assert found.draws.query("null and variable != 5").naive_p_value.mean() < 0.4  # the selection does matter


@pytest.mark.parametrize(
    ("family", "draws"),
    [("gaussian", 30), ("cox", 100), *(pytest.param(name, 100, marks=pytest.mark.slow) for name in FAMILIES[:3])],
)
def test_tuning(family, draws):
    x = design(np.random.default_rng(0), 150, 5)
    options = {"lambda_": "cv", "condition": "tuning", "n_draws": draws, "progress": False}
    assert_calibrated(si.check_calibration(x, [0.8, 0, 0, 0, 0], family=family, **options), least=draws)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_with_tied_times_and_weights(ties):
    rng, nulls = np.random.default_rng(0), []
    patterns = design(rng, 60, 5)
    for _ in range(350):
        which = rng.integers(60, size=N)
        time = np.ceil(25 * rng.exponential(np.exp(-0.5 * patterns[which, 0])))
        rows, counts = np.unique(np.column_stack([which, np.minimum(time, 40), time <= 40]), axis=0, return_counts=True)
        x = patterns[rows[:, 0].astype(int)]
        out = si.infer(x, rows[:, 1], status=rows[:, 2], weights=counts, family="cox", lambda_=12, ties=ties)
        nulls += list(out.p_value[1:][-1:])
    assert_uniform(nulls)


@pytest.mark.slow
def test_robust_covariances_repair_heteroskedastic_errors():
    """n = 200, p = 50, 20 strong signals, and an error variance driven by the null x_21."""
    rates = {}
    for covariance in "model", "sandwich":
        found = si.check_calibration(
            lambda rng: design(rng, 200, 50, 0.3),
            2.0 * (np.arange(50) < 20),
            noise=lambda x: np.sqrt(0.2 + x[:, 20] ** 4),
            lambda_=25,
            standardize=False,
            covariance=covariance,
            alternative="one-sided",
            n_draws=800,
            progress=False,
        )
        rates[covariance] = (found.draws.query("variable == 20").p_value < 0.05).mean()
    assert rates["model"] > 0.18 and rates["sandwich"] <= 0.075


def test_tuning_covers_the_papers_large_logistic_effect():
    options = {"family": "binomial", "lambda_": "cv", "condition": "tuning", "n_draws": 250, "progress": False}
    found = si.check_calibration(lambda rng: design(rng, 30, 10), 5.0 * (np.arange(10) == 0), **options)
    assert found.summary().selective.coverage >= 0.87
