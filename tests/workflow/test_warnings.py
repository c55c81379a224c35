"""Warnings are rare enough to be read, and are never switched off behind the user's back."""

import warnings

import joblib
import pytest

import selectiveinference as si
from support import FAMILIES, assert_same_table, sample


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"condition": "variable"},
        {"covariance": "sandwich", "unpenalized": 7},
        {"condition": "carved", "lambda_": "cv"},
        {"condition": "split"},
    ],
    ids=lambda options: " ".join(map(str, options.values())) or "default",
)
def test_clean_data_raise_none(family, options):
    for seed in range(8):
        x, response = sample(family, seed, n=200)
        assert not any(item.warned for item in si.infer(x, **response, **options).diagnostics)


@pytest.mark.filterwarnings("error")
def test_nor_do_the_examples():
    assert si.infer(si.load_heart(), "chd", family="binomial").selected
    pbc = si.load_pbc().drop(columns="id")
    assert si.infer(pbc, "time", family="cox", status="status", event=2, missing="drop").selected


def test_work_on_threads_leaves_them_on():
    x, response = sample("gaussian")
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        for _ in range(3):
            with joblib.parallel_config(backend="threading"):
                si.check_calibration(x, lambda_=15, n_draws=80, n_jobs=4, progress=False)
                joblib.Parallel(4)(joblib.delayed(si.glmnet)(x, response["y"], nlambda=10) for _ in range(12))
        si.infer(x[:, [0, 0, 1]], **response)
    assert ["duplicate" in str(item.message) for item in shown] == [True]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_backend_that_cannot_stream_its_results():
    x, response = sample("gaussian")
    options = response | {"covariance": "bootstrap", "n_boot": 100}
    with joblib.parallel_config(backend="multiprocessing"):
        assert_same_table(si.infer(x, n_jobs=2, **options), si.infer(x, **options))


@pytest.mark.parametrize(("family", "warns"), [("quasipoisson", True), ("poisson", False), ("gaussian", False)])
def test_debiasing_warns_only_where_it_falls_short(family, warns):
    x, response = sample(family, n=40, p=60)
    found = si.infer(x, **response, condition="variable").diagnostics
    assert [item.warned for item in found if item.code == "debiased"] == [warns]
