"""The long calibration runs: error rates where the guarantee is only approximate.

python benchmarks/calibration.py [tuning] [model] [wide] [--quick]
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import selectiveinference as si
from common import Table, design, with_error

SHARE = 0.01 if "--quick" in sys.argv else 1


def check(n, p, signal, draws, **options):
    beta, count = signal * (np.arange(p) == 0), max(round(SHARE * draws), 2)
    return si.check_calibration(partial(design, n=n, p=p), beta, n_draws=count, n_jobs=-1, **options)


def tuning():
    """The paper's cross-validated settings. Gaussian sigma is estimated."""
    columns = "Null p-values", "Below 0.05", "Coverage, coefficient 1", "Coverage, coefficient 5"
    table = Table("Family", "n, p", *columns)
    for family in "gaussian", "binomial", "poisson", "cox":
        for n, p in (30, 10), (40, 60):
            run = partial(check, n, p, family=family, lambda_="cv", condition="tuning")
            slow = family == "gaussian"
            null = run(0, {("gaussian", 60): 1500, ("binomial", 60): 8000}.get((family, p), 4000))
            signals = [run(1, 500 if slow else 1000), run(5, 200 if slow else 1000) if family != "poisson" else None]
            coverage = ("" if found is None else with_error(found.summary(), "coverage") for found in signals)
            table.row(family, f"{n}, {p}", len(null.draws), with_error(null.summary(0.05), "rejection_rate"), *coverage)


def model():
    """The global null at n = 100, p = 10 and lambda = 8."""
    table = Table("Condition", "Coverage", "Median length")
    for condition in "signs", "model":
        found = check(100, 10, 0, 3000, lambda_=8, sigma=1, standardize=False, condition=condition).summary()
        table.row(condition, with_error(found, "coverage"), with_error(found, "median_length"))


def chain(rng, n, p):
    x = rng.standard_normal((n, p))
    for j in range(1, p):
        x[:, j] = 0.7 * x[:, j - 1] + np.sqrt(1 - 0.7**2) * x[:, j]
    return x


DESIGNS = {"independent": partial(design, rho=0), "all pairs 0.5": partial(design, rho=0.5), "neighbours 0.7": chain}


def wide_draw(name, family, seed):
    """Whether each full-model interval covers, with three signals. Lambda is 0.8 of `estimateLambda`."""
    rng, gaussian = np.random.default_rng(seed), family == "gaussian"
    x = DESIGNS[name](rng, *((60, 120) if gaussian else (120, 150)))
    truth = np.zeros(x.shape[1])
    truth[[0, 20, 40]] = 1, -1, 1
    y = rng.normal(x @ truth) if gaussian else 1.0 * (rng.logistic(x @ truth) > 0)
    lambda_, sigma = si.estimateLambda(x, family, 0.8, intercept=False), {"sigma": 1} if gaussian else {}
    beta = si.infer(x, y, family=family, lambda_=lambda_, standardize=False, intercept=False, **sigma).beta
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
        found = {f"ROSI, {m}": si.ROSI(x, y, beta, lambda_, family=family, debiasing_method=m) for m in ("BN", "JM")}
        if gaussian:
            options = {"intercept": False, "type": "full", "interval": "exact", "sigma": 1}
            found['type="full"'] = si.fixedLassoInf(x, y, beta, lambda_, **options)
    tables = {method: result.summary() for method, result in found.items()}
    rows = pd.concat(tables, names=["method"]).reset_index().assign(draw=seed)
    target = truth[rows.variable.to_numpy(int)]
    return rows.assign(null=target == 0, covers=(rows.lower <= target) & (target <= rows.upper))


def wide():
    table = Table("Family", "Correlation", "Method", "Coverage of nulls", "Coverage of signals")
    for family in "gaussian", "binomial":
        for name in DESIGNS:
            draws = Parallel(-1)(delayed(wide_draw)(name, family, seed) for seed in range(round(300 * SHARE)))
            for method, rows in pd.concat(draws).groupby("method"):
                cells = []
                for part in rows[rows.null], rows[~rows.null]:
                    hit = part.covers.astype(float)
                    error = np.linalg.norm((hit - hit.mean()).groupby(part.draw).sum()) / len(part)
                    cells.append(f"{hit.mean():.3f} ± {error:.3f}")
                table.row(family, name, method, *cells)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tuning, model, wide)}
    for name in [word for word in sys.argv[1:] if word != "--quick"] or parts:
        parts[name]()
