"""Measure the analysis of data with holes: its calibration, the power that it wins back, and its speed.

python benchmarks/missing_data.py [calibration] [beside_mice] [speed] [--no-peers]

The peer is R's mice, if it is installed. The imputation model was developed with seed 1, and the tables use another.
"""

from timing import has_r, run_parts, timed  # isort: skip

import io
import subprocess
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy.special import expit

import selectiveinference as si
from common import Table, duration
from one_answer_settings import OUTCOMES, banded, clinical
from real_designs import cells
from real_designs.tables import rate
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.scenario import Scenario

SEED = 2026
COPIES = 20
PBC = "Surv(time, status == 2) ~ . - id"


def normal(rng):
    return pd.DataFrame(banded(rng, 400, 12, 0.7)).add_prefix("x")


def mixed(rng):
    """Normal, skewed and binary columns, and a factor of three levels."""
    frame = pd.DataFrame(clinical(rng, 500, 10)).add_prefix("x")
    return frame.assign(x0=pd.cut(frame.x0, [-np.inf, -0.4, 0.6, np.inf], labels=["b", "a", "c"]))


def many(rng):
    return pd.DataFrame(banded(rng, 400, 30, 0.5)).add_prefix("x")


def in_clusters(rng):
    """80 clusters of 5. Columns 2 and 3 do not vary within one."""
    shared = banded(rng, 80, 8).repeat(5, axis=0)
    return pd.DataFrame(shared + banded(rng, 400, 8) * ~np.isin(np.arange(8), [2, 3])).add_prefix("x")


def heart(rng):
    return si.load_heart().drop(columns="chd")


def pbc(rng):
    frame = si.load_pbc().dropna().reset_index(drop=True)
    return frame[["age", "sex", "edema", "bili", "albumin", "copper", "hepato", "ast", "platelet", "protime"]]


class Setting(NamedTuple):
    """Three columns have effects of `size` standard errors of the full model. Every other column has holes."""

    columns: object
    outcome: str
    size: float = 4.5
    copies: int = COPIES
    sampling: str = ""


SETTINGS = {
    "gaussian, AR(0.7) 400 by 12": Setting(normal, "normal"),
    "gaussian, mixed 500 by 10": Setting(mixed, "normal"),
    "binomial, mixed 500 by 10": Setting(mixed, "binomial"),
    "cox, mixed 500 by 10": Setting(mixed, "cox"),
    "poisson, mixed 500 by 10": Setting(mixed, "poisson"),
    "binomial, heart": Setting(heart, "binomial"),
    "cox, pbc": Setting(pbc, "cox"),
    "gaussian, pbc": Setting(pbc, "normal"),
    "gaussian, 400 by 30, 5 copies": Setting(many, "normal", copies=5),
    "gaussian, 80 clusters of 5": Setting(in_clusters, "normal", 6, sampling="clusters"),
    "binomial, heart, sampling weights": Setting(heart, "binomial", 5.5, sampling="weights"),
}


def drawn(name, setting, seed, draw):
    """The complete table, the table with holes, the options, and each candidate column's true coefficient."""
    rng = cells.generator(name, seed, draw)
    frame = setting.columns(rng)
    outcome = OUTCOMES[setting.outcome]
    options = {"family": outcome.family}
    if setting.sampling == "clusters":
        options["cluster"] = np.arange(len(frame)) // 5
    if setting.sampling == "weights":
        options["sampling_weights"] = rng.lognormal(0, 0.5, len(frame))
    x = pd.get_dummies(frame, drop_first=True, dtype=float)
    x = x - x.mean()
    std_error = np.sqrt(np.linalg.inv(x.T @ x).diagonal() / outcome.information)
    beta = np.zeros(x.shape[1])
    effects = rng.choice(len(beta), 3, replace=False)
    beta[effects] = rng.choice([-1, 1], 3) * setting.size * std_error[effects]
    truth = Scenario(x, beta, outcome.baseline, outcome.noise, outcome.censoring, Options(**options), 0.3)
    response = truth.response(rng, x, x.to_numpy(), beta)

    # A value is likelier to be missing if the outcome is high or, for Cox, if there was an event.
    driver = response.get("status", response["y"])
    holed = frame.columns[::2]
    chance = expit(-0.1 - np.log(len(holed) + 1) + (driver - driver.mean()) / driver.std())
    with_holes = frame.assign(**{column: frame[column].mask(rng.random(len(frame)) < chance) for column in holed})
    return frame, with_holes, options | response, dict(zip(x.columns, beta, strict=True))


