"""Adjusted p-values and median-unbiased estimates."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import truncnorm
from statsmodels.stats.multitest import multipletests

import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from support import ROOT

HEART = si.load_heart()
OUT = si.infer(HEART, "chd", family="binomial", lambda_=3)
pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


@pytest.mark.parametrize(("ours", "theirs"), [("holm",) * 2, ("bonferroni",) * 2, ("BY", "fdr_by"), ("bh", "fdr_bh")])
def test_adjustments_are_those_of_statsmodels(ours, theirs):
    table = OUT.summary(adjust=ours)
    assert_allclose(table.adjusted_p_value, multipletests(OUT.p_value, method=theirs)[1], rtol=1e-12)
    assert table.drop(columns="adjusted_p_value").equals(OUT.summary())
    assert ("assumption" in table.attrs["adjust"]) == (ours == "bh")
    assert OUT.terms(adjust=ours).adjusted_p_value.tolist() == table.adjusted_p_value.tolist()
    for lambda_, count in (1e4, 0), (80, 1):
        few = si.infer(HEART, "chd", family="binomial", lambda_=lambda_).summary(adjust=ours, corrected=True)
        assert len(few) == count and few.adjusted_p_value.tolist() == few.p_value.tolist()


def test_bad_arguments():
    with pytest.raises(si.InputError, match="adjust must be one of 'holm'"):
        OUT.summary(adjust="hochberg")
    with pytest.raises(si.InputError, match="corrected"):
        OUT.summary(corrected="yes")


def correlated(rng, n, p, rho):
    return np.sqrt(1 - rho) * rng.normal(size=(n, p)) + np.sqrt(rho) * rng.normal(size=(n, 1))


@pytest.mark.parametrize("condition", ["signs", "variable"])
def test_holm_controls_the_family_wise_error(condition):
    rng = np.random.default_rng(0)
    x, errors = correlated(rng, 40, 10, 0.7), []
    for _ in range(500):
        table = si.infer(x, rng.normal(size=40), sigma=1, lambda_=1.5, condition=condition).summary(adjust="holm")
        errors += [[(table[name] < 0.1).any() for name in ("adjusted_p_value", "p_value")]] * bool(len(table))
    adjusted, plain = np.mean(errors, axis=0)
    assert adjusted < 0.1 + 3 * np.sqrt(0.09 / len(errors)) < plain


def test_the_corrected_estimate_puts_the_observed_one_at_its_median():
    table = OUT.summary(corrected=True)
    for mean, observed, sd, ((low, high),) in zip(
        table.estimate, OUT.estimate, OUT.std_error, OUT.truncation, strict=True
    ):
        assert truncnorm.cdf(observed, (low - mean) / sd, (high - mean) / sd, mean, sd) == pytest.approx(0.5, abs=1e-6)
    assert table.drop(columns="estimate").equals(OUT.summary().drop(columns="estimate"))
    assert_allclose(
        OUT.summary(True, per_sd=True, corrected=True).estimate, np.exp(table.estimate * OUT.column_sd[OUT.vars])
    )


def test_carving_is_corrected_unless_told_otherwise():
    out = si.infer(HEART, "sbp", condition="carved")
    assert out.summary().equals(out.summary(corrected=True))
    assert_allclose(out.summary(corrected=False).estimate, out.naive_estimate)


@pytest.mark.parametrize(
    ("family", "condition"),
    [
        pytest.param(family, name, marks=[pytest.mark.slow] * (family != "gaussian" or name not in ("signs", "carved")))
        for family in ("gaussian", "binomial")
        for name in CONDITIONS
    ],
)
def test_the_corrected_estimate_is_above_the_truth_half_the_time(family, condition):
    """One column has an effect of about 1.5 standard errors. Only the draws that select it count."""
    rng, is_gaussian, above = np.random.default_rng(3), family == "gaussian", []
    n, options = (50, {"sigma": 1}) if is_gaussian else (200, {})
    x, options["lambda_"] = correlated(rng, n, 5, 0.2), "cv" if condition == "tuning" else 10
    while len(above) < 250:
        eta = 0.2 * x[:, 0]
        y = eta + rng.normal(size=n) if is_gaussian else 1 * (eta + rng.logistic(size=n) > 0)
        out = si.infer(x, y, family=family, condition=condition, seed=int(rng.integers(1e9)), **options)
        assert ((out.lower <= out.corrected_estimate) & (out.corrected_estimate <= out.upper)).all()
        if 0 in out.vars:
            above.append([out.summary(corrected=corrected).estimate[0] > 0.2 for corrected in (True, False)])
    corrected, plain = np.mean(above, axis=0)
    assert abs(corrected - 0.5) < 3 * np.sqrt(0.25 / len(above)), (corrected, plain)
    assert plain > corrected or condition == "split"


def test_results_of_the_first_release_are_corrected_and_reported(tmp_path):
    stored = [item[0] for item in pickle.loads((ROOT / "tests/stored/results-1.0.0.pickle").read_bytes())]
    kept = [item for item in stored if isinstance(item, si.Inference | si.GraphicalLassoInference)]
    assert len(kept) >= 2
    for result in kept:
        result.report(tmp_path / "r.md")
        assert "selectiveinference 1.0.0" in (tmp_path / "r.md").read_text()
    for condition in "signs", "model", "variable", "randomized":
        old = si.infer(HEART, "chd", family="binomial", condition=condition, seed=1)
        wanted = old.corrected_estimate
        old.corrected_estimate = old._kept = None  # as release 1.0.0 stored it
        if condition == "randomized":
            with pytest.raises(si.InputError, match="run the analysis again"):
                old.summary(corrected=True)
        else:
            assert_allclose(old.summary(corrected=True).estimate, wanted, rtol=1e-6)


def test_a_graph():
    graph = si.graphicalLassoInf(si.load_protein(), 45000, interval="exact")
    table = graph.summary(adjust="holm", corrected=True)
    assert ((table.lower < table.estimate) & (table.estimate < table.upper)).all()
    assert not np.allclose(table.estimate, graph.coef0, atol=0) and (table.adjusted_p_value >= table.p_value).all()
