"""Each awkward input gives the right answer or a clear error."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import FAMILIES, LAMBDA, assert_same_table, codes, design, fixed, sample, solution

CONDITIONS = ["signs", "model", "variable", "randomized"]
X, Y = (lambda x, response: (x, response["y"]))(*sample("gaussian"))


def assert_sound(result):
    table = result.summary()
    assert len(table) and table.notna().all().all() and (table.lower < table.upper).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_through_rs_door(family, unit):
    x, response = sample(family)
    before, after = fixed(x, response), fixed(x * unit, response, LAMBDA[family] * unit)
    assert_allclose([after.pv, after.ci[:, 0] * unit], [before.pv, before.ci[:, 0]], rtol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_of_y_through_rs_door(unit):
    before, after = (fixed(X, {"y": Y * u, "family": "gaussian"}, 12 * u) for u in (1, unit))
    assert_allclose([after.pv, after.ci[:, 0] / unit], [before.pv, before.ci[:, 0]], rtol=1e-6)


@pytest.mark.parametrize("condition", ["model", "variable"])
def test_an_effect_of_500_standard_errors(condition):
    row = si.infer(X, Y + 50 * X[:, 0], condition=condition, lambda_=300).summary().loc[0]
    assert row.estimate > 450 * row.std_error and row.p_value < 1e-100
    assert_allclose([row.lower, row.upper], [row.naive_lower, row.naive_upper], atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("condition", CONDITIONS)
def test_columns_correlated_at_0_9999(family, condition):
    x, response = sample(family)
    x[:, 3] = 0.9999 * x[:, 0] + np.sqrt(1 - 0.9999**2) * x[:, 3]
    assert_sound(si.infer(x, **response, condition=condition, lambda_=0.02, seed=1))


def test_standard_errors_keep_their_digits_at_0_9999():
    x = design(np.random.default_rng(0), 120, 5, 0.9999)
    out = si.infer(x, Y, lambda_=1e-4, sigma=1)
    pseudo = np.linalg.pinv(x - x.mean(axis=0))
    assert_allclose([out.estimate, out.std_error], [pseudo @ Y, np.linalg.norm(pseudo, axis=1)], rtol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_constant_columns(family):
    x, response = sample(family)
    wider = np.column_stack([x, np.full(120, 0.1), np.zeros(120)])
    out = si.infer(wider, **response)
    assert_same_table(out, si.infer(x, **response))
    assert_same_table(fixed(wider, response), fixed(x, response))
    assert "constant_columns" in codes(out)
    with pytest.raises(si.InputError, match="column 8 is constant"):
        si.infer(wider, **response, unpenalized=[8])


def test_separation():
    y = X[:, 0] > 0
    assert_sound(si.infer(X, y, family="binomial"))
    with pytest.raises(si.ConvergenceError, match="0 has no finite estimate"):
        si.infer(X, y, family="binomial", unpenalized=[0])


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_one_event(family):
    event = np.arange(120) == X[:, 0].argmax()
    response = {"y": np.arange(120.0), "status": event} if family == "cox" else {"y": event}
    with pytest.warns(si.SelectiveInferenceWarning, match="number of events is small"):
        assert_sound(si.infer(X, family=family, lambda_=1.5, **response))
    with pytest.raises(si.InputError, match="too few events"):
        si.infer(X, family=family, lambda_="cv", **response)


def test_all_times_tied():
    x, response = sample("binomial", p=3)
    frame = pd.DataFrame(x).assign(time=1.0, status=response["y"])
    out = si.infer(frame, "time", status="status", family="cox", lambda_=1, unpenalized=[0, 1, 2])
    peer = pytest.importorskip("lifelines").CoxPHFitter().fit(frame, "time", "status")
    assert_allclose([out.estimate, out.std_error], [peer.params_, peer.standard_errors_], atol=1e-4)
    assert_sound(si.infer(frame, "time", status="status", family="cox", lambda_=3))
    assert not si.infer(x, np.ones(120), status=np.ones(120), family="cox").selected


@pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
@pytest.mark.parametrize("step", range(4))
def test_lambda_at_a_knot(step):
    path = si.lar(X, Y, normalize=False)
    knot = path.lambda_[step]
    for out in si.infer(X, Y, lambda_=knot, standardize=False), si.fixedLassoInf(X, Y, path.coef(knot, "lambda"), knot):
        assert list(out.vars) == sorted(path.action[:step]) and out.summary().notna().all().all()


def test_lambda_zero():
    with pytest.raises(si.InputError, match="lambda_ must be a positive"):
        si.infer(X, Y, lambda_=0)


@pytest.mark.parametrize("condition", ["signs", "model"])
@pytest.mark.parametrize("intercept", [True, False])
def test_as_many_selected_as_rows(condition, intercept):
    x, response = sample("gaussian", n=12, p=30)
    options = {"lambda_": 1e-3, "sigma": 1, "intercept": intercept, "condition": condition}
    out = si.infer(x, **response, **options)
    assert len(out.vars) == 12 - intercept
    assert_sound(out)
    with pytest.raises(si.InputError, match="too many selected coefficients for the 12 rows"):
        si.infer(x, **response, **options, l1_ratio=0.01)


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


FORMS = {
    "integer": lambda v: v.astype(np.int16),
    "float32": lambda v: v.astype(np.float32),
    "read-only": read_only,
    "fortran": np.asfortranarray,
    "strided": lambda v: np.repeat(v, 2, axis=0)[::2],
    "list": lambda v: v.tolist(),
    "nullable integer": lambda v: (pd.DataFrame if v.ndim == 2 else pd.Series)(v).astype("Int64"),
    "nullable float": lambda v: (pd.DataFrame if v.ndim == 2 else pd.Series)(v).astype("Float64"),
}
CALLS = {
    "infer": lambda x, y: si.infer(x, y),
    "infer cox": lambda x, y: si.infer(x, y, status=np.ones(120), family="cox", lambda_="cv"),
    "fixedLassoInf": lambda x, y: si.fixedLassoInf(x, y, si.glmnet(x, y, standardize=False, lambda_=5).coef()[1:], 600),
    "larInf": lambda x, y: si.larInf(si.lar(x, y)),
    "groupfsInf": lambda x, y: si.groupfsInf(si.groupfs(x, y, np.arange(8) // 2), verbose=False),
    "ROSI": lambda x, y: si.ROSI(x, y, si.glmnet(x, y, standardize=False, intercept=False, lambda_=5).coef()[1:], 600),
    "randomized": lambda x, y: si.randomizedLassoInf(si.randomizedLasso(x, y, 600, seed=1)),
    "graphical": lambda x, _: si.graphicalLassoInf(x, 15),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("call", CALLS)
def test_kinds_of_array(call, form):
    x, y = np.round(10 * X), np.round(10 * Y) + 30
    assert_same_table(CALLS[call](FORMS[form](x), FORMS[form](y)), CALLS[call](x, y), 1e-7)


@pytest.mark.parametrize("call", list(CALLS)[:-1])
def test_nullable_gaps_and_indexes_that_disagree(call):
    x, y = pd.DataFrame(X).astype("Float64"), pd.Series(Y + 3)
    with pytest.raises(si.InputError, match="index of y differs"):
        CALLS[call](x, y[::-1])
    x.iloc[4, 2] = pd.NA
    with pytest.raises(si.InputError, match="missing value"):
        CALLS[call](x, y)


@pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
@pytest.mark.parametrize("seed", range(4))
def test_cox_with_50_rare_indicators(seed):
    rng = np.random.default_rng(seed)
    x = 1.0 * (rng.random((400, 50)) < 0.01)
    response = {"y": np.ceil(rng.exponential(100, 400)), "status": 1.0 * (rng.random(400) < 0.3), "family": "cox"}
    out = si.fixedLassoInf(x, beta=solution(x, response, 0.6), lambda_=0.6, **response)
    assert len(out.vars) > 10 and np.isfinite([out.pv, out.estimate, out.sd]).all() and not np.isnan(out.ci).any()
    assert np.isnan(out.coef0).any() == ("refit_diverged" in codes(out))
    assert_sound(si.infer(x, lambda_=8, **response))
