"""The group lasso, and joint tests of whole terms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import selectiveinference as si
from selectiveinference._fitting.noisy_paths import NoisyPaths
from selectiveinference._fitting.path_design import PathDesign
from selectiveinference._pivots.joint import lattice_squares
from selectiveinference._runtime.progress import Task
from support import FAMILIES, assert_same_table, assert_uniform, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def table(family, levels="abcd"):
    x, response = sample(family, n=240, p=4, signal=(1, 0.6))
    site = np.array([*"cadb"])[np.digitize(x[:, 0], [-0.7, 0, 0.7])]
    ward = pd.Categorical(np.resize([*"bca"], 240), [level for level in levels if level != "d"])
    return pd.DataFrame({"site": pd.Categorical(site, [*levels]), "u": x[:, 1], "v": x[:, 2], "ward": ward}), response


@pytest.mark.parametrize("condition", ["carved", "split"])
@pytest.mark.parametrize("family", FAMILIES)
def test_whole_factors_are_selected_whatever_the_reference_level(family, condition):
    first, second = (
        si.infer(x, **response, select="group", lambda_="cv", condition=condition)
        for x, response in (table(family), table(family, "cdba"))
    )
    assert first.terms().df["site"] == 3 and first.lambda_ == pytest.approx(second.lambda_)
    assert_same_table(first.terms(), second.terms(), 1e-4)
    assert first.kkt_violation < 1e-4


def test_an_interaction_brings_its_main_effects():
    results = []
    for x, response in table("gaussian"), table("gaussian", "cdba"):
        frame = x.assign(y=response["y"] + x.v * x.ward.astype(str).map({"a": -2, "b": 0, "c": 2}))
        results.append(si.infer("y ~ site + u + v * ward", frame, select="group").terms())
    assert {"v", "ward", "v:ward"} <= set(results[0].index)
    assert_same_table(results[0].loc[["site", "u", "v:ward"]], results[1].loc[["site", "u", "v:ward"]], 1e-4)


def test_so_does_a_product_of_numbers():
    x, response = table("gaussian")
    frame = x.assign(y=x.u * x.v + 0.1 * response["y"])
    assert si.infer("y ~ u * v", frame, select="group", lambda_=150).selected == ["u", "v", "u:v"]


def test_without_factors_it_is_the_lasso():
    x, response = sample("gaussian")
    assert_same_table(si.infer(x, **response, select="group"), si.infer(x, **response, condition="carved"))


def test_one_unpenalised_level_keeps_its_factor():
    x, response = table("gaussian")
    assert si.infer(x, **response, select="group", unpenalized="ward_b", lambda_=1e4).selected == ["ward_b", "ward_c"]


@pytest.mark.parametrize(("condition", "count"), [("carved", 3), ("split", 4)])
def test_a_term_with_more_coefficients_than_clusters_has_no_test(condition, count):
    x, response = table("gaussian")
    out = si.infer(x, **response, select="group", condition=condition, cluster=np.arange(240) % count)
    assert out.terms().p_value["site"] > 0.05


def test_other_conditions_use_bonferroni():
    x, response = table("gaussian")
    out = si.infer(x, **response, lambda_=5)
    of_site = out.p_value[[term == "site" for term in out.term]]
    assert len(of_site) > 1 and out.terms().p_value["site"] == pytest.approx(len(of_site) * of_site.min())
    plain = si.infer(x[["u", "v"]], **response)
    assert_allclose(plain.terms().p_value, plain.p_value)
    assert si.infer(x, **response, lambda_=1e6).terms().empty


def test_the_joint_pivot_is_uniform_given_a_selection():
    """The copy is selected if it is long, and the three estimates have different shares held out."""
    rng, precision, step, p_values = np.random.default_rng(0), np.diag([0.5, 1.0, 3.0]), 0.8, []
    for z in rng.normal(size=(6000, 3)):
        copy = z + rng.normal(size=3) / np.sqrt(precision.diagonal())
        if (length := np.linalg.norm(copy)) > 3.5:
            run = np.arange(3.5 + (length - 3.5) % step, 20, step)
            p_values.append(stats.chi2.sf(lattice_squares(z, copy / length, precision, run), 3))
    assert_uniform(p_values)


@pytest.mark.parametrize(
    ("family", "condition"),
    [("gaussian", "carved"), pytest.param("binomial", "carved", marks=pytest.mark.slow), ("binomial", "split")],
)
@pytest.mark.slow
def test_joint_p_values_are_uniform_under_the_null(family, condition):
    rng, nulls = np.random.default_rng(1), []
    x = pd.DataFrame({name: pd.Categorical(rng.integers(3, size=150)) for name in "abc"})
    for y in rng.normal(size=(260, 150)):
        options = {"family": family, "condition": condition, "lambda_": 9 if family == "gaussian" else 4.5}
        nulls += list(si.infer(x, y if family == "gaussian" else y > 0, select="group", **options).terms().p_value[:1])
    assert_uniform(nulls, least=150)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_descent_on_a_gram_matrix_finds_what_it_finds_on_the_rows(family, monkeypatch):
    x, response = sample(family, n=300, p=4)
    frame = pd.DataFrame(x).add_prefix("x").assign(g=pd.qcut(x[:, 0], 6, labels=list("abcdef")), y=response["y"])
    arguments = {"family": family, "select": "group", "lambda_": "cv", "unpenalized": "x3"}
    on_gram = si.infer("y ~ g + x1 + x2 + x3", frame, **arguments)
    monkeypatch.setattr(
        NoisyPaths, "_prepared", lambda self, *given: PathDesign(self._model.design.x, *given, False, Task())
    )
    on_rows = si.infer("y ~ g + x1 + x2 + x3", frame, **arguments)
    assert_same_table(on_gram, on_rows)
    np.testing.assert_allclose(on_gram.cv_curve["cvm"], on_rows.cv_curve["cvm"], rtol=1e-5)
    assert on_gram.kkt_violation < 1e-5
