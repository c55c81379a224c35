"""Each kind of fitted model gives what infer gives on the same problem."""

import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import linear_model as lm
from sklearn.covariance import GraphicalLasso
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import selectiveinference as si
from support import FAMILIES, assert_same_table, assert_uniform, codes, design, sample

N, UNITS = 120, np.linspace(0.5, 4, 8)
SHRINK = np.sqrt(1 - 1 / N)  # other libraries standardise with divisor n


def data(family):
    x, response = sample(family)
    return (x + 1) * UNITS, response


X, Y = (lambda x, response: (x, response["y"]))(*data("gaussian"))
EVENTS = data("binomial")[1]["y"]


def logistic(ratio=1.0, kind=lm.LogisticRegression, **options):
    older = tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 8)
    penalty = {"penalty": "l1" if ratio == 1 else "elasticnet"} if older else {}
    ratios = (
        {} if older and ratio == 1 else {"l1_ratio": ratio} if kind is lm.LogisticRegression else {"l1_ratios": [ratio]}
    )
    return kind(**{"solver": "saga", "max_iter": 10_000, "random_state": 0} | penalty | ratios | options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("standardize", [True, False])
def test_own_glmnet(family, standardize):
    x, response = data(family)
    y = si.Surv(response["y"], response["status"]) if family == "cox" else response["y"]
    out = si.infer_from(si.glmnet(x, y, family, standardize=standardize), x, y, s=0.05)
    lambda_ = 0.05 * N * (SHRINK if standardize else 1)
    ties = {"ties": "breslow"} if family == "cox" else {}
    assert_same_table(out, si.infer(x, lambda_=lambda_, standardize=standardize, **response, **ties))
    assert out.lambda_ == pytest.approx(lambda_) and not any(item.warned for item in out.diagnostics)


def test_own_glmnet_with_every_option():
    rows = {"weights": np.arange(N) % 3 + 1.0, "offset": np.sin(np.arange(N))}
    factor = np.array([1, 2, 0, 1, 1, 1, 3, 1.0])
    fit = si.glmnet(X, Y, alpha=0.6, penalty_factor=factor, lower_limits=np.where(factor, 0, -np.inf), **rows)
    out = si.infer_from(fit, X, Y, s=0.05)
    assert_allclose([out.intercept, *out.beta], fit.coef(0.05, True, X, Y), atol=1e-8)
    assert 2 in out.vars and out.sign.min() >= 0


def test_own_cv_glmnet():
    fit = si.cv_glmnet(X, Y, seed=1)
    for s, rule in (None, "cv"), ("lambda.1se", "cv.1se"):
        out = si.infer_from(fit, X, Y, s=s)
        assert_same_table(out, si.infer(X, Y, lambda_=rule, seed=1))
        assert "cv_lambda" in codes(out)


@pytest.mark.parametrize(
    ("family", "kind"),
    [
        ("gaussian", "GaussNet"),
        ("gaussian", "GLMNet"),
        ("binomial", "LogNet"),
        ("poisson", "FishNet"),
        ("cox", "CoxNet"),
    ],
)
def test_glmstar(glmstar, family, kind):
    x, response = data(family)
    x, y = x - x.mean(axis=0), response["y"]
    if family == "cox":
        y = pd.DataFrame({"event": y, "status": response["status"]})
    model = getattr(glmstar, kind)()
    model.fit(x.copy(), y)
    out = si.infer_from(model, x, y, s=0.05)
    assert_same_table(out, si.infer(x, lambda_=0.05 * N * SHRINK, **response))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"standardize": False}, {"standardize": False}),
        ({"standardize": False, "fit_intercept": False}, {"standardize": False, "intercept": False}),
        ({"standardize": False, "lower_limits": 0}, {"standardize": False, "positive": True}),
        ({"standardize": False, "alpha": 0.5}, {"standardize": False, "l1_ratio": 0.5}),
        (
            {"standardize": False, "penalty_factor": np.resize([0.5, 1.5], 8)},
            {"standardize": False, "penalty_factor": np.resize([0.5, 1.5], 8)},
        ),
        (
            {"standardize": False, "response_id": "y", "weight_id": "w", "offset_id": "o"},
            {"standardize": False, "weights": np.resize([0.0, 2.0], N), "offset": np.resize([0.1, -0.2, 0.4], N)},
        ),
    ],
    ids=lambda options: " ".join(options),
)
def test_each_glmstar_argument_means_what_we_take_it_to(glmstar, theirs, ours):
    """Its own coefficients must be those of the objective that we read from it."""
    x, response = data("binomial")
    y = response["y"]
    if "response_id" in theirs:
        y = pd.DataFrame({"y": y, "w": ours["weights"], "o": ours["offset"]})
    model = glmstar.LogNet(**theirs)
    model.fit(x.copy(), y)
    s = model.lambda_values_[15]
    out = si.infer_from(model, x, y, s=s)
    assert_same_table(out, si.infer(x, lambda_=s * N, **response, **ours))
    assert_allclose(out.beta, model.coefs_[15], atol=1e-3)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_glmstars_cox_columns_and_ties(glmstar, ties):
    x, response = data("cox")
    y = pd.DataFrame({"t": np.ceil(3 * response["y"]), "d": response["status"], "g": np.arange(N) % 2})
    family = glmstar.cox.CoxFamily(event_id="t", status_id="d", strata_id="g", tie_breaking=ties)
    model = glmstar.CoxNet(family=family, standardize=False)
    model.control.thresh = 1e-14
    model.fit(x.copy(), y)
    out = si.infer_from(model, x, y, s=model.lambda_values_[15])
    options = {"family": "cox", "status": y.d, "strata": y.g, "ties": ties, "standardize": False}
    assert_same_table(out, si.infer(x, y.t, lambda_=model.lambda_values_[15] * N, **options))
    assert_allclose(out.beta, model.coefs_[15], atol=1e-3)


