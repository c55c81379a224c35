"""missing="impute": what is drawn, what it goes with, and whether the pooled inference is calibrated."""

import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit

import selectiveinference as si
from selectiveinference._imputation.incomplete import Incomplete
from selectiveinference._inputs.copies import Data
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.imputed_fits import study_of_data
from support import FAMILIES, ROOT, assert_rate, assert_same_table, codes, design, sample

pytestmark = pytest.mark.filterwarnings("ignore:Whether .* is significant")
FEW = {"missing": "impute", "imputations": 4}


def with_holes(x, seed=0, share=0.15):
    x = x.copy()
    x[:, :3][np.random.default_rng(seed).random((len(x), 3)) < share] = np.nan
    return x


def copies_of(frame, count, y="y", **options):
    incomplete = Incomplete(Data.of_call(frame, y, Options(**options)))
    study, _ = study_of_data(incomplete.roughly_filled())
    chains = incomplete.model(study)
    draws = chains(np.random.default_rng(seed) for seed in range(count))
    return incomplete.copies(study, chains, draws).data.table


def test_each_kind_of_column_is_drawn_from_its_distribution_given_the_outcome():
    rng = np.random.default_rng(0)
    latent = design(rng, 4000, 5, 0.3)
    full = pd.DataFrame(
        {
            "normal": latent[:, 0],
            "skewed": np.exp(latent[:, 1]),
            "binary": latent[:, 2] > 0.5,
            "text": np.array(["low", "middle", "high"])[np.digitize(latent[:, 3], [-0.5, 0.8])],
            "count": rng.poisson(np.exp(1 + latent[:, 4] / 2)),
            "y": rng.normal(latent.sum(axis=1) / 2),
        }
    )
    is_hole = (rng.random((4000, 5)) < expit(full.y.to_numpy()[:, None] - 1.5)) & (rng.random((4000, 5)) < 0.8)
    holed = full.astype({"binary": "boolean", "count": "Int64"}).mask(np.column_stack([is_hole, np.zeros(4000, bool)]))
    copies = copies_of(holed, 3)
    assert copies.dtypes.equals(holed.dtypes) and not copies.isna().any(axis=None)
    for at, name in enumerate(holed.columns[:5]):
        score = {"text": lambda values: values == "high", "skewed": np.log}.get(name, lambda values: values)
        is_drawn = np.tile(is_hole[:, at], 3)
        truth, seen, drawn = (
            score(values).astype(float)
            for values in (full[name][is_hole[:, at]], holed[name].dropna(), copies[name][is_drawn])
        )
        assert abs(drawn.mean() - truth.mean()) < 0.12 * truth.std() < abs(seen.mean() - truth.mean()) / 3
        assert drawn.std() == pytest.approx(truth.std(), rel=0.1)
        assert (
            set(copies[name]) <= set(holed[name].dropna())
            and list(copies[name][~is_drawn]) == list(holed[name].dropna()) * 3
        )


@pytest.mark.parametrize("is_binary", [False, True])
def test_draws_are_proper(is_binary):
    """With half of a column missing, the copies' means must vary by both the draws and the uncertain equation."""
    rng = np.random.default_rng(0)
    values = 1.0 * (rng.random(400) < 0.4) if is_binary else rng.standard_normal(400)
    frame = pd.DataFrame({"x": np.where(np.arange(400) < 200, values, np.nan), "y": rng.standard_normal(400)})
    means = copies_of(frame, 400).x.to_numpy().reshape(400, 400).mean(axis=1)
    assert means.var() == pytest.approx(values[:200].var() / 400, rel=0.25)


def test_clusters_are_respected():
    rng = np.random.default_rng(0)
    cluster = np.arange(600) // 6
    shared = rng.standard_normal((100, 2))[cluster]
    full = pd.DataFrame({"site": shared[:, 0], "x": shared[:, 1] + 0.5 * rng.standard_normal(600)})
    holed = full.mask(rng.random((600, 2)) < 0.3).assign(y=rng.standard_normal(600))
    holed.loc[:59, "site"] = np.nan
    copy = copies_of(holed, 1, cluster=cluster)
    assert (copy.site.groupby(cluster).nunique() == 1).all() and np.array_equal(copy.site[60:], full.site[60:])
    is_drawn = holed.x.isna()
    assert np.corrcoef(copy.x[is_drawn], shared[is_drawn, 1])[0, 1] > 0.75


