"""Measure `discover`: its error rate, its power beside its peers', and its speed.

python benchmarks/discoveries.py [peers] [hard] [dense] [fdr] [wide] [--no-peers]

The peers are R's susieR and Python's hidimstat, if they are installed. The method was developed with seed 1, and every
table here uses another. The designs in `NEW` played no part in comparing it with its peers.
"""

from timing import PEERS, has_r, peak_bytes, run_parts, timed  # isort: skip

import subprocess
import tempfile
import time
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import joblib
import numpy as np

import selectiveinference as si
from common import Table, duration
from discovery_settings import DENSE, DEVELOPED_ON, HARD, NEW, OTHER_FAMILIES, WIDE, drawn, scored

SEED = 2026
DRAWS_FOR_HIDIMSTAT = 30


def by_discover(data, **options):
    found = si.discover(data.x, data.y, **data.options, **options)
    return [list(map(int, members)) for members in found.members], any(item.warned for item in found.diagnostics)


def by_carving(data):
    out = si.infer(data.x, data.y, lambda_="cv", condition="carved", **data.options)
    return [[column] for column in out.vars[out.summary(adjust="holm").adjusted_p_value <= 0.05]], False


def by_hidimstat(data):
    """The desparsified lasso, with Bonferroni's adjustment."""
    from hidimstat import DesparsifiedLasso

    method = DesparsifiedLasso(random_state=0)
    method.fit_importance(data.x, data.y)
    return [[column] for column in np.flatnonzero(method.pvalues_ <= 0.05 / data.x.shape[1])], False


def one_run(method, name, setting, draw):
    warnings.simplefilter("ignore")
    data = drawn(name, setting, SEED, draw)
    start = time.perf_counter()
    sets, warned = method(data)
    return scored(sets, data.effects) | {"warned": warned, "seconds": time.perf_counter() - start}


def measured(method, name, setting, draws):
    return joblib.Parallel(-1, batch_size=5)(joblib.delayed(one_run)(method, name, setting, at) for at in range(draws))


def susie_runs(name, setting, draws):
    data = [drawn(name, setting, SEED, draw) for draw in draws]
    with tempfile.NamedTemporaryFile() as file:
        np.concatenate([np.column_stack([item.x, item.y]).T.ravel() for item in data]).tofile(file.name)
        sizes = map(str, (*data[0].x.shape, len(data)))
        command = ["Rscript", Path(__file__).with_name("susie.R"), file.name, *sizes]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    runs = []
    for item, (seconds, *sets) in zip(data, map(str.split, lines), strict=True):
        members = [list(map(int, text.split(","))) for text in sets]
        runs.append(scored(members, item.effects) | {"seconds": float(seconds)})
    return runs


def by_susie(name, setting, draws):
    halves = (joblib.delayed(susie_runs)(name, setting, range(first, draws, 2)) for first in (0, 1))
    return [run for half in joblib.Parallel(-1)(halves) for run in half]


def mean(runs, name):
    return np.mean([run[name] for run in runs])


def with_error(runs, name):
    return f"{mean(runs, name):.3f} ± {np.std([run[name] for run in runs]) / np.sqrt(len(runs)):.3f}"


def powers(runs):
    return f"{mean(runs, 'power'):.2f}, {mean(runs, 'power_over_size'):.2f}"


def peers(draws=150):
    table = Table(
        "Design and effects", "`discover`", "SuSiE", "Desparsified lasso", "Carved, Holm", "SuSiE's time / ours"
    )
    for name, setting in (DEVELOPED_ON | NEW | OTHER_FAMILIES).items():
        is_gaussian = setting.outcome == "normal"
        has_hidimstat = PEERS and is_gaussian and find_spec("hidimstat")
        ours = measured(by_discover, name, setting, draws)
        susie = by_susie(name, setting, draws) if is_gaussian and has_r("susieR") else None
        desparsified = measured(by_hidimstat, name, setting, DRAWS_FOR_HIDIMSTAT) if has_hidimstat else None
        carved = measured(by_carving, name, setting, draws)
        cells = [
            f"{powers(runs)}; {mean(runs, 'error'):.2f}" if runs else "" for runs in (ours, susie, desparsified, carved)
        ]
        times = [np.median([run["seconds"] for run in runs]) for runs in (susie, ours) if runs]
        table.row(name, *cells, f"{times[0] / times[1]:.1f}" if susie else "")


def hard():
    table = Table("Setting", "Any false set, no effects", "Any false set", "Power", "Warned")
    for name, setting in HARD.items():
        null = measured(by_discover, name, setting._replace(signals=0), 400)
        runs = measured(by_discover, name, setting, 200)
        table.row(
            name, with_error(null, "error"), with_error(runs, "error"), powers(runs), f"{mean(runs, 'warned'):.0%}"
        )


def dense():
    table = Table("Setting", "Any false set", "Any false set, and no warning", "Power", "Warned")
    for name, setting in DENSE.items():
        runs = measured(by_discover, name, setting, 150)
        unwarned = [{"error": run["error"] and not run["warned"]} for run in runs]
        rates = with_error(runs, "error"), with_error(unwarned, "error")
        table.row(name, *rates, powers(runs), f"{mean(runs, 'warned'):.0%}")


def fdr():
    table = Table("Setting", "Rate at 5%", "Power", "Rate at 10%", "Power")
    several = {name: setting for name, setting in (DEVELOPED_ON | NEW).items() if setting.signals > 3}
    for name, setting in (several | OTHER_FAMILIES).items():
        found = [measured(partial(by_discover, error="fdr", alpha=level), name, setting, 100) for level in (0.05, 0.1)]
        table.row(name, *(cell for runs in found for cell in (with_error(runs, "false_share"), powers(runs))))


def wide():
    table = Table("200 by 50,000", "Sets", "`discover`", "As a multiple of `cv_glmnet`", "Extra memory / x")
    for name, setting in WIDE.items():
        x, y, options, _ = drawn(name, setting, SEED, 0)
        call = partial(si.discover, x, y, **options)
        response = si.Surv(y, options["status"]) if "status" in options else y
        ours, validation = timed(call, partial(si.cv_glmnet, x, response, family=options["family"], seed=1), budget=1)
        table.row(
            name, len(call().sets), duration(ours), f"{ours / validation:.2f}", f"{peak_bytes(call) / x.nbytes:.2f}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(peers, hard, dense, fdr, wide)
