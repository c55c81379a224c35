"""Names are matched wherever there are names, in the frames of any library, and ragged input is named."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso

import selectiveinference as si
from support import assert_same_table, codes, sample

X, Y = (lambda x, response: (pd.DataFrame(x, columns=list("abcdefgh")), response["y"]))(*sample("gaussian"))
BETA = pd.Series(si.infer(X, Y, lambda_=15, standardize=False).beta, X.columns)


def as_polars(frame):
    return pl.DataFrame({name: column.tolist() for name, column in frame.items()})


@pytest.mark.parametrize("lazy", [False, True])
def test_a_polars_frame_gives_what_pandas_gives(lazy):
    heart, options = si.load_heart(), {"family": "binomial", "lambda_": 5}
    table = as_polars(heart)
    assert_same_table(si.infer(table.lazy() if lazy else table, "chd", **options), si.infer(heart, "chd", **options))


def test_polars_nulls_and_enums():
    site = np.resize(["west", "east", "north"], 120)
    table = as_polars(X).with_columns(
        site=pl.Series(site, dtype=pl.Enum(["west", "east", "north"])), y=pl.Series([None, *(Y + (site == "east"))[1:]])
    )
    out = si.infer(table, "y", missing="drop")
    assert out.n_dropped == 1 and "site_east" in out.selected


@pytest.mark.parametrize("kind", [pd.DataFrame, as_polars])
def test_columns_in_another_order(kind):
    backwards, fit = kind(X[X.columns[::-1]]), si.glmnet(X, Y)
    assert_allclose(fit.predict(backwards, s=0.05), fit.predict(X, s=0.05))
    model = Lasso(0.1).fit(X, Y)
    assert_same_table(si.infer_from(model, backwards, Y), si.infer_from(model, X, Y))


def test_labelled_vectors_in_another_order():
    assert_allclose(si.fixedLassoInf(X, Y, BETA.sort_values(), 15).pv, si.fixedLassoInf(X, Y, BETA, 15).pv)
    years = X.set_axis(range(2001, 2009), axis=1)
    factor = pd.Series([0, 1, 1, 1, 1, 1, 1, 2.0], years.columns[::-1])
    assert_same_table(
        si.infer(years, Y, penalty_factor=factor), si.infer(years, Y, penalty_factor=factor.to_numpy()[::-1])
    )
    assert_array_equal(
        si.glmnet(years, Y, penalty_factor=factor).beta, si.glmnet(X, Y, penalty_factor=[*factor][::-1]).beta
    )


def test_codes_stored_as_text():
    site = np.resize(["01", "02", "07", "10", "23"], 120)
    y = Y + 1.5 * (site == "07")
    out = si.infer(X.assign(site=site), y)
    assert_same_table(out, si.infer(X.assign(site=pd.Categorical(site)), y))
    assert "codes_as_text" in codes(out)
    with pytest.warns(si.SelectiveInferenceWarning, match="Text was read as numbers.*'site'"):
        si.infer(X.assign(site=[code.lstrip("0") for code in site]), y)


def test_other_forms_of_a_survival_response():
    x, response = sample("cox")
    time, status = response["y"], response["status"]
    record = np.array(list(zip(status, time, strict=True)), dtype=[("event", bool), ("time", float)])
    for y in record, si.Surv(time, event=status + 1):
        assert_same_table(si.infer(x, y, family="cox"), si.infer(x, **response))


RAGGED = [[1.0, 2.0], [3.0]]
CALLS = {
    si.infer: {"x": X, "y": Y} | dict.fromkeys(["weights", "offset", "penalty_factor", "unpenalized", "treatment"]),
    si.glmnet: {"x": X, "y": Y} | dict.fromkeys(["weights", "offset", "penalty_factor", "lambda_", "exclude"]),
    si.cv_glmnet: {"x": X, "y": Y, "foldid": None, "lower_limits": -np.inf},
    si.fixedLassoInf: {"x": X, "y": Y, "beta": BETA, "lambda_": 15, "sigma": 1, "weights": None, "add_targets": None},
    si.ROSI: {"X": X, "y": Y, "soln": BETA, "lambda_": 15, "penalty_factor": None},
    si.randomizedLasso: {"X": X, "y": Y, "lam": 15, "perturb": None},
    si.lar: {"x": X, "y": Y},
    si.fs: {"x": X, "y": Y},
    si.groupfs: {"x": X, "y": Y, "index": np.arange(8) // 2},
    si.scaleGroups: {"x": X, "index": np.arange(8) // 2},
    si.estimateSigma: {"x": X, "y": Y},
    si.estimateLambda: {"x": X, "weights": None},
    si.graphicalLassoInf: {"x": X, "rho": 0.1},
    si.manyMeans: {"y": Y, "k": 3},
    si.forwardStop: {"pv": [0.1]},
    si.plot_qq: {"pvalues": [0.1]},
    si.scale: {"x": X, "center": True},
    si.Surv: {"time": [1, 2], "status": [0, 1]},
    si.TG_pvalue: {"Z": [1, 2], "A": -np.eye(2), "b": [0, 0], "eta": [1, 0], "Sigma": np.eye(2)},
    si.debiasingMatrix: {"Xinfo": np.eye(8), "is_wide": False, "nsample": 20, "rows": [0]},
    si.check_calibration: {"x": X, "beta": None, "n_draws": 2},
    si.infer_from: {"model": Lasso(0.1).fit(X, Y), "x": X, "y": Y, "weights": None},
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_ragged_input_is_named(function):
    for name in CALLS[function].keys() - {"model"}:
        with pytest.raises(si.InputError, match=rf"(?i)\b{name}\b"):
            function(**CALLS[function] | {name: RAGGED})