def counted(result, truth):
    beta = np.array([truth[name] for name in result.selected])
    is_significant = result.p_value < 0.05
    return {
        "intervals": len(beta),
        "covered": np.count_nonzero((result.lower <= beta) & (beta <= result.upper)),
        "nulls": np.count_nonzero(beta == 0),
        "rejected": np.count_nonzero(is_significant & (beta == 0)),
        "signals": 3,
        "found": np.count_nonzero(is_significant & (beta != 0)),
    }


def analysed(name, setting, seed, draw):
    """The counts before the holes were made, from the complete rows, and after imputation."""
    warnings.simplefilter("ignore")
    frame, with_holes, options, truth = drawn(name, setting, seed, draw)
    runs = []
    for table, method in (
        (frame, {"lambda_": "aicc"}),
        (with_holes, {"lambda_": "aicc", "missing": "drop"}),
        (with_holes, {"missing": "impute", "imputations": setting.copies, "seed": draw}),
    ):
        try:
            runs.append(counted(si.infer(table, **options, **method), truth))
        except si.SelectiveInferenceError:
            runs.append({"signals": 3, "found": 0})
    return runs


def calibration(draws=150, seed=SEED, settings=SETTINGS):
    table = Table("Setting", "Coverage", "Nulls", "Power: no holes, complete rows, imputed", "Won back")
    for name, setting in settings.items():
        runs = joblib.Parallel(-1, batch_size=5)(
            joblib.delayed(analysed)(name, setting, seed, at) for at in range(draws)
        )
        full, dropped, imputed = zip(*runs, strict=True)
        rates = [rate(imputed, "covered", "intervals"), rate(imputed, "rejected", "nulls")]
        powers = [rate(found, "found", "signals")[0] for found in (full, dropped, imputed)]
        won_back = (powers[2] - powers[1]) / (powers[0] - powers[1])
        shown = ", ".join(f"{power:.2f}" for power in powers)
        table.row(name, *(f"{value:.3f} ± {error:.3f}" for value, error in rates), shown, f"{won_back:.0%}")


def by_mice(count):
    """The seconds that mice and coxph take on pbc, and their pooled table."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        si.load_pbc().to_csv(file.name, index=False)
        command = ["Rscript", Path(__file__).with_name("mice.R"), file.name, str(count)]
        seconds, _, table = subprocess.run(command, capture_output=True, text=True, check=True).stdout.partition("\n")
    return float(seconds), pd.read_csv(io.StringIO(table), index_col="term")


def beside_mice(count=100):
    if not has_r("mice"):
        return
    frame = si.load_pbc()
    seconds, peer = by_mice(count)
    call = partial(si.infer, PBC, frame, missing="impute", imputations=count)
    ours = call(unpenalized=list(frame.columns[3:]))
    differences = np.abs(ours.estimate - peer["estimate"]) / ours.std_error
    ratios = ours.std_error / peer["std.error"]
    table = Table("Copies", "Estimates differ by, median and most", "Ratio of standard errors", "mice's time / ours")
    shown = f"{differences.median():.2f}, {differences.max():.2f}", f"{ratios.min():.2f} to {ratios.max():.2f}"
    table.row(count, *shown, f"{seconds / timed(call, budget=1)[0]:.1f}")


def speed():
    table = Table("Rows", "Copies", "Time", "Microseconds for each row of each copy")
    for rows, copies in (2000, 10), (2000, 40), (20_000, 10):
        rng = np.random.default_rng(SEED)
        x = clinical(rng, rows, 12)
        y = rng.random(rows) < expit(x[:, 0])
        x[:, :6][rng.random((rows, 6)) < 0.1] = np.nan
        seconds = timed(partial(si.infer, x, y, family="binomial", missing="impute", imputations=copies), budget=1)[0]
        table.row(f"{rows:,}", copies, duration(seconds), f"{1e6 * seconds / rows / copies:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(calibration, beside_mice, speed)