DESIGNS = {
    "plain": {},
    "sandwich": {"covariance": "sandwich"},
    "bootstrap": {"covariance": "bootstrap", "n_boot": 50},
    "survey": {"cluster": np.arange(300) // 3, "sampling_weights": 1 + np.arange(300) % 3},
    "weights": {"weights": np.arange(300) % 3},
    "treatment": {"treatment": 2, "offset": np.linspace(0, 0.1, 300)},
}


@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.parametrize("family", [*FAMILIES, "negbin", "quasipoisson"])
def test_it_goes_with_every_family_and_design(family, kind):
    x, response = sample(family, n=300, p=5, signal=(0.8, -0.8))
    options = response | DESIGNS[kind]
    out = si.infer(with_holes(x), **options, **FEW)
    complete = si.infer(x, **options, lambda_="aicc")
    assert out.selected[:2] == [0, 1] and out.nobs == 300 and out.covariance == complete.covariance
    assert abs(out.estimate[0] - complete.estimate[0]) < 2.5 * out.std_error[0]
    assert (out.fmi[:2] > 0).all() and 0.7 < out.std_error[0] / complete.std_error[0] < 2.5
    assert ("treatment" in out.summary()) == (kind == "treatment")


def test_strata_start_times_trials_and_derived_terms(tmp_path):
    cgd = pd.read_csv(ROOT / "data/cgd.csv")
    cgd = cgd.assign(age=cgd.age.mask(cgd.id % 6 == 0), inherit=cgd.inherit.mask(cgd.id % 7 == 0))
    out = si.infer("Surv(tstart, tstop, status) ~ treat + log(age) + inherit + cluster(id) + strata(sex)", cgd, **FEW)
    assert (
        out.nobs == len(cgd) and set(out.missing_counts) == {"age", "inherit"} and "imputed_linearly" not in codes(out)
    )
    out.report(tmp_path / "cgd.md")
    text = (tmp_path / "cgd.md").read_text(encoding="utf-8")
    assert all(words in text for words in ("Nelson-Aalen", "within each cluster", "## Missing values", "CR3"))

    x, _ = sample("gaussian", n=200, p=4)
    successes = np.random.default_rng(0).binomial(6, expit(x[:, 0]))
    frame = pd.DataFrame(with_holes(x)).add_prefix("x").assign(k=successes)
    with pytest.warns(si.SelectiveInferenceWarning, match="interaction or a curve is made from 'x0'"):
        out = si.infer("cbind(k, 6 - k) ~ ns(x0, 3) + x3", frame, family="quasibinomial", **FEW)
    assert out.terms().df.iloc[0] == 3 and out.terms().p_value.iloc[0] < 1e-4


def test_codes_that_the_formula_makes_a_factor_are_imputed_as_one():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"code": rng.integers(8, size=300), "y": rng.standard_normal(300)})
    frame["code"] = frame.code.mask(frame.index < 30)
    methods = [
        si.infer(text, frame, **FEW).method["imputation_methods"]["code"] for text in ("y ~ factor(code)", "y ~ code")
    ]
    assert methods == ["logistic regression", "linear regression"]


def test_a_call_repeats_and_changes_nothing():
    x, response = sample("binomial", n=200)
    x = with_holes(x)
    frame = pd.DataFrame(x, index=np.arange(200)[::-1])
    out = si.infer(frame, **response, missing="impute", imputations=6)
    assert_same_table(out, si.infer(x, **response, missing="impute", imputations=6, n_jobs=2), rtol=1e-9)
    assert np.array_equal(frame, x, equal_nan=True) and np.isnan(x).any()
    assert out.estimate[0] != si.infer(x, **response, missing="impute", imputations=6, seed=1).estimate[0]


