"""statsmodels and scikit-survival. Their own coefficients must be those of the objective that we read from them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from support import FAMILIES, assert_same_table, sample

N = 120


def table(family):
    x, response = sample(family)
    return pd.DataFrame(x * np.linspace(0.8, 1.5, 8), columns=list("abcdefgh")), response


@pytest.mark.parametrize(("family", "kind"), [("binomial", sm.Logit), ("poisson", sm.Poisson)])
def test_statsmodels_fits_that_record_alpha(family, kind):
    x, response = table(family)
    fit = kind(response["y"], sm.add_constant(x)).fit_regularized(alpha=np.array([0] + [8.0] * 8), acc=1e-10, disp=0)
    out = si.infer_from(fit, x, response["y"])
    assert_same_table(out, si.infer(x, **response, lambda_=8, standardize=False))
    assert_allclose([out.intercept, *out.beta], fit.params, atol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_statsmodels_fits_that_do_not(family):
    x, response = table(family)
    y, exog, alpha, ties = response["y"], sm.add_constant(x), np.array([0] + [0.05] * 8), {}
    if family == "cox":
        model, alpha, ties = sm.PHReg(y, x, response["status"]), 0.05, {"ties": "breslow"}
    else:
        model = (
            sm.OLS(y, exog) if family == "gaussian" else sm.GLM(y, exog, getattr(sm.families, family.capitalize())())
        )
    fit = model.fit_regularized(alpha=alpha, L1_wt=1)
    with pytest.raises(si.InputError, match="s must be the alpha"):
        si.infer_from(fit, x, y)
    out = si.infer_from(fit, x, y, s=alpha)
    assert_same_table(out, si.infer(x, **response, lambda_=0.05 * N, standardize=False, **ties))
    assert_allclose(out.beta, np.asarray(fit.params)[-8:], atol=0.02)
    with pytest.raises(si.InputError, match="x is not its exog"):
        si.infer_from(fit, x + 1, y, s=alpha)


@pytest.mark.parametrize("ratio", [1.0, 0.6])
@pytest.mark.parametrize("normalize", [False, True])
def test_scikit_survivals_coxnet(ratio, normalize):
    coxnet = pytest.importorskip("sksurv.linear_model").CoxnetSurvivalAnalysis
    x, response = table("cox")
    time, status, alpha = np.ceil(8 * response["y"]), response["status"], 0.008 if normalize else 0.08
    y = np.array(list(zip(status, time, strict=True)), dtype=[("event", bool), ("time", float)])
    model = coxnet(l1_ratio=ratio, alphas=[alpha], normalize=normalize, tol=1e-14).fit(x, y)
    out = si.infer_from(model, x, y)
    assert_allclose(out.beta, model.coef_[:, 0], atol=1e-5)
    scaled = x / np.linalg.norm(x - x.mean(), axis=0) if normalize else x
    options = {"family": "cox", "ties": "breslow", "lambda_": alpha * N, "l1_ratio": ratio, "standardize": False}
    assert_allclose(out.p_value, si.infer(scaled, time, status=status, **options).p_value, rtol=1e-5)
