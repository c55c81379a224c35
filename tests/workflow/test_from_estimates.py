"""Selection from estimates and their covariance, and from the fitted models of other libraries."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import selectiveinference as si
from support import assert_rate, assert_same_table, assert_uniform, design

RNG = np.random.default_rng(0)
SD = np.array([1.0, 0.01, 30.0, 2.0, 0.5, 1.0])
CORRELATION = 0.5 ** np.abs(np.subtract.outer(range(6), range(6)))
COVARIANCE = CORRELATION * np.outer(SD, SD)
ESTIMATE = SD * [4.0, 0.3, -2.5, 0.1, 1.9, 0.2]

FRAME = pd.DataFrame(design(RNG, 300, 3), columns=list("abc")).assign(
    g=np.resize(list("uvw"), 300), id=np.arange(300) // 5
)
FRAME["y"] = RNG.normal(FRAME.a + (FRAME.g == "w") + RNG.standard_normal(60)[FRAME.id])
FRAME = FRAME.assign(high=1 * (FRAME.y > 0), count=RNG.poisson(np.exp(FRAME.y / 2)), time=np.exp(FRAME.y), event=1)
RIGHT = " ~ a + b + c + g"


def test_it_is_the_lasso_of_the_quadratic_approximation():
    root = np.linalg.cholesky(np.linalg.inv(CORRELATION)).T
    for condition in "variable", "signs", "model":
        given = {"lambda_": 0.8, "condition": condition}
        rows = si.infer(root, root @ (ESTIMATE / SD), sigma=1, intercept=False, standardize=False, **given)
        out = si.infer_from_estimates(ESTIMATE, COVARIANCE, **given)
        assert out.selected == rows.selected
        assert_allclose([out.p_value, out.lower / SD[out.vars]], [rows.p_value, rows.lower], rtol=1e-6)


def test_the_truncation_is_where_the_whole_procedure_selects():
    estimate = ESTIMATE + 500 * SD * np.eye(6)[5]  # one overwhelming effect must not end the path early
    out = si.infer_from_estimates(estimate, COVARIANCE)
    assert {0, 2, 5} <= set(out.selected)
    for column, intervals in zip(out.vars[:-1], out.truncation, strict=False):
        for value in np.linspace(-3, 3, 13) * SD[column]:
            moved = estimate + (value - estimate[column]) * COVARIANCE[column] / SD[column] ** 2
            is_inside = ((intervals[:, 0] < value) & (value < intervals[:, 1])).any()
            is_at_edge = np.abs(intervals - value).min() < 0.03 * SD[column]
            assert is_at_edge or is_inside == (column in si.infer_from_estimates(moved, COVARIANCE).selected)


@pytest.mark.slow
def test_it_is_calibrated():
    rng = np.random.default_rng(1)
    truth = SD * [3, 0, 0, 0, 0, 0]
    p_values, covered = [], []
    for _ in range(350):
        out = si.infer_from_estimates(rng.multivariate_normal(truth, COVARIANCE), COVARIANCE)
        if nulls := list(np.flatnonzero(out.vars > 0)):
            p_values.append(out.p_value[rng.choice(nulls)])
        if 0 in out.selected:
            covered.append(out.lower[0] <= truth[0] <= out.upper[0])
    assert_uniform(p_values, least=150)
    assert_rate(covered, 0.9)


def test_order_and_units_do_not_matter():
    names = list("abcdef")
    order = [3, 0, 5, 1, 4, 2]
    expected = si.infer_from_estimates(ESTIMATE, COVARIANCE, names=names, df=12).summary()
    covariance = pd.DataFrame(CORRELATION, names, names).iloc[order, order]
    found = si.infer_from_estimates(pd.Series(ESTIMATE / SD, names).iloc[order], covariance, df=12).summary()
    assert_allclose(found.p_value.sort_index(), expected.p_value, rtol=1e-6)


def test_with_nothing_penalised_it_is_the_models_own_table():
    fit = smf.ols("y" + RIGHT, FRAME).fit()
    out = si.infer_from_estimates(fit, unpenalized=["a", "b", "c", "g"])
    assert_allclose(out.p_value, fit.pvalues[1:], rtol=1e-6)
    assert_allclose(out.confint(0.05), fit.conf_int()[1:], rtol=1e-5)
    joint = si.infer_from_estimates(fit, unpenalized="g").terms()
    assert joint.p_value["g"] == pytest.approx(sm.stats.anova_lm(fit, typ=2)["PR(>F)"]["g"], rel=1e-5)
    by_hand = si.infer_from_estimates(fit.params, fit.cov_params(), df=fit.df_resid, unpenalized=[1, 2])
    assert_same_table(by_hand, si.infer_from_estimates(fit, unpenalized="g"))


def lifelines_fit(kind, **options):
    fitter = getattr(pytest.importorskip("lifelines"), kind)(penalizer=options.pop("penalizer", 0))
    return fitter.fit(FRAME, "time", "event", formula=RIGHT[3:], **options)


FITS = {
    "GLM": lambda: smf.glm("high" + RIGHT, FRAME, family=sm.families.Binomial()).fit(),
    "MixedLM": lambda: smf.mixedlm("y" + RIGHT, FRAME, groups="id").fit(),
    "GEE": lambda: smf.gee("y" + RIGHT, "id", FRAME, cov_struct=sm.cov_struct.Exchangeable()).fit(),
    "QuantReg": lambda: smf.quantreg("y" + RIGHT, FRAME).fit(),
    "NegativeBinomial": lambda: smf.negativebinomial("count" + RIGHT, FRAME).fit(disp=0),
    "ZeroInflated": lambda: sm.ZeroInflatedPoisson.from_formula("count" + RIGHT, FRAME).fit(disp=0, maxiter=200),
    "Ordered": lambda: OrderedModel(pd.qcut(FRAME.y, 3), FRAME[["a", "b", "c"]]).fit(method="newton", disp=0),
    "PHReg": lambda: smf.phreg("time" + RIGHT, FRAME).fit(),
    "clustered": lambda: smf.ols("y" + RIGHT, FRAME).fit(cov_type="cluster", cov_kwds={"groups": FRAME.id}),
    "CoxPHFitter": lambda: lifelines_fit("CoxPHFitter"),
    "WeibullAFTFitter": lambda: lifelines_fit("WeibullAFTFitter"),
    "feols": lambda: pytest.importorskip("pyfixest").feols("y" + RIGHT, FRAME, vcov={"CRV1": "id"}),
}


def own_table(fit):
    if hasattr(fit, "tidy"):
        return fit.coef(), fit.se()
    if hasattr(fit, "params_"):
        return [
            values["lambda_"] if values.index.nlevels > 1 else values for values in (fit.params_, fit.standard_errors_)
        ]
    return [pd.Series(values, getattr(values, "index", fit.model.exog_names)) for values in (fit.params, fit.bse)]


@pytest.mark.parametrize("kind", FITS)
def test_a_fitted_model_gives_its_own_coefficients_and_no_nuisances(kind):
    fit = FITS[kind]()
    out = si.infer_from_estimates(fit, lambda_="bic")
    estimates, errors = own_table(fit)
    assert set(out.names) - {"g[T.v]", "g[T.w]"} == {"a", "b", "c"} and "a" in out.selected and out.nobs == 300
    assert_allclose([out.estimate, out.std_error], [estimates[out.selected], errors[out.selected]], rtol=1e-6)
    assert kind == "Ordered" or si.infer_from_estimates(fit, unpenalized="g").terms().df["g"] == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: smf.ols("y" + RIGHT, FRAME).fit_regularized(alpha=0.1), "with a penalty"),
        (lambda: smf.ols("y" + RIGHT, FRAME).fit_regularized(alpha=0.1, refit=True), "with a penalty"),
        (lambda: smf.logit("high" + RIGHT, FRAME).fit_regularized(alpha=1, disp=0), "with a penalty"),
        (lambda: smf.logit("high" + RIGHT, FRAME).fit(maxiter=1, disp=0), "did not converge"),
        (lambda: smf.glm("count" + RIGHT, FRAME, family=sm.families.Poisson()).fit(maxiter=1), "did not converge"),
        (lambda: smf.ols("y ~ a + b + I(a + b)", FRAME).fit(), "singular"),
        (lambda: smf.ols("y" + RIGHT, FRAME), "has not been fitted"),
        (lambda: sm.MNLogit(FRAME.g, FRAME[["a"]]).fit(disp=0), "no single list"),
        (lambda: lifelines_fit("CoxPHFitter", penalizer=0.1), "with a penalty"),
        (lambda: lifelines_fit("CoxPHFitter", robust=True), "robust standard errors"),
        (lambda: [1.0, 2.0], "covariance is needed"),
    ],
)
def test_a_fit_that_cannot_be_used_is_refused(make, message):
    fit = make()
    with pytest.raises(si.InputError, match=message):
        si.infer_from_estimates(fit)


NAMED = pd.DataFrame(np.eye(2), ["a", "b"], ["a", "b"])


@pytest.mark.parametrize(
    ("estimate", "covariance", "options", "message"),
    [
        ([1, 2], [[1, 1], [1, 1]], {}, "singular"),
        ([1, 2], [[1, 2], [2, 1]], {}, "not positive definite"),
        ([1, 2], [[1, 0.5], [0.1, 1]], {}, "not symmetric"),
        ([1, 2], [[1, 0], [0, -1]], {}, "not positive for 1"),
        ([1, np.nan], np.eye(2), {}, "not finite for 1"),
        ([1, 2], [1, 1], {}, "standard errors alone"),
        ({"b": 1, "a": 2}, NAMED, {}, "another order"),
        ([1, 2], NAMED, {"names": ["b", "a"]}, "another order"),
        ({"a": 1, "c": 2}, NAMED, {}, "but the estimates are named"),
        ([1, 2], np.eye(2), {"df": [3]}, "df must have one value for each"),
        ([1, 2], np.eye(2), {"df": 0}, "df"),
        ([1, 2], np.eye(2), {"lambda_": "bic"}, "give nobs"),
        ([1, 2], np.eye(2), {"lambda_": "cv"}, "needs one set of rows"),
        ([1, 2], np.eye(2), {"condition": "carved"}, "condition must be"),
        ([1, 2], NAMED, {"unpenalized": "z"}, "unpenalized"),
        (np.ones(2001), None, {}, "covariance is needed"),
    ],
)
def test_bad_input_is_refused_by_name(estimate, covariance, options, message):
    with pytest.raises(si.InputError, match=message):
        si.infer_from_estimates(estimate, covariance, **options)


def test_terms_may_be_given_either_way():
    names = list("abcdef")
    first, second = (
        si.infer_from_estimates(ESTIMATE, COVARIANCE, names=names, terms=terms, unpenalized="ab").terms()
        for terms in (["ab", "ab", "c", "d", "e", "f"], {"ab": ["a", "b"]})
    )
    statistic = ESTIMATE[:2] @ np.linalg.solve(COVARIANCE[:2, :2], ESTIMATE[:2])
    assert first.equals(second) and first.p_value["ab"] == pytest.approx(stats.chi2.sf(statistic, 2), rel=1e-4)


def test_the_result_prints_plots_pickles_and_reports(tmp_path):
    out = pickle.loads(pickle.dumps(si.infer_from_estimates(FITS["GLM"]())))
    assert (
        isinstance(out, si.Inference)
        and "statsmodels GLM" in str(out)
        and "Ratio" in out.plot(exponentiate=True).get_xlabel()
    )
    assert_allclose(out.summary(exponentiate=True).estimate, np.exp(out.estimate))
    for result in out, si.infer_from_estimates([0.1], [[1.0]]):
        result.report(tmp_path / "fit.html")
        assert "Wang and Leng, 2007" in (tmp_path / "fit.html").read_text(encoding="utf-8")
    with pytest.raises(si.InputError, match="per_sd"):
        out.summary(per_sd=True)