def test_the_number_of_copies_follows_the_missing_information_and_the_seed_hardly_matters():
    x, response = sample("gaussian", n=200, p=4)
    assert si.infer(with_holes(x, share=0.01), **response, missing="impute").n_imputations == 20
    first, second = (si.infer(with_holes(x, share=0.3), **response, missing="impute", seed=seed) for seed in (1, 2))
    assert first.n_imputations > 50 and (first.mc_error < 0.09 * first.std_error).all()
    assert (np.abs(first.estimate[:2] - second.estimate[:2]) < 3.5 * np.sqrt(2) * first.mc_error[:2]).all()


def test_a_conclusion_within_the_monte_carlo_error_is_named():
    x, response = sample("gaussian", n=200, p=4, signal=(1, 0.25))
    out = si.infer(with_holes(x), **response, **FEW)
    borderline = si.infer(with_holes(x), **response, **FEW, alpha=float(out.p_value[1]))
    assert next(item.variables for item in borderline.diagnostics if item.code == "monte_carlo_error") == (1,)


def test_rows_with_no_outcome_are_dropped_and_complete_data_are_not_imputed():
    x, response = sample("gaussian", n=200, p=4)
    y = np.where(np.arange(200) < 20, np.nan, response["y"])
    out = si.infer(with_holes(x), y, **FEW)
    assert_same_table(out, si.infer(with_holes(x)[20:], y[20:], **FEW))
    assert out.n_dropped == 20 and "20 of 200 rows have missing values (20 in y)" in str(out)
    complete = si.infer(x, response["y"], missing="impute", unpenalized=range(4))
    assert complete.n_imputations is None and "nothing was imputed" in str(complete)
    assert_allclose(complete.estimate, np.linalg.lstsq(np.column_stack([x, np.ones(200)]), response["y"], None)[0][:4])


def test_dropping_many_rows_points_to_imputation():
    x, response = sample("gaussian", n=200, p=4)
    assert "missing='impute'" in str(si.infer(with_holes(x), **response, missing="drop"))
    assert "missing='impute'" not in str(si.infer(with_holes(x, share=0.01), **response, missing="drop"))


def test_what_cannot_be_imputed_is_refused_with_its_cause():
    x, response = sample("gaussian", n=60, p=4)
    holed = with_holes(x)
    for table, options, message in [
        (with_holes(sample("gaussian", n=60, p=40)[0]), {}, "60 rows are too few for its 40 columns"),
        (holed, {"cluster": np.arange(60) // 15}, "4 clusters are too few"),
        (np.column_stack([holed, np.full(60, np.nan)]), {}, "column 4 has no values"),
        (np.column_stack([holed, np.where(np.arange(60) < 7, x[:, 0] ** 2, np.nan)]), {}, "too few observed values"),
        (sparse.csr_matrix(holed), {}, "needs it dense"),
        (holed, {"imputations": 1}, "imputations must be"),
    ]:
        with pytest.raises(si.InputError, match=message):
            si.infer(table, **response, missing="impute", **options)


def test_the_command_imputes(command):
    arguments = shlex.split("--family cox --response time --status status --event 2 --predictors age chol stage sex")
    done = command.csv(ROOT / "data/pbc.csv", *arguments, "--missing", "impute", "--imputations", 3)
    frame = si.load_pbc()[["age", "chol", "stage", "sex", "time", "status"]]
    expected = si.infer(frame, "time", family="cox", status="status", event=2, missing="impute", imputations=3)
    assert_allclose(done.table, expected.summary())
    assert "418 rows" in done.err


@pytest.mark.parametrize("family", ["gaussian", *(pytest.param(name, marks=pytest.mark.slow) for name in FAMILIES[1:])])
def test_intervals_cover_when_holes_depend_on_the_outcome(family):
    """The column with the holes has an effect, and is penalised in every other draw."""
    covered = []
    for seed in range(250):
        x, response = sample(family, seed, n=200, p=3, signal=(0.4,))
        driver = response.get("status", response["y"])
        is_hole = np.random.default_rng([1, seed]).random(200) < expit((driver - driver.mean()) / driver.std() - 0.5)
        x[is_hole, 0] = np.nan
        out = si.infer(x, **response, missing="impute", imputations=5, seed=seed, unpenalized=[0] * (seed % 2))
        if 0 in out.selected:
            covered.append(out.lower[0] <= 0.4 <= out.upper[0])
    assert_rate(covered, 0.9)
