"""After carving or a split, null p-values are uniform, intervals cover, and estimates are median-unbiased."""

import numpy as np
import pytest

import selectiveinference as si
from support import FAMILIES, assert_calibrated, assert_rate, assert_uniform, design, rotated

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
ROWS = np.arange(200)


def greedy(x, y):
    """Built to overfit: four forward steps, each taking whatever cuts the residuals most."""
    x, chosen = x - x.mean(axis=0), []
    for _ in range(4):
        chosen.append(int(np.argmax((x.T @ y) ** 2 / ((x**2).sum(axis=0) + 1e-9))))
        x = x - np.outer(x[:, chosen[-1]], x[:, chosen[-1]] @ x) / (x[:, chosen[-1]] ** 2).sum()
    return chosen


def simulate(n, p, signal=0.0, draws=200, **options):
    beta = signal * (np.arange(p) == 0)
    return si.check_calibration(lambda rng: design(rng, n, p), beta, n_draws=draws, progress=False, **options)


CROSS_VALIDATED = {
    "small": ("carved", 30, 10, 0, 400),
    "wide": ("carved", 40, 60, 0, 120),
    "signal": ("carved", 150, 5, 0.6, 80),
    "split": ("split", 150, 5, 0.6, 150),
}
OPTIONS = {
    "adaptive": {"select": "adaptive", "unpenalized": [4], "holdout": 0.3},
    "elastic": {
        "lambda_": 4,
        "l1_ratio": 0.6,
        "offset": np.sin(ROWS),
        "alternative": "one-sided",
        "condition": "carved",
    },
    "sandwich": {"lambda_": 6, "condition": "split", "covariance": "sandwich", "alternative": "one-sided"},
}


@pytest.mark.parametrize(("family", "case"), rotated(CROSS_VALIDATED, every=4))
@pytest.mark.slow
def test_after_cross_validation(family, case):
    condition, n, p, signal, draws = case
    assert_calibrated(simulate(n, p, signal, draws, family=family, condition=condition, lambda_="cv"), least=60)


@pytest.mark.parametrize(
    "rare",
    [
        {"family": "binomial", "baseline": -3},
        pytest.param({"family": "poisson", "baseline": -3}, marks=pytest.mark.slow),
        pytest.param({"family": "cox", "censoring": 0.95}, marks=pytest.mark.slow),
    ],
    ids=FAMILIES[1:],
)
def test_rare_events(rare):
    assert_calibrated(simulate(300, 10, draws=120, condition="carved", lambda_="cv", **rare), least=60)


@pytest.mark.parametrize("sigma", [pytest.param(1, marks=pytest.mark.slow), None])
@pytest.mark.parametrize(("n", "p"), [(30, 10), pytest.param(30, 60, marks=pytest.mark.slow)])
def test_a_greedy_selector(sigma, n, p):
    found = simulate(n, p, select=greedy, sigma=sigma)
    assert_calibrated(found)
    assert found.summary().naive.coverage < 0.85
    one_each = found.draws.groupby("draw").first()
    assert_rate(one_each.estimate > one_each.truth, 0.5)


@pytest.mark.parametrize(("family", "options"), rotated(OPTIONS, every=3))
def test_options(family, options):
    weighted = {} if "covariance" in options else {"weights": 1 + ROWS % 2}  # a row's mean has lost its spread
    extra = {"cox": {"strata": ROWS % 3}, "gaussian": {}}.get(family, weighted)
    assert_calibrated(simulate(200, 5, 0.8, draws=100, family=family, **options, **extra))


@pytest.mark.parametrize("family", ["gaussian", pytest.param("binomial", marks=pytest.mark.slow)])
def test_one_design_with_many_responses_and_the_default_seed(family):
    rng, nulls = np.random.default_rng(0), []
    x = np.exp(design(rng, 60, 6) / 2)
    for y in rng.standard_normal((400, 60)):
        out = si.infer(x, y if family == "gaussian" else y > 0, family=family, condition="carved", lambda_=3)
        nulls += list(out.p_value[:1])
    assert_uniform(nulls)


@pytest.mark.slow
def test_carving_gives_shorter_intervals_and_more_power_than_a_split():
    carved, split = (
        simulate(40, 10, 0.7, 100, lambda_="cv", sigma=1, condition=c).summary(0.05) for c in ("carved", "split")
    )
    lengths = ["median_length", "length_90th_percentile"]
    assert (carved.selective[lengths] < 0.92 * split.selective[lengths]).all()
    assert carved.selective.power > split.selective.power
