"""The sets that `discover` finds, and what they do not depend on."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit

import selectiveinference as si
from support import FAMILIES, codes, on_rows, real

EVERY_FAMILY = [*FAMILIES, "quasipoisson", "negbin"]


def study(family="gaussian", seed=0, n=300, p=30):
    """Columns 0 and 10 have effects. Column 1 is nearly a copy of column 0, and the others form loose blocks."""
    rng = np.random.default_rng(seed)
    x = 0.7 * rng.standard_normal((n, p)) + 0.7 * rng.standard_normal((n, p // 5)).repeat(5, axis=1)
    x[:, 1] = x[:, 0] + 0.03 * rng.standard_normal(n)
    eta = (x[:, 0] - x[:, 10]) * (1.5 if family == "binomial" else 0.8)
    draw = {
        "gaussian": lambda: {"y": rng.normal(eta)},
        "binomial": lambda: {"y": 1.0 * (rng.random(n) < expit(eta))},
        "poisson": lambda: {"y": 1.0 * rng.poisson(np.exp(eta / 2 + 1))},
        "negbin": lambda: {"y": 1.0 * rng.negative_binomial(4, expit(np.log(2) - eta))},
        "cox": lambda: {"y": rng.exponential(np.exp(-eta)), "status": 1.0 * (rng.random(n) < 0.8)},
    }
    return x, draw[family.removeprefix("quasi")]() | {"family": family}


def as_sets(found):
    return sorted(sorted(members) for members in found.members)


def assert_same(first, second, rtol=1e-5):
    assert first.members and first.members == second.members
    assert_allclose(np.log(first.adjusted_p_value), np.log(second.adjusted_p_value), rtol=rtol, atol=rtol)
    assert list(first.sign) == list(second.sign)


DESIGNS = {
    "plain": {},
    "sandwich": {"covariance": "sandwich"},
    "clusters": {"cluster": np.arange(300) // 3},
    "survey": {"cluster": np.arange(300) // 2, "sampling_weights": 1 + np.arange(300) % 3},
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_both_effects_are_found_in_any_order_of_rows_and_columns(family, design):
    x, response = study(family)
    options = response | DESIGNS[design]
    frame = pd.DataFrame(x).add_prefix("g")
    found = si.discover(frame, **options)
    first, second = as_sets(found)
    assert "g0" in first and "g10" in second
    assert {members[0][:3]: sign for members, sign in zip(found.members, found.sign, strict=True)}["g10"] == -1

    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(300), rng.permutation(30)
    shuffled = (frame * 10.0 ** rng.integers(-3, 4, 30) + 5).iloc[rows, columns]
    assert_same(found, si.discover(shuffled, **on_rows(options, rows), seed=3, standardize=False), rtol=1e-3)


@pytest.mark.parametrize("error", ["fwer", "fdr"])
@pytest.mark.parametrize("seed", range(3))
def test_order_does_not_matter_among_wide_tied_columns(seed, error):
    rng = np.random.default_rng(seed)
    x = 1.0 * (rng.standard_normal((120, 300)).repeat(5, axis=1) + 0.2 * rng.standard_normal((120, 1500)) > 0.5)
    frame = pd.DataFrame(x).add_prefix("snp")
    y = rng.normal(x[:, [3, 700, 1400]] @ [2.5, -2.5, 2.5])
    rows = rng.permutation(120)
    found = si.discover(frame, y, error=error)
    assert_same(found, si.discover(frame.iloc[rows, rng.permutation(1500)], y[rows], error=error))
    assert len(np.unique(np.concatenate(found.sets))) == sum(map(len, found.sets))


@pytest.mark.parametrize("family", FAMILIES)
def test_sparse_columns_give_what_dense_ones_do(family):
    x, response = study(family, p=1100)
    x = x * (np.abs(x) > 0.5)
    assert_same(si.discover(x, **response), si.discover(sparse.csr_matrix(x), **response))


def test_exact_copies_form_one_set_even_in_a_formula():
    x, response = study()
    frame = pd.DataFrame({"b": x[:, 10], "other": x[:, 20], "a": 3 - 2 * x[:, 10], "c": x[:, 10], "y": response["y"]})
    for found in si.discover(frame, "y"), si.discover("y ~ .", frame):
        assert found.members == [["a", "b", "c"]] and list(found.sets[0]) == [2, 0, 3] and list(found.sign) == [1]
        assert_allclose(found.correlations[0], [1, -1, -1])


def test_a_column_that_stands_in_for_two_is_not_named():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((400, 20))
    x[:, 2] = x[:, 0] + x[:, 1] + 0.3 * x[:, 2]
    for _ in range(10):
        found = si.discover(x, rng.normal(0.3 * (x[:, 0] + x[:, 1])), alpha=0.01)
        assert found.sets and all({0, 1} & set(members) for members in found.members)


def test_a_factor_or_a_spline_is_one_member_whatever_its_reference():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"site": rng.choice(list("abcd"), 300), "age": rng.uniform(-2, 2, 300)})
    frame["noise"] = rng.standard_normal(300)
    frame["region"] = frame.site.where(rng.random(300) < 0.99, "a")
    frame["y"] = rng.normal(frame.age**2 + (frame.site == "c"))
    found = si.discover("y ~ site + ns(age, 3) + noise + region", frame)
    assert sorted(map(len, found.sets)) == [3, 6] and ["region", "site"] in as_sets(found)
    assert set(found.summary().direction) == {"several"} and found.n_candidates == 4
    other = si.discover("y ~ relevel(factor(site), 'c') + ns(age, 3) + noise + region", frame)
    assert list(map(len, other.sets)) == list(map(len, found.sets))
    assert_allclose(np.abs(other.correlations[1]), np.abs(found.correlations[1]))


def test_an_unpenalized_covariate_is_adjusted_for_and_never_reported():
    x, response = study()
    found = si.discover(x, **response, unpenalized=[0])
    assert found.members == [[10]] and found.unpenalized == [0] and found.n_candidates == 29


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("covariance", ["model", "sandwich"])
@pytest.mark.parametrize("is_written_out", [True, False])
def test_weights_count_repeats(family, covariance, is_written_out, monkeypatch):
    x, response = study(family, n=150)
    weights = 1 + np.arange(150) % 2
    rows = np.repeat(np.arange(150), weights)
    repeated = si.discover(x[rows], **on_rows(response, rows), covariance=covariance)
    if not is_written_out:
        monkeypatch.setattr("selectiveinference._study.repeats._MOST_ROWS", 0)
    assert_same(repeated, si.discover(x, **response, weights=weights, covariance=covariance), rtol=1e-2)


def test_rows_without_weight_and_incomplete_rows_play_no_part():
    x, response = study()
    expected = si.discover(x[20:], response["y"][20:])
    assert_same(expected, si.discover(x, **response, weights=1.0 * (np.arange(300) >= 20)))
    x[:20, 3] = np.nan
    found = si.discover(x, **response, missing="drop")
    assert_same(expected, found)
    assert found.n_dropped == 20


def test_strata_start_times_offsets_and_trials():
    found = si.discover("Surv(tstart, tstop, status) ~ . - center + cluster(id) + strata(sex)", real("cgd"), alpha=0.2)
    assert found.members[0] == ["treat"] and found.n_clusters == 128
    x, response = study("poisson")
    assert as_sets(si.discover(x, **response, offset=0.4 * x[:, 0])) == [[10]]
    successes = np.random.default_rng(0).binomial(5, expit(x[:, 10]))
    for family in "binomial", "quasibinomial":
        assert si.discover(x, successes, family=family, trials=np.full(300, 5)).members == [[10]]


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_one_column_is_enough(family):
    x, response = study(family)
    assert si.discover(x[:, [10]], **response).members == [[0]]


def test_a_column_that_separates_the_outcomes_is_found():
    x, _ = study()
    assert si.discover(x, x[:, 10] > 0, family="binomial").members == [[10]]


def test_the_false_discovery_rate_finds_more_of_many_effects():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((500, 100))
    y = rng.normal(0.15 * x[:, :20].sum(axis=1))
    strict, lenient = (si.discover(x, y, error=error) for error in ("fwer", "fdr"))
    assert set(np.concatenate(strict.sets)) < set(np.concatenate(lenient.sets))
    assert (np.diff(lenient.adjusted_p_value) >= 0).all() and lenient.adjusted_p_value.max() <= 0.05


def test_a_dominant_effect_in_wide_data_is_found_without_copying_or_changing_them():
    x, response = study(n=100, p=20_000)
    before = x.copy()
    tracemalloc.start()
    found = si.discover(x, 3 * x[:, 10] + response["y"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [10] in found.members and peak < 2 * x.nbytes and np.array_equal(x, before)


def test_doubtful_data_are_named():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((60, 40))
    with pytest.warns(si.SelectiveInferenceWarning, match="too many effects"):
        si.discover(x, rng.normal(2 * x[:, :25].sum(axis=1)))
    assert "few_clusters" in codes(si.discover(x, rng.normal(x[:, 0]), cluster=np.arange(60) // 5))
    with pytest.warns(si.SelectiveInferenceWarning, match="overdispersion"):
        si.discover(x[:, :5], rng.negative_binomial(1, 0.1, 60), family="poisson")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": "fdp"}, "error must be"),
        ({"alpha": 2}, "alpha"),
        ({"lambda_": "cv"}, "lambda_ does not apply to discover"),
        ({"condition": "carved"}, "condition does not apply"),
        ({"treatment": 0}, "list it as unpenalized"),
        ({"covariance": "bootstrap"}, "is random"),
        ({"unpenalized": range(30)}, "nothing to discover"),
        ({"family": "poisson", "sigma": 1, "y": np.arange(300) % 3}, "sigma belongs to"),
        ({"y": np.ones(300)}, "y is constant"),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    x, response = study()
    with pytest.raises(si.InputError, match=message):
        si.discover(x, **(response | options))


@pytest.mark.slow
def test_a_simulation_of_it_runs_in_other_processes():
    x = np.random.default_rng(0).normal(size=(50, 4))
    alone, shared = (
        si.check_calibration(x, {0: 1}, method="discover", n_draws=40, n_jobs=n_jobs, progress=False)
        for n_jobs in (1, 2)
    )
    assert len(alone.draws) >= 40 and list(alone.draws.variable) == list(shared.draws.variable)
