"""With nothing penalised, each study design gives R's ordinary fit (tests/parity/record/designs.R)."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._covariances.base import EmpiricalCovariance
from support import ROOT, real

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
R = json.loads((ROOT / "tests/parity/designs.json").read_text())
COUNTING = "Surv(tstart, tstop, status) ~ treat + age + inherit + steroids"
SURVEY = {"sampling_weights": "pw"}
CASES = {
    "quasipoisson": ("Days ~ .", "quine", {"family": "quasipoisson"}),
    "quasibinomial": ("cbind(meals, 100 - meals) ~ ell + mobility", "schools", {"family": "quasibinomial"}),
    "negbin": ("Days ~ .", "quine", {"family": "negbin"}),
    "offset": ("status ~ treat + age + offset(log(tstop - tstart))", "cgd", {"family": "poisson"}),
    "cluster_gaussian": ("futime ~ trt + age + risk + cluster(id)", "retinopathy", {}),
    "cluster_binomial": ("status ~ trt + age + risk", "retinopathy", {"family": "binomial", "cluster": "id"}),
    "cluster_poisson": ("risk ~ trt + age + laser + cluster(id)", "retinopathy", {"family": "poisson"}),
    "start_efron": (COUNTING, "cgd", {}),
    "start_breslow": (COUNTING, "cgd", {"ties": "breslow"}),
    "start_strata": (f"{COUNTING} + strata(hos.cat)", "cgd", {}),
    "cluster_cox": ("Surv(futime, status) ~ trt + age + risk + cluster(id)", "retinopathy", {}),
    "start_cluster": (f"{COUNTING} + cluster(id)", "cgd", {}),
    "survey_gaussian": ("api00 ~ ell + meals + mobility + cluster(dnum)", "schools", SURVEY),
    "survey_binomial": ("I(api00 > 700) ~ ell + mobility + cluster(dnum)", "schools", SURVEY | {"family": "binomial"}),
    "survey_rows": ("api00 ~ ell + meals + mobility", "schools", SURVEY),
}


def unpenalised(formula, name, options):
    count = len(set(si.infer(formula, real(name), lambda_=0.02, **options).terms().index))
    return si.infer(formula, real(name), lambda_=1, unpenalized=range(count), **options)


@pytest.mark.parametrize("case", list(CASES)[:10])
def test_estimates_and_standard_errors(case):
    out = unpenalised(*CASES[case])
    assert_allclose(out.estimate, R[case]["estimate"], rtol=2e-5)
    # vcovCL transposes a GLM's hat matrix, which matters a little where the variances differ within a cluster.
    assert_allclose(out.std_error, R[case]["std_error"], rtol=5e-4 if case == "cluster_binomial" else 2e-5)
    assert (out.theta or 0) == pytest.approx(R[case].get("theta", 0), rel=1e-5)


@pytest.mark.parametrize("case", list(CASES)[10:])
def test_where_r_makes_no_correction_for_leverage_ours_are_larger(case):
    out = unpenalised(*CASES[case])
    assert_allclose(out.estimate, R[case]["estimate"], rtol=1e-6)
    assert (out.std_error > R[case]["std_error"]).all()


@pytest.mark.parametrize("case", ["cluster_cox", "start_cluster"])
def test_without_the_corrections_cox_has_rs_robust_variance(case, monkeypatch):
    monkeypatch.setattr("selectiveinference._covariances.clustered._MOST_TERMS", 0)
    monkeypatch.setattr(EmpiricalCovariance, "enough_df", 1e-9)
    assert_allclose(unpenalised(*CASES[case]).std_error, R[case]["std_error"], rtol=1e-6)


@pytest.mark.parametrize(("case", "units"), [("survey_gaussian", 40), ("survey_rows", 126)])
def test_the_correction_for_leverage_is_the_survey_jackknife(case, units, monkeypatch):
    monkeypatch.setattr(EmpiricalCovariance, "enough_df", 1e-9)
    assert_allclose(unpenalised(*CASES[case]).std_error * np.sqrt(1 - 1 / units), R[case]["jackknife"], rtol=1e-5)


def test_joint_tests_are_rs_f_tests_on_the_held_out_rows():
    """The data are given twice, and each copy is a cluster, so that a split holds out just one of them."""
    births = real("birthwt")
    formula = "bwt ~ lwt + factor(race) + smoke + ns(age, df=3) + bs(ftv, df=3) + factor(race):smoke"
    options = {"cluster": np.repeat([0, 1], len(births)), "covariance": "model", "condition": "split"}
    out = si.infer(formula, pd.concat([births, births]), lambda_=1, unpenalized=range(6), **options)
    assert_allclose(out.terms().p_value, R["terms"]["p_value"], rtol=1e-6)
    assert list(out.terms().df) == [1, 2, 1, 3, 3, 2]


def test_glmnet_with_start_times():
    cgd, path = real("cgd"), pd.read_csv(ROOT / "tests/parity/start_times.csv", index_col="lambda")
    x = cgd.assign(treat=cgd.treat == "rIFN-g", sex=cgd.sex == "male")[["treat", "sex", *path.columns[2:]]]
    y, options = si.Surv(cgd.tstart, cgd.tstop, cgd.status), {"family": "cox", "lambda_": path.index}
    assert_allclose(si.glmnet(x, y, **options).beta.T, path, atol=2e-5)
    assert_allclose(si.glmnet(x, y[:, 1:], start=cgd.tstart, **options).beta.T, path, atol=2e-5)
    assert si.glmnet(x, y, "cox").lambda_[0] == pytest.approx(path.index[0])
