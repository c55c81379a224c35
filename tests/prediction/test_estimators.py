"""The estimators keep scikit-learn's conventions, and give what `infer` does."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import selectiveinference as si
from support import assert_same_table, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", ["SelectiveRegressor", "SelectiveClassifier"])
def test_scikit_learns_own_checks_pass(name):
    check_estimator(getattr(si, name)())


def test_scikit_learn_is_imported_only_for_an_estimator():
    code = "import sys, selectiveinference as si; print('sklearn' in sys.modules, 'SelectiveRegressor' in dir(si))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False True\n"


def test_a_classifier_is_the_seed_free_analysis_of_a_frame_with_factors():
    heart = si.load_heart().iloc[::-1]
    x, y = heart.drop(columns="chd"), heart.chd.map({0: "absent", 1: "present"})
    model = pickle.loads(pickle.dumps(si.SelectiveClassifier().fit(x, y)))
    out = si.infer(heart, "chd", family="binomial", lambda_="aicc")
    assert_same_table(model.inference_, out)
    assert_allclose(model.predict_proba(x)[:, 1], out.predict(x, "response"))
    assert list(model.transform(x).columns) == list(x.columns[model.get_support()]) == list(out.terms().index)
    assert 0.7 < cross_val_score(si.SelectiveClassifier(), x, y, scoring="roc_auc").mean() < 0.82


def test_a_regressor_works_in_pipelines_and_searches():
    x, response = sample("gaussian")
    y = response["y"]
    alone = si.SelectiveRegressor().fit(x, y).predict(x)
    assert_allclose(make_pipeline(StandardScaler(), si.SelectiveRegressor()).fit(x, y).predict(x), alone)
    assert_allclose(make_pipeline(si.SelectiveRegressor(), LinearRegression()).fit(x, y).predict(x), alone)
    assert GridSearchCV(si.SelectiveRegressor(), {"lambda_": [1e4, "bic"]}).fit(x, y).best_params_ == {"lambda_": "bic"}


def test_options_and_per_row_values_reach_infer():
    x, response = sample("poisson")
    per_row = {"cluster": np.arange(120) // 3, "offset": x[:, 7] / 10}
    model = si.SelectiveRegressor(family="poisson", options={"l1_ratio": 0.9}).fit(x, response["y"], **per_row)
    assert_same_table(model.inference_, si.infer(x, lambda_="aicc", l1_ratio=0.9, **response, **per_row))
    with pytest.raises(si.InputError, match="options holds 'alpha'"):
        si.SelectiveRegressor(options={"alpha": 0.2}).fit(x, response["y"])
    with pytest.raises(si.InputError, match="family"):
        si.SelectiveRegressor(family="cox").fit(x, response["y"])
