"""With each study design, null p-values are uniform and intervals cover."""

import numpy as np
import pytest

import selectiveinference as si
from support import assert_calibrated, assert_rate, design, rotated

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
CLUSTER = np.arange(320) // 4
METHODS = {
    "carved": {"condition": "carved", "lambda_": "cv", "n_draws": 140},
    "signs": {"n_draws": 220},
    "split": {"condition": "split", "lambda_": "cv", "n_draws": 160},
    "model": {"condition": "model", "n_draws": 220},
}
OTHERS = {
    "survey": {"family": "binomial", "sampling_weights": np.resize([1, 1, 2, 5, 3], 320)},
    "start": {"family": "cox", "start": np.linspace(0, 1, 320)},
    "negbin": {"family": "negbin", "baseline": 1},
    "sandwich": {"covariance": "sandwich", "noise": lambda x: np.sqrt(0.3 + x[:, 1] ** 2)},
}


def clustered_design(rng):
    return (design(rng, 80, 6)[CLUSTER] + design(rng, 320, 6) * [1, 0, 1, 0, 1, 0]) / np.sqrt([2, 1] * 3)


@pytest.mark.parametrize(("family", "options"), rotated(METHODS, every=4))
@pytest.mark.slow
def test_clusters(family, options):
    options = {"family": family, "cluster": CLUSTER, "correlation": 0.5, "progress": False} | options
    assert_calibrated(si.check_calibration(clustered_design, **options), least=50)


def test_ignoring_such_clusters_rejects_too_often():
    options = {"cluster": CLUSTER, "correlation": 0.5, "covariance": "model", "n_draws": 100, "progress": False}
    assert si.check_calibration(clustered_design, **options).summary(0.05).selective.rejection_rate > 0.12


@pytest.mark.parametrize(("name", "options"), rotated(METHODS, every=4, across=OTHERS))
@pytest.mark.slow
def test_other_designs(name, options):
    setting = OTHERS[name]
    assert_calibrated(
        si.check_calibration(lambda rng: design(rng, 320, 6), progress=False, **setting, **options), least=50
    )


def test_informative_sampling_covers_the_populations_coefficient():
    """Rows with a large product of x and the error are three times as likely to be sampled."""
    rng, covered = np.random.default_rng(0), {True: [], False: []}
    for _ in range(200):
        x, error = design(rng, 700, 4), rng.normal(size=700)
        chance = np.where(x[:, 0] * error > 0, 0.6, 0.2)
        rows = rng.random(700) < chance
        for is_weighted, hits in covered.items():
            weights = 1 / chance[rows] if is_weighted else None
            out = si.infer(x[rows], (x[:, 0] + error)[rows], sampling_weights=weights, lambda_=60)
            hits.append(out.lower[0] <= 1 <= out.upper[0])
    assert_rate(covered[True], 0.9)
    assert np.mean(covered[False]) < 0.1