def test_glmstars_general_families_and_cross_validation(glmstar):
    from statsmodels.api import families

    x, response = data("binomial")
    model = glmstar.GLMNet(family=families.Binomial())
    model.fit(x.copy(), response["y"])
    assert si.infer_from(model, x, response["y"], s=0.05).family == "binomial"
    model = glmstar.GLMNet(family=families.Binomial(families.links.Probit()))
    model.fit(x.copy(), response["y"])
    with pytest.raises(si.InputError, match="only its gaussian, logistic"):
        si.infer_from(model, x, response["y"], s=0.05)
    model = glmstar.GaussNet()
    model.fit(X.copy(), Y)
    assert "cv_lambda" not in codes(si.infer_from(model, X, Y, s=0.05))
    model.cross_validation_path(X.copy(), Y, cv=3)
    assert "cv_lambda" in codes(si.infer_from(model, X, Y, s=0.05))


@pytest.mark.parametrize("change", [{"relax": True}, {"exclude": [1]}, {"linear_term": np.ones(8)}], ids=str)
def test_glmstar_fits_of_other_objectives_are_refused(glmstar, change):
    model = glmstar.GaussNet()
    model.fit(X.copy(), Y)
    with pytest.raises(si.InputError, match="relax, exclude or linear_term"):
        si.infer_from(model.set_params(**change), X, Y, s=0.05)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (lm.Lasso(0.1), {}),
        (lm.Lasso(0.1, fit_intercept=False), {"intercept": False}),
        (lm.Lasso(0.1, positive=True), {"positive": True}),
        (lm.LassoLars(0.1), {}),
        (lm.ElasticNet(0.1, l1_ratio=0.6), {"l1_ratio": 0.6}),
        (lm.LassoCV(), {}),
        (lm.LassoLarsCV(), {}),
        (lm.ElasticNetCV(l1_ratio=[0.6]), {"l1_ratio": 0.6}),
    ],
    ids=str,
)
def test_scikit_learn_linear_models(model, options):
    out = si.infer_from(model.fit(X, Y), X, Y, condition="model", alpha=0.05)
    lambda_ = N * getattr(model, "alpha_", 0.1)
    assert_same_table(out, si.infer(X, Y, lambda_=lambda_, standardize=False, condition="model", alpha=0.05, **options))
    assert ("cv_lambda" in codes(out)) == hasattr(model, "alpha_") and "selection_changed" not in codes(out)


