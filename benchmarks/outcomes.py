"""Measure calibration for competing risks, grades, classes, amounts, matched sets, survey strata and two-way clusters.

python benchmarks/outcomes.py [inference] [without_warnings] [discovery] [proportional_odds]

Each cell has the columns and the design of a real data set, and a simulated response with two effects of about four
standard errors each. Every other draw has no effect at all. The methods were developed with seed 1, on the cells that
are not marked as new. Set SEED, DRAWS or CELLS in the environment for another seed, number of draws or some of the
cells.
"""

from timing import run_parts  # isort: skip

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import selectiveinference as si
from common import Table
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.scenario import DiscoveryScenario, Scenario

SEED = int(os.environ.get("SEED", 2027))
DRAWS = int(os.environ.get("DRAWS", 400))
METHODS = {"AICc": {"lambda_": "aicc"}, "default": {}, "carved": {"lambda_": "cv", "condition": "carved"}}
SHARE = {"AICc": 1, "default": 3, "carved": 1}
SHARE_IF_MULTINOMIAL = {"AICc": 1, "default": 1.5, "carved": 0.4}
"""Each analysis's number of draws, as a multiple of DRAWS. The default selects least, and so needs most."""


def real(name):
    return pd.read_csv(Path(__file__).parent.parent / f"data/{name}.csv")


def columns(frame):
    """The columns as numbers with unit variance, and an indicator for each level of text."""
    return si.scale(pd.get_dummies(frame, drop_first=True, dtype=float)).to_numpy()


@dataclass
class Cell:
    """Real columns `x`, the `effect` per standard deviation of the first two, and the rest of the true model."""

    x: np.ndarray
    effect: float
    options: dict
    model: dict = field(default_factory=dict)

    def scenario(self, kind, has_effects, **method):
        beta = np.zeros(self.x.shape[1])
        beta[:2] = has_effects * self.effect * np.array([1, -1])
        if self.options["family"] == "multinomial":  # the last class alone differs from the first
            beta = np.outer(beta, np.eye(len(self.model["baseline"]))[-1])
        model = {"baseline": 0.0, "noise": 1.0, "censoring": 0.3, "correlation": 0.2} | self.model
        return kind(self.x, beta, options=Options(**self.options, **method), **model)


