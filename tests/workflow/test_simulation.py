"""check_calibration's arithmetic, and the same numbers from any workers."""

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.feature_selection import SelectKBest, f_regression

import selectiveinference as si
from selectiveinference._runtime import parallel as runtime_parallel
from support import codes, sample

X, RESPONSE = sample("binomial")


def every_use(n_jobs):
    simulated = si.check_calibration(X, family="binomial", lambda_=4, n_draws=50, seed=1, n_jobs=n_jobs)
    resampled = si.infer(X, **RESPONSE, covariance="bootstrap", n_boot=120, seed=1, n_jobs=n_jobs)
    carved = si.infer(X, **RESPONSE, condition="carved", lambda_="cv", unpenalized=[6, 7], n_jobs=n_jobs)
    own = si.infer(X, X[:, 0] + RESPONSE["y"], select=SelectKBest(f_regression, k=3), n_jobs=n_jobs)
    screened = si.check_calibration(X, select=lambda x, y: (x.T @ y).argsort()[-2:], n_draws=25, n_jobs=n_jobs)
    return pd.concat([simulated.draws, resampled.summary(), carved.summary(), own.summary(), screened.draws])


@pytest.mark.parametrize("backend", ["loky", "threading"])
@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_numbers(backend):
    with joblib.parallel_config(backend=backend):
        found = every_use(2)
    pd.testing.assert_frame_equal(found, every_use(None), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            found = every_use(-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1
    pd.testing.assert_frame_equal(found, every_use(None), rtol=1e-9)  # copies are aligned differently in memory


def test_without_selection_the_summary_is_the_textbook_one():
    found = si.check_calibration(X[:, :2], [0.2, 0], unpenalized=[0, 1], lambda_=1, sigma=1, n_draws=500).summary()
    sd = np.linalg.norm(np.linalg.pinv(X[:, :2] - X[:, :2].mean(axis=0)), axis=1)
    z = stats.norm.isf(0.05)
    expected = {"rejection_rate": 0.1, "coverage": 0.9, "power": stats.norm.sf(z - 0.2 / sd[0])}
    for name, value in expected.items():
        assert abs(found.selective[name] - value) < 3.3 * found.selective_se[name]
    assert found.selective_se.rejection_rate == pytest.approx(np.sqrt(0.09 / 500), rel=0.2)
    assert found.selective.length_90th_percentile == pytest.approx(2 * z * sd.max())
    assert np.allclose(found.selective, found.naive)


def test_a_data_frame_with_named_coefficients():
    frame = si.load_heart().drop(columns="chd")
    found = si.check_calibration(frame, {"famhist_Present": 2}, family="binomial", baseline=-1, n_draws=20)
    assert set(found.draws.query("signal").variable) == {"famhist_Present"} and found.summary().selective.power > 0.8


def test_refused_draws_are_counted():
    with pytest.warns(si.SelectiveInferenceWarning, match="refused .* of 40 draws"):
        found = si.check_calibration(X[:12, :2], family="binomial", baseline=-2.5, lambda_=0.5, n_draws=40)
    assert found.n_draws < 40 and "draws_refused" in codes(found)
    with pytest.raises(si.InputError, match="condition must be"):
        si.check_calibration(X, condition="none", n_draws=2)


@pytest.mark.parametrize(("patience", "progress", "shown"), [(0, True, True), (0, False, False), (1e6, True, False)])
def test_progress_shows_only_on_long_runs(monkeypatch, capsys, patience, progress, shown):
    monkeypatch.setattr(runtime_parallel, "_PATIENCE", patience)
    si.check_calibration(X, lambda_=9, n_draws=4, progress=progress)
    assert ("simulation" in capsys.readouterr().err) == shown
