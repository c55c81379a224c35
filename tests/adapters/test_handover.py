"""Hand-offs that would change the problem: other rows, scaled weights, searches and pipelines."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model as lm
from sklearn import preprocessing as steps
from sklearn.compose import make_column_transformer
from sklearn.covariance import GraphicalLasso
from sklearn.datasets import load_diabetes
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline

import selectiveinference as si
from support import assert_same_table, codes, said, sample

N = 120
X, Y = (lambda x, response: (pd.DataFrame(3 * x + 1, columns=list("abcdefgh")), response["y"]))(*sample("gaussian"))


@pytest.mark.parametrize("total", [1, 1000.5 * N])
def test_the_scale_of_sample_weight_changes_nothing(total):
    shares = np.resize([0.7, 1.0, 1.3], N) / N

    def analyse(weights):
        return si.infer_from(lm.Lasso(0.2).fit(X, Y, sample_weight=weights), X, Y, weights=weights)

    assert_same_table(analyse(total * shares), analyse(N * shares))


def test_large_whole_weights_are_repeats_with_a_warning():
    weights = np.resize([700, 1000, 1300], N)
    with pytest.warns(si.SelectiveInferenceWarning, match="there are 120000 observations"):
        si.infer_from(lm.Lasso(0.2).fit(X, Y, sample_weight=weights), X, Y, weights=weights)


@pytest.mark.filterwarnings("ignore::selectiveinference.KKTWarning")
@pytest.mark.parametrize("left_out", [0.05, 0.2, 0.5])
def test_a_model_fitted_to_a_training_split(left_out):
    x, y = load_diabetes(return_X_y=True)
    assert not any(item.warned for item in si.infer_from(lm.Lasso(0.3).fit(x, y), x, y).diagnostics)
    for seed in range(8):
        rows = train_test_split(np.arange(len(y)), test_size=left_out, random_state=seed)[0]
        text = said(si.infer_from, lm.Lasso(0.3).fit(x[rows], y[rows]), x, y)
        assert "training split" in text or "not fitted to these data" in text


def test_a_search_over_a_pipeline():
    search = GridSearchCV(make_pipeline(steps.StandardScaler(), lm.Lasso()), {"lasso__alpha": [0.03, 0.1, 0.3]})
    with pytest.raises(si.InputError, match="not been fitted"):
        si.infer_from(search, X, Y)
    out = si.infer_from(search.fit(X, Y), X, Y)
    assert_same_table(out, si.infer(X, Y, lambda_=search.best_params_["lasso__alpha"] * np.sqrt(N * (N - 1))))
    assert "cv_lambda" in codes(out)


@pytest.mark.parametrize("scaler", [steps.MinMaxScaler(), steps.RobustScaler(), steps.MaxAbsScaler()], ids=str)
def test_rescaled_columns_are_reported_in_their_own_units(scaler):
    model = make_pipeline(scaler, lm.Lasso(0.03)).fit(X, Y)
    factor = X.std() / model[0].transform(X).std(axis=0, ddof=1)
    assert_same_table(
        si.infer_from(model, X, Y), si.infer(X, Y, lambda_=0.03 * N, standardize=False, penalty_factor=factor)
    )


def test_a_pipeline_that_encodes_and_scales_columns():
    heart = si.load_heart()
    x, y = heart.drop(columns=["chd", "ldl"]), heart.ldl
    columns = make_column_transformer(
        (steps.OneHotEncoder(drop="first"), ["famhist"]), remainder=steps.StandardScaler()
    )
    out = si.infer_from(make_pipeline(columns, lm.Lasso(0.04)).fit(x, y), x, y)
    factor = x.drop(columns="famhist").std(ddof=0).to_dict()
    expected = si.infer(x, y, lambda_=0.04 * len(y), standardize=False, penalty_factor=factor).summary()
    assert "famhist_Present" in out.selected
    assert_same_table(out.summary().sort_index(), expected.sort_index())


def test_new_columns_are_tested_as_they_were_made():
    model = make_pipeline(PCA(4), lm.Lasso(0.1)).fit(X, Y)
    out = si.infer_from(model, X, Y)
    assert_allclose(out.p_value, si.infer(model[0].transform(X), Y, lambda_=0.1 * N, standardize=False).p_value)
    assert "units that the pipeline gave them" in str(out)


def test_a_step_that_sees_y_is_refused():
    with pytest.raises(si.InputError, match="'SelectKBest', which may use y"):
        si.infer_from(make_pipeline(SelectKBest(k=4), lm.Lasso(0.1)).fit(X, Y > 2), X, Y > 2)


def test_weights_that_only_the_last_step_was_given():
    weights = np.resize([0.5, 1.0, 1.5], N)
    model = make_pipeline(steps.StandardScaler(), lm.Lasso(0.05)).fit(X, Y, lasso__sample_weight=weights)
    expected = si.infer(X, Y, weights=weights, lambda_=0.05 * N, standardize=False, penalty_factor=X.std(ddof=0))
    assert_same_table(si.infer_from(model, X, Y, weights=weights), expected)


def test_the_alternative_for_a_graphical_lasso():
    one_sided = si.graphicalLassoInf(X, 1.0).pv
    out = si.infer_from(GraphicalLasso(1.0).fit(X), X, alternative="two-sided")
    assert_allclose(out.summary().p_value, 2 * np.minimum(one_sided, 1 - one_sided), atol=1e-6)
