"""Double selection, and the notes on guarantees that a plain lasso does not give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import FAMILIES, assert_rate, assert_same_table, codes, sample


def confounded(rng, n=150, p=20):
    """Four columns drive the treatment, whose effect is 0.5, and so add little of their own to y."""
    x = rng.normal(size=(n, p))
    dose = x[:, :4].sum(axis=1) + rng.normal(size=n)
    return np.column_stack([dose, x]), 0.5 * dose + 0.25 * x[:, :4].sum(axis=1) + rng.normal(size=n)


def covered(draws, **options):
    rng = np.random.default_rng(0)
    results = [si.infer(*confounded(rng), **options) for _ in range(draws)]
    return [out.lower[0] <= 0.5 <= out.upper[0] for out in results]


def test_it_covers_the_causal_effect_where_the_lasso_alone_does_not():
    assert_rate(covered(200, treatment=0), 0.9)
    assert np.mean(covered(50, unpenalized=0)) < 0.2


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("condition", ["signs", "carved", "split"])
def test_it_is_the_analysis_with_the_controls_unpenalised(family, condition):
    x, response = sample(family, n=200)
    x = pd.DataFrame(x, columns=list("abcdefgh")).assign(arm=np.where(x[:, 6] + x[:, 7] > 0, "new", "control"))
    out = si.infer(x, **response, treatment="arm", condition=condition)
    controls = next(item.variables for item in out.diagnostics if item.code == "treatment")
    table = out.summary()
    assert {"g", "h"} <= set(controls) and list(table.index[table.pop("treatment")]) == ["arm_new"]
    assert_same_table(table, si.infer(x, **response, unpenalized=["arm", *controls], condition=condition))
    assert "causal only if" in str(out) and "not_causal" not in codes(out)


@pytest.mark.parametrize("options", [{}, {"condition": "carved"}, {"condition": "tuning", "lambda_": "cv"}], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_every_other_column_may_be_a_control(family, options):
    x, response = sample(family, p=3)
    x[:, 0] += x[:, 1] + x[:, 2]
    out = si.infer(x, **response, treatment=0, sigma=1 if family == "gaussian" else None, **options)
    assert np.isnan(out.lambda_) and "ordinary fit" in str(out) and len(out.vars) == 3
    assert_allclose(out.p_value, out.summary().naive_p_value)


def test_an_unpenalised_column_is_not_read_as_causal():
    x, response = sample("gaussian")
    assert str(si.infer(x, **response, unpenalized=7)).count("For a causal effect use infer with treatment=") == 1
    assert "not_causal" not in codes(si.infer(x, **response, unpenalized=range(8), lambda_=1))
    assert "not_causal" not in codes(si.infer(x, **response, unpenalized=7, condition="variable"))


def test_graded_penalty_factors_are_said_to_be_fixed():
    x, response = sample("gaussian")
    assert str(si.infer(x, **response, penalty_factor=np.arange(1, 9))).count("select='adaptive'") == 1
    assert "fixed_factors" not in codes(si.infer(x, **response, penalty_factor=[0, 2, 2, 2, 2, 2, 2, np.inf]))


def test_an_infinite_penalty_factor_leaves_a_column_out():
    x, response = sample("gaussian")
    assert_same_table(si.infer(x, **response, penalty_factor=[1] * 7 + [np.inf]), si.infer(x[:, :7], **response))
