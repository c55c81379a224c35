"""Measure the analysis by AICc: its calibration, its power beside carving's, where it stops suiting, and its speed.

python benchmarks/one_answer.py [new_settings] [real_designs] [other_methods] [boundary] [grid] [speed] [--no-peers]

The method was developed on 20 equally correlated columns and on the real designs, with seed 1. Every table here uses
another seed, and `new_settings` has other columns and sizes too.
"""

from timing import run_parts, timed  # isort: skip

import warnings
from functools import partial

import joblib
import numpy as np
from sklearn.feature_selection import f_regression

import selectiveinference as si
from common import Table, design, duration
from cross_validation import time_cv_glmnet
from designs import REAL, SIMULATED, TENFOLD
from one_answer_settings import Setting, analysed, banded, clinical, paired
from real_designs.tables import rate, silent
from selectiveinference._conditions.variable import search

SEED = 2026
AICC = {"lambda_": "aicc"}
CARVED = {"lambda_": "cv", "condition": "carved"}

NEW_SETTINGS = {
    "gaussian, 75 by 15": Setting("normal", 75, 15, columns=clinical),
    "gaussian, 500 by 60, 8 signals": Setting("normal", 500, 60, 8, columns=partial(banded, rho=0.3)),
    "skewed errors, 150 by 12": Setting("skewed", 150, 12, columns=clinical),
    "binomial, 250 by 12": Setting("binomial", 250, 12, columns=clinical),
    "binomial, 1,000 by 30": Setting("binomial", 1000, 30, 5, columns=partial(banded, rho=0.3)),
    "binomial, 8% events, 900 by 12": Setting("rare binomial", 900, 12, columns=clinical),
    "poisson, 120 by 15": Setting("poisson", 120, 15, columns=clinical),
    "quasipoisson, 180 by 15": Setting("quasipoisson", 180, 15, columns=clinical),
    "negbin, 180 by 15": Setting("negbin", 180, 15, columns=clinical),
    "cox, 180 by 15": Setting("cox", 180, 15, columns=clinical),
    "cox, 15% events, 800 by 15": Setting("rare cox", 800, 15, columns=clinical),
    "gaussian, sandwich, 150 by 15": Setting("normal", 150, 15, columns=clinical, options={"covariance": "sandwich"}),
    "gaussian, 60 clusters of 5, by 12": Setting("normal", 300, 12, size=5, columns=clinical, sampling="clusters"),
    "binomial, 100 clusters of 5, by 12": Setting("binomial", 500, 12, size=5, columns=clinical, sampling="clusters"),
    "cox, sampling weights, 400 by 12": Setting("cox", 400, 12, columns=clinical, sampling="weights"),
}


def measured(name, setting, method, draws):
    tasks = (joblib.delayed(analysed)(name, setting, method, SEED, draw) for draw in range(draws))
    return joblib.Parallel(-1, batch_size=10)(tasks)


def rates(runs):
    """Coverage, and the share of nulls rejected at 5%."""
    found = rate(runs, "covered", "intervals"), rate(runs, "rejected", "nulls")
    return ["" if np.isnan(value) else f"{value:.3f} ± {error:.3f}" for value, error in found]


def pooled(runs, name):
    return [value for run in runs for value in run.get(name, ())]


def beside_carving(runs, carved):
    """Both powers, the ratio of the median lengths, and the 90th percentile of the length over the naive one."""
    powers = ", ".join(f"{rate(found, 'found', 'signals')[0]:.2f}" for found in (runs, carved))
    ratio = np.median(pooled(runs, "widths")) / np.median(pooled(carved, "widths"))
    return powers, f"{ratio:.2f}", f"{np.quantile(pooled(runs, 'lengths'), 0.9, method='lower'):.2f}"


def warned(runs):
    return f"{np.mean([run.get('warnings') != [] for run in runs]):.0%}"


