"""Frequency weights are repeats everywhere, and sampling weights count nothing."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import selectiveinference as si
from selectiveinference._fitting.sampling_weights import design_effect, variance_factors
from selectiveinference._study import repeats
from support import (
    FAMILIES,
    assert_calibrated,
    assert_rate,
    assert_same_table,
    codes,
    design,
    on_rows,
    rotated,
    sample,
    study_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
ANALYSES = {
    "theory": {},
    "cv": {"lambda_": "cv"},
    "carved": {"lambda_": "cv", "condition": "carved"},
    "split": {"lambda_": "cv", "condition": "split"},
    "tuning": {"lambda_": "cv", "condition": "tuning"},
    "variable": {"condition": "variable"},
    "randomized": {"condition": "randomized", "seed": 1},
    "adaptive": {"select": "adaptive"},
    "bootstrap": {"covariance": "bootstrap", "n_boot": 50},
    "treatment": {"treatment": 0},
    "clusters": {"cluster": np.arange(120) // 3, "condition": "carved"},
}


def admissions():
    """R's UCBAdmissions (Bickel, Hammel and O'Connell, 1975)."""
    table = pd.DataFrame(product("ABCDEF", ["Male", "Female"], [1, 0]), columns=["dept", "gender", "admit"])
    a_to_c = [512, 313, 89, 19, 353, 207, 17, 8, 120, 205, 202, 391]
    return table.assign(n=[*a_to_c, 138, 279, 131, 244, 53, 138, 94, 299, 22, 351, 24, 317])


def written_out(table):
    return table.loc[table.index.repeat(table.n)].drop(columns="n").reset_index(drop=True)


@pytest.mark.parametrize(("family", "options"), rotated(ANALYSES, every=2, across=[*FAMILIES, "negbin"]))
def test_a_table_of_counts_gives_what_its_rows_give(family, options):
    x, response = sample(family)
    counts = np.resize([2, 1, 0, 3, 1], 120)
    rows = np.repeat(np.arange(120), counts)
    out = si.infer(x, **response, **options, weights=counts)
    expected = si.infer(x[rows], **on_rows(response | options, rows))
    assert_same_table(out.summary().astype(float), expected.summary().astype(float), 1e-5)
    assert (out.nobs, out.n_events, out.lambda_) == (120, expected.n_events, pytest.approx(expected.lambda_))


@pytest.mark.parametrize("condition", ["signs", "carved", "split"])
def test_counts_of_successes_and_failures_are_cross_validated_as_their_rows(condition):
    table = admissions()
    wide = table[table.admit == 1].assign(refused=table.n[table.admit == 0].to_numpy())
    options = {"family": "binomial", "lambda_": "cv", "condition": condition}
    expected = si.infer(written_out(table), "admit", **options)
    assert_same_table(si.infer(table, "admit", weights="n", **options), expected)
    assert_same_table(si.infer("cbind(n, refused) ~ dept + gender", wide, **options), expected)
    assert {"dept_C", "dept_D", "dept_E", "dept_F"} <= set(expected.selected)


@pytest.mark.parametrize("condition", ["signs", "carved", "split"])
@pytest.mark.parametrize("scale", [100, 10**6])
def test_a_table_too_large_to_write_out_is_still_parted_among_the_folds(condition, scale):
    """So many applicants leave no doubt about any department."""
    table = admissions()
    table["n"] *= scale
    out = si.infer(table, "admit", weights="n", family="binomial", lambda_="cv", condition=condition)
    assert {"dept_B", "dept_C", "dept_D", "dept_E", "dept_F"} <= set(out.selected)
    assert out.summary().estimate["dept_F"] == pytest.approx(-3.3065, abs=0.1)
    if condition == "split":
        assert_allclose(out.held_out, 0.5, atol=0.06)


@pytest.mark.parametrize("condition", ["carved", "split"])
@pytest.mark.slow
def test_such_a_table_is_calibrated(condition, monkeypatch):
    monkeypatch.setattr(repeats, "_MOST_ROWS", 0)
    options = {"family": "binomial", "weights": np.full(16, 60), "lambda_": "cv", "condition": condition}
    found = si.check_calibration(design(np.random.default_rng(0), 16, 6), n_draws=200, progress=False, **options)
    assert_calibrated(found, least=50)


@pytest.mark.parametrize("most_rows", [0, 20_000])
def test_rows_of_trials_may_themselves_be_repeated(most_rows, monkeypatch):
    monkeypatch.setattr(repeats, "_MOST_ROWS", most_rows)
    rng = np.random.default_rng(0)
    x, counts = design(rng, 40, 3), np.resize([1, 3], 40)
    successes = rng.binomial(12, expit(x[:, 0] + rng.normal(size=40)))
    rows, options = np.repeat(np.arange(40), counts), {"family": "quasibinomial"}
    out = si.infer(x, successes, trials=np.full(40, 12), weights=counts, **options)
    assert_same_table(out, si.infer(x[rows], successes[rows], trials=np.full(80, 12), **options))


def test_simulated_gaussian_repeats_are_separate_draws():
    options = {"weights": np.resize([1, 5], 30), "condition": "split", "n_draws": 300, "progress": False}
    assert_calibrated(si.check_calibration(design(np.random.default_rng(0), 30, 6), **options))


def infert(weight):
    """R's infert (Trichopoulos and others, 1976), with each control standing for this many."""
    cells = pd.DataFrame(product([0, 1], range(3), range(3)), columns=["case", "spontaneous", "induced"])
    rows = written_out(cells.assign(n=[60, 33, 20, 25, 11, 4, 11, 1, 0, 7, 12, 9, 22, 5, 4, 18, 6, 0]))
    return rows.assign(w=np.where(rows.case == 1, 1, weight))


