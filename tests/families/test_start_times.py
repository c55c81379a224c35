"""Rows that are at risk from a start time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import selectiveinference as si
from support import assert_same_table, codes, sample

X, RESPONSE = sample("cox")
TIME, STATUS, ROWS = np.ceil(8 * RESPONSE["y"]), RESPONSE["status"], np.tile(np.arange(120), 2)
CUT = np.where(TIME > 1, np.floor(TIME / 2), 0.5)
EPISODES = si.Surv(np.append(0 * CUT, CUT), np.append(CUT, TIME), np.append(0 * STATUS, STATUS))


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("strata", [None, np.arange(120) % 3])
def test_cutting_follow_up_into_episodes_changes_nothing(ties, strata):
    options, cut = {"family": "cox", "ties": ties, "standardize": False}, None if strata is None else strata[ROWS]
    whole = si.infer(X, TIME, status=STATUS, strata=strata, lambda_=8, estimate="one-step", **options)
    out = si.infer(X[ROWS], EPISODES, strata=cut, lambda_=8, estimate="one-step", **options)
    assert_same_table(out, whole)
    assert out.start_times and "independent_rows" in codes(out)

    folds, lambdas = 1 + np.arange(120) % 4, np.array([0.2, 0.05, 0.01])
    expected = si.cv_glmnet(X, si.Surv(TIME, STATUS), strata=strata, lambda_=lambdas, foldid=folds, **options)
    for x in X[ROWS], sparse.csc_matrix(X[ROWS]):
        fit = si.cv_glmnet(x, EPISODES, strata=cut, lambda_=lambdas / 2, foldid=folds[ROWS], **options)
        assert_allclose(fit.glmnet_fit.beta, expected.glmnet_fit.beta, atol=1e-7)
        assert_allclose(fit.cvm, expected.cvm, rtol=1e-4)


def test_every_way_of_giving_them():
    start, time = -RESPONSE["y"][::-1] + RESPONSE["y"], RESPONSE["y"]
    y = si.Surv(start, time, STATUS + 1)
    out = si.infer(X, y, family="cox", lambda_=6, standardize=False, estimate="one-step")
    assert_same_table(out, si.infer(X, **RESPONSE, start=start, lambda_=6, standardize=False, estimate="one-step"))
    fit = si.glmnet(X, y, "cox", standardize=False, ties="efron")
    assert_same_table(out, si.infer_from(fit, X, y, s=6 / 120, estimate="one-step"))
    assert_allclose(si.fixedLassoInf(X, y, fit.coef(6 / 120, True, X, y), 6, family="cox").estimate, out.estimate)


def test_a_linear_predictor_with_a_wide_range():
    x = X[ROWS] * np.append(40, np.ones(7))
    offset = 10 * X[ROWS, 1]
    cut = si.infer(x, EPISODES, family="cox", offset=offset, lambda_=8, standardize=False)
    assert_allclose(
        cut.beta,
        si.infer(x[:120], TIME, status=STATUS, family="cox", offset=offset[:120], lambda_=8, standardize=False).beta,
        atol=1e-6,
    )


def test_a_start_at_or_after_its_stop():
    start = np.where(np.arange(120) == 7, TIME, 0)
    with pytest.raises(si.InputError, match=r"start must be before the stop time.* row 7"):
        si.infer(X, TIME, status=STATUS, start=start, family="cox")
    with pytest.raises(si.InputError, match=r"start must be before the stop time.* row 7"):
        si.Surv(start, TIME, STATUS)
