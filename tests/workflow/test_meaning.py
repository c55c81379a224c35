"""Where a number does not mean what a reader would take it to, the result says so by name."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_same_table, codes, csv_text, said, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
CARVED = {"lambda_": "cv", "condition": "carved"}


def diagnostic(result, code):
    return next(item for item in result.diagnostics if item.code == code)


def columns(n=400, seed=0):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "c"])


@pytest.mark.parametrize("formula", [None, "y ~ a + region"])
def test_an_unselected_level_joins_the_reference(formula):
    rng, data = columns()
    data["region"] = rng.choice(["east", "north", "south"], 400)
    data["y"] = 2 * (data.region == "south") + data.a + rng.normal(size=400)
    arguments = (data, "y") if formula is None else (formula, data)
    assert (
        "region = east together with 'region_north'"
        in diagnostic(si.infer(*arguments, lambda_=100), "merged_levels").message
    )
    for options in {"lambda_": 0.01}, {"select": "group"}, {"lambda_": 100, "condition": "variable"}:
        assert "merged_levels" not in codes(si.infer(*arguments, **options))


def trial():
    """Column a confounds a drug whose average effect is 2, and whose effect at age 0 would be -10."""
    rng, data = columns()
    data["age"] = rng.normal(60, 10, 400)
    data["drug"] = 1 * (data.a + rng.normal(size=400) > 0)
    return data.assign(y=data.drug * (2 + 0.2 * (data.age - 60)) + 0.1 * data.a + rng.normal(size=400))


@pytest.mark.parametrize("right", ["drug * age + a + b", "drug + age + I(drug * age) + a + b", None])
def test_a_treatment_beside_its_own_interaction(right):
    data = trial()
    arguments = (data.assign(product=data.drug * data.age), "y") if right is None else (f"y ~ {right}", data)
    out = si.infer(*arguments, treatment="drug", lambda_=2)
    assert diagnostic(out, "treatment_interaction").warned
    controls = diagnostic(out, "treatment").variables
    assert "a" in controls and not set(controls) & set(diagnostic(out, "treatment_interaction").variables)


def test_a_centred_interaction_gives_the_average_effect():
    out = si.infer("y ~ drug * center(age) + a + b", trial(), treatment="drug")
    assert not diagnostic(out, "treatment_interaction").warned
    assert out.summary().estimate["drug"] == pytest.approx(2, abs=0.3)
    assert "treatment_interaction" not in codes(si.infer(trial(), "y", treatment="drug"))


def test_a_two_valued_response_with_no_family():
    heart = si.load_heart()
    assert "family='binomial'" in said(si.infer, heart, "chd") and "1 and 2" in said(si.infer, "I(chd + 1) ~ .", heart)
    assert not said(si.infer, heart, "chd", family="gaussian") and not said(si.infer, heart, "sbp")


def test_naive_columns_use_students_t_where_the_selective_ones_do():
    x, response = sample("gaussian", n=24, p=3)
    out = si.infer(x, **response, select=lambda x, y: [0, 1, 2], condition="split")
    held = out.held_out == 1
    fit = sm.OLS(response["y"][held], sm.add_constant(x[held])).fit()
    assert_allclose(out.summary().naive_p_value, fit.pvalues[1:])
    assert_allclose(out.summary()[["naive_lower", "naive_upper"]], fit.conf_int(0.1)[1:])
    assert si.infer(x, **response, lambda_=1, condition="carved").df.tolist() == [20] * 3
    assert si.infer(x, **response, lambda_=1, cluster=np.arange(24) // 3).df.max() <= 7


def test_a_carved_result_says_which_fields_are_not_corrected():
    text = str(si.infer(si.load_heart(), "sbp", **CARVED))
    assert "std_error is the naive one" in text and "beta and intercept are those of the noisy copy" in text


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_times_that_differ_by_rounding_are_tied(unit):
    rng, data = columns(150)
    years = np.ceil(3 * rng.exponential(np.exp(-data.a))).clip(1, 8) / 10
    entry, age = rng.integers(0, 3, 150) / 10, rng.integers(200, 800, 150) / 10
    exact = {"start": entry, "stop": np.round(entry + years, 1)}
    rounded = {name: unit * ((age + times) - age) for name, times in exact.items()}
    assert len(set(rounded["stop"])) > len(set(exact["stop"]))
    for response in "Surv(stop)", "Surv(start, stop, b > -1)":
        assert_same_table(*(si.infer(f"{response} ~ a + c", data.assign(**t), lambda_=1) for t in (rounded, exact)))


@pytest.mark.parametrize("parts", [4, 300])
def test_a_total_of_shares_is_constant(parts):
    rng, x = columns(200)
    total, y = rng.dirichlet(np.ones(parts), 200).cumsum(axis=1)[:, -1], x.a + rng.normal(size=200)
    out = si.infer(x.assign(total=total), y, lambda_=1)
    assert np.ptp(total) > 0 and diagnostic(out, "constant_columns").variables == ("total",)
    assert_same_table(out, si.infer(x, y, lambda_=1))


@pytest.mark.parametrize("name", [".imp", "_mi_m", "_Imputation_", "imputation"])
def test_stacked_imputations(name, command, saved):
    rng, one = columns(100)
    one["y"] = one.a + rng.normal(size=100)
    stacked = pd.concat([one.assign(**{name: copy}) for copy in range(1, 6)], ignore_index=True)
    assert "5 imputed copies" in said(si.infer, "y ~ a + b", stacked)
    assert not said(si.infer, "y ~ a + b", stacked.head(100))
    for flags in ["--formula", "y ~ a"], ["--response", "y"], ["--response", "y", "--drop", name]:
        assert command(saved(csv_text(stacked)), *flags).err.count("5 imputed copies") == 1


def test_clusters_that_come_out_as_single_rows(command, saved):
    rng, data = columns(200)
    data = data.assign(firm=np.arange(200) // 10, year=np.arange(200) % 10, y=rng.normal(size=200))
    assert (
        "cluster ('firm', 'year'), 200 of the 200 rows"
        in command(saved(csv_text(data)), "--response", "y", "--cluster", "firm", "year").err
    )
    assert "single_row_clusters" in codes(si.infer("y ~ a + cluster(b)", data))
    assert not said(si.infer, "y ~ a + cluster(firm)", data)
    assert "single_row_clusters" not in codes(si.infer("y ~ a + cluster(b)", data, weights=np.full(200, 2)))


def test_labels_that_floats_may_have_merged():
    rng, data = columns(200)
    data = data.assign(home=1e17 + 64 * (np.arange(200) // 4), y=rng.normal(size=200))
    assert "rounded_labels" in codes(si.infer("y ~ a + cluster(home)", data))


@pytest.mark.parametrize("options", [{}, CARVED, {"lambda_": "cv", "condition": "split"}], ids=str)
@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_complete_separation_is_named(family, options):
    for seed in range(6 if family == "binomial" else 1):
        x = np.random.default_rng(seed).normal(size=(120, 6))
        response = {"y": x[:, 0] > 0} if family == "binomial" else {"y": np.exp(-x[:, 0]), "status": np.ones(120)}
        try:
            text = str(si.infer(x, **response, family=family, **options))
        except si.ConvergenceError as error:
            assert family == "cox"
            text = str(error)
        assert "separate the outcomes" in text


@pytest.mark.parametrize("options", [{}, CARVED, {"lambda_": 5}], ids=str)
@pytest.mark.parametrize(
    "design",
    [{"cluster": np.arange(200) % 40}, {"sampling_weights": 1 + np.arange(200) % 3}, {"covariance": "sandwich"}],
)
def test_an_exact_fit_is_named(design, options):
    x = np.random.default_rng(0).normal(size=(200, 6))
    assert "exactly" in said(si.infer, x, x[:, 0] - x[:, 1], **design, **options)


@pytest.mark.parametrize("options", [{}, {"lambda_": 1}, CARVED], ids=str)
def test_a_stratum_for_every_row(options):
    x, response = sample("cox")
    assert "each event in a stratum of its own" in said(si.infer, x, **response, strata=np.arange(120), **options)


def test_columns_that_are_constant_within_strata():
    x, response = sample("cox")
    strata = np.arange(120) // 4
    assert "within any of the strata" in said(si.infer, x[strata], **response, strata=strata)
