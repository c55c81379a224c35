"""The settings, and one simulated analysis. A cell is a design, a kind of outcome and a method."""

import hashlib
from itertools import product
from typing import NamedTuple

import numpy as np

import selectiveinference as si
from real_designs import matrices
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.analysis import chosen_method
from selectiveinference._workflow.scenario import Scenario


class Outcome(NamedTuple):
    """`information` is that of one row under the null. `errors` draws gaussian ones of unit variance."""

    family: str
    information: float = 1.0
    baseline: float = 0.0
    noise: float = 1.0
    errors: object = None
    trials: int | None = None
    censoring: float = 0.5


WITHIN_CLUSTERS = 0.3
OUTCOMES = {
    "normal": Outcome("gaussian"),
    "skewed": Outcome("gaussian", errors=lambda rng, n: rng.exponential(size=n) - 1),
    "heavy-tailed": Outcome("gaussian", errors=lambda rng, n: rng.standard_t(3, n) / np.sqrt(3)),
    "binomial": Outcome("binomial", 0.21, -0.85),
    "poisson": Outcome("poisson", 2.0, np.log(2)),
    "cox": Outcome("cox", 0.5),
    "quasipoisson": Outcome("quasipoisson", 4 / 3, np.log(4), np.sqrt(3)),
    "quasibinomial": Outcome("quasibinomial", 0.7, -0.85, np.sqrt(3), trials=10),
    "negbin": Outcome("negbin", 4 / 3, np.log(4), np.sqrt(0.5)),
}
METHODS = {
    **{name: {"condition": name} for name in ("signs", "model", "variable", "randomized")},
    **{name: {"condition": name, "lambda_": "cv"} for name in ("tuning", "carved", "split")},
    "aicc": {"lambda_": "aicc"},
}
PUBLISHED = {
    f"{make.__name__} {rows}": (make, rows) for make in (matrices.toy, matrices.realistic) for rows in (5, 10, 50)
}


class Cell(NamedTuple):
    design: str
    outcome: str
    method: str

    def is_supported(self):
        try:
            chosen_method(Options(family=OUTCOMES[self.outcome].family, **METHODS[self.method]))
        except si.InputError:
            return False
        needs_more_events = self.outcome == "cox" and self.method in ("variable", "aicc")
        return not (self.design == "riboflavin" and needs_more_events)


def cells():
    crossed = [*product(matrices.REAL, OUTCOMES, METHODS), *product(PUBLISHED, ["normal"], METHODS)]
    return [cell for cell in map(Cell._make, crossed) if cell.is_supported()]


def _truth(cell, rng):
    """x, and coefficients for its standardised columns.

    On a real design up to three columns, drawn afresh, have effects of three standard errors, or of five if p > n.
    On a published one the signal explains 20%, 50% or 80% of the variance.
    """
    if cell.design in PUBLISHED:
        make, rows = PUBLISHED[cell.design]
        x, effects = make(rng, rows)
        while not x.std(axis=0).all():
            x, effects = make(rng, rows)
        share = rng.choice([0.2, 0.5, 0.8])
        return x, effects * np.sqrt(share / (1 - share)) / (si.scale(x) @ effects).std()
    x = matrices.real(cell.design)
    (n, p), effects = x.shape, np.zeros(x.shape[1])
    signals = rng.choice(p, rng.integers(4), replace=False)
    effects[signals] = rng.choice([-1, 1], len(signals)) * (5 if p > n else 3)
    return x, effects / np.sqrt(n * OUTCOMES[cell.outcome].information)


def analysed(cell, seed, draw):
    """The counts from one data set. Every method sees the same one."""
    rng = generator(f"{cell.design}/{cell.outcome}", seed, draw)
    x, beta = _truth(cell, rng)
    return counted(rng, x, beta, OUTCOMES[cell.outcome], METHODS[cell.method])


def generator(name, seed, draw):
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:4])
    return np.random.default_rng([seed, key, draw])


def counted(rng, x, beta, outcome, options):
    """Draw a response with these coefficients of the standardised columns, analyse it, and count the results."""
    x, trials = si.scale(x), None if outcome.trials is None else np.full(len(x), outcome.trials)
    options = Options(family=outcome.family, weights=trials, **options)
    scenario = Scenario(x, beta, outcome.baseline, outcome.noise, outcome.censoring, options, WITHIN_CLUSTERS)
    data = {"y": x @ beta + outcome.errors(rng, len(x))} if outcome.errors else scenario.response(rng, x, x, beta)
    try:
        result = scenario.analyse(x, data, int(rng.integers(2**31)))
    except Exception as error:  # any but the package's own is a crash
        return {"refused" if isinstance(error, si.SelectiveInferenceError) else "crashed": f"{error!r}"}
    table = scenario.table(result, x, beta)
    truth, known, rejected = table["truth"], ~np.isnan(table["truth"]), table["p_value"] < 0.05
    counts = {
        "intervals": known,
        "covered": (table["lower"] <= truth) & (truth <= table["upper"]),
        "nulls": table["null"],
        "rejected": rejected & table["null"],
        "signals": beta != 0,
        "found": rejected & table["signal"],
    }
    lengths = (table["upper"] - table["lower"]) / (table["naive_upper"] - table["naive_lower"] + 1e-300)
    return {name: int(mask.sum()) for name, mask in counts.items()} | {
        "lengths": np.round(np.nan_to_num(lengths, nan=np.inf, posinf=np.inf), 3).tolist(),
        "widths": np.round(table["upper"] - table["lower"], 4).tolist(),
        "warnings": sorted({item.code for item in result.diagnostics if item.warned}),
    }
