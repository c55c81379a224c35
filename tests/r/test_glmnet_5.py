"""glmnet 5.0's Cox curves and controls, as tests/parity/record/glmnet_5.R recorded them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln
from statsmodels.duration.hazard_regression import PHReg

import selectiveinference as si
from support import ROOT

RECORDED = json.loads((ROOT / "tests/parity/glmnet-5.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def data(name, period=None):
    x, time, status = (np.array(RECORDED["data"][name][key], float) for key in ("x", "time", "status"))
    return x, si.Surv(time if period is None else np.ceil(time / period), status), np.arange(len(x))


def converged(case):
    """In two cases a fold of glmnet's stopped early, with a warning, and its curve is wrong from there on."""
    return slice(80 if case["data"] == "wide" else 33 if case["strata"] and case["ties"] == "efron" else None)


@pytest.mark.parametrize("case", RECORDED["cases"], ids=lambda case: "-".join(map(str, list(case.values())[:7])))
def test_per_row_gives_its_curve(case):
    x, y, rows = data(case["data"], case["period"])
    options = {"weights": rows % 3 + 1} if case["weighted"] else {"strata": rows % 3} if case["strata"] else {}
    options |= {"cox_ties": case["ties"], "grouped": case["grouped"], "control": case["control"] or None}
    fit = si.cv_glmnet(x, y, family="cox", foldid=rows % 10 + 1, cox_deviance="per_row", **options)
    assert_allclose(fit.lambda_, case["lambda"], rtol=1e-8)
    assert_allclose(fit.cvm[converged(case)], case["cvm"][converged(case)], rtol=1e-4)
    assert_allclose(fit.cvsd[converged(case)], case["cvsd"][converged(case)], rtol=1e-3)
    assert_allclose([fit.lambda_min, fit.lambda_1se], [case["lambda.min"], case["lambda.1se"]], rtol=1e-8)
    assert_allclose(fit.coef(fit.lambda_[3], exact=True, x=x, y=y), case["beta"], atol=1e-5)


def test_the_default_stays_that_of_version_4():
    """That gives 10.5285 for times in a larger unit. In days it misplaces a tie, and gives 10.531."""
    x, y, rows = data("pbc")
    old, new = (
        si.cv_glmnet(x, y, family="cox", foldid=rows % 10, **kind) for kind in ({}, {"cox_deviance": "per_row"})
    )
    assert_allclose(
        [old.cvm.min(), old.lambda_1se, new.cvm.min(), new.lambda_1se], [10.5285, 0.134, 4.234, 0.235], atol=5e-4
    )
    assert [np.count_nonzero(fit.coef()) for fit in (old, new)] == [8, 2]


def test_the_default_scores_an_efron_fit_by_efrons_deviance():
    """With d deaths at one time, the saturated log-likelihood is -log(d!) under his rule."""
    x, y, rows = data("pbc", 730)
    folds, total = rows % 3, 0.0

    def deviance(kept, beta):
        deaths = np.unique(y[kept & (y[:, 1] == 1), 0], return_counts=True)[1]
        return 2 * (-gammaln(deaths + 1).sum() - PHReg(y[kept, 0], x[kept], y[kept, 1], ties="efron").loglike(beta))

    for fold in range(3):
        beta = si.glmnet(x[folds != fold], y[folds != fold], "cox", lambda_=0.05, ties="efron").coef()
        total += deviance(rows >= 0, beta) - deviance(folds != fold, beta)
    fit = si.cv_glmnet(x, y, family="cox", foldid=folds, lambda_=[0.1, 0.05], ties="efron")
    assert fit.cvm[1] == pytest.approx(total / y[:, 1].sum(), rel=1e-5)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_a_fit_under_either_rule_calibrates_with_no_argument(ties):
    rng, p_values = np.random.default_rng(0), []
    x = si.scale(rng.normal(size=(150, 8)))
    for _ in range(150):
        time, status = np.ceil(2 * rng.exponential(size=150)), rng.random(150) < 0.8
        beta = si.glmnet(x, si.Surv(time, status), "cox", lambda_=6 / 150, standardize=False, ties=ties).coef()
        out = si.fixedLassoInf(x, time, beta, 6, family="cox", status=status)
        assert not [item for item in out.diagnostics if item.code.startswith("kkt")]
        p_values += list(out.pv)
    assert np.mean(np.less(p_values, 0.1)) < 0.1 + 3 * np.sqrt(0.09 / len(p_values))
    assert ties == "breslow" or np.mean(p_values) == pytest.approx(0.5, abs=3 / np.sqrt(12 * len(p_values)))


def test_control():
    x, y, _ = data("pbc")
    assert len(si.glmnet(x, y[:, 0], control={"fdev": 0, "trace.it": 1}).lambda_) == 100
    assert_allclose(si.glmnet(x, y[:, 0], control={"dfmax": 3}).beta, si.glmnet(x, y[:, 0], dfmax=3).beta)
    for options, message in (
        ({"control": {"tresh": 1}}, "control has 'tresh'"),
        ({"control": 1e-9}, "control must be"),
        ({"cox_deviance": "row"}, "cox_deviance must be"),
    ):
        with pytest.raises(si.InputError, match=message):
            si.cv_glmnet(x, y, family="cox", **options)
