"""Contrasts are linear targets like any coefficient, under every condition."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import selectiveinference as si
from support import OTHER_OUTCOMES, ROOT, assert_calibrated, codes, design, real, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

METHODS = {
    "signs": {},
    "model": {"condition": "model"},
    "variable": {"condition": "variable"},
    "aicc": {"lambda_": "aicc"},
    "tuning": {"condition": "tuning", "lambda_": "cv"},
    "randomized": {"condition": "randomized", "seed": 1},
    "carved": {"condition": "carved"},
    "split": {"condition": "split"},
    "adaptive": {"condition": "variable", "select": "adaptive", "lambda_": "bic"},
}
SCALED = ["estimate", "std_error", "lower", "upper", "naive_lower", "naive_upper"]


def assert_is_multiple_of_first_row(out, factor):
    row = out.summary().iloc[0]
    assert list(out.contrasts.columns) == list(row.index)
    wanted = row.astype(float) * np.where(row.index.isin([*SCALED, "mc_error"]), factor, 1.0)
    assert_allclose(out.contrasts.iloc[0].astype(float), wanted, rtol=2e-4, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_multiple_of_one_coefficient_has_its_row_and_changes_no_other(method, family):
    x, response = sample(family, n=200)
    x = x * np.arange(3, 11)
    plain = si.infer(x, **response, **METHODS[method])
    out = si.infer(x, contrasts={"more": {0: 1e6}}, **response, **METHODS[method])
    pd.testing.assert_frame_equal(out.summary(), plain.summary())
    if (family, method) == ("binomial", "variable"):  # the row has a closed form, and the contrast is searched for
        assert_allclose(out.contrasts.p_value, out.p_value[0], rtol=0.01)
    else:
        assert_is_multiple_of_first_row(pickle.loads(pickle.dumps(out)), 1e6)


@pytest.mark.parametrize("family", ["cox", *OTHER_OUTCOMES])
@pytest.mark.parametrize("holes", [False, True])
def test_the_same_holds_with_every_family_clusters_and_imputation(family, holes):
    x, response = sample(family, n=200, p=4)
    x[::9, 0] = np.nan if holes else 0.0
    options = {"missing": "impute", "imputations": 4} if holes else {"lambda_": "aicc"}
    names = ["1:0", "2:0"] if family == "multinomial" else [0, 1]
    contrasts = {"twice": {names[0]: 2}, "gap": {names[0]: 1, names[1]: -1}}
    out = si.infer(x, contrasts=contrasts, cluster=np.arange(200) // 4, **response, **options)
    assert_allclose(out.contrasts.estimate["gap"], out.estimate[0] - out.estimate[1], rtol=1e-6)
    if family != "multinomial":  # there a row, too, is given that its column was selected for all the classes
        assert_is_multiple_of_first_row(out, 2.0)


def test_with_nothing_penalised_it_is_the_usual_test():
    data = real("birthwt")
    fit = smf.ols("bwt ~ C(race) * smoke + age", data).fit()
    contrasts = {"smoking in 3": {"smoke": 1, "race_3:smoke": 1}, "2 - 1": {"race_2": 1, "race_1": -1}}
    kept = ["race", "smoke", "age", "race:smoke"]
    out = si.infer("bwt ~ factor(race) * smoke + age", data, unpenalized=kept, contrasts=contrasts, lambda_=1)
    wanted = fit.t_test(["smoke + C(race)[T.3]:smoke", "C(race)[T.2]"])
    assert_allclose(out.contrasts.estimate, wanted.effect)
    assert_allclose(out.contrasts.std_error, wanted.sd)
    assert_allclose(out.contrasts.p_value, out.contrasts.naive_p_value)


def test_an_unselected_column_is_zero_in_the_selected_model_but_not_in_the_full_one():
    x, response = sample("gaussian")
    contrasts = {"mixed": {0: 1, 7: -1}, "neither": {6: 1, 7: -1}}
    out = si.infer(x, lambda_=30, contrasts=contrasts, **response)
    assert_is_multiple_of_first_row(out, 1.0)
    assert out.contrasts.loc["neither"].isna().all() and {"contrast_unselected", "contrast_not_tested"} <= {*codes(out)}
    full = si.infer(x, lambda_=30, condition="variable", contrasts=contrasts, **response)
    least_squares = np.linalg.lstsq(np.column_stack([x, np.ones(120)]), response["y"], rcond=None)[0]
    assert_allclose(full.contrasts.estimate["mixed"], least_squares[0] - least_squares[7])
    assert "given that any of its own columns was selected" in str(full) and "mixed" in full._repr_html_()
    assert si.infer(x, lambda_=1e4, contrasts=contrasts, **response).contrasts.isna().all(axis=None)


def test_a_contrast_of_imputed_copies_is_pooled_as_a_coefficient_is():
    copies = pd.read_csv(ROOT / "tests/imputation/pbc_long.csv").query("`.imp` > 0")
    shared = {"imputation": ".imp", "unpenalized": [0, 1]}
    out = si.infer("albumin ~ stage + chol", copies, contrasts={"gap": {"stage": 1, "chol": -1}}, **shared)
    reparametrised = si.infer("albumin ~ stage + I(chol + stage)", copies, **shared)
    assert_allclose(out.contrasts.iloc[0], reparametrised.summary().iloc[0], rtol=1e-6)


def test_estimates_take_contrasts():
    out = si.infer_from_estimates([5.0, 9.0], np.eye(2), names=["b", "c"], contrasts={"gap": {"c": 1, "b": -1}})
    assert_allclose(out.contrasts.loc["gap", ["estimate", "std_error"]], [4, np.sqrt(2)])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["signs", "model", "variable", "aicc", "randomized", "carved", "split"])
def test_contrasts_are_calibrated(method):
    x = design(np.random.default_rng(0), 100, 8)
    contrasts = {f"{j} - {j + 1}": {j: 1, j + 1: -1} for j in (0, 2, 4, 6)}
    options = {"lambda_": 12} | METHODS[method] | {"seed": 5}
    found = si.check_calibration(x, [0.5, 0.5, *[0] * 6], n_draws=300, contrasts=contrasts, progress=False, **options)
    assert set(found.draws.variable) == set(contrasts)
    assert_calibrated(found)


@pytest.mark.parametrize(
    ("contrasts", "message"),
    [
        ({"a": {"famhist_present": 1}}, "Did you mean 'famhist_Present'"),
        ({"a": {"famhist_Absent": 1}}, "no weight"),
        ({"a": {"age": float("nan")}}, "weight of 'age'"),
        ({"a": {"sbp": 1}}, "has no coefficient"),
        ({"age": 1}, "weights by column"),
        ("age - ldl", "weights by column"),
    ],
)
def test_bad_contrasts_are_refused(contrasts, message):
    with pytest.raises(si.InputError, match=message):
        si.infer(si.load_heart(), "chd", family="binomial", penalty_factor={"sbp": np.inf}, contrasts=contrasts)


def test_the_command_takes_contrasts_as_json(command):
    contrasts = {"ten years": {"age": 10}}
    arguments = [ROOT / "data/heart.csv", "--response", "chd", "--family", "binomial", "--exponentiate", "--contrasts"]
    table = command.csv(*arguments, json.dumps(contrasts)).table
    assert_allclose(table.estimate["ten years"], table.estimate["age"] ** 10)
    assert list(table.index[table.contrast]) == ["ten years"]
    document = json.loads(command(*arguments, json.dumps(contrasts), "--format", "json").out)
    assert document["contrasts"][0]["contrast"] == "ten years"
    assert "must be JSON" in command(*arguments, "age=10").err
