"""A formula is counted before it is built."""

import numpy as np
import pandas as pd
import pytest

import selectiveinference as si

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def table(rows, columns):
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x").assign(y=rng.normal(size=rows))


@pytest.mark.parametrize(
    ("right", "message"),
    [
        (".^5", "too many terms; the limit is 100,000"),
        (".:.:.:.", "too many terms"),
        ("*".join(f"x{j}" for j in range(30)), "too many terms"),
        ("factor(u) * factor(v)", "809,997 columns, and the limit is 50,000"),
        ("factor(u) * ns(x0, 40)", "the limit is 100,000,000 cells"),
        ("factor(site)", "1500 levels, and the limit is 1000"),
        ("ns(x0, 100000)", "limit of 999"),
        ("poly(x0, 10^5)", "limit of 999"),
        ("bs(x0, knots=1:5000)", "too many knots"),
        ("cut(x0, 1e9)", "limit of 1000"),
        ("I(x0 %in% 1:1e9)", "too long"),
        ("(" * 200 + "x0" + ")" * 200, "too deeply"),
        ("I(" + "-" * 5000 + "x0)", "too deeply"),
    ],
    ids=lambda value: value[:25],
)
def test_a_formula_past_a_limit_is_refused(right, message):
    rows = np.arange(5000)
    data = table(5000, 50).assign(u=rows % 900, v=rows * 7 % 900, site=rows % 1500)
    with pytest.raises(si.InputError, match=message):
        si.infer(f"y ~ {right}", data, sigma=1)


def test_a_power_above_the_number_of_variables_adds_nothing():
    cube, higher = (si.infer(f"y ~ (x0 + x1 + x2)^{power}", table(100, 3)).names for power in (3, 20))
    assert higher == cube and len(cube) == 7


def test_twenty_thousand_columns_by_a_full_stop_or_by_name():
    data = table(20, 20_000)
    names = list(data.columns[:-1])
    for right in ".", " + ".join(names):
        assert si.infer(f"y ~ {right}", data, sigma=1, lambda_=100).names == names
