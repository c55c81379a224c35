import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import (
    FAMILIES,
    LAMBDA,
    assert_rate,
    assert_same_table,
    assert_uniform,
    codes,
    covers,
    design,
    fixed,
    heart,
    on_rows,
    pbc,
    sample,
    solution,
)


@pytest.mark.parametrize("family", FAMILIES)
def test_negating_a_column_mirrors_its_interval(family):
    x, response = sample(family)
    flip = np.where(np.arange(8) % 2, 1, -1)
    before, after = fixed(x, response), fixed(x * flip, response)
    flipped = flip[before.vars] < 0
    assert flipped.any() and not flipped.all()
    assert_allclose(after.pv, before.pv, rtol=1e-6)
    assert_allclose(after.ci, np.where(flipped[:, None], -before.ci[:, ::-1], before.ci), rtol=1e-6)
    assert_array_equal(after.sign, before.sign * flip[before.vars])


@pytest.mark.parametrize("family", FAMILIES)
def test_order_of_rows_and_columns_and_shifts_change_nothing(family):
    x, response = sample(family)
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(len(x)), rng.permutation(8)
    before = fixed(pd.DataFrame(x, columns=list("abcdefgh")), response)
    after = fixed(pd.DataFrame(x[rows] + 50, columns=list("abcdefgh")).iloc[:, columns], on_rows(response, rows))
    pd.testing.assert_frame_equal(after.summary().sort_index(), before.summary(), rtol=1e-6)
    assert_allclose(np.sort(after.coef0), np.sort(before.coef0), rtol=1e-6)


def test_lifelines_confirms_the_cox_information_and_refit():
    x, time, status = pbc()
    beta = solution(x, {"y": time, "status": status, "family": "cox"}, 10)
    out = si.fixedLassoInf(x, time, beta, 10, "cox", status=status)
    frame = x.iloc[:, out.vars].assign(time=time, status=status)
    peer = (
        pytest.importorskip("lifelines")
        .CoxPHFitter()
        .fit(frame, "time", "status", fit_options={"step_size": 0.5, "r_precision": 1e-14})
    )
    assert_allclose(out.coef0, peer.params_, atol=1e-6)
    assert_allclose(out.zscore0, peer.summary["z"], atol=1e-5)
    ordered = frame.sort_values(["time", "status"])
    ones = pd.Series(1.0, ordered.index)
    hessian = peer._model._get_efron_values_single(
        ordered.iloc[:, :-2], ordered.time, ordered.status, ones, None, beta[out.vars]
    )[0]
    covariance = np.linalg.inv(-hessian)
    assert_allclose(out.sd, np.sqrt(covariance.diagonal()), rtol=1e-9)
    assert_allclose(out.estimate, beta[out.vars] + covariance @ (10 * out.sign), rtol=1e-8)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.filterwarnings("error")
def test_a_cox_fit_passes_under_either_tie_rule(ties):
    x, response = sample("cox", n=300)
    response["y"] = np.ceil(response["y"])
    beta = solution(x, response, 6, ties=ties)
    assert not any(d.warned for d in si.fixedLassoInf(x, beta=beta, lambda_=6, **response).diagnostics)
    other = "efron" if ties == "breslow" else "breslow"
    with pytest.raises((si.KKTWarning, si.KKTError)):
        si.fixedLassoInf(x, beta=beta, lambda_=6, ties=other, **response)


def test_a_diverging_cox_refit_leaves_the_selective_results():
    x, response = sample("cox")
    x[:, 4] = 4.0 * (response["status"] == 0)
    out = fixed(x, response)
    with pytest.warns(si.SelectiveInferenceWarning, match="diverges"):
        assert_array_equal(np.isnan(out.coef0), out.vars == 4)
    assert "refit_diverged" in codes(out) and np.isfinite([out.pv, out.estimate, out.sd]).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_an_empty_model_is_an_empty_result(family):
    out = fixed(*sample(family), 1e4)
    assert out.vars.shape == out.pv.shape == out.coef0.shape == (0,) and out.ci.shape == (0, 2)
    assert "No variables were selected" in str(out) and out.summary().empty


