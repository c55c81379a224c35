"""A fitted model's cross-validation is allowed for under condition="variable", or the result says why not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model as lm
from sklearn import model_selection as ms
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import selectiveinference as si
from selectiveinference._adapters import objective_of
from selectiveinference._adapters.r_glmnet import RGlmnet
from support import FAMILIES, assert_same_table, assert_uniform, codes, glmnet_y, sample

pytestmark = pytest.mark.filterwarnings("ignore")

X, RESPONSE = sample("gaussian", p=6)
Y = RESPONSE["y"]
EVENTS = 1 * (np.median(Y) < Y)


def about_folds(out):
    return [item for item in out.diagnostics if item.code == "cv_lambda"]


def logistic(**options):
    return lm.LogisticRegressionCV(l1_ratios=[1], solver="saga", tol=1e-8, max_iter=5000, random_state=0, **options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("rule", "s"), [("cv", "lambda.min"), ("cv.1se", "lambda.1se")])
def test_cv_glmnet_gives_what_infers_own_cross_validation_gives(family, rule, s):
    x, response = sample(family, p=5, signal=(1.5, -1))
    y = glmnet_y(response)
    fit = si.cv_glmnet(x, y, family=family, seed=3)
    out = si.infer_from(fit, x, y, s=s, condition="variable")
    assert_same_table(out, si.infer(x, lambda_=rule, condition="variable", seed=3, **response), rtol=2e-3)
    assert_same_table(out, si.infer_from(fit, x, y, s=fit[s], condition="variable"))
    assert not about_folds(out) and "allowing for the choice of lambda" in str(out)


def test_lasso_cv_gives_what_cv_glmnet_gives_on_the_same_folds():
    lambdas = np.geomspace(1, 0.01, 20)
    folds = np.arange(120) // 24
    model = lm.LassoCV(alphas=lambdas, tol=1e-12).fit(X, Y)
    peer = si.cv_glmnet(X, Y, lambda_=lambdas, foldid=folds, standardize=False)
    out = si.infer_from(model, X, Y, condition="variable")
    assert_same_table(out, si.infer_from(peer, X, Y, condition="variable"), rtol=1e-4)
    fixed = si.infer_from(lm.Lasso(model.alpha_, tol=1e-12).fit(X, Y), X, Y, condition="variable")
    assert np.abs(out.p_value - fixed.p_value).max() > 0.01


@pytest.mark.parametrize("scoring", ["neg_log_loss", "accuracy"])
def test_a_logistic_curve_and_its_folds_are_recovered(scoring):
    model = logistic(Cs=[1, 0.05, 0.2], scoring=scoring).fit(X, EVENTS)
    found = objective_of(model, X, EVENTS, None, {}).validation
    splits = ms.PredefinedSplit(found.folds)
    scores = [
        ms.cross_val_score(logistic(Cs=[c], scoring=scoring), X, EVENTS, cv=splits, scoring=scoring).mean()
        for c in (0.05, 0.2, 1)
    ]
    assert_allclose(found.curve.mean, (scoring == "accuracy") - np.array(scores), rtol=1e-3)
    assert found.counts_errors == (scoring == "accuracy") and found.multiples[found.curve.best] == pytest.approx(1)
    assert not about_folds(si.infer_from(model, X, EVENTS, condition="variable"))


@pytest.mark.parametrize("scale", ["per_event", "per_row"])
def test_the_scale_of_a_cox_curve_is_recognised(scale):
    x, response = sample("cox", p=5)
    y = glmnet_y(response)
    fits = [si.cv_glmnet(x, y, family="cox", seed=1, cox_deviance=kind) for kind in (scale, "per_event")]
    curves = [objective_of(fit, x, y, None, {}).validation.curve.mean for fit in fits]
    assert_allclose(*curves, rtol=1e-3)


def test_frequency_weights_keep_their_rows_folds():
    counts = 1 + np.arange(120) % 2
    rows = np.repeat(np.arange(120), counts)
    folds = np.arange(120) % 5
    weighted = si.cv_glmnet(X, Y, weights=counts, foldid=folds)
    repeated = si.cv_glmnet(X[rows], Y[rows], foldid=folds[rows])
    out = si.infer_from(weighted, X, Y, weights=counts, condition="variable")
    assert_same_table(out, si.infer_from(repeated, X[rows], Y[rows], condition="variable"), rtol=1e-4)


@pytest.mark.parametrize(
    ("cv", "is_recovered"),
    [
        (ms.KFold(4, shuffle=True, random_state=0), True),
        (list(ms.KFold(3).split(X)), True),
        (ms.KFold(4, shuffle=True), False),
        (ms.ShuffleSplit(3, random_state=0), False),
    ],
)
def test_other_folds_stand_in_with_a_note(cv, is_recovered):
    model = make_pipeline(StandardScaler(), lm.LassoCV(cv=cv, alphas=15)).fit(X, Y)
    state = np.random.get_state()[1:3]  # noqa: NPY002
    out = si.infer_from(model, X, Y, condition="variable")
    assert [item.warned for item in about_folds(out)] == [False] * (not is_recovered)
    np.testing.assert_equal(np.random.get_state()[1:3], state)  # noqa: NPY002


@pytest.mark.parametrize(
    ("make", "s", "reason"),
    [
        (lambda: si.cv_glmnet(X, Y, seed=1), 0.1234, "neither its lambda.min"),
        (lambda: si.cv_glmnet(X, Y, seed=1, type_measure="mae"), None, "by 'mae'"),
        (lambda: lm.ElasticNetCV(l1_ratio=[0.5, 1]).fit(X, Y), None, "l1_ratio too"),
        (lambda: lm.LassoLarsCV().fit(X, Y), None, "LassoLarsCV"),
        (lambda: ms.GridSearchCV(lm.Lasso(), {"alpha": [0.1, 1]}).fit(X, Y), None, "a search"),
    ],
)
def test_a_choice_that_cannot_be_repeated_gets_a_warning(make, s, reason):
    out = si.infer_from(make(), X, Y, s=s, condition="variable")
    (found,) = about_folds(out)
    assert found.warned and reason in found.message and "allowing for" not in str(out)


def test_the_default_condition_keeps_its_note():
    out = si.infer_from(si.cv_glmnet(X, Y, seed=1), X, Y)
    assert out.condition == "signs" and "cv_lambda" in codes(out)


@pytest.mark.slow
def test_null_p_values_are_uniform_when_the_folds_are_not_known():
    """As for R's cv.glmnet without keep = TRUE. One p-value is taken from each draw, so that they are independent."""
    rng = np.random.default_rng(0)
    p_values = []
    for seed in range(1, 600):
        x, y = rng.normal(size=(50, 4)), rng.normal(size=50)
        fit = si.cv_glmnet(x, y, nfolds=5, nlambda=30, seed=seed)
        if fit.coef("lambda.min")[1]:
            path = fit.glmnet_fit
            found = {name: fit[name] for name in ("lambda", "cvm", "cvsd", "lambda.min", "lambda.1se")}
            model = RGlmnet("gaussian", path.lambda_, path.a0, path.beta, 50, 50, None, {}, found | {"measure": "mse"})
            p_values.append(si.infer_from(model, x, y, condition="variable", sigma=1).p_value[0])
    assert_uniform(p_values, least=80)
