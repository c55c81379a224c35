"""Predictions are those of the ordinary fit of the selected variables, in R and in statsmodels."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse

import selectiveinference as si
from support import OTHER_OUTCOMES, ROOT, codes, real, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

R = json.loads((ROOT / "tests/parity/predictions.json").read_text())
ROWS = [0, 2, 13]
TIED = "Surv(years, status == 2) ~ age + log(bili) + factor(edema)"
GLMS = {
    "gaussian": sm.families.Gaussian(),
    "binomial": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
    "gamma": sm.families.Gamma(sm.families.links.Log()),
}


def liver():
    return real("pbc").assign(years=lambda d: np.ceil(d.time / 365), count=lambda d: 1 + d.id % 3)


@pytest.mark.parametrize("family", GLMS)
@pytest.mark.parametrize("method", [{}, {"lambda_": "aicc"}, {"condition": "carved"}, {"condition": "split"}])
def test_every_condition_predicts_from_the_refit_to_all_the_real_data(family, method):
    x, response = sample(family)
    x = 50 + 3 * x
    offset = np.linspace(-0.2, 0.2, len(x))
    weights = 1.0 + np.arange(len(x)) % 3
    out = pickle.loads(pickle.dumps(si.infer(x, offset=offset, weights=weights, **response, **method)))
    columns = sm.add_constant(x[:, out.vars])
    fit = sm.GLM(response["y"], columns, GLMS[family], offset=offset, freq_weights=weights).fit(tol=1e-12)
    assert_allclose(out.predict(x, "response", offset=offset), fit.fittedvalues, rtol=1e-5)
    assert_allclose(si.predict(out, x, offset=offset), columns @ fit.params + offset, atol=1e-5)
    assert_allclose(si.coef(out, refit=True), fit.params, rtol=1e-4)
    assert_allclose(si.coef(out), out.estimate)


@pytest.mark.parametrize(
    ("case", "formula", "options"),
    [
        ("efron", TIED, {}),
        ("breslow", TIED, {"ties": "breslow"}),
        ("stratified", TIED + " + strata(sex) + offset(albumin / 5)", {}),
        ("stratified", TIED + " + offset(albumin / 5)", {"strata": "sex"}),
        ("repeats", TIED, {"weights": "count"}),
        ("start_times", "Surv(tstart, tstop, status) ~ age + treat", {}),
    ],
)
def test_survival_and_proportional_hazards_are_those_of_survfit_and_cox_zph(case, formula, options):
    data, times = (real("cgd"), [50, 200, 300]) if case == "start_times" else (liver(), [1, 4.5, 9])
    out = si.infer(formula, data, lambda_=1e-3, **options)
    assert_allclose(out.predict(data.iloc[ROWS], "survival", times=times), R[case]["survival"], rtol=1e-5)
    assert_allclose(out.proportional_hazards(), R[case]["zph"], rtol=1e-4)


def test_a_changing_hazard_ratio_is_noted_and_the_test_holds_its_level():
    p_values = []
    for seed in range(100):
        x, response = sample("cox", seed, n=150, p=3)
        p_values.append(si.infer(x, lambda_=1e-3, **response).proportional_hazards().p_value["GLOBAL"])
    assert np.mean(np.array(p_values) < 0.1) < 0.18
    crossing = np.random.default_rng(1).weibull(np.where(x[:, 0] > 0, 3.0, 0.7))
    out = si.infer(x, crossing, status=np.ones(150), family="cox", unpenalized=[0])
    assert [item.variables for item in out.diagnostics if item.code == "proportional_hazards"] == [(0,)]


def test_cumulative_incidence_and_class_probabilities_are_those_of_r():
    data = liver()
    out = si.infer("Surv(time, status) ~ age + bili + albumin", data, family="finegray", event=2, lambda_=1e-3)
    found = out.predict(data.iloc[ROWS], "cumulative_incidence", times=[500, 2000, 4000])
    assert_allclose(found, R["incidence"], rtol=1e-5)
    assert list(found.index) == ROWS
    out = si.infer("status ~ age + bili + sex", data, family="multinomial", lambda_=1e-3)
    assert_allclose(out.predict(data.iloc[ROWS], "response"), R["classes"], rtol=1e-4)
    assert list(out.predict(data).columns) == [1, 2] and out.coef(refit=True).index[0] == "1:(Intercept)"
    out = si.infer("PID ~ selfLR + age", real("anes"), family="ordinal", lambda_=1e-3)
    assert_allclose(out.predict(real("anes").iloc[ROWS], "response"), R["grades"], rtol=1e-4)
    assert_allclose(out.coef(refit=True)[:6], R["cutpoints"], rtol=1e-4)


def test_one_new_row_has_the_levels_and_knots_of_the_original_ones():
    heart = si.load_heart()
    out = si.infer(
        "chd ~ ns(age, df=3) + famhist * scale(ldl) + offset(scale(sbp))", heart, family="binomial", lambda_=2
    )
    one = heart.iloc[[7], ::-1].drop(columns="chd")
    assert_allclose(out.predict(one), out.predict(heart)[7])


@pytest.mark.parametrize("by_formula", [True, False])
def test_new_rows_are_checked_by_name(by_formula):
    heart = si.load_heart()
    data = ("chd ~ . - sbp + bs(sbp, df=4)", heart) if by_formula else (heart, "chd")
    out = si.infer(*data, family="binomial", lambda_=25)
    assert_allclose(out.predict(heart.assign(alcohol=np.nan, sbp=None)), out.predict(heart))
    for new, message in [
        (heart.drop(columns="age"), "lack the column 'age'"),
        (heart.assign(famhist="Unknown"), "the level 'Unknown'"),
        (heart.assign(age=heart.age.mask(heart.index < 2)), "'age' is missing or infinite in 2 of"),
        (heart.head(0), "is empty"),
        (heart.assign(famhist=None), "'famhist_Present' is missing"),
    ]:
        with pytest.raises(si.InputError, match=message):
            out.predict(new)


def test_a_level_that_is_a_number_may_come_back_as_a_float():
    data = real("birthwt")[["bwt", "race"]]
    out = si.infer(data.astype({"race": "category"}), "bwt", lambda_=1)
    assert_allclose(out.predict(data.astype(float)), data.groupby("race").bwt.transform("mean"))


def test_what_a_model_cannot_predict_is_refused():
    data = liver()
    cox = si.infer(data[["age", "bili"]], data.time, status=data.status == 2, strata=data.edema, family="cox")
    for options, message in [
        ({"type": "survival"}, "needs times"),
        ({"times": 5}, "times does not apply"),
        ({"type": "cumulative_incidence", "times": 5}, "type must be"),
        ({"type": "survival", "times": 5}, "give strata"),
        ({"type": "survival", "times": 5, "strata": data.edema + 7}, "knows only"),
        ({"type": "survival", "times": 9999, "strata": "edema"}, "nobody was followed"),
        ({"offset": data.age}, "fitted without one"),
    ]:
        with pytest.raises(si.InputError, match=message):
            cox.predict(data, **options)
    late = cox.predict(data, "survival", times=4500, strata="edema")[4500.0]
    assert (late.isna() == (data.groupby("edema").time.transform("max") < 4500)).all()
    x, response = sample("matched")
    with pytest.raises(si.InputError, match="'link'"):
        si.infer(x, **response).predict(x, "response")
    with pytest.raises(si.InputError, match="only estimates"):
        si.infer_from_estimates([3.0, 0.2], np.eye(2)).predict(np.eye(2))


@pytest.mark.parametrize("family", ["gaussian", "cox", "negbin", *OTHER_OUTCOMES])
def test_an_empty_model_and_a_sparse_x_predict(family):
    x, response = sample(family)
    assert np.ptp(np.asarray(si.infer(x, lambda_=1e4, **response).predict(x)), axis=0).max() == 0
    dense, thin = (si.infer(own, lambda_=8, **response).predict(own) for own in (x, sparse.csr_matrix(x)))
    assert_allclose(thin, dense, atol=1e-5)


def test_imputed_copies_predict_from_their_mean_refit():
    copies = pd.read_csv(ROOT / "tests/imputation/pbc_long.csv").query("`.imp` > 0")
    formula = "Surv(time, dead) ~ albumin + log(chol) + stage + strata(age > 50)"
    out = si.infer(formula, copies, imputation=".imp", lambda_=1e-3)
    each = [si.infer(formula, copy, lambda_=1e-3) for _, copy in copies.groupby(".imp")]
    assert_allclose(out.coef(refit=True), np.mean([one.coef(refit=True) for one in each], axis=0), rtol=1e-6)
    survival = [one.predict(copies.head(20), "survival", times=1500) for one in (out, *each)]
    assert_allclose(survival[0], np.mean(survival[1:], axis=0), atol=0.01)


def test_separated_outcomes_give_finite_risks_that_add_up_to_the_events():
    x, _ = sample("binomial")
    y = 1.0 * (x[:, 0] > 1)
    out = si.infer(x, y, family="binomial", condition="carved")
    assert "separation" in codes(out)
    assert_allclose(out.predict(x, "response").sum(), y.sum(), rtol=1e-6)


def test_a_pipeline_predicts_only_if_its_columns_are_the_users():
    from sklearn.linear_model import Lasso
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import Binarizer, StandardScaler

    x, response = sample("gaussian")
    y = response["y"]
    out = si.infer_from(make_pipeline(StandardScaler(), Lasso(0.2)).fit(x, y), x, y)
    assert_allclose(out.predict(x), sm.OLS(y, sm.add_constant(x[:, out.vars])).fit().fittedvalues)
    with pytest.raises(si.InputError, match="pipeline made its columns"):
        si.infer_from(make_pipeline(Binarizer(), Lasso(0.1)).fit(x, y), x, y).predict(x)


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_a_stored_result_says_what_it_lacks_and_still_has_a_report(release, tmp_path):
    stored = pickle.loads((ROOT / f"tests/stored/results-{release}.pickle").read_bytes())
    for out in (item[0] for item in stored if isinstance(item[0], si.Inference)):
        for method in (lambda out: out.predict([[0.0]]), si.Inference.proportional_hazards):
            with pytest.raises(si.InputError, match=f"release {release} stored"):
                method(out)
        assert out.contrasts is None and len(si.coef(out)) == len(out.vars)
        if "reference_levels" in codes(out):
            with pytest.raises(si.InputError, match="run the analysis again"):
                out.summary(all=True)
        else:
            assert len(out.summary(all=True)) == len(out.beta)
        out.report(tmp_path / "report.md")
        assert "Candidates" in (tmp_path / "report.md").read_text()
