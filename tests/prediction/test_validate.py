"""The measures are those of other programs, and the rows that are left out play no part in their own predictions."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import metrics

import selectiveinference as si
from selectiveinference._families.concordance import concordance_within
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.validate import _training
from support import OTHER_OUTCOMES, ROOT, codes, real, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

R = json.loads((ROOT / "tests/parity/predictions.json").read_text())
QUICK = {"n_repeats": 1, "n_folds": 3}


def apparent(*data, **options):
    return si.validate(*data, **QUICK, **options).summary()["apparent"]


def test_apparent_measures_are_those_of_scikit_learn():
    weights = 1.0 + np.arange(120) % 3
    x, response = sample("binomial")
    risk = si.infer(x, weights=weights, **response).predict(x, "response")
    wanted = [
        score(response["y"], risk, sample_weight=weights) for score in (metrics.roc_auc_score, metrics.brier_score_loss)
    ]
    assert_allclose(apparent(x, weights=weights, **response), [*wanted, 1.0], rtol=1e-6)
    for family, power in ("gaussian", 0), ("poisson", 1), ("gamma", 2):
        x, response = sample(family)
        mean = si.infer(x, **response).predict(x, "response")
        assert_allclose(
            apparent(x, **response), [metrics.d2_tweedie_score(response["y"], mean, power=power), 1], rtol=1e-5
        )
    x, response = sample("multinomial")
    response["lambda_"] = 5
    risks = si.infer(x, **response).predict(x, "response").to_numpy()
    brier = ((risks - np.eye(3)[response["y"].astype(int)]) ** 2).sum(axis=1).mean()
    wanted = [metrics.roc_auc_score(response["y"], risks, multi_class="ovr"), brier, 1.0]
    assert_allclose(apparent(x, **response), wanted, rtol=1e-5)


def test_apparent_measures_are_those_of_r():
    data = real("pbc").assign(years=lambda d: np.ceil(d.time / 365))
    found = apparent("Surv(time, status == 2) ~ age + log(bili) + albumin", data, lambda_=1e-3, time=1826.5)
    assert_allclose(found, [R["c_index"], R["brier"], 1.0], rtol=1e-6)
    assert_allclose(found["brier"], R["own_brier"], rtol=1e-3)  # it puts a tied censoring after the death
    formula = "Surv(years, status == 2) ~ age + log(bili) + factor(edema) + strata(sex) + offset(albumin / 5)"
    assert_allclose(apparent(formula, data, lambda_=1e-3)["c_index"], R["stratified_c_index"], rtol=1e-6)
    found = apparent("PID ~ selfLR + age", real("anes"), family="ordinal", lambda_=1e-3)
    assert_allclose(found["c_index"], R["grades_c_index"], rtol=1e-5)


def test_concordance_counts_only_the_pairs_within_a_group():
    rng = np.random.default_rng(0)
    groups, time, risk, weights = rng.integers(1, 6, (4, 60))
    status = rng.integers(0, 2, 60)
    outlasts = (time[:, None] < time) | ((time[:, None] == time) & (status == 0))
    pairs = np.outer(weights * status, weights) * outlasts * (groups[:, None] == groups)
    wanted = (pairs * (1 + np.sign(risk[:, None] - risk)) / 2).sum() / pairs.sum()
    assert_allclose(concordance_within(groups, time, status, 1.0 * weights, risk), wanted)


@pytest.mark.slow
def test_pure_noise_has_an_auc_of_a_half_though_the_apparent_one_is_high():
    tables = []
    for seed in range(40):
        x, response = sample("binomial", seed, n=100, p=60, signal=(0,))
        tables.append(si.validate(x, lambda_=5, n_repeats=2, **response).summary().loc["auc"])
    estimate, _, lower, upper, flattering = np.transpose(tables)
    assert abs(estimate.mean() - 0.5) < 0.035 and flattering.mean() > 0.8
    assert np.mean((lower <= 0.5) & (upper >= 0.5)) >= 0.8


def test_the_brier_score_of_a_rare_outcome_is_as_unsure_as_its_prevalence():
    x, _ = sample("binomial", n=400)
    found = si.validate(x, np.arange(400) < 30, family="binomial", lambda_=100, n_repeats=1).summary()
    share = 30 / 400
    assert found.std_error["brier"] > (1 - 2 * share) * np.sqrt(share * (1 - share) / 400)


def test_clusters_stay_whole():
    x, response = sample("binomial", n=60, p=30, signal=(0,))
    rows = np.repeat(np.arange(60), 5)
    arguments = {"x": x[rows], "y": response["y"][rows], "family": "binomial", "lambda_": 4, "n_repeats": 1}
    assert si.validate(**arguments).estimate[0] > 0.8
    assert si.validate(**arguments, cluster=rows).estimate[0] < 0.68


def test_a_held_out_outcome_reaches_neither_the_model_nor_its_imputations():
    x, response = sample("gaussian", n=150, p=4)
    x[::3, 0] = x[1::4, 1] = np.nan
    kept = 1.0 * (np.arange(150) >= 30)

    def trained(y):
        training, options = _training(x, y, Options(missing="impute"))
        model, copies = training.trained(kept, replace(options, imputations=3), np.random.default_rng(0))
        return np.array([model.linear_predictors(copy) for copy in copies])

    shuffled = np.append(response["y"][29::-1], response["y"][30:])
    assert_allclose(trained(shuffled), trained(response["y"]), rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox", "negbin", *OTHER_OUTCOMES])
@pytest.mark.parametrize("design", ["plain", "weights", "survey", "holes", "carved"])
def test_every_family_is_validated_with_every_design(family, design):
    x, response = sample(family, n=480, p=5, signal=(1.0, -0.8))
    rows = np.arange(480)
    options = {
        "plain": {"lambda_": "aicc"},
        "weights": {} if family == "matched" else {"weights": 1 + rows % 2},
        "survey": {"sampling_weights": 1 + rows // 4 % 3, "cluster": rows // 8, "sampling_strata": rows // 16},
        "holes": {"missing": "impute", "imputations": 3, "cluster": rows // 4},
        "carved": {"condition": "carved"},
    }[design]
    if design == "holes":
        x[::7, 0] = np.nan
    found = si.validate(x, n_folds=5, n_repeats=1, **response, **options)
    assert (found.lower < found.estimate).all() and (found.estimate < found.upper).all()
    assert found.estimate[0] > (0.2 if found.measure[0] == "r2" else 0.65) and 0.6 < found.estimate[-1] < 1.3
    assert len(found.plot().lines) == 1 + len(found.classes or [0])


def test_the_folds_follow_the_seed_and_not_the_workers_or_the_units():
    x, response = sample("binomial")
    first = si.validate(x, n_repeats=2, **response).summary()
    assert_allclose(si.validate(100 * x + 7, n_repeats=2, n_jobs=2, **response).summary(), first, rtol=1e-5)
    assert not np.allclose(si.validate(x, n_repeats=2, seed=3, **response).estimate, first.estimate)


def test_an_empty_model_has_no_slope_and_few_events_are_warned_of():
    x, _ = sample("binomial")
    found = si.validate(x, np.arange(120) < 12, family="binomial", lambda_=100, n_repeats=1)
    assert found.estimate[0] == 0.5 and np.isnan(found.estimate[2])
    assert {"measure_unknown", "few_events"} <= set(codes(found))


def test_small_strata_that_are_left_out_whole_have_a_c_index_but_no_risks():
    found = si.validate("Surv(futime, status) ~ trt + risk + strata(id)", real("retinopathy"), lambda_=2, **QUICK)
    assert found.estimate[0] > 0.6 and np.isnan(found.estimate[1]) and "measure_unknown" in codes(found)
    assert not len(found.plot().lines[0].get_xdata())


def test_what_cannot_be_validated_is_refused_by_name():
    x, response = sample("cox")
    rows = np.arange(120)
    for data, options, message in [
        (x, {"start": response["y"] / 2}, "start times"),
        (x, {"cluster": rows // 4, "second_cluster": rows % 7}, "second_cluster"),
        (x, {"time": 1e9}, "time must be"),
        (x, {"n_folds": 1}, "n_folds"),
        ([x, x], {}, "impute within each resample"),
    ]:
        with pytest.raises(si.InputError, match=message):
            si.validate(data, **response, **options)
