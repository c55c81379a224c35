"""The robust covariances when a coefficient rests on a few rows."""

import numpy as np
import pytest

import selectiveinference as si
from support import assert_rate, codes

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def indicators(rng, ones, n=80, p=8):
    return np.column_stack([rng.permutation(n) < ones for _ in range(p)]) * 1.0


@pytest.mark.parametrize(("covariance", "ones"), [("sandwich", 2), ("sandwich", 6), ("bootstrap", 3)])
def test_rare_indicators_keep_the_level(covariance, ones):
    rng, rejected = np.random.default_rng(2), []
    for _ in range(230):
        out = si.infer(indicators(rng, ones), rng.normal(size=80), covariance=covariance, n_boot=60, lambda_=6)
        rejected += list(out.p_value[:1] < 0.05)
    assert_rate(rejected, 0.05)


def test_only_the_rarest_get_a_warning():
    rng = np.random.default_rng(0)
    for ones, warned in (2, [True]), (7, [False]), (40, []):
        x = indicators(rng, ones)
        out = si.infer(x, 5 * x[:, 0] + rng.normal(size=80), covariance="sandwich", lambda_=25)
        assert list(out.vars) == [0] and [item.warned for item in out.diagnostics if item.code == "few_rows"] == warned
        assert "few_rows" not in codes(si.infer(x, 5 * x[:, 0] + rng.normal(size=80), lambda_=25))


def test_rows_that_do_vary_more_still_widen_the_interval():
    x, y = np.arange(80)[:, None] < 4, np.append([30, 10, 25, 15], np.cos(np.arange(76)))
    robust, by_model = (si.infer(x, y, covariance=name).std_error[0] for name in ("sandwich", "model"))
    assert robust > np.std(y[:4], ddof=1) / 2 > 3 * by_model