def cells():
    pbc = columns(
        real("pbc").dropna()[["age", "albumin", "sex", "hepato", "edema", "bili", "copper", "ast", "protime"]]
    )
    heart = columns(real("heart")[["age", "typea", "sbp", "tobacco", "ldl", "famhist", "obesity", "alcohol"]])
    births = columns(real("birthwt")[["age", "lwt", "smoke", "ptl", "ht", "ui", "ftv"]])
    anes = columns(real("anes")[["age", "educ", "TVnews", "selfLR", "ClinLR", "DoleLR", "income"]])
    infert = real("infert")
    women = columns(infert.assign(both=infert.induced * infert.spontaneous)[["induced", "spontaneous", "both"]])
    nhanes = real("nhanes").iloc[::4]
    people = columns(nhanes[["RIAGENDR", "agecat"]].assign(race=nhanes.race.astype(str)))
    survey = {"cluster": nhanes.SDMVPSU, "sampling_strata": nhanes.SDMVSTRA, "sampling_weights": nhanes.WTMEC2YR}
    survey = {name: values.to_numpy() for name, values in survey.items()}
    firms = real("grunfeld")
    panel = np.log(firms[["value", "capital", "invest"]]).assign(year=firms.year, cycle=np.sin(firms.year))
    two_way = {"cluster": firms.firm.to_numpy(), "second_cluster": firms.year.to_numpy()}
    by_age = np.argsort(np.argsort(real("heart").age.to_numpy(), kind="stable"))
    gamma, ordinal, finegray, multinomial, binomial, gaussian = (
        {"family": name} for name in ("gamma", "ordinal", "finegray", "multinomial", "binomial", "gaussian")
    )
    one_case = {"cases_per_set": 1}
    found = {
        "Fine-Gray, pbc": Cell(pbc, 0.4, finegray),
        "Fine-Gray, pbc, about 30 events": Cell(pbc, 0.7, finegray, {"baseline": -1.5, "censoring": 0.5}),
        "Fine-Gray, heart, about 45 events (new)": Cell(heart, 0.6, finegray, {"baseline": -1.6, "censoring": 0.5}),
        "ordinal, pbc": Cell(pbc, 0.45, ordinal),
        "ordinal, pbc, grades of 2% and 3%": Cell(pbc, 0.5, ordinal, {"baseline": [-3.9, -0.3, 3.5]}),
        "ordinal, birthwt, 85% in one grade (new)": Cell(births, 0.8, ordinal, {"baseline": [1.9, 2.8, 3.9]}),
        "multinomial, pbc": Cell(pbc, 0.6, multinomial, {"baseline": [0, 0]}),
        "multinomial, pbc, a class of 6%": Cell(pbc, 0.6, multinomial, {"baseline": [-2, 0]}),
        "multinomial, heart, 4 classes, one of 7% (new)": Cell(heart, 0.8, multinomial, {"baseline": [0, -0.5, -1.8]}),
        "gamma, pbc, shape 2": Cell(pbc, 0.18, gamma, {"noise": 0.7}),
        "gamma, pbc, shape 0.5": Cell(pbc, 0.35, gamma, {"noise": 1.41}),
        "gamma, birthwt, shape 1 (new)": Cell(births, 0.3, gamma),
        "matched, infert": Cell(women, 0.7, binomial | {"strata": infert.stratum.to_numpy()}, one_case),
        "matched, pbc, 138 pairs": Cell(pbc, 0.55, binomial | {"strata": np.arange(276) // 2}, one_case),
        "matched, pbc, 35 sets of 8": Cell(pbc, 0.8, binomial | {"strata": np.arange(276) // 8}, one_case),
        "matched, heart, by age, any cases in 6 (new)": Cell(
            heart[:, 1:], 0.5, binomial | {"strata": by_age // 6}, {"baseline": -1}
        ),
        "survey, nhanes, gaussian": Cell(people, 0.15, gaussian | survey),
        "survey, nhanes, 4% events": Cell(people, 0.7, binomial | survey, {"baseline": -3.4}),
        "survey, nhanes, Cox (new)": Cell(people, 0.2, {"family": "cox"} | survey),
        "survey, nhanes, ordinal (new)": Cell(people, 0.3, ordinal | survey),
        "two-way, grunfeld": Cell(columns(panel), 0.6, gaussian | two_way, {"correlation": 0.4}),
        "two-way, anes, 30 by 25, binomial (new)": Cell(
            anes[np.argsort(anes[:, 0], kind="stable")],
            0.4,
            binomial | {"cluster": np.arange(944) // 32, "second_cluster": np.arange(944) % 25},
            {"correlation": 0.3},
        ),
    }
    return {
        name: cell
        for name, cell in found.items()
        if any(part in name for part in os.environ.get("CELLS", "").split(";"))
    }


def drawn(scenario, draw):
    rng = np.random.default_rng([SEED, draw])
    x, matrix, beta = scenario.design(rng)
    return x, matrix, beta, scenario.response(rng, x, matrix, beta), int(rng.integers(2**31))


def analysed(cell, method, draw):
    """One draw's counts of intervals, of those that cover, of nulls and of those rejected, and whether it warned."""
    scenario = cell.scenario(Scenario, draw % 2, **method)
    try:
        x, matrix, beta, data, seed = drawn(scenario, draw)
        result = scenario.analyse(x, data, seed)
    except si.SelectiveInferenceError:
        return [0, 0, 0, 0, 1]
    table = scenario.table(result, matrix, beta)
    covers = (table["lower"] <= table["truth"]) & (table["truth"] <= table["upper"])
    counts = [np.isfinite(table["truth"]), covers, table["null"], table["null"] & (table["p_value"] < 0.05)]
    return [*map(np.sum, counts), any(item.warned for item in result.diagnostics)]


def share(hits, counts):
    """A rate with its standard error, for which each draw is one unit."""
    rate = hits.sum() / counts.sum()
    return f"{rate:.3f} ± {np.sqrt(((hits - rate * counts) ** 2).sum()) / counts.sum():.3f}"


def inference():
    table = Table("Cell", "Analysis", "Coverage of 90%", "Nulls rejected at 5%", "Warned or refused")
    for name, cell in cells().items():
        for title, method in METHODS.items():
            draws = int(DRAWS * (SHARE_IF_MULTINOMIAL if cell.options["family"] == "multinomial" else SHARE)[title])
            runs = joblib.Parallel(-1)(joblib.delayed(analysed)(cell, method, draw) for draw in range(draws))
            intervals, covered, nulls, rejected, warned = np.array(runs).T
            table.row(name, title, share(covered, intervals), share(rejected, nulls), f"{warned.mean():.0%}")


def without_warnings():
    """The default analysis in the cell where it falls short, on further draws, with and without those that warn."""
    table = Table("Cell", "Warned", "Nulls rejected at 5%", "With no warning", "Coverage of 90%, with no warning")
    for name, cell in cells().items():
        if "infert" in name:
            draws = range(10 * DRAWS, 16 * DRAWS)
            runs = np.array(joblib.Parallel(-1)(joblib.delayed(analysed)(cell, {}, draw) for draw in draws))
            intervals, covered, nulls, rejected, _ = runs[runs[:, 4] == 0].T
            rates = share(runs[:, 3], runs[:, 2]), share(rejected, nulls), share(covered, intervals)
            table.row(name, f"{runs[:, 4].mean():.0%}", *rates)


def discovered(cell, draw):
    """Whether any set of one draw is false, and the number of true ones."""
    scenario = cell.scenario(DiscoveryScenario, draw % 2, alpha=0.05)
    try:
        holds_effect = scenario.scored(*drawn(scenario, draw))["holds_effect"]
    except si.SelectiveInferenceError:
        return False, 0
    return not holds_effect.all(), holds_effect.sum()


def discovery():
    table = Table("Cell", "Any false set, at 5%", "Effects found")
    for name, cell in cells().items():
        runs = joblib.Parallel(-1)(joblib.delayed(discovered)(cell, draw) for draw in range(DRAWS))
        is_false, found = np.array(runs).T
        table.row(name, share(is_false, np.ones(DRAWS)), f"{found.sum() / DRAWS:.2f}")


def warns_of_odds(x, change, draw):
    """Whether the warning is given when the first column's log odds ratio differs by `change` between two cutpoints."""
    rng = np.random.default_rng([SEED, draw])
    logits = np.outer(x[:, 0], [0.5 - change / 2, 0.5 + change / 2]) - 0.5 * x[:, [1]] + [1.2, -1.2]
    y = (rng.logistic(size=(len(x), 1)) < logits).sum(axis=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
        return "not_proportional" in {item.code for item in si.infer(x, y, family="ordinal").diagnostics}


def proportional_odds():
    changes = (0, 0.4, 0.8)
    table = Table("Columns", *(f"Log odds ratios differ by {change}" for change in changes))
    for name, kept in ("heart", ["age", "typea", "sbp", "ldl"]), ("anes", ["age", "educ", "TVnews", "income"]):
        x = columns(real(name)[kept])
        rates = [
            np.mean(joblib.Parallel(-1)(joblib.delayed(warns_of_odds)(x, change, draw) for draw in range(DRAWS)))
            for change in changes
        ]
        table.row(f"{name}, {len(x)} rows", *(f"{rate:.1%}" for rate in rates))


if __name__ == "__main__":
    run_parts(inference, without_warnings, discovery, proportional_odds)