def test_sample_weights_and_sparse_x():
    weights, x = np.arange(N) % 3 + 1, sparse.csc_matrix(X)
    out = si.infer_from(lm.Lasso(0.1).fit(x, Y, sample_weight=weights), x, Y, weights=weights)
    assert_same_table(out, si.infer(X, Y, weights=weights, lambda_=0.1 * weights.sum(), standardize=False))


@pytest.mark.parametrize("ratio", [1, 0.5])
def test_logistic_regression_with_text_classes(ratio):
    y = np.where(EVENTS, "sick", "healthy")
    out = si.infer_from(logistic(ratio, C=0.2).fit(X, y), X, y)
    assert_same_table(out, si.infer(X, EVENTS, family="binomial", lambda_=5, l1_ratio=ratio, standardize=False))
    assert "The event is y = sick" in str(out)


@pytest.mark.skipif("alpha" not in lm.LogisticRegression().get_params(), reason="needs scikit-learn 1.10")
def test_logistic_regression_with_alpha():
    out = si.infer_from(logistic(alpha=5).fit(X, EVENTS), X, EVENTS)
    assert_same_table(out, si.infer(X, EVENTS, family="binomial", lambda_=5, standardize=False))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_cross_validated_logistic_regression():
    model = logistic(kind=lm.LogisticRegressionCV, Cs=[0.2, 0.3]).fit(X, EVENTS)
    expected = si.infer(X, EVENTS, family="binomial", lambda_=1 / np.ravel(model.C_)[0], standardize=False)
    assert_same_table(si.infer_from(model, X, EVENTS), expected)


@pytest.mark.parametrize(("shift", "scaling"), [(0, 1), (0, 3), (-6, 1), (-6, 30)])
def test_liblinear_penalises_the_intercept(shift, scaling):
    x = X + shift * np.eye(8)[0]
    out = si.infer_from(
        logistic(C=0.5, solver="liblinear", intercept_scaling=scaling, tol=1e-8).fit(x, EVENTS), x, EVENTS
    )
    as_column = np.column_stack([x, np.full(N, scaling)])
    expected = si.infer(as_column, EVENTS, family="binomial", lambda_=2, standardize=False, intercept=False)
    assert_allclose([*out.beta, out.intercept / scaling], expected.beta, atol=1e-7)
    assert "liblinear" in str(out)
    if out.intercept:
        assert_same_table(out, expected.summary().drop(8))


def test_the_tested_model_has_an_intercept_that_liblinear_shrank_to_zero():
    """A column far from zero stands in for it, and has no effect of its own."""
    rng, nulls = np.random.default_rng(0), []
    for _ in range(200):
        x, y = rng.normal([50, 0, 0], [10, 1, 1], (300, 3)), rng.random(300) < 0.15
        model = logistic(C=0.05, solver="liblinear", tol=1e-6).fit(x, y)
        assert model.intercept_[0] == 0 != model.coef_[0, 0]
        nulls.append(si.infer_from(model, x, y).p_value[0])
    assert_uniform(nulls)


def test_cross_validated_liblinear_is_analysed_as_it_was_refitted():
    options = {"solver": "liblinear", "intercept_scaling": 10, "tol": 1e-8, "Cs": [1.0], "cv": 3}
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        model = logistic(kind=lm.LogisticRegressionCV, **options).fit(X - 6, EVENTS)
    out = si.infer_from(model, X - 6, EVENTS)
    assert_allclose([out.intercept, *out.beta], [*model.intercept_, *model.coef_[0]], atol=1e-3)


def test_saga_that_stopped_early_on_unscaled_columns_is_solved_exactly():
    heart = si.load_heart()
    x, y = heart.drop(columns=["chd", "famhist"]), heart.chd
    with warnings.catch_warnings(action="ignore", category=si.KKTWarning):
        out = si.infer_from(logistic(C=0.1).fit(x, y), x, y)
    assert_same_table(out, si.infer(x, y, family="binomial", lambda_=10, standardize=False))


