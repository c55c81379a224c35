"""From a table to a study: factors, missing values and sigma."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_same_table, sample


def test_frames_become_named_indicators():
    x, response = sample("gaussian", n=200, p=3)
    frame = pd.DataFrame(
        {
            "dose": x[:, 0],
            "site": np.select([x[:, 1] < -0.5, x[:, 1] < 0.5], ["west", "east"], "north"),
            "smoker": x[:, 2] > 0,
            "stage": pd.Categorical(np.arange(200) % 2, [1, 0, 7]),
        }
    )
    out = si.infer(frame, response["y"], lambda_=3, unpenalized="stage", penalty_factor={"site": 0.5})
    assert out.names == ["dose", "site_north", "site_west", "smoker", "stage_0"]
    by_hand = np.column_stack([frame.dose, frame.site == "north", frame.site == "west", frame.smoker, frame.stage == 0])
    peer = si.infer(by_hand, response["y"], lambda_=3, penalty_factor=[1, 0.5, 0.5, 1, 0])
    assert_allclose(out.summary(), peer.summary())
    assert_allclose(si.infer(frame, response["y"], lambda_=3, penalty_factor=[1, 0.5, 1, 0]).summary(), peer.summary())


def test_missing_values_are_counted_or_dropped():
    frame = si.load_pbc().drop(columns="id")
    options = {"family": "cox", "status": "status", "event": 2}
    with pytest.raises(si.InputError, match=r"142 of 418 rows.*134 in column 'chol'.*missing='drop'"):
        si.infer(frame, "time", **options)
    out = si.infer(frame, "time", missing="drop", **options)
    assert (out.nobs, out.n_dropped) == (276, 142)
    with pytest.raises(si.InputError, match=r"at row 275 \(counting only the complete rows\)"):
        si.infer(frame, "time", missing="drop", weights=np.where(frame.index == 311, -1, 1), **options)
    assert_same_table(out, si.infer(frame.dropna(), "time", **options))


def test_sigma_and_its_source():
    x, response = sample("gaussian", n=50, p=40, signal=(3, 3))
    wide = si.infer(x, **response, seed=2)
    assert wide.sigma == pytest.approx(si.estimateSigma(x, response["y"], seed=2).sigmahat) and "estimateSigma" in str(
        wide
    )
    assert "least squares" in si.infer(x[:, :25], **response).sigma_source
    assert si.infer(x, **response, sigma=2).sigma_source == "given"
    assert_same_table(si.infer(x, **response), si.infer(x, **response), 0)
