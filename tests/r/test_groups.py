import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import assert_uniform, codes, design, sample

X, Y = (lambda x, response: (x, response["y"]))(*sample("gaussian", n=50))
INDEX = np.repeat([1, 2, 3, 4], 2)


def inference(path, **options):
    return si.groupfsInf(path, verbose=False, **options)


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (30, {"maxsteps": 2, "sigma": 1}),
        (9, {"maxsteps": 2}),
        (9, {"maxsteps": 1}),
        (30, {"aicstop": 1, "sigma": 1, "k": 1}),
        (30, {"aicstop": 1, "k": 1}),
    ],
)
@pytest.mark.slow
def test_null_calibration(n, options):
    rng = np.random.default_rng(0)
    x = design(rng, n, 8) + [5, 0] * 4
    results = [inference(si.groupfs(x, 3 + rng.normal(size=n), INDEX, **options)) for _ in range(400)]
    assert_uniform([out.pv[0] for out in results])
    assert_uniform([out.pv[-1] for out in results])


def test_not_stopping_is_part_of_the_event():
    rng = np.random.default_rng(1)
    paths = [si.groupfs(X, rng.normal(size=50), INDEX, maxsteps=2, sigma=1, aicstop=1) for _ in range(600)]
    assert_uniform([inference(path).pv[0] for path in paths if not path.stopped])


@pytest.mark.parametrize("sigma", [None, 1])
@pytest.mark.parametrize(("k", "aicstop"), [(2, 0), (2, 1), (0, 1)])
def test_the_support_is_where_the_path_repeats(sigma, k, aicstop):
    options = {"index": [1, 1, 2, 3, 3, 3, 4, 5], "maxsteps": 4, "sigma": sigma, "k": k, "aicstop": aicstop}
    path = si.groupfs(X, Y, **options)
    out = inference(path)

    def fitted(groups):
        block = path.x[:, np.isin(path.index, groups)]
        return block @ np.linalg.lstsq(block, path.y, rcond=None)[0]

    for j, ends in enumerate(out.support):
        whole, null = fitted(path.action), fitted(np.delete(path.action, j))
        e, f = ((v / np.linalg.norm(v)) for v in (whole - null, path.y - whole))
        limits = ends[(ends > 0) & np.isfinite(ends)]
        for t in np.concatenate([limits * (1 - 1e-6), limits * (1 + 1e-6), np.geomspace(0.01, 300, 15)]):
            if sigma:
                y = path.y + (t - out.TC[j]) * e
            else:
                theta = np.arctan(np.sqrt(t * out.df[j] / out.df2))
                y = null + np.linalg.norm(path.y - null) * (e * np.sin(theta) + f * np.cos(theta))
            same = np.array_equal(si.groupfs(X, y, **options).action, path.action)
            again = si.groupfs(X, y, **options)
            assert (same and again.stopped == path.stopped) == ((ends[:, 0] <= t) & (t <= ends[:, 1])).any()


@pytest.mark.parametrize("sigma", [None, 1])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_invariance(sigma, unit):
    before = inference(si.groupfs(X, Y, INDEX, sigma=sigma, aicstop=1))
    x = (X[::-1, ::-1] + [10, 0] * 4) * np.geomspace(0.1, 10, 8) / unit
    after = inference(si.groupfs(x, unit * Y[::-1], list("ddccbbaa"), sigma=sigma and unit, aicstop=1))
    assert list(after.vars) == ["abcd"[g - 1] for g in before.vars]
    assert_allclose(after.pv, before.pv, rtol=1e-6)


def test_a_later_sigma_changes_the_law_but_not_the_event():
    path = si.groupfs(X, Y, INDEX, sigma=1, aicstop=1)
    assert path.stopped
    own, other = inference(path), inference(path, sigma=3)
    assert_allclose(np.vstack(other.support), np.vstack(own.support))
    assert (other.pv > own.pv).all() and "in place of" in str(other)


def test_the_path_ends_before_saturation():
    rng = np.random.default_rng(2)
    with pytest.warns(si.SelectiveInferenceWarning):
        path = si.groupfs(rng.normal(size=(20, 40)), rng.normal(size=20), np.repeat(np.arange(20), 2))
    assert "saturated" in codes(path) and len(path.action) == 8
    assert inference(path).df2 == 3 and np.isfinite(inference(path).pv).all()


def test_a_group_in_the_span_is_no_candidate():
    x = np.column_stack([X[:, :4], X[:, 0] - X[:, 1], X[:, 0] + 2 * X[:, 1]])
    path = si.groupfs(x, Y, [1, 1, 2, 2, 3, 3], sigma=1)
    assert sorted(path.action) == [1, 2] and list(path.log.df) == [2, 2]
    assert_allclose(inference(path).pv, inference(si.groupfs(X[:, :4], Y, [1, 1, 2, 2], sigma=1)).pv)


def test_a_group_absorbed_by_later_ones_has_no_test():
    x = np.column_stack([X[:, 0] - X[:, 1], X[:, :2]])
    with pytest.warns(si.SelectiveInferenceWarning, match="no test"):
        out = inference(si.groupfs(x, Y, [1, 2, 2], sigma=1, k=20))
    assert list(out.df) == [0, 1] and list(np.isnan(out.pv)) == [True, False]


FRAME = pd.DataFrame(
    {"site": np.where(X[:, 0] > 0.5, "b", np.where(X[:, 0] > -1, "c", "a")), "dose": X[:, 1], "age": X[:, 2]}
)


def test_factor_design_in_any_order():
    made = si.factorDesign(FRAME)
    assert made.colnames == ["dose", "age", "site:1", "site:2", "site:3"] and made.varnames == ["dose", "age", "site"]
    assert_array_equal(made.index, [1, 2, 3, 3, 3])
    assert_array_equal(made.x["site:2"], FRAME.site == "b")
    path = si.groupfs(made.x, Y, made.index)
    assert "site" in str(path) and "site" in str(inference(path)) and "site:1" not in str(path)


def test_labels_are_printed_rather_than_column_names():
    path = si.groupfs(pd.DataFrame(X, columns=[f"column{j}" for j in range(8)]), Y, INDEX * 10)
    assert "column" not in str(path) and " 40 " in str(path)


@pytest.mark.parametrize("normalize", [True, False])
def test_prediction_on_new_rows_is_least_squares(normalize):
    made = si.factorDesign(FRAME)
    x = made.x.to_numpy()
    path = si.groupfs(x[:40], Y[:40], made.index, normalize=normalize)
    ones = np.column_stack([np.ones(50), x])
    expected = ones[40:] @ np.linalg.lstsq(ones[:40], Y[:40], rcond=None)[0]
    assert np.isnan(si.coef(path)).any()
    assert_allclose(si.predict(path, x[40:]), expected)
    assert_allclose(si.predict(path, x[45]), expected[5])