def test_added_targets_against_the_written_out_polyhedron():
    x, response = sample("gaussian", signal=(0.7, -0.6, 0.6))
    out = fixed(x, response, 30, add_targets=[6, 0], sigma=1)
    assert list(out.vars) == [0, 1, 2, 6] and list(out.sign) == [1, -1, 1, 0]
    x, y, sign = x - x.mean(axis=0), out.y, out.sign[:3]
    pseudo = np.linalg.pinv(x[:, :3])
    rest, shift = x[:, 3:].T @ (np.eye(len(x)) - x[:, :3] @ pseudo), x[:, 3:].T @ pseudo.T @ sign
    a = np.vstack([-sign[:, None] * pseudo, rest, -rest])
    b = 30 * np.concatenate([-sign * (pseudo @ pseudo.T @ sign), 1 - shift, 1 + shift])
    contrasts = np.linalg.pinv(x[:, out.vars])
    tests = [si.TG_pvalue(y, a, b, (s or 1) * eta) for s, eta in zip(out.sign, contrasts, strict=True)]
    assert_allclose(out.vmat, contrasts, atol=1e-12)
    assert_allclose([out.vlo, out.vup], [[t.vlo for t in tests], [t.vup for t in tests]])
    assert_allclose(out.pv, [t.pv for t in tests[:3]] + [2 * min(tests[3].pv, 1 - tests[3].pv)])


@pytest.mark.parametrize("options", [{}, {"type": "full"}, {"add_targets": [5]}])
def test_calibration(options):
    rng = np.random.default_rng(2)
    x, truth = design(rng, 60, 6, 0.4), np.array([1.5, -1.5, 0, 0, 0, 0])
    nulls, hits = [], []
    for _ in range(500):
        y = x @ truth + rng.normal(size=60)
        beta = si.infer(x, y, lambda_=6, standardize=False, sigma=1).beta
        out = si.fixedLassoInf(x, y, beta, 6, sigma=1, interval="exact", **options)
        nulls += list(out.pv[2:][-1:])
        hits.append(covers(out.ci, truth[out.vars])[rng.integers(len(out.vars))])
    assert_uniform(nulls)
    assert_rate(hits, 0.9)


def test_binomial_without_an_intercept():
    x, response = sample("binomial")
    beta = solution(x + 1, response, 5, intercept=False)
    out = si.fixedLassoInf(x + 1, beta=beta, lambda_=5, intercept=False, **response)
    block, mean = (x + 1)[:, out.vars], 1 / (1 + np.exp(-(x + 1) @ beta[1:]))
    assert_allclose(out.info_matrix, len(x) * np.linalg.inv(block.T * (mean * (1 - mean)) @ block))
    assert_allclose(si.fixedLassoInf(x + 1, beta=beta[1:], lambda_=5, intercept=False, **response).pv, out.pv)


def test_info_matrix_is_for_uncentred_columns():
    x, response = sample("binomial")
    beta, out = solution(x + 3, response, 5), fixed(x + 3, response)
    block, mean = (
        np.column_stack([np.ones(len(x)), x[:, out.vars] + 3]),
        1 / (1 + np.exp(-beta[0] - (x + 3) @ beta[1:])),
    )
    assert_allclose(out.info_matrix, len(x) * np.linalg.inv(block.T * (mean * (1 - mean)) @ block))


def test_gridrange_takes_effect_for_cox():
    out = fixed(*sample("cox"), gridrange=(-3, 3))
    assert out.ci[0, 1] == np.inf and out.ci[0, 0] == pytest.approx(3 * out.sd[0])


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_fields_computed_on_first_use_ignore_later_changes(family):
    x, response = sample(family)
    expected, out = fixed(x.copy(), on_rows(response, np.arange(len(x)))), fixed(x, response)
    x[:], response["y"][:] = 0, 1
    assert_allclose(out.coef0, expected.coef0)
    if family == "gaussian":
        assert_allclose(out.vmat @ out.y, expected.coef0)


