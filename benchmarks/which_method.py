"""Compare the methods with the naive analysis and a 50/50 split, on the same draws.

python benchmarks/which_method.py [DRAWS]
"""

import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from common import Table, design, duration, with_error
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.calibration import Scenario, simulate

SETTINGS = [("gaussian", 100, 20, 0.4), ("gaussian", 60, 100, 0.8), ("binomial", 400, 20, 0.45), ("cox", 200, 20, 0.4)]
METHODS = {
    "signs": {},
    "model": {"condition": "model"},
    "variable": {"condition": "variable"},
    "randomized": {"condition": "randomized"},
    "signs, plain cv": {"lambda_": "cv"},
    "tuning": {"lambda_": "cv", "condition": "tuning"},
}


class Split(Scenario):
    """Select on the first half of the rows, and fit the selected columns without penalty on the second."""

    def analyse(self, x, data, seed):
        first, second = ({name: np.array_split(v, 2)[k] for name, v in {"x": x, **data}.items()} for k in (0, 1))
        chosen = super().analyse(first.pop("x"), first, seed)
        if not chosen.vars.size:
            return chosen
        refit = replace(self, options=replace(self.options, penalty_factor=0, lambda_=1))
        found = Scenario.analyse(refit, second.pop("x")[:, chosen.vars], second, seed)
        return replace(found, vars=chosen.vars, column_sd=chosen.column_sd)

    def table(self, result, matrix, beta):
        return super().table(result, np.array_split(matrix, 2)[1], beta)


@threadpool_limits.wrap(limits=1)
def median_time(scenario):
    times = []
    for rng in map(np.random.default_rng, range(9)):
        x, matrix, beta = scenario.design(rng)
        data, start = scenario.response(rng, x, matrix, beta), time.perf_counter()
        scenario.analyse(x, data, 0)
        times.append(time.perf_counter() - start)
    return duration(np.median(times))


def compare(family, n, p, size, draws):
    print(f"\n### {family.capitalize()}, n = {n}, p = {p}, coefficients of {size}")
    table = Table("Method", "Coverage", "Power", "Median length", "90th percentile", "Time")
    beta = np.append([size, -size, size], np.zeros(p - 3))
    for name, options in [*METHODS.items(), ("50/50 split", {})]:
        options = options | ({"sigma": 1} if family == "gaussian" else {})
        kind = Scenario if name in METHODS else Split
        scenario = kind(partial(design, n=n, p=p), beta, 0.0, 1.0, 0.5, Options(family=family, **options))
        found = simulate(scenario, draws, seed=0, n_jobs=-1, progress=True).summary(0.05)
        for column in ["naive", "selective"] if name == "signs" else ["selective"]:
            rates = (with_error(found, measure, column) for measure in ("coverage", "power"))
            lengths = (f"{found[column][measure]:.2f}" for measure in ("median_length", "length_90th_percentile"))
            naive = column == "naive"
            table.row("naive" if naive else name, *rates, *lengths, "" if naive else median_time(scenario))


if __name__ == "__main__":
    for setting in SETTINGS:
        compare(*setting, draws=int(sys.argv[1]) if sys.argv[1:] else 400)
