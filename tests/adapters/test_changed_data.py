"""Fitted models that changed their data, had another penalty, or saw other rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.covariance import GraphicalLasso
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

import selectiveinference as si
from selectiveinference._adapters.scikit_learn import _intercept_penalty
from support import assert_same_table, codes, design, said, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
X, RESPONSE = sample("gaussian", n=200)
Y = RESPONSE["y"]


@pytest.mark.parametrize("container", [np.array, pd.DataFrame])
@pytest.mark.parametrize("step", [StandardScaler, RobustScaler, MinMaxScaler, SimpleImputer])
def test_a_step_that_works_in_place_leaves_x_alone(step, container):
    x = 10 + 5 * X
    in_place, copying = (make_pipeline(step(copy=copy), Lasso(0.02)).fit(x.copy(), Y) for copy in (False, True))
    given = container(x.copy())
    assert_allclose(si.infer_from(in_place, given, Y).summary(), si.infer_from(copying, x, Y).summary(), rtol=1e-6)
    assert_array_equal(given, x)


@pytest.mark.parametrize(("imputer", "marker"), [(SimpleImputer, np.nan), (SimpleImputer, -99), (KNNImputer, np.nan)])
def test_imputed_values_are_counted(imputer, marker):
    x = X.copy()
    model = make_pipeline(imputer(missing_values=marker), StandardScaler(), Lasso(0.1))
    assert "imputed" not in codes(si.infer_from(model.fit(x, Y), x, Y))
    x[:60, 0] = marker
    assert "imputed 60 missing values" in said(si.infer_from, model.fit(x, Y), x, Y)


@pytest.mark.parametrize("constant_alpha", [None, 0, 0.2])
def test_statsmodels_elastic_net_keeps_its_own_solution(constant_alpha):
    exog = X if constant_alpha is None else sm.add_constant(X)
    alpha = np.append([] if constant_alpha is None else constant_alpha, np.full(8, 0.2))
    fit = sm.OLS(Y, exog).fit_regularized(alpha=alpha, L1_wt=0.5)
    out = si.infer_from(fit, X, Y, s=alpha)
    assert_allclose(out.beta, fit.params[-8:], atol=1e-3)
    assert "L1_wt = 0.5" in str(out)


def test_statsmodels_ridge_is_refused():
    assert "ridge regression" in said(si.infer_from, sm.OLS(Y, X).fit_regularized(alpha=0.4, L1_wt=0), X, Y, s=0.4)


def test_liblinear_without_an_intercept_scaling():
    """scikit-learn 1.10 has the text "deprecated" there."""
    assert _intercept_penalty(LogisticRegression(intercept_scaling="deprecated"), 4.0, 4.0) == 4.0


@pytest.mark.parametrize("is_standardized", [False, True])
def test_a_graphical_lasso_of_other_rows_is_refused(is_standardized):
    x = design(np.random.default_rng(0), 400, 6, rho=0.4)
    prepare = si.scale if is_standardized else np.array
    assert_same_table(
        si.infer_from(GraphicalLasso(0.1).fit(prepare(x)), prepare(x)),
        si.graphicalLassoInf(prepare(x), 0.1, standardize=False, interval="exact"),
    )
    assert "not fitted to these data" in said(si.infer_from, GraphicalLasso(0.1).fit(prepare(x[:200])), prepare(x))
