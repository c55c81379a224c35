"""Each variable's own selection, after a tuned lambda: the analysis that depends on no seed."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse, stats

import selectiveinference as si
from support import FAMILIES, assert_calibrated, assert_same_table, assert_uniform, codes, design, rotated, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

EVERY_FAMILY = [*FAMILIES, "quasipoisson", "negbin"]
ROWS = np.arange(200)
STUDIES = {
    "plain": {},
    "bic": {"lambda_": "bic"},
    "sandwich": {"covariance": "sandwich"},
    "survey": {"cluster": ROWS // 4, "sampling_weights": 1.0 + ROWS % 3},
    "repeats": {"weights": 1.0 + ROWS % 2},
    "treatment": {"treatment": "x4", "unpenalized": "x5"},
    "net": {"l1_ratio": 0.5},
    "adaptive": {"select": "adaptive"},
    "group": {"select": "group"},
}


def table(family, n=200, p=7, seed=0):
    """A frame with a factor and tied times, and the arguments that give its response."""
    x, response = sample(family, seed, n, p)
    frame = pd.DataFrame(x).add_prefix("x").assign(site=np.random.default_rng(seed).choice(list("abc"), n))
    return frame, response | ({"y": np.ceil(20 * response["y"])} if family == "cox" else {})


def shuffled(frame, arguments):
    rng = np.random.default_rng(1)
    rows = rng.permutation(len(frame))
    moved = {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in arguments.items()}
    return frame.iloc[rows, rng.permutation(frame.shape[1])].reset_index(drop=True), moved


def assert_free_of_seed_and_order(frame, arguments):
    first = si.infer(frame, **arguments)
    frame, arguments = shuffled(frame, arguments)
    second = si.infer(frame, **arguments, seed=7)
    assert first.condition == "variable" and first.lambda_ == pytest.approx(second.lambda_)
    assert_same_table(*(out.summary().astype(float).sort_index() for out in (first, second)), rtol=1e-4)
    assert_allclose(first.terms().sort_index(), second.terms().sort_index(), rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize(("family", "options"), rotated(STUDIES, 2, EVERY_FAMILY))
def test_the_table_depends_on_no_seed_and_no_order(family, options):
    frame, response = table(family)
    assert_free_of_seed_and_order(frame, {"lambda_": "aicc"} | response | options)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "negbin"])
@pytest.mark.parametrize("p", [45, 90])
def test_nor_does_it_with_many_columns(family, p):
    frame, response = table(family, 70, p)
    assert_free_of_seed_and_order(frame, {"lambda_": "aicc", "treatment": "x0"} | response)


def test_sorting_by_time_changes_nothing():
    pbc = si.load_pbc()
    first, second = (
        si.infer("Surv(time, status == 2) ~ . - id", frame, missing="drop", lambda_="aicc")
        for frame in (pbc, pbc.sort_values("time"))
    )
    assert_same_table(first, second, rtol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_units_sparsity_and_workers_change_nothing(family):
    x, response = sample(family, n=200)
    out = si.infer(x, lambda_="aicc", **response)
    assert_same_table(out, si.infer(sparse.csc_matrix(x), lambda_="aicc", n_jobs=2, **response), rtol=1e-4)
    rescaled = si.infer(5 + x * np.geomspace(0.01, 100, 8), lambda_="aicc", **response)
    assert_same_table(out.summary(per_sd=True), rescaled.summary(per_sd=True), rtol=1e-4)


def test_a_table_of_counts_gives_what_its_rows_give():
    x, response = sample("binomial")
    counts = 1 + np.arange(120) % 3
    rows = np.repeat(np.arange(120), counts)
    written_out = si.infer(x[rows], response["y"][rows], family="binomial", lambda_="aicc")
    assert_same_table(si.infer(x, **response, weights=counts, lambda_="aicc"), written_out)


@pytest.mark.parametrize("rule", ["aicc", "bic"])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_lambda_has_the_least_criterion(family, rule):
    x, response = sample(family)
    x = si.scale(x)
    out = si.infer(x, lambda_=rule, **response, **({"sigma": 1.2} if family == "gaussian" else {}))
    lambdas = out.criterion_curve["lambda"]
    fit = si.glmnet(x, response["y"], family, lambda_=lambdas / 120, standardize=False)
    mean, y = fit.predict(x, type="response"), response["y"][:, None]
    laws = {"gaussian": lambda: stats.norm.logpdf(y, mean, 1.2), "binomial": lambda: stats.bernoulli.logpmf(y, mean)}
    loss = -laws.get(family, lambda: stats.poisson.logpmf(y, mean))().sum(axis=0)
    df = fit.df + 1
    criterion = loss + (df * 120 / (119 - df) if rule == "aicc" else df * np.log(120) / 2)
    assert_allclose(out.criterion_curve["criterion"], criterion - criterion.min(), atol=1e-3)
    assert out.lambda_ == lambdas[criterion.argmin()]


@pytest.mark.parametrize("family", FAMILIES)
def test_with_many_events_the_estimates_are_those_of_the_full_fit(family):
    x, response = sample(family, n=600, p=5)
    out = si.infer(x, lambda_="aicc", **response)
    y = response["y"]
    if family == "cox":
        peer = sm.PHReg(y, x, response["status"]).fit()
    else:
        kind = getattr(sm.families, family.capitalize())()
        peer = sm.GLM(y, sm.add_constant(x, prepend=False), kind).fit(tol=1e-12)
    assert_allclose(out.estimate, peer.params[out.vars], rtol=1e-5)
    assert_allclose(out.std_error, peer.bse[out.vars], rtol=2e-3)  # sigma gives up two degrees of freedom
    assert_allclose(out.lower[0], out.summary().naive_lower.iloc[0], rtol=1e-3)
    assert not out.diagnostics


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_with_few_events_their_bias_is_reduced(family):
    x, response = sample(family)
    out, plain = (si.infer(x, lambda_="aicc", estimate=estimate, **response) for estimate in ("auto", "refit"))
    assert "bias_reduced" in codes(out) - codes(plain)
    assert 0.85 < out.estimate[0] / plain.estimate[0] < 0.97


def test_separated_outcomes_have_finite_intervals():
    x, response = sample("binomial", n=300)
    x[:, 7] = response["y"] * (np.arange(300) < 40)
    out = si.infer(x, lambda_="aicc", **response)
    assert "separation" in codes(out) and out.vars[-1] == 7 and np.isfinite([out.lower, out.upper]).all()


CALIBRATED = {
    "aicc": {"lambda_": "aicc"},
    "clusters": {"lambda_": "aicc", "cluster": np.arange(300) // 3},
    "adaptive": {"lambda_": "aicc", "select": "adaptive"},
}


@pytest.mark.parametrize(("family", "options"), rotated(CALIBRATED, 3))
@pytest.mark.slow
def test_calibration_with_no_signal(family, options):
    x = design(np.random.default_rng(0), 300, 5)
    assert_calibrated(si.check_calibration(x, family=family, n_draws=350, progress=False, **options))


@pytest.mark.slow
def test_cross_validation_is_allowed_for():
    x = design(np.random.default_rng(0), 60, 8)
    found = si.check_calibration(x, lambda_="cv", condition="variable", n_draws=200, progress=False)
    assert_calibrated(found)
    assert found.summary().naive.rejection_rate > 0.25


@pytest.mark.parametrize("select", ["lasso", pytest.param("group", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_null_factors_joint_test_is_uniform(select):
    rng = np.random.default_rng(0)
    p_values = []
    for _ in range(400 if select == "lasso" else 900):
        frame = pd.DataFrame({"dose": rng.normal(size=100), "site": rng.choice(list("abcd"), 100)})
        out = si.infer(frame, rng.normal(frame.dose), lambda_="aicc", select=select)
        terms = out.terms()
        p_values += [*terms.p_value[terms.index == "site"]]
        assert (terms.df[terms.index == "site"] == 3).all()
    assert_uniform(p_values, least=100)


def test_a_clear_factors_joint_test_is_the_f_test():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"dose": rng.normal(size=300), "site": rng.choice(list("abc"), 300)})
    frame["y"] = rng.normal(frame.dose + 0.8 * (frame.site == "b"))
    peer = sm.formula.ols("y ~ dose + site", frame).fit().wald_test_terms(scalar=True).table.pvalue["site"]
    kept = si.infer("y ~ dose + site", frame, lambda_="aicc", unpenalized="site").terms().p_value["site"]
    selected = si.infer("y ~ dose + site", frame, lambda_="aicc").terms().p_value["site"]
    assert np.log(kept) == pytest.approx(np.log(peer), rel=0.01)  # sigma gives up two degrees of freedom
    assert kept < selected < 10 * kept


def warnings_of(out):
    return {item.code: item for item in out.diagnostics if item.warned}


def test_near_copies_are_named_with_the_analysis_that_suits():
    x, response = sample("gaussian")
    x[:, 7] = x[:, 0] + 0.2 * x[:, 7]
    found = warnings_of(si.infer(x, lambda_="aicc", **response))["variance_inflation"]
    assert set(found.variables) <= {0, 7} and "condition='carved'" in found.message
    assert found.value == pytest.approx(np.linalg.inv(np.corrcoef(x.T)).diagonal()[list(found.variables)].max())


def test_a_terms_own_columns_are_no_near_copies():
    x, response = sample("gaussian")
    frame = pd.DataFrame({"a": 10 + x[:, 0], "b": x[:, 1], "y": response["y"]})
    assert "variance_inflation" not in codes(si.infer("y ~ poly(a, 2, raw=TRUE) + b", frame, lambda_="aicc"))


@pytest.mark.parametrize(
    ("family", "n", "p", "code"),
    [
        ("binomial", 120, 25, "full_model_too_large"),
        ("cox", 80, 25, "full_model_too_large"),
        ("gaussian", 50, 20, "full_model_too_large"),
        ("gaussian", 50, 80, "debiased"),
    ],
)
def test_too_many_columns_get_a_warning_that_names_carving(family, n, p, code):
    x, response = sample(family, n=n, p=p, signal=(1.5, -1))
    assert "condition='carved'" in warnings_of(si.infer(x, lambda_="aicc", **response))[code].message


def test_an_estimate_that_rests_on_an_outlier_gets_a_warning():
    x, response = sample("gaussian")
    x[:, 7] = np.arange(120) < 6
    response["y"][0] += 8
    assert 7 in warnings_of(si.infer(x, lambda_="aicc", **response))["outlier"].variables


@pytest.mark.parametrize(("family", "options"), [("cox", {}), ("gaussian", {"covariance": "sandwich"})])
def test_wide_data_with_no_debiased_estimate_are_refused_by_name(family, options):
    x, response = sample(family, n=40, p=60, signal=(2,))
    with pytest.raises(
        si.InputError, match=r"needs more .* than columns of x; use lambda_='cv' with condition='carved'"
    ):
        si.infer(x, lambda_="aicc", **response, **options)


def test_another_condition_says_that_it_takes_the_criterions_lambda_as_fixed():
    x, response = sample("gaussian")
    assert "tuned_lambda" in codes(si.infer(x, lambda_="aicc", condition="signs", **response))
    assert not {"tuned_lambda", "cv_lambda"} & codes(si.infer(x, lambda_="cv", condition="variable", **response))


def test_the_printout_says_what_it_means_and_points_to_this_analysis():
    x, response = sample("gaussian")
    assert "lambda_='aicc'" in str(pickle.loads(pickle.dumps(si.infer(x, **response)))).splitlines()[-1]
    for named in {"lambda_": "theory"}, {"condition": "signs"}:
        assert "aicc" not in str(si.infer(x, **response, **named))
    assert "every other candidate column held fixed" in str(si.infer(x, lambda_="aicc", **response))
    assert "Another seed may select other" in str(si.infer(x, condition="carved", **response))


def test_the_report_describes_the_analysis(tmp_path):
    frame, response = table("binomial")
    si.infer(frame, lambda_="aicc", treatment="x3", **response).report(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    for phrase in (
        "AICc (Flynn et al., 2013)",
        "allows for this choice",
        "Firth",
        "lasso tuned by AICc",
        "depends on none",
    ):
        assert phrase in text
    assert "cross-valid" not in text
