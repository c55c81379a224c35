"""The checks and remedies for real data: how often each check raises a false alarm, and how well each remedy works.

python benchmarks/checks.py [alarms] [strong] [rare] [remedies] [--quick]
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from sklearn.linear_model import Lasso

import selectiveinference as si
from common import Table, design, with_error

SHARE = 0.02 if "--quick" in sys.argv else 1
SEED = 7000


def check(x, beta=None, draws=1000, **options):
    return si.check_calibration(x, beta, n_draws=round(SHARE * draws), seed=SEED, n_jobs=-1, **options)


def clean_codes(family, n, p, seed):
    """The warnings for data that meet every assumption, with three coefficients of 0.5."""
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    rng = np.random.default_rng([SEED, seed])
    x = design(rng, n, p, 0.3)
    eta = 0.5 * (x[:, 0] - x[:, 1] + x[:, 2])
    y, options = {
        "gaussian": (rng.normal(eta), {}),
        "binomial": (rng.binomial(8, 1 / (1 + np.exp(-eta))), {"trials": np.full(n, 8)}),
        "poisson": (rng.poisson(np.exp(eta + 0.5)), {}),
        "cox": (rng.exponential(np.exp(-eta)), {"status": rng.random(n) < 0.6}),
    }[family]
    results = [si.infer(x, y, family=family, covariance=name, **options) for name in ("model", "sandwich")]
    if family == "gaussian":
        results.append(si.infer_from(Lasso(0.15).fit(x, y), x, y))
    return {item.code for out in results for item in out.diagnostics if item.warned}


def alarms():
    table, draws = Table("Family", "n, p", "Warnings, as a share of the data sets"), round(500 * SHARE)
    for family in "gaussian", "binomial", "poisson", "cox":
        for n, p in (70, 8), (300, 25), (80, 120):
            found = Parallel(-1)(delayed(clean_codes)(family, n, p, seed) for seed in range(draws))
            counts = Counter(code for codes in found for code in codes)
            shares = ", ".join(f"`{code}` {count / draws:.3f}" for code, count in counts.most_common())
            table.row(family, f"{n}, {p}", shares or "none")


def strong():
    """Coverage of one large coefficient. The last three settings select ten or more columns."""
    estimates = "one-step", "refit", "auto"
    table = Table("Family", "n, p", "Coefficient", "Options", *(f'`"{name}"`' for name in estimates))
    for family, n, p, size, options in [
        ("binomial", 120, 12, 1.8, {}),
        ("binomial", 500, 12, 1, {}),
        ("binomial", 500, 12, 2.5, {}),
        ("cox", 200, 12, 2.2, {}),
        ("binomial", 130, 80, 1.6, {"lambda_": 6}),
        ("cox", 160, 70, 1.7, {"lambda_": 7}),
        ("binomial", 180, 30, 1.4, {"lambda_": 5, "condition": "variable"}),
    ]:
        run = partial(check, partial(design, n=n, p=p, rho=0.3), size * (np.arange(p) == 0), 600, family=family)
        found = (run(estimate=estimate, **options) for estimate in estimates)
        signals = (replace(result, draws=result.draws[result.draws.signal]).summary() for result in found)
        given = ", ".join(f"`{name}={value!r}`".replace("'", '"') for name, value in options.items())
        table.row(family, f"{n}, {p}", size, given, *(with_error(summary, "coverage") for summary in signals))


def indicators(rng, ones, n=120, p=15):
    return np.column_stack([rng.permutation(n) < ones for _ in range(p)]) * 1.0


def rare():
    """Null rejections with 15 indicators on 120 rows."""
    table = Table("Family", "Covariance", *(f"{ones} ones" for ones in (2, 4, 8, 20)))
    for family, covariance, draws in (
        ("gaussian", "sandwich", 1500),
        ("gaussian", "bootstrap", 500),
        ("poisson", "sandwich", 1000),
    ):
        options = {"family": family, "covariance": covariance, "n_boot": 200, "lambda_": 15}
        options |= {"baseline": 0.3} if family == "poisson" else {}
        found = (check(partial(indicators, ones=ones), draws=draws, **options) for ones in (2, 4, 8, 20))
        table.row(family, covariance, *(with_error(result.summary(0.05), "rejection_rate") for result in found))


def remedies():
    """Quasi-likelihoods at a dispersion of 4, and Cox's full model with few events."""
    table, trials = Table("Setting", "Coverage", "Nulls below 0.05"), {"weights": np.full(120, 15)}
    for name, n, p, options in [
        ("quasipoisson", 120, 15, {"family": "quasipoisson", "noise": 2, "baseline": 2}),
        ("quasibinomial, 15 trials", 120, 15, {"family": "quasibinomial", "noise": 2, **trials}),
        ('cox, `"variable"`, 6 events per column', 180, 15, {"family": "cox", "condition": "variable"}),
        ('cox, `"variable"`, 4 events per column', 240, 30, {"family": "cox", "condition": "variable"}),
    ]:
        found = check(partial(design, n=n, p=p, rho=0.3), 0.4 * (np.arange(p) < 2), **options).summary(0.05)
        table.row(f"{name}, {n} by {p}", with_error(found, "coverage"), with_error(found, "rejection_rate"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    parts = {part.__name__: part for part in (alarms, strong, rare, remedies)}
    for name in [word for word in sys.argv[1:] if word != "--quick"] or parts:
        parts[name]()
