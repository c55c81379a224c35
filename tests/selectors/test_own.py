"""Functions and scikit-learn selectors as `select`."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import RFE, SelectFromModel, SelectKBest, VarianceThreshold, f_classif, f_regression
from sklearn.linear_model import Lasso, LassoCV, LinearRegression
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import selectiveinference as si
from support import assert_same_table, codes, sample

X, RESPONSE = sample("gaussian", p=5, signal=(0, 1.5, 0, -1.5))
FRAME, Y = pd.DataFrame(X, columns=list("abcde")), RESPONSE["y"]
MASK = np.array([False, True, False, True, False])


def infer(select, **options):
    return si.infer(FRAME, Y, select=select, **options)


@pytest.mark.parametrize(
    "answer",
    [
        *([3, 1], {1, 3}, np.nonzero(MASK)),
        *(["d", "b"], pd.Index(["b", "d"]), FRAME[["b", "d"]]),
        *(MASK, list(MASK), pd.Series(MASK, list("abcde"))[::-1]),
    ],
    ids=lambda answer: type(answer).__name__,
)
def test_positions_names_and_masks(answer):
    out = infer(lambda x, y: answer)
    assert out.selected == ["b", "d"] and (out.condition, out.select) == ("carved", "own")


def test_it_receives_the_users_names_and_units():
    heart, seen = si.load_heart().assign(constant=1.0), []
    out = si.infer(heart, "sbp", select=lambda x, y: seen.append(x) or ["famhist_Present", "constant", "age"])
    assert out.selected == ["famhist_Present", "age"] and "sbp" not in seen[0]
    assert list(seen[0].age) == list(heart.age)


def test_a_sparse_x_stays_sparse():
    out = si.infer(sparse.csr_array(X), Y, select=lambda x, y: [1] * sparse.issparse(x))
    assert list(out.vars) == [1]


def test_unpenalized_columns_are_added():
    assert infer(lambda x, y: ["b"], unpenalized="e").selected == ["b", "e"]


@pytest.mark.parametrize("condition", ["carved", "split"])
@pytest.mark.parametrize(
    "selector",
    [
        SelectFromModel(Lasso(0.5)),
        RFE(LinearRegression(), n_features_to_select=2),
        make_pipeline(StandardScaler(), SelectKBest(f_regression, k=4), SelectKBest(f_regression, k=2)),
        make_pipeline(VarianceThreshold(), StandardScaler(), SelectKBest(f_regression, k=2)).set_output(
            transform="pandas"
        ),
    ],
    ids=["from a model", "RFE", "pipeline", "pipeline of frames"],
)
def test_scikit_learn_selectors(condition, selector):
    assert infer(selector, condition=condition).selected == ["b", "d"]
    assert not hasattr(selector, "n_features_in_")


def test_a_selector_is_the_function_that_it_stands_for():
    def best_three(x, y):
        return x.corrwith(y).abs().nlargest(3).index

    assert_same_table(infer(SelectKBest(f_regression, k=3)), infer(best_three), 0)


@pytest.mark.parametrize(
    "model", [RandomForestRegressor(3, max_features=1), LassoCV(cv=KFold(2, shuffle=True), selection="random")]
)
def test_an_estimators_random_state_is_fixed(model):
    selector = SelectFromModel(model, max_features=3, threshold=-np.inf)
    first, second = (infer(selector, condition="split") for _ in range(2))
    assert_same_table(first, second, 0)
    assert "selector_random" not in codes(first) and model.random_state is None


def test_two_answers_to_the_same_data():
    turns = itertools.cycle("ab")
    with pytest.raises(si.InputError, match="two answers to the same data, which differ in 'a', 'b'"):
        infer(lambda x, y: [next(turns)])
    with pytest.warns(si.SelectiveInferenceWarning, match="two answers"):
        assert "selector_random" in codes(infer(lambda x, y: [next(turns)], condition="split"))


@pytest.mark.parametrize("condition", ["carved", "split"])
def test_an_exception_keeps_its_cause(condition):
    with pytest.raises(si.InputError, match="select raised KeyError: 'absent'") as error:
        infer(lambda x, y: x["absent"], condition=condition)
    assert isinstance(error.value.__cause__, KeyError)


def test_an_exception_in_a_rerun_counts_as_another_choice():
    def chooser(otherwise):
        return lambda x, y: ["b"] if x.b.cov(y) > 0.5 else otherwise()

    with pytest.warns(si.SelectiveInferenceWarning, match="rerun for 'b', select raised ZeroDivisionError"):
        failing = infer(chooser(lambda: 1 / 0))
    assert_same_table(failing, infer(chooser(list)), 0)


@pytest.mark.parametrize("condition", ["carved", "split"])
def test_no_column_and_too_many(condition):
    x, response = sample("gaussian", n=20, p=30)
    assert si.infer(x, **response, select=lambda x, y: [], condition=condition).summary().empty
    with pytest.raises(si.InputError, match="select chose 25 columns, which is too many to refit"):
        si.infer(x, **response, select=lambda x, y: range(25), condition=condition)


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ("ridge", "select must be"),
        (3, "select must be"),
        (SelectKBest, "an instance"),
        (Lasso(), "wrap a model in SelectFromModel"),
        (SelectFromModel(Lasso(0.1).fit(X, Y), prefit=True), "already fitted"),
        (make_pipeline(PCA(), SelectKBest(f_regression, k=2)), "makes new columns"),
        (lambda x, y: None, "returned None"),
        (lambda x, y: ["z"], "'z'"),
        (lambda x, y: [5], "the answer of select"),
        (lambda x, y: [0.5], "the answer of select"),
        (lambda x, y: MASK[:3], "mask of length 3"),
        (lambda x, y: 1 * MASK, "must hold True and False"),
    ],
)
def test_refusals(select, message):
    with pytest.raises(si.InputError, match=message):
        infer(select)


def test_other_families_are_pointed_to_the_split():
    x, response = sample("binomial", signal=(2, -2))
    with pytest.raises(si.InputError, match="nearest supported pairing with your own selector is condition='split'"):
        si.infer(x, **response, select=SelectKBest(f_classif, k=2))
    assert list(si.infer(x, **response, select=SelectKBest(f_classif, k=2), condition="split").vars) == [0, 1]


def test_a_condition_that_needs_the_lasso_points_to_carving():
    with pytest.raises(si.InputError, match="with your own selector is condition='carved'"):
        infer(lambda x, y: [1], condition="signs")


def test_the_lassos_options_are_not_silently_ignored():
    with pytest.warns(si.SelectiveInferenceWarning, match="makes no use of 'lambda_'"):
        infer(lambda x, y: [1], lambda_="cv")
