"""Each further outcome and design against R's own fit, and glmnet's paths for them (tests/parity/record/outcomes.R)."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import selectiveinference as si
from selectiveinference._covariances.base import EmpiricalCovariance
from support import ROOT, real

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

R = json.loads((ROOT / "tests/parity/outcomes.json").read_text())
PBC = real("pbc").assign(year=lambda pbc: np.ceil(pbc.time / 365), weight=lambda pbc: 1 + pbc.id % 3)
ANES = real("anes")
NHANES = real("nhanes")
DOMAIN = NHANES.assign(HI_CHOL=NHANES.HI_CHOL.where((NHANES.SDMVPSU != 2) | (NHANES.SDMVSTRA % 4 != 0)))
RISKS = "age + bili + albumin + edema"
BINOMIAL = {"family": "binomial"}
SURVEY = {"cluster": "SDMVPSU", "sampling_strata": "SDMVSTRA", "sampling_weights": "WTMEC2YR", "missing": "drop"}
CASES = {
    "ordinal": ("PID ~ selfLR + age + educ + TVnews", ANES, {"family": "ordinal"}),
    "ordinal_weighted": ("PID ~ selfLR + educ + offset(income / 20)", ANES, {"family": "ordinal", "weights": "TVnews"}),
    "multinomial": ("status ~ age + bili + albumin + sex", PBC, {"family": "multinomial"}),
    "gamma": ("bili ~ age + albumin + sex + edema", PBC, {"family": "gamma"}),
    "matched": ("case ~ spontaneous + induced + strata(stratum)", real("infert"), BINOMIAL),
    "pooled_sets": ("case ~ spontaneous + induced + strata(pooled.stratum)", real("infert"), BINOMIAL),
    "large_sets": ("low ~ age + lwt + smoke + ht + strata(race)", real("birthwt"), BINOMIAL),
    "survey_binomial": ("HI_CHOL ~ factor(race) + agecat + RIAGENDR", NHANES, SURVEY | BINOMIAL),
    "survey_gaussian": ("HI_CHOL ~ agecat + RIAGENDR", NHANES, SURVEY),
    "survey_domain": ("HI_CHOL ~ RIAGENDR + race", DOMAIN, SURVEY),
    "survey_cox": (
        "Surv(time, status == 2) ~ age + bili + albumin",
        PBC,
        {"sampling_strata": "edema", "sampling_weights": "weight"},
    ),
}
# R's side of these has no correction for a variance that rests on few rows or clusters.
WITH_FEW_UNITS = {
    "finegray": (f"Surv(time + id / 1000, status) ~ {RISKS}", PBC, {"family": "finegray", "event": 2}),
    "finegray_rare": (f"Surv(time + id / 1000, status) ~ {RISKS}", PBC, {"family": "finegray", "event": 1}),
    "finegray_tied": (f"Surv(year, status) ~ {RISKS}", PBC, {"family": "finegray", "event": 2}),
    "two_way": ("invest ~ value + capital", real("grunfeld"), {"cluster": "firm", "second_cluster": "year"}),
}


def unpenalised(formula, frame, options):
    terms = [term for term in formula.split(" ~ ")[1].split(" + ") if not term.startswith(("strata", "offset"))]
    return si.infer(formula, frame, lambda_=1, unpenalized=range(len(terms)), **options)


@pytest.mark.parametrize("case", CASES)
def test_estimates_standard_errors_and_degrees_of_freedom(case):
    out = unpenalised(*CASES[case])
    assert_allclose(out.estimate, R[case]["estimate"], rtol=1e-6)
    assert_allclose(out.std_error, R[case]["std_error"], rtol=5e-4 if case == "ordinal" else 1e-4)  # polr differences
    if "df" in R[case]:
        assert_array_equal(out.df, R[case]["df"])
        assert_allclose(out.p_value, 2 * stats.t.sf(np.abs(out.estimate / out.std_error), R[case]["df"]), rtol=1e-6)
    for name in {"cutpoints", "intercepts"} & R[case].keys():
        assert_allclose(out.intercepts, R[case][name], rtol=1e-5)


@pytest.mark.parametrize("case", WITH_FEW_UNITS)
def test_standard_errors_are_rs_until_they_rest_on_few_units(case, monkeypatch):
    corrected = unpenalised(*WITH_FEW_UNITS[case])
    monkeypatch.setattr(EmpiricalCovariance, "enough_df", 1e-9)
    out = unpenalised(*WITH_FEW_UNITS[case])
    assert_allclose(out.estimate, R[case]["estimate"], rtol=1e-8)
    # crr counts a censored time that ties with an event on the other side of it.
    assert_allclose(out.std_error, R[case]["std_error"], rtol=2e-3 if case == "finegray_tied" else 1e-4)
    assert (corrected.std_error >= out.std_error).all()


def test_after_a_selection_a_surveys_errors_are_a_little_larger_than_svyglms():
    formula, frame, options = CASES["survey_binomial"]
    ratios = si.infer(formula, frame, lambda_=1e-3, **options).std_error / R["survey_binomial"]["std_error"]
    assert ((ratios > 1) & (ratios < 1.1)).all()


X = ANES[["TVnews", "selfLR", "ClinLR", "DoleLR", "age", "educ", "income"]]
PARTY = np.digitize(ANES.PID, [3, 4]) + 1
GROUPED = {"type_multinomial": "grouped"}
WEIGHTED = {"alpha": 0.5, "weights": 1 + ANES.vote}
PATHS = {
    "ungrouped": {},
    "grouped": GROUPED,
    "ungrouped_options": WEIGHTED | {"penalty_factor": [2, 1, 1, 1, 0.5, 1, 1], "standardize": False},
    "grouped_options": WEIGHTED | GROUPED | {"penalty_factor": [2, 1, 1, 1, 0, 1, 1]},
    "counts": {"y": np.column_stack([ANES.PID, 6 - ANES.PID, ANES.vote]), "offset": np.outer(ANES.vote, [0, 1, 0])},
    "no_intercept": {"intercept": False},
    "four_classes": {"y": ANES.PID // 2},
    "two_classes": {"y": ANES.vote},
}


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["dense", "sparse"])
@pytest.mark.parametrize("case", PATHS)
def test_multinomial_paths(case, form):
    options = {"y": PARTY} | PATHS[case]
    fit = si.glmnet(form(X.to_numpy(float)), **options, family="multinomial", nlambda=8, lambda_min_ratio=0.01)
    recorded = R[f"glmnet_{case}"]
    assert_allclose(fit.lambda_, recorded["lambda"], rtol=1e-7)
    assert_allclose(fit.coef(), recorded["coef"], atol=5e-4 if "type_multinomial" in options else 1e-5)
    assert_allclose(fit.dev_ratio, recorded["dev_ratio"], atol=1e-6)
    assert_array_equal(fit.df, recorded["df"])


def test_the_gamma_path():
    fit = si.glmnet(X, ANES.popul + 1, "gamma", nlambda=8, lambda_min_ratio=0.01)
    assert_allclose(fit.lambda_, R["glmnet_gamma"]["lambda"], rtol=1e-7)
    assert_allclose(fit.coef(), R["glmnet_gamma"]["coef"], atol=1e-6)


@pytest.mark.parametrize("case", ["deviance", "class", "mse", "mae", "grouped", "gamma"])
def test_validation_curves(case):
    own = {"grouped": GROUPED, "gamma": {"y": ANES.income, "family": "gamma"}}.get(case, {"type_measure": case})
    options = {"y": PARTY, "family": "multinomial", "thresh": 1e-19} | own  # R's folds were solved as tightly
    fit = si.cv_glmnet(X, **options, foldid=np.arange(944) % 5, lambda_=0.3 * 0.5 ** np.arange(8))
    assert_allclose(fit.cvm, R[f"cv_{case}"]["cvm"], rtol=1e-6)
    assert_allclose(fit.cvsd, R[f"cv_{case}"]["cvsd"], rtol=1e-4)


def test_a_multinomial_fit_predicts_and_is_solved_again_between_its_lambdas():
    labels = np.array(["left", "centre", "right"])[PARTY - 1]
    validated = si.cv_glmnet(X, labels, family="multinomial", nlambda=12, seed=1, keep=True)
    fit = validated.glmnet_fit
    assert fit.classnames == ["centre", "left", "right"] and validated.fit_preval.shape == (944, 3, len(fit.lambda_))
    link = fit.coef(0.02)[:, 0] + X.to_numpy() @ fit.coef(0.02)[:, 1:].T
    assert_allclose(fit.predict(X, 0.02, "response"), np.exp(link) / np.exp(link).sum(axis=1, keepdims=True))
    assert list(fit.predict(X, 0.02, "class")) == [fit.classnames[best] for best in link.argmax(axis=1)]
    exact = si.glmnet(X, labels, "multinomial", lambda_=0.02).coef()
    assert_allclose(fit.coef(0.02, exact=True, x=X, y=labels), exact, atol=1e-8)
    assert np.abs(fit.coef(0.02) - exact).max() > 1e-4
    assert si.glmnet(X, labels, "multinomial", dfmax=3).df[:-1].max() == 3
    with pytest.raises(si.InputError, match="Give the data to infer"):
        si.infer_from(validated, X, labels)
