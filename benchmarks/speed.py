"""Time the package beside a floor, and beside R's package and lassoinf if they are installed.

python benchmarks/speed.py [fixed] [others] [large] [imports] [--no-peers]

Everything runs on one thread and on the same inputs. Each time is the lower decile of repeated calls, since other
work on the machine can only add to it.
"""

from timing import PEERS, beside, peak_bytes, run_parts, size_of, time_r, timed  # isort: skip

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import numpy as np
from scipy import sparse

import selectiveinference as si
from common import Table, design, duration


def time_lassoinf(x, y, beta, lambda_):
    """Gaussian only. It takes x'x and x'y, and forming them is part of its time."""
    if not (PEERS and importlib.util.find_spec("lassoinf")):
        return None
    from lassoinf import LassoInference

    def call():
        centered, endless = x - x.mean(axis=0), np.full(len(beta), np.inf)
        gram, score = centered.T @ centered, centered.T @ y
        penalty = np.full(len(beta), lambda_)
        LassoInference(beta, gram @ beta - score, gram, penalty, -endless, endless, score, gram, scalar_noise=0)

    return timed(call)[0]


def problem(family, n, p, k, seed=0, **options):
    """Data with k / 2 signals, and the fit at a lambda that selects k variables."""
    rng = np.random.default_rng(seed)
    x = design(rng, n, p)
    eta = x[:, : k // 2] @ np.resize([1.0, -1.0], k // 2) * 6 / np.sqrt(n)
    response = {
        "gaussian": {"y": rng.normal(eta), "sigma": 1},
        "binomial": {"y": 1.0 * (rng.logistic(eta) > 0)},
        "cox": {"y": rng.exponential(np.exp(-eta)), "status": 1.0 * (rng.random(n) < 0.7)},
    }[family] | {"family": family}
    low, high = 0.1 * np.sqrt(n), 5 * np.sqrt(n)
    for _ in range(16):
        fit = si.infer(x, **response, lambda_=np.sqrt(low * high), standardize=False, **options)
        if len(fit.vars) == k and np.abs(fit.beta[fit.vars]).min() > 2e-5:  # R would count a smaller one as zero
            return x, response, fit
        low, high = (fit.lambda_, high) if len(fit.vars) > k else (low, fit.lambda_)
    return problem(family, n, p, k, seed + 1, **options)  # two variables entered almost together


def floor(x, columns, y):
    block = x[:, columns]
    return block.T @ block, x.T @ y


def fixed():
    table = Table("n, p, selected", "Family", "Time", "Over the floor", "Extra memory / x", "R", "lassoinf")
    for n, p, k in (100, 20, 5), (1000, 200, 30), (5000, 500, 50), (50_000, 500, 50):
        for family in "gaussian", "binomial", "cox":
            x, response, fit = problem(family, n, p, k)
            y, beta = response["y"], np.append([fit.intercept] * (family == "binomial"), fit.beta)
            call = partial(si.fixedLassoInf, x, beta=beta, lambda_=fit.lambda_, **response)
            ours, least = timed(call, partial(floor, x, fit.vars, y))
            more = {"gaussian": ", sigma = 1", "binomial": "", "cox": ", status = status"}[family]
            in_r = f"fixedLassoInf(x, y, beta, {fit.lambda_!r}, family = '{family}'{more})"
            r = time_r(in_r, x, y=y, beta=beta, status=response.get("status", 0)) if n <= 5000 else None
            other = time_lassoinf(x, y, beta, fit.lambda_) if family == "gaussian" else None
            memory = f"{peak_bytes(call) / x.nbytes:.2f}"
            cells = duration(ours), f"{ours / least:.1f}x", memory, beside(r, ours), beside(other, ours)
            table.row(f"{n:,}, {p}, {k}", family, *cells)


def others():
    table = Table("Call", "Size", "Time", "Peak memory", "R")

    def row(name, size, call, r=None):
        ours = timed(call)[0]
        table.row(name, size, duration(ours), f"{peak_bytes(call) / 1e6:.1f} MB", beside(r, ours))

    x, response, _ = problem("gaussian", 1000, 500, 20)
    y = response["y"]
    r = time_r("larInf(lar(x, y, maxsteps = 20), sigma = 1)", x, y=y)
    row("`lar` with `larInf`", "1000 by 500, 20 steps", lambda: si.larInf(si.lar(x, y, maxsteps=20), sigma=1), r)
    x, response, fit = problem("gaussian", 500, 100, 20, intercept=False)
    r = time_r(f"ROSI(x, y, beta, {fit.lambda_!r})", x, y=response["y"], beta=fit.beta)
    row("`ROSI`", "500 by 100, 20 selected", partial(si.ROSI, x, response["y"], fit.beta, fit.lambda_), r)
    x, response, fit = problem("gaussian", 1000, 200, 30)
    call = partial(si.infer, x, **response, standardize=False)
    row('`condition="model"`', "1000 by 200, 30 selected", partial(call, lambda_=fit.lambda_, condition="model"))
    call = partial(call, lambda_="cv", condition="tuning")
    row('`condition="tuning"`, gaussian', f"1000 by 200, {len(call().vars)} selected", call)
    call = partial(si.graphicalLassoInf, design(np.random.default_rng(0), 400, 200, 0), 0.097)
    row("`graphicalLassoInf`", f"400 by 200, {len(call().edges)} edges", call)


def large():
    table = Table("`infer`, defaults", "x", "Family", "Selected", "Time", "Size of x", "Extra memory")
    rng = np.random.default_rng(0)
    for n, p in (1_000_000, 100), (200, 50_000):
        for kind in "dense", "sparse, 5%":
            x = design(rng, n, p) if kind == "dense" else sparse.random(n, p, 0.05, "csc", random_state=rng)
            eta = x @ (np.arange(p) < 2) * 1.0
            eta = (eta - eta.mean()) / eta.std() * 20 / np.sqrt(n)
            for family, response in {
                "gaussian": {"y": rng.normal(eta)},
                "binomial": {"y": rng.logistic(2 * eta) > 0},
                "cox": {"y": rng.exponential(np.exp(-eta)), "status": rng.random(n) < 0.7},
            }.items():
                call, start = partial(si.infer, x, family=family, **response), time.perf_counter()
                selected, seconds = len(call().vars), time.perf_counter() - start
                memory = (f"{count / 1e6:.0f} MB" for count in (size_of(x), peak_bytes(call)))
                table.row(f"{n:,} by {p:,}", kind, family, selected, duration(seconds), *memory)


def imports():
    modules = "numpy, scipy.special", "selectiveinference"
    table = Table("Start Python and import", "Time")
    with tempfile.TemporaryDirectory() as cache:  # with compiled bytecode, as after any installation
        run = partial(subprocess.run, env=os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""})
        calls = [partial(run, [sys.executable, "-c", f"import {name}"], check=True) for name in modules]
        for name, seconds in zip(modules, timed(*calls, budget=5), strict=True):
            table.row(f"`{name}`", duration(seconds))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(fixed, others, large, imports)