@pytest.mark.parametrize("family", FAMILIES)
def test_extra_memory_is_under_half_of_x(family):
    x, response = sample(family, n=5000, p=300)
    beta = solution(x, response, 300)
    tracemalloc.start()
    out = si.fixedLassoInf(x, beta=beta, lambda_=300, sigma=1 if family == "gaussian" else None, **response)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert out.vars.size and peak < x.nbytes / 2


def test_names_fields_and_printout(capsys):
    x, y = heart()
    out = fixed(x, {"y": y, "family": "binomial"})
    assert list(out.summary().index) == ["sbp", "tobacco", "ldl", "famhist", "typea", "obesity", "age"]
    assert out["ci"] is out.ci and out["lambda"] == 5 and out.vmat is None and out.sigma is None
    out.print(tailarea=False)
    shown = capsys.readouterr().out
    assert "famhist" in shown and "LowTailArea" not in shown and "partial" in shown


def spoiled(values, place, value):
    values = np.array(values)
    values[place] = value
    return values


X, GAUSSIAN = sample("gaussian")
BETA = solution(X, GAUSSIAN, 12)
TIMES = sample("cox")[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": spoiled(X, (7, 0), np.nan)}, "x has a missing value .* row 7, column 0"),
        ({"x": spoiled(X, (7, BETA.tolist().index(0)), np.inf)}, "x has an infinite value at row 7, column"),
        ({"x": pd.DataFrame(spoiled(X, (3, 1), np.nan), columns=list("abcdefgh"))}, "row 3, column 'b'"),
        ({"x": pd.DataFrame(X).assign(site="north")}, "x column 'site' must be numeric"),
        ({"x": X[:, 0]}, "x must be a matrix"),
        ({"y": spoiled(GAUSSIAN["y"], 5, np.nan)}, "y has a missing value .* row 5"),
        ({"y": GAUSSIAN["y"][1:]}, "y has length 119"),
        ({"beta": BETA[2:]}, "beta has length 6"),
        ({"x": np.column_stack([X, X[:, 0]]), "beta": np.append(BETA, 0)}, "duplicate columns.*0 and 8"),
        ({"x": np.column_stack([X, X[:, 0] + X[:, 1]]), "beta": np.append(BETA, 0.1)}, "collinear.*0, 1, 8"),
        ({"alpha": 1}, "alpha must be"),
        ({"lambda_": -1}, "lambda_ must be"),
        ({"lambda_": 0}, "lambda_ must be"),
        ({"sigma": 0}, "sigma must be"),
        ({"family": "weibull"}, "family must be one of"),
        ({"gridrange": (5, 1)}, "gridrange must be"),
        ({"add_targets": [8]}, "add_targets holds 8"),
        ({"status": TIMES["status"]}, "status belongs to family='cox'"),
        ({"family": "binomial", "y": np.arange(120) % 3}, "y must be 0 or 1.* row"),
        ({**TIMES, "status": None}, "status is required"),
        ({**TIMES, "status": 1 + TIMES["status"]}, "status must be 1 .* is 2 at row"),
        ({**TIMES, "status": np.zeros(120)}, "no events"),
        ({**TIMES, "type": "full"}, "type='full' needs"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(si.InputError, match=message):
        si.fixedLassoInf(**{"x": X, "y": GAUSSIAN["y"], "beta": BETA, "lambda_": 12, "sigma": 1, **change})


@pytest.mark.parametrize("family", FAMILIES)
def test_a_missing_value_is_found_in_any_cell(family):
    x, response = sample(family, n=25)
    beta = solution(x, response, LAMBDA[family] / 2)
    for place in np.ndindex(x.shape):
        with pytest.raises(si.InputError, match=f"row {place[0]}, column {place[1]}"):
            si.fixedLassoInf(spoiled(x, place, np.nan), beta=beta, lambda_=LAMBDA[family] / 2, **response)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_sigma_is_ignored_where_there_is_no_dispersion_as_in_r(family):
    x, response = sample(family)
    out = fixed(x, response, sigma=3)
    assert_same_table(out, fixed(x, response))
    assert "sigma_unused" in codes(out)
