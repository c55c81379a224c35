"""Data and checks that several test files share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import selectiveinference as si
from selectiveinference._inputs.options import Options
from selectiveinference._messages.diagnostics import Notes
from selectiveinference._study.from_table import study_from_table
from selectiveinference._study.run import Run

ROOT = Path(__file__).resolve().parent.parent
FAMILIES = ["gaussian", "binomial", "poisson", "cox"]
OTHER_OUTCOMES = ["gamma", "ordinal", "multinomial", "finegray", "matched"]
"""The last is the binomial family with strata."""
LAMBDA = {"gaussian": 12.0, "binomial": 5.0, "poisson": 12.0, "cox": 8.0}


def design(rng, n, p, rho=0.2):
    return np.sqrt(1 - rho) * rng.standard_normal((n, p)) + np.sqrt(rho) * rng.standard_normal((n, 1))


def sample(family, seed=0, n=120, p=8, signal=(0.7, -0.6, 0.3)):
    """x, and the keyword arguments that give its response."""
    rng = np.random.default_rng(seed)
    x = design(rng, n, p)
    eta = x[:, : len(signal)] @ np.array(signal[:p], dtype=float)
    if family == "cox":
        time = rng.exponential(np.exp(-eta))
        return x, {"y": time, "status": (rng.random(n) < 0.7) * 1.0, "family": family}
    if family == "finegray":
        time = np.column_stack([rng.exponential(np.exp(-eta)), rng.exponential(3, n), rng.exponential(3, n)])
        return x, {"y": time.min(axis=1), "status": (time.argmin(axis=1) + 1.0) % 3, "event": 1, "family": family}
    if family == "matched":
        return x, {"y": (rng.random(n) < expit(eta)) * 1.0, "strata": np.arange(n) // 4, "family": "binomial"}
    draw = {
        "gamma": lambda: rng.gamma(2, np.exp(eta) / 2),
        "ordinal": lambda: 1.0 * np.digitize(rng.logistic(eta), [-1, 0, 1.2]),
        "multinomial": lambda: 1.0 * (np.outer(eta, [0, 1, -1]) + rng.gumbel(size=(n, 3))).argmax(axis=1),
        "gaussian": lambda: rng.normal(eta + 2),
        "binomial": lambda: (rng.random(n) < expit(eta)) * 1.0,
        "poisson": lambda: rng.poisson(np.exp(eta)) * 1.0,
        "negbin": lambda: rng.negative_binomial(2, expit(np.log(2) - eta)) * 1.0,
    }
    return x, {"y": draw[family.removeprefix("quasi")](), "family": family}


def study_of(x, y, **options):
    return run_of(x, y, **options).study


def run_of(x, y, **options):
    options = Options(**options)
    return Run.start(study_from_table(x, y, options, Notes()), options).with_estimated_shape()


def on_rows(arguments, rows):
    return {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in arguments.items()}


def glmnet_y(response):
    return si.Surv(response["y"], response["status"]) if response["family"] == "cox" else response["y"]


def solution(x, response, lambda_, **options):
    """The lasso solution from glmnet, in the form that fixedLassoInf takes."""
    family = response["family"]
    fit = si.glmnet(x, glmnet_y(response), family, lambda_=lambda_ / len(x), **{"standardize": False, **options})
    return fit.coef()[1:] if family == "gaussian" else fit.coef()


def fixed(x, response, lambda_=None, **options):
    lambda_ = lambda_ or LAMBDA[response["family"]]
    return si.fixedLassoInf(x, beta=solution(x, response, lambda_), lambda_=lambda_, **response, **options)


def heart():
    frame = si.load_heart()
    return si.scale(frame.assign(famhist=frame.famhist == "Present").drop(columns="chd")), frame.chd


def pbc():
    frame = si.load_pbc().dropna()
    return si.scale(frame.assign(sex=frame.sex == "f").iloc[:, 3:]), frame.time, frame.status == 2


def real(name):
    return pd.read_csv(ROOT / f"data/{name}.csv")


def codes(result):
    return {item.code for item in result.diagnostics}


def said(function, *arguments, **options):
    """The error of a call, or its warnings."""
    try:
        return " ".join(item.message for item in function(*arguments, **options).diagnostics if item.warned)
    except si.SelectiveInferenceError as error:
        return str(error)


def assert_same_table(first, second, rtol=1e-6):
    first, second = (r.summary() if isinstance(r, si.Result) else r for r in (first, second))
    assert len(first) and list(first.index) == list(second.index)
    assert_allclose(first, second, rtol=rtol, atol=1e-9)


def assert_uniform(values, least=200):
    """For independent values. A correct method fails one time in a thousand."""
    assert len(values) >= least
    assert stats.kstest(values, "uniform").pvalue > 0.001


def assert_rate(hits, expected):
    """For independent trials. A correct method fails one time in a thousand."""
    assert len(hits) >= 200
    assert stats.binomtest(int(np.sum(hits)), len(hits), expected).pvalue > 0.001


def assert_calibrated(found, least=100):
    """Each rate must lie within 3.5 of its Monte Carlo standard errors, which allow for dependence within a draw."""
    assert found.draws.null.sum() >= least and not any(item.warned for item in found.diagnostics)
    for level in 0.1, 0.5:
        rate = found.summary(level).loc["rejection_rate"]
        assert abs(rate.selective - level) <= 3.5 * max(
            rate.selective_se, np.sqrt(level * (1 - level) / found.draws.null.sum())
        )
    coverage = found.summary().loc["coverage"]
    assert abs(coverage.selective - 0.9) <= 3.5 * max(coverage.selective_se, np.sqrt(0.09 / len(found.draws)))


def covers(intervals, truth):
    return (intervals[:, 0] <= truth) & (truth <= intervals[:, 1])


def rotated(cases, every, across=FAMILIES):
    """Each family with each named case. The usual run takes one pair in `every`, by turns, and the rest are slow."""
    return [
        pytest.param(family, case, id=f"{family}-{name}", marks=[pytest.mark.slow] * bool((row + column) % every))
        for row, (name, case) in enumerate(cases.items())
        for column, family in enumerate(across)
    ]


def trial(n=80, seed=1):
    """A small table as a researcher might keep it."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": rng.normal(55, 9, n).round().astype(int),
            "bmi": rng.normal(27, 4, n).round(1),
            "dose": rng.choice(np.arange(5, 45, 5), n),
            "arm": rng.choice(["control", "high", "low"], n),
        }
    )
    mean = 0.1 * frame.age + 0.3 * frame.bmi + 0.05 * frame.dose + 2 * (frame.arm == "high")
    return frame.assign(y=(mean + rng.normal(size=n)).round(2))


def csv_text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def assert_same_values(found, wanted):
    """Whatever the types that hold them."""
    assert list(found.columns) == list(wanted.columns)
    for name in wanted:
        assert [None if pd.isna(v) else v for v in found[name]] == [None if pd.isna(v) else v for v in wanted[name]], (
            name
        )


def codes_of(frame):
    """Of the diagnostics from `read_table`."""
    return [item["code"] for item in frame.attrs.get("diagnostics", ())]
