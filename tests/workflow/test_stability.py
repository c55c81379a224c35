"""How often each term is selected from halves of the sample, or with other seeds."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import FAMILIES, ROOT, codes, sample, trial

X, RESPONSE = sample("gaussian")


@pytest.mark.parametrize("family", [*FAMILIES, "negbin"])
@pytest.mark.parametrize("lambda_", ["aicc", "cv", "theory"])
def test_signals_are_selected_more_often_than_noise(family, lambda_):
    x, response = sample(family, n=400, p=6, signal=(1, -1))
    found = si.stability(x, lambda_=lambda_, n_resamples=10, **response)
    assert found.frequency[:2].min() == 1
    assert found.frequency[2:].mean() < 0.9  # a null column that is strong by chance can be selected in every half
    assert list(np.flatnonzero(found.selected)) == list(si.infer(x, lambda_=lambda_, **response).vars)


def halves_seen(**options):
    seen = []

    def select(x, y):
        seen.append(frozenset(np.searchsorted(np.sort(X[:, 0]), x[:, 0])))
        return [0] if 0 in seen[-1] else [1]

    found = si.stability(X, RESPONSE["y"], select=select, n_resamples=6, **options)
    return found, list(dict.fromkeys(seen))[1:]


def test_the_halves_are_complementary():
    found, halves = halves_seen()
    assert len(halves) == 6 and {len(half) for half in halves} == {60}
    assert not any(first & second for first, second in zip(halves[::2], halves[1::2], strict=True))
    assert list(found.frequency[:3]) == [0.5, 0.5, 0] and found.n_models == 2 and not found.std_error.any()


def test_a_cluster_stays_whole():
    _, halves = halves_seen(cluster=np.argsort(np.argsort(X[:, 0])) // 4)
    assert all(len({row // 4 for row in half}) == 15 == len(half) / 4 for half in halves)


def test_a_number_for_lambda_keeps_its_size_beside_the_noise():
    y = np.random.default_rng(1).normal(size=120)
    theory = si.infer(X, y, sigma=1).lambda_
    given, by_rule = (si.stability(X, y, lambda_=value, sigma=1).frequency.mean() for value in (theory, "theory"))
    assert given > 0 and given == pytest.approx(by_rule, abs=0.02)


@pytest.mark.parametrize("condition", ["carved", "split", "randomized"])
def test_a_random_condition_shows_how_much_the_seed_matters(condition):
    found = si.stability(X, condition=condition, n_resamples=200, **RESPONSE)
    by_hand = np.mean([si.infer(X, condition=condition, seed=seed, **RESPONSE).beta != 0 for seed in range(60)], axis=0)
    assert found.varies == "seed" and found.n_models > 1 and "200 seeds" in str(found)
    assert_allclose(found.frequency, by_hand, atol=0.25)  # 3.4 standard errors at most


def test_a_factor_is_one_term_and_kept_columns_are_always_selected():
    table = si.stability("y ~ arm + ns(age, 3) + bmi + dose", trial(), lambda_="bic", unpenalized="dose").summary()
    assert list(table.index) == ["arm", "ns(age, 3)", "bmi", "dose"] and table.frequency["dose"] == 1


@pytest.mark.parametrize(
    "options",
    [
        {"weights": 1 + np.arange(120) % 3},
        {"sampling_weights": 1 + np.arange(120) % 3, "cluster": np.arange(120) // 2},
        {"treatment": 3},
        {"select": "group"},
        {"select": "adaptive", "lambda_": "cv"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_it_takes_a_studys_options(options):
    x, response = sample("binomial", signal=(2,))
    found = si.stability(x, n_resamples=8, **({"lambda_": "aicc"} | response | options))
    assert found.varies == "sample" and found.frequency[0] == 1 and found.frequency.min() < 1


def test_it_repeats_for_any_workers_and_pickles():
    first, second, third = (si.stability(X, **RESPONSE, **more) for more in ({}, {"n_jobs": 2}, {"seed": 1}))
    pd.testing.assert_frame_equal(first.summary(), pickle.loads(pickle.dumps(second)).summary())
    assert not np.array_equal(first.frequency, third.frequency) and "not a test" in str(first)


def test_runs_that_fail_are_counted():
    def select(x, y):
        if len(y) == 60 and x[:2, 0].sum() == X[:2, 0].sum() and x[2, 0] == X[2, 0]:
            raise ValueError("no luck")
        return [0]

    with pytest.warns(si.SelectiveInferenceWarning, match="runs were left out.*no luck"):
        found = si.stability(X, RESPONSE["y"], select=select)
    assert "draws_refused" in codes(found) and 50 < found.n_resamples < 100
    with pytest.raises(si.InputError, match=r"could not be repeated.*too few rows, events"):
        si.stability(X, np.arange(120) < 1, family="binomial")


@pytest.mark.parametrize("count", [7, 2, 10**9, "many"])
def test_a_bad_count_is_refused(count):
    with pytest.raises(si.InputError, match="n_resamples"):
        si.stability(X, n_resamples=count, **RESPONSE)


def test_the_plot_has_the_most_frequent_terms():
    x, response = sample("gaussian", p=60)
    found = si.stability(x, n_resamples=10, **response)
    widths = [bar.get_width() for bar in found.plot().patches]
    assert sorted(widths) == sorted(found.frequency)[-40:] and "20 more terms" in str(found)


def test_the_command_gives_the_same_table(command, tmp_path):
    arguments = ROOT / "data/heart.csv", "--response", "sbp", "--lambda", "aicc", "--stability", 10
    expected = si.stability(si.load_heart(), "sbp", lambda_="aicc", n_resamples=10)
    assert_allclose(command.csv(*arguments).table.frequency, expected.frequency)
    done = command(*arguments, "--format", "json", "--plot", tmp_path / "bars.png")
    assert json.loads(done.out)["settings"]["n_resamples"] == 10 and (tmp_path / "bars.png").exists()
    assert "--terms does not apply to --stability" in command(*arguments, "--terms").err


def test_each_half_of_a_table_with_holes_is_imputed_on_its_own():
    x, response = sample("gaussian", n=300, p=5)
    x[::5, 0] = np.nan
    options = {"missing": "impute", "imputations": 3, "lambda_": "bic", **response}
    found = si.stability(x, n_resamples=10, **options)
    assert found.frequency[0] == 1 and found.frequency[4] < 0.5
    assert np.flatnonzero(found.selected).tolist() == si.infer(x, **options).selected