def compared(settings, draws, null_draws, kept):
    """The rates are of the draws that `kept` returns. Power and length are of all."""
    calibration = "Coverage", "Nulls", "Coverage, no signal", "Nulls, no signal"
    table = Table("Setting", *calibration, "Power, and carving's", "Length / carving's", "Length / naive", "Warned")
    for name, setting in settings.items():
        runs = measured(name, setting, AICC, draws)
        no_signal = measured(name, setting._replace(signals=0), AICC, null_draws)
        carved = measured(name, setting, CARVED, draws // 2)
        table.row(name, *rates(kept(runs)), *rates(kept(no_signal)), *beside_carving(runs, carved), warned(runs))


def new_settings():
    compared(NEW_SETTINGS, 300, 1000, silent)


def real_designs():
    outcomes = {"gaussian": "normal", "t errors": "heavy-tailed"} | {name: name for name in ("binomial", "cox")}
    settings = {
        f"{columns}, {label}": Setting(outcome, 0, 0, 2, columns=columns)
        for columns in ("heart", "pbc", "birthwt")
        for label, outcome in outcomes.items()
    }
    compared(settings, 300, 1000, silent)


def best_three(x, y):
    return np.argsort(f_regression(x, y)[1])[:3]


def other_methods():
    """With no signal, where a neglected choice of lambda does most harm."""
    gaussian = Setting("normal", 120, 12, 0, columns=clinical)
    binomial = Setting("binomial", 300, 12, 0, columns=clinical)
    variable = {"condition": "variable"}
    table = Table("Method", "Coverage", "Nulls below 0.05")
    for name, setting, method, draws in [
        ("BIC, gaussian", gaussian, {"lambda_": "bic"}, 2000),
        ("cross-validation, gaussian", gaussian, variable | {"lambda_": "cv"}, 500),
        ("cross-validation, binomial", binomial, variable | {"lambda_": "cv"}, 500),
        ("adaptive lasso, gaussian", gaussian, AICC | {"select": "adaptive"}, 600),
        ("adaptive lasso, binomial", binomial, AICC | {"select": "adaptive"}, 600),
        ("group lasso, binomial", binomial, AICC | {"select": "group"}, 600),
        ("the three largest correlations, gaussian", gaussian, variable | {"select": best_three}, 200),
        ("AICc with a treatment, binomial", binomial, AICC | {"treatment": 0}, 400),
    ]:
        table.row(name, *rates(measured(name, setting, method, draws)))


def boundary():
    """Every draw counts here, whether or not it gave a warning."""
    inflated = {
        f"variance inflation {factor}": Setting("normal", 200, 20, 3, 5, partial(paired, inflation=factor))
        for factor in (2, 5, 10, 50)
    }
    few_rows = {f"gaussian, {n / 20:g} rows per column": Setting("normal", n, 20) for n in (32, 60, 80, 100)}
    few_events = {
        f"binomial, events per column about {events}": Setting("binomial", round(events * 20 / 0.3), 20)
        for events in (1, 2, 3, 5)
    }
    wide = {"gaussian, 60 by 100": Setting("normal", 60, 100, size=5, columns=banded)}
    compared(inflated | few_rows | few_events | wide, 240, 600, list)


def grid():
    """The search, on its own grid and on one twenty times as fine, for the adaptive lasso."""
    rng = np.random.default_rng(SEED)
    usual = search.STEP, search.POINTS_IN_A_ROW, search.EVEN_STEPS
    p_values = {1: [], 20: []}
    for _ in range(60):
        x = design(rng, 100, 12)
        y = rng.normal(x[:, :3] @ [0.3, -0.3, 0.3])
        for fineness, found in p_values.items():
            search.STEP = usual[0] / fineness
            search.POINTS_IN_A_ROW, search.EVEN_STEPS = usual[1] * fineness, usual[2] * fineness
            found += [*si.infer(x, y, select="adaptive", **AICC).p_value]
    search.STEP, search.POINTS_IN_A_ROW, search.EVEN_STEPS = usual
    coarse, fine = np.array([*p_values.values()])
    change = np.abs(coarse - fine)
    table = Table("P-values", "Median change", "99th percentile", "Largest", "Tests at 5% that change")
    sizes = (f"{value:.4f}" for value in np.quantile(change, [0.5, 0.99, 1]))
    table.row(len(change), *sizes, np.count_nonzero((coarse < 0.05) != (fine < 0.05)))


def speed():
    table = Table("Design", "Selected", "R's `cv.glmnet`", '`infer(lambda_="aicc")`', "As a multiple of R's")
    for name, make in (REAL | SIMULATED | TENFOLD).items():
        if any(word in name for word in ("sparse", "wide", "square")):
            continue
        x, y, family = make()
        if len(x) > 2 * x.shape[1]:
            call = partial(si.infer, x, y, family=family, **AICC)
            count = len(call().vars)
            ours, r = timed(call, budget=0.5)[0], time_cv_glmnet(x, y, family)
            table.row(name, count, duration(r), duration(ours), f"{ours / r:.2f}" if r else "")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(new_settings, real_designs, other_methods, boundary, grid, speed)
