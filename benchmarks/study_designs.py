"""Calibration for clusters, surveys, oversampling, start times, counts, treatments and whole factors, and their cost.

python benchmarks/study_designs.py [calibration] [oversampled] [causal] [terms] [large] [--draws COUNT]
"""

import argparse
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import selectiveinference as si
from common import Table, design, duration, with_error
from oversampling import DESIGNS, scores

SEED = 9000
METHODS = {
    "signs": {},
    "model": {"condition": "model"},
    "split, cv": {"condition": "split", "lambda_": "cv"},
    "carved, cv": {"condition": "carved", "lambda_": "cv"},
}


def clustered_design(rng, cluster, p):
    """Every other column is constant within a cluster, and the rest have half their variance between clusters."""
    between, within = design(rng, cluster.max() + 1, p)[cluster], design(rng, len(cluster), p)
    return np.where(np.arange(p) % 2, between, (between + within) / np.sqrt(2))


def clusters(family, sizes, p=12, **options):
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    x = partial(clustered_design, cluster=cluster, p=p)
    return {"x": x, "family": family, "cluster": cluster, "correlation": 0.4, **options}


def rows(family, n, p=12, **options):
    return {"x": partial(design, n=n, p=p), "family": family, **options}


WEIGHTS = np.random.default_rng(0).lognormal(0, 0.6, 360)
SETTINGS = {
    **{
        f"{family}, 70 clusters of 5": clusters(family, [5] * 70)
        for family in ("gaussian", "binomial", "poisson", "cox")
    },
    "gaussian, 16 clusters of 12": clusters("gaussian", [12] * 16),
    "binomial, 24 clusters of 15": clusters("binomial", [15] * 24),
    "gaussian, 45 clusters of 2 to 60": clusters("gaussian", np.geomspace(2, 60, 45).astype(int)),
    "gaussian, 40 clusters of 3, 150 columns": clusters("gaussian", [3] * 40, p=150),
    "gaussian, sampling weights": rows("gaussian", 360, sampling_weights=WEIGHTS),
    "binomial, sampling weights, 60 clusters of 6": clusters("binomial", [6] * 60, sampling_weights=WEIGHTS),
    "cox, delayed entry": rows("cox", 250, start=np.linspace(0, 1.5, 250)),
    "negbin, theta = 1.5": rows("negbin", 160, noise=1.5**-0.5, baseline=1.5),
    "quasipoisson, dispersion 3": rows("quasipoisson", 160, noise=3**0.5, baseline=1.5),
    "quasibinomial, dispersion 3": rows("quasibinomial", 160, noise=3**0.5, weights=np.full(160, 12)),
}


def calibration(draws):
    """Under the global null. The conditions that do not cross-validate select less, and so get more draws."""
    table = Table("Setting", *METHODS)
    for name, setting in SETTINGS.items():
        runs = (
            si.check_calibration(
                **setting, **options, n_draws=draws * (1 if "lambda_" in options else 2), seed=SEED, n_jobs=-1
            )
            for options in METHODS.values()
        )
        table.row(name, *(with_error(found.summary(0.05), "rejection_rate") for found in runs))


def repeated(work, draws):
    """A list of lists from `work(rng)`, joined."""

    def quietly(draw):
        warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
        return work(np.random.default_rng([SEED, draw]))

    return np.concatenate(Parallel(-1)(delayed(quietly)(draw) for draw in range(draws)))


def share(hits):
    return f"{np.mean(hits):.3f} ± {np.std(hits) / np.sqrt(len(hits)):.3f}"


def oversampled(draws):
    """Each cell has the share of true nulls rejected at 5%, and the coverage of 90% intervals for the signals."""
    table = Table("Design", *METHODS)
    for name, draw in DESIGNS.items():
        cells = []
        for options in METHODS.values():
            is_signal, rejects, covers = repeated(partial(scores, draw=draw, options=options), draws).T
            cells.append(f"{share(rejects[~is_signal])}; {share(covers[is_signal])}")
        table.row(name, *cells)


def causal(draws):
    """Five of 40 columns drive a treatment with no effect, and each adds 0.2 to y."""

    def rejects(rng, options):
        x = design(rng, 200, 40)
        dose = x[:, :5].sum(axis=1) + rng.normal(size=200)
        y = 0.2 * x[:, :5].sum(axis=1) + rng.normal(size=200)
        return si.infer(np.column_stack([dose, x]), y, **options).p_value[:1] < 0.05

    table = Table("The treatment is", *METHODS)
    for role in "treatment", "unpenalized":
        runs = (repeated(partial(rejects, options={role: 0, **options}), draws) for options in METHODS.values())
        table.row(f"`{role}=`", *map(share, runs))


def terms(draws):
    """Joint tests under the global null, for three factors and two splines."""

    def rejects(rng, family, condition, size):
        cluster = np.arange(240) // size
        frame = pd.DataFrame({f"f{levels}": rng.integers(levels, size=240).astype(str) for levels in (3, 4, 6)})
        frame = frame.astype("category").assign(a=rng.normal(size=240), b=rng.normal(size=240)[cluster], id=cluster)
        noise = (rng.normal(size=240) + rng.normal(size=240)[cluster]) / np.sqrt(2)
        frame["y"] = noise > 0 if family == "binomial" else noise
        formula = "y ~ f3 + f4 + f6 + ns(a, df=3) + ns(b, df=2)" + " + cluster(id)" * (size > 1)
        out = si.infer(formula, frame, family=family, select="group", lambda_="cv", condition=condition)
        return out.terms().p_value < 0.05

    table = Table("Setting", "split, cv", "carved, cv")
    for family, size in ("gaussian", 1), ("binomial", 1), ("gaussian", 4):
        runs = (
            repeated(partial(rejects, family=family, condition=name, size=size), 2 * draws)
            for name in ("split", "carved")
        )
        table.row(family + f", {240 // size} clusters of {size}" * (size > 1), *map(share, runs))


def large(_):
    table = Table("Family", "Method", "10,000 rows", "100,000 rows", "Extra memory / x")
    for family in "gaussian", "binomial", "cox":
        for method in "signs", "carved, cv":
            times = []
            for n in 1000, 10_000, 100_000:  # the first compiles
                rng, cluster = np.random.default_rng(0), np.arange(n) // 10
                x = clustered_design(rng, cluster, 20)
                eta = 20 / np.sqrt(n) * x[:, :3].sum(axis=1) + rng.normal(size=n)[cluster]
                y = {
                    "gaussian": rng.normal(eta),
                    "binomial": rng.logistic(eta) > 0,
                    "cox": rng.exponential(np.exp(-eta)),
                }
                status = {"status": rng.random(n) < 0.7} if family == "cox" else {}
                call = partial(si.infer, x, y[family], family=family, cluster=cluster, **status, **METHODS[method])
                start = time.perf_counter()
                count = len(call().vars)
                times.append(f"{duration(time.perf_counter() - start)} ({count} selected)")
            tracemalloc.start()
            call()
            table.row(family, method, *times[1:], f"{tracemalloc.get_traced_memory()[1] / x.nbytes:.1f}")
            tracemalloc.stop()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (calibration, oversampled, causal, terms, large)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--draws", type=int, default=500)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    for part in arguments.parts or parts:
        parts[part](arguments.draws)
