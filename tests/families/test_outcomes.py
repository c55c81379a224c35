"""Amounts, grades, classes, competing risks and matched sets, as a user meets them and beside the other features."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import OTHER_OUTCOMES, assert_rate, assert_same_table, codes, design, on_rows, real, sample, study_of

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

AICC = {"lambda_": "aicc"}
ROWS = np.arange(200)
SURVEY = {"sampling_weights": 1 + ROWS // 4 % 3, "cluster": ROWS // 4 % 2, "sampling_strata": ROWS // 8}


def strong(name, **sizes):
    return sample(name, **{"n": 200, "p": 4, "signal": (1.2, -1.2)} | sizes)


def selected_columns(out):
    return {int(str(name).rpartition(":")[2]) for name in out.selected}


@pytest.mark.parametrize("name", OTHER_OUTCOMES)
def test_the_order_of_rows_and_the_units_of_columns_change_nothing(name):
    x, response = sample(name, p=4)
    out = si.infer(x, **response, **AICC)
    rows = np.random.default_rng(0).permutation(len(x))
    moved = si.infer(1000 * x[rows] + 5, **on_rows(response, rows), **AICC)
    assert len(out.selected) and moved.selected == out.selected
    assert_allclose([1000 * moved.estimate, moved.p_value], [out.estimate, out.p_value], rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in OTHER_OUTCOMES if name != "matched"])
@pytest.mark.parametrize("options", [{}, {"covariance": "sandwich"}, {"condition": "split", "seed": 1}])
def test_weights_equal_the_repeated_rows(name, options):
    x, response = sample(name, p=4)
    weights = np.arange(120) % 3
    rows = np.repeat(np.arange(120), weights)
    weighted = si.infer(x, weights=weights, **response, **options)
    assert len(weighted.selected) and weighted.nobs == 120
    assert_same_table(weighted, si.infer(x[rows], **on_rows(response, rows), **options))


@pytest.mark.parametrize("name", OTHER_OUTCOMES)
@pytest.mark.parametrize(
    "options",
    [
        {"lambda_": "cv", "condition": "carved"},
        {"lambda_": "cv", "condition": "variable"},
        {"covariance": "bootstrap", "n_boot": 60},
        {"cluster": ROWS // 8, "condition": "split"},
        {"cluster": ROWS // 20, "second_cluster": ROWS // 4 % 10, **AICC},
        SURVEY | AICC,
        {"treatment": [0]},
    ],
    ids=["carved", "cv", "bootstrap", "clusters", "two-way", "survey", "treatment"],
)
@pytest.mark.slow
def test_strong_effects_are_found_beside_each_other_feature(name, options):
    x, response = strong(name)
    out = si.infer(x, **response, **options)
    first = [str(variable) for variable in out.selected].index("1:0" if name == "multinomial" else "0")
    # Half of the information, or the few degrees of freedom of 10 to 50 clusters, can show less than all the rows do.
    level = 0.2 if out.holdout is not None else 0.01 if out.n_clusters is None else out.alpha
    assert selected_columns(out) >= {0, 1} and out.p_value[first] < level
    assert abs(out.naive_estimate[first] - 1.2) < 4 * out.std_error[first]


@pytest.mark.parametrize("name", OTHER_OUTCOMES)
def test_imputation_discovery_and_stability(name):
    x, response = strong(name)
    complete = si.infer(x, **response, **AICC)
    holed = np.where((ROWS[:, None] % 5 == 0) & (np.arange(4) == 0), np.nan, x)
    imputed = si.infer(holed, **response, missing="impute", imputations=10)
    assert imputed.selected[0] == complete.selected[0] and imputed.fmi[0] > 0.02 and imputed.nobs == 200
    assert abs(imputed.estimate[0] - complete.estimate[0]) < 1.5 * complete.std_error[0]
    assert sorted(map(list, si.discover(x, **response, alpha=0.001).sets)) == [[0], [1]]
    assert si.stability(x, **response, n_resamples=4).frequency[:2].min() > 0.5


@pytest.mark.parametrize(
    ("name", "ratio", "said"),
    [
        ("gamma", "Mean ratio", "gamma regression with the log link"),
        ("ordinal", "Cumulative odds ratio", "raises the odds of a higher grade"),
        ("multinomial", "Relative risk ratio", "with 4 candidate variables"),
        ("finegray", "Subdistribution hazard ratio", "competing events"),
        ("matched", "Odds ratio", "conditional logistic regression"),
    ],
)
def test_a_stored_results_report_names_the_ratio_and_the_model(name, ratio, said, tmp_path):
    x, response = strong(name)
    pickle.loads(pickle.dumps(si.infer(x, **response))).report(tmp_path / "report.md")
    text = (tmp_path / "report.md").read_text(encoding="utf-8").replace("\\", "")
    assert f"| {ratio} |" in text and said in text


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("pbc.csv --response time --status status --event 2 --family finegray --predictors age bili", "bili"),
        ("pbc.csv --response stage --family ordinal --predictors age bili albumin --missing drop", "albumin"),
        ("pbc.csv --response status --family multinomial --predictors age bili sex", "2:bili"),
        ("pbc.csv --response bili --family gamma --predictors age albumin", "albumin"),
        ("infert.csv --response case --family binomial --strata stratum --predictors induced spontaneous", "induced"),
        ("grunfeld.csv --response invest --cluster firm --second-cluster year", "value"),
        (
            "nhanes.csv --response HI_CHOL --family binomial --missing drop --cluster SDMVPSU "
            "--sampling-strata SDMVSTRA --sampling-weights WTMEC2YR",
            "agecat",
        ),
    ],
)
def test_the_command(command, arguments, shown):
    done = command(*f"data/{arguments} --lambda aicc".split())
    assert done.status == 0 and shown in done.out, done.err


@pytest.mark.parametrize("name", ["gamma", "ordinal", "finegray"])
def test_a_cross_validated_glmnet_fit_gives_infers_table(name, tmp_path):
    x, response = strong(name)
    y = np.column_stack([response["y"], response["status"]]) if name == "finegray" else response["y"]
    out = si.infer_from(si.cv_glmnet(x, y, family=name, seed=0), x, y, condition="variable")
    assert_same_table(out, si.infer(x, **response, lambda_="cv", condition="variable", seed=0), rtol=1e-3)
    out.report(tmp_path / "report.md")


# Grades


def test_reversed_grades_reverse_every_sign_and_two_grades_are_logistic_regression():
    x, response = sample("ordinal")
    out, reverse = (si.infer(x, sign * response["y"], family="ordinal") for sign in (1, -1))
    assert_allclose([reverse.estimate, reverse.p_value], [-out.estimate, out.p_value], rtol=1e-6)
    is_high = response["y"] > 1
    options = {"lambda_": 5, "estimate": "refit"}
    two = si.infer(x, is_high, family="ordinal", **options)
    assert_allclose(two.estimate, si.infer(x, is_high, family="binomial", **options).estimate, rtol=1e-6)


def test_the_order_of_grades_is_given_and_never_guessed(tmp_path):
    x, response = sample("ordinal", p=3)
    words = ["none", "mild", "moderate", "severe"]
    frame = pd.DataFrame(x, columns=list("abc")).assign(pain=np.array(words)[response["y"].astype(int)])
    wanted = si.infer(frame[list("abc")], response["y"], family="ordinal")
    ordered = frame.assign(pain=pd.Categorical(frame.pain, [*words, "unused"], ordered=True))
    ordered.to_parquet(tmp_path / "pain.parquet")
    in_formula = f"factor(pain, levels=c({str(words)[1:-1]}), ordered=TRUE) ~ a + b + c"
    for data in (ordered, "pain"), (in_formula, frame), (si.read_table(tmp_path / "pain.parquet"), "pain"):
        out = si.infer(*data, family="ordinal")
        assert_same_table(out, wanted)
        assert out.classes == words and list(out.class_counts) == list(np.bincount(response["y"].astype(int)))
    for unordered in frame, frame.assign(pain=pd.Categorical(frame.pain, words)):
        with pytest.raises(si.InputError, match="have no order"):
            si.infer(unordered, "pain", family="ordinal")


def test_odds_that_are_not_proportional_get_a_warning_that_names_the_column():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1.5, 1.5, (600, 3))

    def warned(slopes):
        y = (rng.logistic(size=(600, 1)) < np.outer(x[:, 0], slopes) + x[:, [1]] + [1.2, -1.2]).sum(axis=1)
        return [
            item.variables for item in si.infer(x, y, family="ordinal").diagnostics if item.code == "not_proportional"
        ]

    assert warned([0.0, 1.4]) == [(0,)]
    assert not any(warned([0.7, 0.7]) for _ in range(10))


# Classes


@pytest.mark.parametrize("options", [AICC, {"condition": "split", "seed": 0}, {"condition": "carved", "seed": 0}])
def test_a_variable_is_selected_for_all_classes_and_its_test_needs_no_reference_class(options):
    x, response = sample("multinomial", n=200, p=4)
    frame = pd.DataFrame(x, columns=list("abcd")).assign(site=np.array(list("uvw"))[np.digitize(x[:, 0], [-0.5, 0.5])])
    frame = frame.drop(columns="a")
    labels = np.array(["cough", "fever", "rash"])[response["y"].astype(int)]
    out = si.infer(frame, labels, family="multinomial", **options)
    assert {"fever:b", "rash:b", "fever:site_v", "rash:site_w"} <= set(out.selected)
    assert list(out.terms().df[["b", "site"]]) == [2, 4]
    if options is AICC:  # a seed's noise and split follow the order of the classes
        other = si.infer(frame, pd.Categorical(labels, ["rash", "cough", "fever"]), family="multinomial", **options)
        assert_allclose(other.terms().p_value, out.terms().p_value, rtol=0.05)
        assert other.summary().estimate["cough:b"] == pytest.approx(-out.summary().estimate["rash:b"])


def test_two_classes_are_logistic_regression():
    x, response = sample("binomial", p=3)
    options = {"lambda_": 1, "unpenalized": [0, 1, 2]}
    out = si.infer(x, response["y"], family="multinomial", **options)
    assert_allclose(out.summary(), si.infer(x, **response, **options).summary(), rtol=1e-6)


def test_a_class_that_a_column_separates_gets_firths_estimate():
    x, response = strong("multinomial")
    x[:, 3] = (response["y"] == 2) & (ROWS % 2 == 0)
    out = si.infer(x, **response, **AICC)
    assert "separation" in codes(out) and np.isfinite(out.estimate).all() and out.summary().lower["2:3"] > 0


# Competing risks


def test_with_no_competing_event_fine_gray_is_cox():
    x, response = sample("cox")
    wanted = si.infer(x, **response, ties="breslow", covariance="sandwich")
    assert_same_table(si.infer(x, **response | {"family": "finegray"}), wanted)


def test_causes_may_be_words_and_the_codes_one_and_two_are_both_events():
    pbc = real("pbc")
    options = {"family": "finegray", "unpenalized": ["age"]}
    worded = pbc.assign(status=np.array(["censored", "transplant", "death"])[pbc.status])
    formula = "Surv(time, status) ~ age + bili"
    assert_same_table(si.infer(formula, worded, event="death", **options), si.infer(formula, pbc, event=2, **options))
    with pytest.raises(si.InputError, match="has the causes '1', '2'; say which"):
        si.infer(formula, pbc[pbc.status > 0], **options)
    with pytest.raises(si.InputError, match="none plainly means a censored time"):
        si.infer(formula, worded.replace("censored", "waiting"), event="death", **options)


def test_fine_gray_expands_no_rows():
    x, response = sample("finegray", n=20_000, p=3)
    tracemalloc.start()
    si.infer(x, **response)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * x.nbytes


# Matched sets


def test_sets_with_one_case_are_a_stratified_cox_model():
    infert = real("infert")
    x = infert[["induced", "spontaneous", "age", "parity"]]
    out = si.infer(x, infert.case, family="binomial", strata=infert.stratum, lambda_=4)
    cox = si.infer(x.iloc[:, :2], np.ones(248), status=infert.case, family="cox", strata=infert.stratum, lambda_=4)
    assert_same_table(out, cox)
    assert out.n_sets == 83
    assert next(item.variables for item in out.diagnostics if item.code == "constant_columns") == ("age", "parity")


def test_folds_splits_and_resamples_take_whole_sets():
    x, response = sample("matched")
    response["strata"] = np.arange(120) // 12
    sampling = study_of(x, **response).sampling
    held_out = si.infer(x, **response, condition="split").held_out
    for by_row in sampling.folds(0), sampling.resample(np.random.default_rng(0)).counts, held_out:
        assert np.ptp(by_row) > 0 and not np.ptp(by_row.reshape(10, 12), axis=1).any()


def test_a_constant_added_to_a_set_changes_nothing():
    x, response = sample("matched")
    shifts = 50 * np.random.default_rng(0).normal(size=(30, 8))[response["strata"]]
    for options in AICC, {"lambda_": "cv", "condition": "carved"}:
        arguments = response | options | {"standardize": False}
        assert_same_table(si.infer(x + shifts, **arguments), si.infer(x, **arguments), rtol=1e-5)


# Refusals


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("gamma", {"y": np.arange(120.0)}, "above zero for family='gamma', but is 0 at row 0. family='quasipoisson'"),
        ("ordinal", {"y": np.ones(120)}, "y is 1 in every row"),
        ("ordinal", {"y": np.arange(120.0)}, "120 different values"),
        ("ordinal", {"intercept": False}, "needs its intercepts"),
        ("ordinal", {"event": 1}, "event names a level"),
        ("multinomial", {"condition": "signs"}, "nearest supported pairing with family='multinomial'"),
        ("multinomial", {"select": "adaptive"}, "for all its classes at once"),
        ("multinomial", {"offset": np.ones(120)}, "a predictor for each class"),
        ("multinomial", {"standardize": False}, "always standardises"),
        ("multinomial", {"weights": np.full(120, 1.5), "covariance": "sandwich"}, "needs a row for each observation"),
        ("multinomial", {"weights": np.full(120, 1.5), "condition": "split"}, "needs a row for each observation"),
        ("finegray", {"event": None}, "say which is the event of interest"),
        ("finegray", {"event": 0}, "the causes in status are '1', '2'"),
        ("finegray", {"ties": "efron"}, "only Breslow's rule"),
        ("finegray", {"start": np.zeros(120)}, "start belongs to family='cox'"),
        ("finegray", {"family": "cox", "event": None}, "cause-specific hazard.*family='finegray'"),
        ("matched", {"weights": np.full(120, 2)}, "with strata does not take weights"),
        ("matched", {"trials": np.ones(120)}, "with strata does not take trials"),
        ("matched", {"sampling_weights": 1 + np.arange(120) % 3}, "the same for all the rows of a set"),
        ("matched", {"cluster": np.arange(120) // 6}, "parts some set"),
        ("matched", {"strata": np.arange(120)}, "no set with both a case and a control"),
        ("matched", {"family": "quasibinomial"}, "strata belongs to"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(name, changes, message):
    x, response = sample(name)
    with pytest.raises(si.InputError, match=message):
        si.infer(x, **response | changes)


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(si.InputError, match="merge classes"):
        si.infer(np.random.default_rng(0).normal(size=(1000, 20)), np.arange(1000) % 90, family="multinomial")
    with pytest.raises(si.InputError, match="unpenalized factor"):
        si.infer(np.arange(4000.0)[:, None], np.arange(4000) % 2, family="binomial", strata=np.zeros(4000))


# Calibration


@pytest.mark.parametrize(
    "model",
    [
        {"family": "gamma", "noise": 0.8, "lambda_": 14},
        {"family": "ordinal", "baseline": [-3, 0, 1], "lambda_": 9},
        {"family": "multinomial", "baseline": [-1, 0], "lambda_": 17},
        {"family": "finegray", "censoring": 0.3, "lambda_": 9},
        {"family": "binomial", "strata": ROWS // 5, "cases_per_set": 2, "lambda_": 7},
    ],
    ids=OTHER_OUTCOMES,
)
@pytest.mark.slow
def test_intervals_cover_and_nulls_are_rejected_as_often_as_stated(model):
    x = design(np.random.default_rng(0), 200, 6)
    draws = si.check_calibration(x, {0: 0.4}, **model, condition="variable", n_draws=250, progress=False).draws
    nulls = draws[draws.null]
    assert_rate((draws.truth < draws.lower) | (draws.truth > draws.upper), 0.1)
    assert_rate(nulls.p_value < 0.1, 0.1)
    assert (nulls.naive_p_value < 0.1).mean() > 0.17


def test_each_simulated_response_has_the_coefficients_that_it_was_given():
    x = design(np.random.default_rng(0), 4000, 2)
    kept = {"lambda_": 1, "unpenalized": [0, 1], "n_draws": 2, "progress": False}
    for beta, model in (
        ([0.5, -0.3], {"family": "gamma"}),
        ([0.5, -0.3], {"family": "ordinal"}),
        ([0.5, -0.3], {"family": "finegray"}),
        ([0.5, -0.3], {"family": "binomial", "strata": np.arange(4000) // 4, "cases_per_set": 1}),
        ({0: [0.5, -0.5], 1: 0.3}, {"family": "multinomial"}),
    ):
        draws = si.check_calibration(x, beta, **model, **kept).draws
        assert draws.signal.all() and (np.abs(draws.estimate - draws.truth) < 4 * draws.std_error).all()


def test_a_gamma_selection_allows_for_the_error_in_its_estimated_dispersion():
    x, response = sample("gamma")
    out = si.infer(x, **response)
    assert_allclose(out.df, (120 - 9) / (1 + 3 * out.sigma**2))
    assert si.infer(x, sigma=out.sigma, **response).df is None
