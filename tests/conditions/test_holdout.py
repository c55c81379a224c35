"""What carving and splitting share: the seed, the invariances, and the options."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import selectiveinference as si
from support import FAMILIES, assert_same_table, sample

pytestmark = [
    pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning"),
    pytest.mark.parametrize("condition", ["carved", "split"]),
]
ROWS = np.arange(120)
SCALED = ["estimate", "std_error", "lower", "upper", "naive_lower", "naive_upper"]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_comes_from_the_response_and_repeats_the_result(condition, family):
    x, response = sample(family, signal=(1.5, -1))
    options = response | {"condition": condition, "lambda_": "cv"}
    state, out = pickle.dumps(np.random.get_state()), si.infer(x, **options)  # noqa: NPY002
    assert pickle.dumps(np.random.get_state()) == state and out.holdout == 0.5  # noqa: NPY002
    assert_same_table(si.infer(x, **options, seed=out.seed), out, 0)
    assert_same_table(pickle.loads(pickle.dumps(out)), out, 0)
    assert not np.array_equal(si.infer(x, **options, seed=1).beta, out.beta)

    through_a_file = np.loadtxt(io.StringIO("\n".join(f"{value:.9g}" for value in response["y"])))
    assert si.infer(x[:, :3], **options | {"y": through_a_file}).seed == out.seed
    assert si.infer(x, **options | sample(family, seed=1)[1]).seed != out.seed


@pytest.mark.parametrize("select", ["lasso", "adaptive"])
@pytest.mark.parametrize("family", FAMILIES)
def test_units_change_nothing(condition, family, select):
    x, response = sample(family, signal=(1, -1, 0.5))
    options, units = {"condition": condition, "lambda_": "cv", "select": select}, 10.0 ** np.arange(-4, 4)
    y_unit = 50.0 if family in ("gaussian", "cox") else 1.0
    moved = response | {"y": response["y"] * y_unit + 7 * (family == "gaussian")}
    table = si.infer((x + 3) * units, **moved, **options).summary()
    table[SCALED] = table[SCALED].mul(units[table.index] / (y_unit if family == "gaussian" else 1), axis=0)
    assert_same_table(table, si.infer(x, **response, **options), 1e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [{}, {"weights": ROWS % 3, "offset": np.sin(ROWS), "l1_ratio": 0.5}])
def test_sparse_equals_dense(condition, family, options):
    x, response = sample(family, signal=(1.5, -1))
    x, options = x * (np.abs(x) > 0.8), response | options | {"condition": condition, "lambda_": "cv"}
    assert_same_table(si.infer(sparse.csr_array(x), **options), si.infer(x, **options), 1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("lambda_", [5, "theory", "cv", "cv.1se"])
def test_the_selectors_fit_solves_its_problem(condition, family, lambda_):
    (x, response), rows = sample(family, n=300, signal=(1.5, -0.5)), np.arange(300)
    options = {"unpenalized": [7], "penalty_factor": [1, 1, 1e4, 0.5, 2, 1, 1, 1], "l1_ratio": 0.7, "positive": True}
    options |= {"weights": 1 + rows % 2, "offset": np.sin(rows) / 4} | ({"strata": rows % 3} if family == "cox" else {})
    out = si.infer(x, **response, **options, condition=condition, lambda_=lambda_)
    assert out.kkt_violation < 1e-5 and out.beta[:7].min() == 0
    assert {0, 7} <= set(out.vars) <= {0, 3, 4, 5, 6, 7} and list(out.vars) == list(np.flatnonzero(out.beta))


def test_an_offset_is_taken_from_a_gaussian_response(condition):
    x, response = sample("gaussian")
    options = {"condition": condition, "lambda_": "cv"}
    shifted = si.infer(x, response["y"] + np.sin(ROWS), offset=np.sin(ROWS), **options)
    assert_same_table(shifted, si.infer(x, response["y"], **options))


def test_one_sided_tests_look_towards_the_selected_sign(condition):
    x, response = sample("gaussian", signal=(0.5, -0.5))
    options = response | {"condition": condition, "lambda_": 25}
    one, two = si.infer(x, **options, alternative="one-sided"), si.infer(x, **options)
    assert list(one.sign) == [1, -1]
    assert_allclose(one.p_value, two.p_value / 2, rtol=1e-3)


def test_nothing_selected_is_an_empty_table(condition):
    x, response = sample("cox")
    out = si.infer(x, **response, condition=condition, lambda_=1e4)
    assert out.summary().empty and "selected" in str(out)


@pytest.mark.parametrize("holdout", [0, 1, -0.5, "half", np.nan])
def test_a_bad_holdout_is_refused(condition, holdout):
    with pytest.raises(si.InputError, match="holdout"):
        si.infer(*sample("gaussian")[:1], ROWS, condition=condition, holdout=holdout)


def test_holdout_is_refused_where_it_would_do_nothing(condition):
    with pytest.raises(si.InputError, match=f"holdout belongs to .*{condition}.*, but condition is 'signs'"):
        si.infer(*sample("gaussian")[:1], ROWS, holdout=0.3)


def test_the_callers_data_are_unchanged(condition):
    def vandal(x, y):
        x.iloc[:], y[:] = 0.0, 0.0
        return ["a"]

    x, response = sample("gaussian", p=3)
    frame, y = pd.DataFrame(x.copy(), columns=list("abc")), response["y"].copy()
    out = si.infer(frame, y, select=vandal, condition=condition)
    assert_array_equal(frame, x)
    assert_array_equal(y, response["y"])
    assert_same_table(out, si.infer(frame, y, select=lambda x, y: ["a"], condition=condition))