def test_glmstars_weights_are_not_ties(glmstar):
    x, response = data("cox")
    y = pd.DataFrame({"event": response["y"], "status": response["status"], "w": np.resize([1, 9, 4], N)})
    model = glmstar.CoxNet(family=glmstar.cox.CoxFamily(tie_breaking="efron"), weight_id="w")
    model.control.thresh = 1e-14
    model.fit(x.copy(), y)
    assert_allclose(si.infer_from(model, x, y, s=model.lambda_values_[30]).beta, model.coefs_[30], atol=1e-3)


@pytest.mark.parametrize("with_mean", [True, False])
def test_pipelines(with_mean):
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    model = make_pipeline(StandardScaler(with_mean=with_mean), lm.Lasso(0.1)).fit(frame, Y)
    assert_same_table(si.infer_from(model, frame, Y), si.infer(frame, Y, lambda_=0.1 * N * SHRINK))
    model = make_pipeline(StandardScaler(with_mean=with_mean), logistic(C=0.2)).fit(frame, EVENTS)
    expected = si.infer(frame, EVENTS, family="binomial", lambda_=5 * SHRINK)
    assert_same_table(si.infer_from(model, frame, EVENTS), expected)


@pytest.mark.parametrize("scaled", [False, True])
def test_graphical_lasso(scaled):
    model = make_pipeline(*[StandardScaler()] * scaled, GraphicalLasso(0.2)).fit(X)
    assert_same_table(si.infer_from(model, X), si.graphicalLassoInf(X, 0.2, standardize=scaled, interval="exact"))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_loose_fit_is_tightened_and_the_change_is_reported():
    x = design(np.random.default_rng(0), N, 8, 0.9)
    y = x[:, 7] + np.random.default_rng(1).normal(size=N)
    with pytest.warns(si.KKTWarning, match="changed the selection: it .*dropped"):
        out = si.infer_from(lm.Lasso(0.1, max_iter=2).fit(x, y), x, y)
    assert_same_table(out, si.infer(x, y, lambda_=12, standardize=False))


@pytest.mark.parametrize(
    ("make", "y", "options", "message"),
    [
        (
            lambda: pytest.importorskip("lifelines").CoxPHFitter(penalizer=0.1, l1_ratio=1),
            Y,
            {},
            "lifelines.*no exact zeros",
        ),
        (lambda: lm.Ridge().fit(X, Y), Y, {}, "Ridge, which has no valid method"),
        (lambda: lm.LogisticRegression().fit(X, EVENTS), EVENTS, {}, "no L1 penalty"),
        (lambda: logistic(class_weight="balanced").fit(X, EVENTS), EVENTS, {}, "class_weight"),
        (lambda: lm.Lasso(), Y, {}, "not been fitted"),
        (lambda: "lasso", Y, {}, "objective is not known"),
        (lambda: make_pipeline(StandardScaler(), lm.Lasso(0.1)).fit(X[:90], Y[:90]), Y, {}, "not fitted to these data"),
        (lambda: lm.Lasso(0.1).fit(X[:60], Y[:60]), Y, {}, "not fitted to these data"),
        (lambda: lm.Lasso(0.1).fit(X[:, :5], Y), Y, {}, "has 5 columns"),
        (lambda: lm.Lasso(0.1).fit(X, Y), Y, {"condition": "tuning"}, "makes its own selection"),
        (lambda: si.glmnet(X, Y), Y, {}, "s must say which lambda"),
        (lambda: si.glmnet(X, Y), Y[::-1], {"s": 0.1}, "not fitted to these data"),
        (lambda: si.glmnet(X, Y, upper_limits=0.3), Y, {"s": 0.1}, "has limits"),
    ],
)
def test_refusals(make, y, options, message):
    with pytest.raises(si.SelectiveInferenceError, match=message):
        si.infer_from(make(), X, y, **options)