@pytest.mark.parametrize(
    ("weight", "estimate", "std_error"),
    [(50, [1.1781271, 0.3989057], [0.2141351, 0.2096120]), (1000, [1.1791871, 0.4001239], [0.2160435, 0.2109216])],
)
def test_case_control_standard_errors_are_near_svyglms(weight, estimate, std_error):
    """The correction for leverage, which svyglm lacks, makes them a little larger."""
    out = si.infer(infert(weight), "case", family="binomial", sampling_weights="w", lambda_=1e-6)
    assert_allclose(out.estimate, estimate, rtol=1e-3)
    assert (out.std_error > std_error).all() and (out.std_error < 1.15 * np.array(std_error)).all()


def test_events_are_those_of_the_sample(tmp_path):
    out = si.infer(infert(1000), "case", family="binomial", sampling_weights="w")
    out.report(tmp_path / "report.md")
    assert out.n_events == 83 and "83 events" in (tmp_path / "report.md").read_text("utf-8")
    assert "few_events" not in codes(out)


def test_the_working_variance_of_a_case_control_score_is_its_true_one():
    """With the numbers of cases and controls fixed, it is the sum of the squared weighted residuals."""
    y = np.repeat([1.0, 0.0], [30, 90])
    family = study_of(design(np.random.default_rng(0), 120, 2), y, family="binomial", sampling_weights=500 - 499 * y)
    family = family.model.family
    null = family.at(np.full(120, family.first_intercept()))
    assert null.curvature @ variance_factors(family) == pytest.approx(null.residual @ null.residual)
    assert design_effect(family) == pytest.approx(null.residual @ null.residual / null.curvature.sum())


def oversampled(rng, family, weight, size=300, shift=(0.6, -0.6)):
    """When events are rare, those with one have normal columns that are shifted by the coefficients."""
    has_event = np.arange(2 * size) < size
    x = rng.normal(size=(2 * size, 6))
    x[has_event, : len(shift)] += shift
    response = {"y": has_event}
    if family == "cox":
        response = {"y": np.where(has_event, rng.random(2 * size), 1.0), "status": has_event}
    return {"x": x, **response, "family": family, "sampling_weights": np.where(has_event, 1.0, weight)}


@pytest.mark.parametrize("condition", ["signs", "carved", "split"])
@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_the_weight_of_the_controls_hardly_matters_once_events_are_rare(family, condition):
    common, rare = (
        si.infer(**oversampled(np.random.default_rng(0), family, weight), condition=condition, seed=1)
        for weight in (1e4, 1e7)
    )
    assert {0, 1} <= set(common.vars) and list(rare.vars) == list(common.vars)
    assert_allclose(rare.estimate[:2], common.estimate[:2], atol=0.02)
    assert_allclose(rare.std_error, common.std_error, rtol=0.02)


@pytest.mark.parametrize(
    ("family", "condition"), rotated({"signs": "signs", "carved": "carved"}, 2, ["binomial", "cox"])
)
def test_intervals_cover_with_oversampled_events(family, condition):
    rng, covered = np.random.default_rng(1), []
    for _ in range(220):
        out = si.infer(**oversampled(rng, family, 2000, shift=(0.5,)), condition=condition)
        covered += list(((out.lower <= 0.5) & (out.upper >= 0.5))[out.vars == 0])
    assert_rate(covered, 0.9)


def test_oversampled_extremes_do_not_inflate_lambda():
    """The residuals are large just where the weights are small. Lambda is the mean of the largest null score."""
    rng, lambdas, largest = np.random.default_rng(0), [], []
    for _ in range(60):
        population = rng.normal(size=3000)
        y = np.append(population[np.abs(population) > 1.7], population[np.abs(population) <= 1.7][:150])
        weights = np.where(np.abs(y) > 1.7, 1, (np.abs(population) <= 1.7).sum() / 150)
        x, weights = rng.normal(size=(len(y), 8)), weights / weights.mean()
        lambdas.append(si.infer(x, y, sampling_weights=weights).lambda_)
        largest.append(np.abs(x.T @ (weights * y)).max())
    assert np.mean(lambdas) == pytest.approx(np.mean(largest), rel=0.15)
