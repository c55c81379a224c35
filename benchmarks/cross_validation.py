"""Time cross-validation beside R's cv.glmnet at its defaults, and a whole script beside R's.

python benchmarks/cross_validation.py [designs] [tenfold] [carving] [scripts] [first_call] [threads] [--no-peers]

Both sides have one thread and the same folds. Set NEWER_RSCRIPT to the Rscript of an R that has glmnet 5, and Cox
models are timed there too; the faster is the peer.
"""

from timing import beside, has_r, peak_bytes, run_parts, size_of, time_r, timed  # isort: skip

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean

import selectiveinference as si
from common import Table, duration
from designs import REAL, SIMULATED, TENFOLD


def time_cv_glmnet(x, y, family):
    cox = family == "cox"
    call = f"{{set.seed(0); cv.glmnet(x, {'Surv(y, status)' if cox else 'y'}, family = '{family}')}}"
    response = {"y": y[:, 0], "status": y[:, 1]} if cox else {"y": y}
    programs = ["Rscript", *filter(None, [os.environ.get("NEWER_RSCRIPT")] * cox)]
    times = [time_r(call, x, "glmnet", rscript, budget=2, **response) for rscript in programs]
    return min(filter(None, times), default=None)


def compare(chosen):
    table = Table("Design", "R's `cv.glmnet`", "`cv_glmnet`", '`infer(lambda_="cv")`', "Extra memory / x")
    ratios = []
    for name, make in chosen.items():
        x, y, family = make()
        calls = partial(si.cv_glmnet, x, y, family=family, seed=0), partial(si.infer, x, y, family=family, lambda_="cv")
        calls[0]()  # which compiles
        ours, r = timed(*calls, budget=1), time_cv_glmnet(x, y, family)
        ratios.append([(r or np.nan) / seconds for seconds in ours])
        cells = [
            f"{duration(seconds)}" + f" ({ratio:.1f}x)" * bool(r)
            for seconds, ratio in zip(ours, ratios[-1], strict=True)
        ]
        memory = f"{peak_bytes(calls[0]) / size_of(x):.1f}" if size_of(x) > 5e6 else ""
        table.row(name, duration(r), *cells, memory)
    table.row("geometric mean", "", *(f"{ratio:.1f}x" for ratio in gmean(ratios)), "")


def designs():
    compare(REAL | SIMULATED)


def tenfold():
    compare(TENFOLD)


def carving():
    """The number of selections depends on the seed, so there are five."""
    table = Table("Design", "R's `cv.glmnet`", "Carved, median", "As a multiple of R's", "At worst")
    for name, make in (
        REAL | {name: SIMULATED[name] for name in ("binomial, 1,000 by 200", "cox, 1,000 by 200")}
    ).items():
        x, y, family = make()
        call = partial(si.infer, x, y, family=family, lambda_="cv", condition="carved")
        ours, r = timed(*(partial(call, seed=seed) for seed in range(5)), budget=0.5), time_cv_glmnet(x, y, family)
        multiples = (f"{seconds / r:.1f}" if r else "" for seconds in (np.median(ours), max(ours)))
        table.row(name, duration(r), duration(np.median(ours)), *multiples)


PYTHON_SCRIPT = """
import pandas as pd, selectiveinference as si
d = pd.read_csv({path!r})
x, y = si.scale(d.drop(columns=["y", "status"])), {response}
cv = si.cv_glmnet(x, y, family={family!r}, standardize=False, seed=0)
beta = si.coef(cv.glmnet_fit, s=cv.lambda_1se, exact=True, x=x, y=y)[{first}:]
print(si.fixedLassoInf(x, d.y, beta, cv.lambda_1se * len(x), family={family!r}, {more}))
"""
R_SCRIPT = """
suppressMessages(library(selectiveInference))
d <- read.csv({path!r})
x <- scale(as.matrix(d[setdiff(names(d), c("y", "status"))])); y <- {response}
set.seed(0); cv <- cv.glmnet(x, y, family = {family!r}, standardize = FALSE)
beta <- as.numeric(coef(cv$glmnet.fit, s = cv$lambda.1se, exact = TRUE, x = x, y = y))
print(fixedLassoInf(x, d$y, tail(beta, length(beta) - {first}), cv$lambda.1se * nrow(x), family = {family!r}, {more}))
"""


def script(template, path, family, sigma):
    """The same script in either language."""
    package, of_d = ("si.", "d.") if template is PYTHON_SCRIPT else ("", "d$")
    response = f"{package}Surv({of_d}y, {of_d}status)" if family == "cox" else f"{of_d}y"
    more = {"gaussian": f"sigma={sigma}", "cox": f"status={of_d}status"}.get(family, "alpha=0.1")
    return template.format(path=str(path), response=response, family=family, first=int(family == "gaussian"), more=more)


def scripts():
    """Read a CSV file, cross-validate, and infer at lambda.1se. The second pair of times also starts the program."""
    table = Table("Data", "Script", "In R", "With start-up", "In R")
    run = partial(subprocess.run, check=True, capture_output=True)
    for name, make in (REAL | {name: make for name, make in SIMULATED.items() if "1,000 by 200" in name}).items():
        x, y, family = make()
        if family == "poisson":  # R's package has none
            continue
        with tempfile.TemporaryDirectory() as folder:
            path, columns = Path(folder) / "data.csv", y.T if family == "cox" else (y, 0)
            pd.DataFrame(x).add_prefix("x").assign(y=columns[0], status=columns[1]).to_csv(path, index=False)
            ours, theirs = (script(text, path, family, np.std(y) / 2) for text in (PYTHON_SCRIPT, R_SCRIPT))
            inside = timed(partial(exec, ours, {"print": str}), budget=2)[0]
            commands = [
                [sys.executable, "-c", ours],
                *[["Rscript", "-e", theirs.strip()]] * bool(has_r("selectiveInference")),
            ]
            whole, *r_whole = timed(*(partial(run, command) for command in commands))
            r_inside = time_r(f"{{{theirs}}}", np.zeros((1, 1)), budget=3)
        table.row(
            name, duration(inside), beside(r_inside, inside), duration(whole), beside(min(r_whole, default=None), whole)
        )


FIRST_CALL = """
import time, designs, selectiveinference as si
x, y, family = designs.simulated({family!r}, 100, 10, density={density})
start = time.perf_counter()
si.cv_glmnet(x, y, family=family)
print(time.perf_counter() - start)
"""


def first_call():
    table = Table("First `cv_glmnet` of a process", "Compiling", "From the cache")
    for family, density in ("gaussian", None), ("binomial", None), ("cox", None), ("cox", 0.3):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", FIRST_CALL.format(family=family, density=density)]
            where = {"cwd": Path(__file__).parent, "env": os.environ | {"NUMBA_CACHE_DIR": cache}}
            times = [float(subprocess.check_output(command, **where)) for _ in range(2)]
        table.row(f"{family}, {'sparse' if density else 'dense'}", *map(duration, times))


def threads():
    table = Table("Design", "One thread", f"{os.cpu_count()} threads")
    for name in "binomial, 1,000 by 200", "tall, cox, 50,000 by 20":
        x, y, family = SIMULATED[name]()
        one, every = timed(*(partial(si.cv_glmnet, x, y, family=family, seed=0, n_jobs=n) for n in (1, -1)))
        table.row(name, duration(one), f"{duration(every)} ({one / every:.1f}x)")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(designs, tenfold, carving, scripts, first_call, threads)
