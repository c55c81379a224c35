"""The data on which cross-validation is timed. Each design gives x, y in glmnet's form, and the family."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import selectiveinference as si
from common import design


def heart():
    frame = si.load_heart()
    x = frame.assign(famhist=frame.famhist == "Present").drop(columns="chd")
    return x.to_numpy(float), frame.chd.to_numpy(float), "binomial"


def pbc():
    frame = si.load_pbc().dropna()
    x = frame.assign(sex=frame.sex == "f").iloc[:, 3:]
    return x.to_numpy(float), si.Surv(frame.time, frame.status == 2), "cox"


def riboflavin():
    """Bühlmann, Kalisch and Meier (2014), Annual Review of Statistics and Its Application 1; from R's hdi (GPL)."""
    frame = pd.read_csv(Path(__file__).with_name("riboflavin.csv.gz"))
    return frame.drop(columns="y").to_numpy(float), frame.y.to_numpy(), "gaussian"


def diabetes():
    """scikit-learn's diabetes data, with every product and square but that of sex."""
    from sklearn.datasets import load_diabetes

    x, y = load_diabetes(return_X_y=True)
    first, second = np.triu_indices(10)
    return np.column_stack([x, (x[:, first] * x[:, second])[:, (first != 1) | (second != 1)]]), y, "gaussian"


def simulated(family, n, p, rho=0.2, density=None, strength=1.5, times=None, seed=0):
    """Ten signals, whose linear predictor has standard deviation `strength`. `times` coarsens Cox's to that many."""
    rng = np.random.default_rng(seed)
    if density is None:
        x = design(rng, n, p, rho)
    else:
        count = int(n * p * density)
        x = sparse.csc_matrix(
            (1 + rng.random(count), (rng.integers(n, size=count), rng.integers(p, size=count))), (n, p)
        )
    eta = x @ (np.resize([1.0, -1.0], p) * (np.arange(p) < 10))
    eta = strength * (eta - eta.mean()) / eta.std()
    if family == "cox":
        time = rng.exponential(np.exp(-eta))
        time = time if times is None else np.ceil(times * (np.argsort(np.argsort(time)) + 1) / n)
        return x, si.Surv(time, rng.random(n) < 0.7), family
    draw = {
        "gaussian": lambda: rng.normal(eta),
        "binomial": lambda: 1.0 * (rng.logistic(eta) > 0),
        "poisson": lambda: 1.0 * rng.poisson(np.exp(np.clip(eta / 3, -3, 3))),
    }
    return x, draw[family](), family


def named(kind, family, n, p, **options):
    return f"{kind}{', ' * bool(kind)}{family}, {n:,} by {p:,}", partial(simulated, family, n, p, **options)


REAL = {
    "heart, binomial, 462 by 9": heart,
    "pbc, cox, 276 by 17": pbc,
    "riboflavin, gaussian, 71 by 4,088": riboflavin,
    "diabetes with products, gaussian, 442 by 64": diabetes,
}
SIMULATED = dict(
    [
        *(named("", family, 1000, 200) for family in ("gaussian", "binomial", "poisson", "cox")),
        *(named("tall", family, 50_000, 20) for family in ("gaussian", "binomial", "cox")),
        *(named("wide", family, 200, 10_000) for family in ("gaussian", "binomial", "cox")),
        *(named("square", "gaussian", n, n) for n in (500, 1000)),
        *(named("collinear", family, 500, 50, rho=0.99) for family in ("gaussian", "binomial")),
        named("nearly separable", "binomial", 300, 40, strength=12),
        named("sparse 1%", "gaussian", 10_000, 1000, density=0.01),
        named("sparse 2%", "gaussian", 2000, 1500, density=0.02),
        named("sparse 1%", "binomial", 10_000, 1000, density=0.01),
        named("sparse 2%", "binomial", 1000, 10_000, density=0.02),
        named("sparse 5%", "cox", 2000, 200, density=0.05),
        named("tied", "cox", 2000, 50, times=10),
    ]
)
TENFOLD = dict(
    [
        *(named("", family, 10_000, 200) for family in ("gaussian", "binomial", "cox")),
        *(named("", family, 1000, 2000) for family in ("gaussian", "binomial")),
        named("tall", "gaussian", 500_000, 20),
        named("wide", "gaussian", 200, 100_000),
        named("sparse 1%", "gaussian", 10_000, 10_000, density=0.01),
        named("sparse 1%", "binomial", 100_000, 1000, density=0.01),
    ]
)
