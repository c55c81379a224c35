"""Coefficients that the data do not identify are named, whatever the condition."""

import numpy as np
import pandas as pd
import pytest

import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from support import FAMILIES, assert_rate, codes, said, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def table(family):
    x, response = sample(family, signal=(1, -1, 0.3), n=200)
    return pd.DataFrame(x, columns=list("abcdefgh")), response


def options_for(condition):
    return {"condition": condition, "seed": 0} | ({"lambda_": "cv"} if condition == "tuning" else {})


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_treatment_that_is_a_sum_of_controls(family, condition):
    x, response = table(family)
    text = said(si.infer, x.assign(dose=x.a + x.b), **response, unpenalized="dose", **options_for(condition))
    assert "told apart" in text and all(f"'{name}'" in text for name in ("dose", "a", "b"))


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_copy_in_other_units(condition, noise):
    x, response = table("gaussian")
    copy = 3 - 12 * (x.a + noise * np.cos(np.arange(200)))
    text = said(si.infer, x.assign(copy=copy), **response, **options_for(condition))
    assert ("duplicate" in text or "told apart" in text) and "'a'" in text and "'copy'" in text


def test_copies_that_play_no_part_are_not_mentioned():
    x, response = table("gaussian")
    out = si.infer(x.assign(copy=x.h), **response, lambda_=40)
    assert out.selected[:2] == ["a", "b"] and not codes(out) & {"duplicate_columns", "collinear_columns"}


@pytest.mark.parametrize(("noise", "truth"), [(0, [2, 2]), (0.1, [2, 0]), (0.4, [2, 0])])
def test_wide_full_model_intervals_cover_beside_a_copy(noise, truth):
    """An exact copy leaves only the pair's total to estimate."""
    rng, hits = np.random.default_rng(1), []
    for _ in range(220):
        x = rng.normal(size=(40, 60))
        x[:, 1] = x[:, 0] + noise * rng.normal(size=40)
        out = si.infer(x, 2 * x[:, 0] + rng.normal(size=40), condition="variable", sigma=1, lambda_=16)
        hits.append(out.lower[0] <= truth[out.vars[0]] <= out.upper[0])
    assert_rate(hits, 0.9)


def test_rs_names_warn_of_a_solution_that_is_not_unique():
    x, response = table("gaussian")
    x = x.assign(mean=(x.a - x.b) / 2)
    beta = np.append(si.infer(x.iloc[:, :8], **response, lambda_=30, standardize=False).beta, 0)
    with pytest.warns(si.SelectiveInferenceWarning, match="told apart: 'a', 'b' and 'mean'"):
        si.fixedLassoInf(x, response["y"], beta, 30, sigma=1)
