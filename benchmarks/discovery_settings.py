"""The settings in which `discover` is measured, one simulated data set in each, and the scores of a list of sets."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import selectiveinference as si
from common import design
from designs import riboflavin
from one_answer_settings import OUTCOMES, banded, clinical
from real_designs import cells, matrices
from selectiveinference._inputs.options import Options
from selectiveinference._workflow.scenario import Scenario


@cache
def real(name):
    if name == "breast cancer":
        from sklearn.datasets import load_breast_cancer

        return load_breast_cancer().data
    if name == "riboflavin 500":  # the genes that vary most
        x = riboflavin()[0]
        return x[:, np.argsort(-x.var(axis=0))[:500]]
    return matrices.real(name)


def rare(rng, n, p):
    """Indicators that hold for 0.5% to 5% of the rows, and for at least one."""
    x = banded(rng, n, p, 0.6)
    counts = np.maximum(np.round(n * np.geomspace(0.005, 0.05, p)), 1).astype(int)
    return 1.0 * (x >= np.sort(x, axis=0)[n - counts, np.arange(p)])


def lognormal(rng, n, p):
    return np.exp(banded(rng, n, p, 0.7))


def genotypes(rng, n, p):
    """Counts of a minor allele, in blocks of ten that are in strong linkage disequilibrium."""
    frequencies = np.repeat(rng.uniform(0.1, 0.5, p // 10), 10)
    copies = [
        0.3 * rng.standard_normal((n, p)) + rng.standard_normal((n, p // 10)).repeat(10, axis=1) for _ in range(2)
    ]
    return 1.0 * sum(np.argsort(np.argsort(copy, axis=0), axis=0) < n * frequencies for copy in copies)


def factors(rng, n, p, count=5):
    """Columns that each load on a few common factors, as a questionnaire's items do."""
    loadings = rng.standard_normal((count, p)) * (rng.random((count, p)) < 0.4)
    return rng.standard_normal((n, count)) @ loadings + 0.7 * rng.standard_normal((n, p))


def chain(rho):
    return partial(banded, rho=rho)


def equal(rho):
    return partial(design, rho=rho)


class Setting(NamedTuple):
    """`columns` draws x, or names a real design. Each of the `signals` is `size` marginal standard errors.

    `sampling` may hold "clusters", of five rows each; "weights", which are lognormal; "case-control", which keeps every
    event and weights the others; "factors", which cuts each third column into four levels; and "one sign".
    """

    columns: object
    n: int = 0
    p: int = 0
    signals: int = 3
    size: float = 6
    outcome: str = "normal"
    sampling: str = ""
    options: dict | None = None


class Drawn(NamedTuple):
    x: object
    y: object
    options: dict
    effects: set


def drawn(name, setting, seed, draw):
    """One data set. Every method sees the same one."""
    rng = cells.generator(name, seed, draw)
    outcome = OUTCOMES[setting.outcome]
    x = real(setting.columns) if isinstance(setting.columns, str) else setting.columns(rng, setting.n, setting.p)
    n, p = x.shape
    options = {"family": outcome.family, **(setting.options or {})}
    if "clusters" in setting.sampling:
        options["cluster"] = np.arange(n) // 5
        x = x + x[::5].repeat(5, axis=0)[:n]
    if "weights" in setting.sampling:
        options["sampling_weights"] = rng.lognormal(0, 0.6, n)
    if outcome.trials is not None:
        options["weights"] = np.full(n, outcome.trials)
    if "factors" in setting.sampling:
        x = x.copy()
        x[:, ::3] = np.digitize(x[:, ::3], [-1.6, 0, 1])
    x = np.asarray(si.scale(x))

    effects = rng.choice(p, setting.signals, replace=False)
    beta = np.zeros(p)
    signs = 1 if "one sign" in setting.sampling else rng.choice([-1, 1], setting.signals)
    beta[effects] = signs * setting.size / np.sqrt(n * outcome.information)
    truth = Scenario(x, beta, outcome.baseline, outcome.noise, outcome.censoring, Options(**options), 0.3)
    data = {"y": x @ beta + outcome.errors(rng, n)} if outcome.errors else truth.response(rng, x, x, beta)
    y = data.pop("y")
    if "case-control" in setting.sampling:
        is_kept = (y == 1) | (rng.random(n) < 0.1)
        x, y = x[is_kept], y[is_kept]
        options["sampling_weights"] = np.where(y == 1, 1, 10)
    if "factors" in setting.sampling:
        x = pd.DataFrame(x).astype(dict.fromkeys(range(0, p, 3), "category")).rename(columns=str)
    return Drawn(x, y, options | data, set(effects))


def scored(sets, effects):
    """Whether any set is false, the share that are, and the power, both plain and with a set of k counted as 1 / k."""
    true_sizes = np.array([len(members) for members in sets if effects & set(members)])
    count = max(len(effects), 1)
    false_count = len(sets) - len(true_sizes)
    return {
        "error": false_count > 0,
        "false_share": false_count / max(len(sets), 1),
        "power": len(true_sizes) / count,
        "power_over_size": (1 / true_sizes).sum() / count,
    }


DEVELOPED_ON = {
    "breast cancer, 3 of size 5": Setting("breast cancer", signals=3, size=5),
    "breast cancer, 8 of size 8": Setting("breast cancer", signals=8, size=8),
    "diabetes, 3 of size 5": Setting("diabetes", signals=3, size=5),
    "diabetes, 8 of size 8": Setting("diabetes", signals=8, size=8),
    "riboflavin 500, 3 of size 14": Setting("riboflavin 500", signals=3, size=14),
    "riboflavin 500, 8 of size 10": Setting("riboflavin 500", signals=8, size=10),
    "AR(0.7) 100 by 300, 3 of size 5": Setting(chain(0.7), 100, 300, 3, 5),
    "AR(0.7) 100 by 300, 10 of size 7": Setting(chain(0.7), 100, 300, 10, 7),
    "all pairs 0.2, 60 by 100, 3 of size 5": Setting(equal(0.2), 60, 100, 3, 5),
}
NEW = {
    "genotypes 500 by 400, 4 of size 6": Setting(genotypes, 500, 400, 4, 6),
    "five factors 200 by 80, 5 of size 7": Setting(factors, 200, 80, 5, 7),
}
OTHER_FAMILIES = {
    "binomial, breast cancer, 3 of size 7": Setting("breast cancer", size=7, outcome="binomial"),
    "cox, AR(0.7) 200 by 300, 3 of size 6": Setting(chain(0.7), 200, 300, outcome="cox"),
    "cox, pbc, 3 of size 5": Setting("pbc", size=5, outcome="cox"),
}
HARD = {
    "gaussian, independent, 50 by 200": Setting(equal(0), 50, 200, size=8),
    "gaussian, independent, 30 by 500": Setting(equal(0), 30, 500, 2, 10),
    "gaussian, independent, 80 by 1,000": Setting(equal(0), 80, 1000, size=7),
    "gaussian, riboflavin": Setting("riboflavin", size=14),
    "skewed errors, rare indicators, 300 by 100": Setting(rare, 300, 100, outcome="skewed"),
    "t errors, lognormal columns, 150 by 100": Setting(lognormal, 150, 100, outcome="heavy-tailed"),
    "binomial, genotypes, 400 by 200": Setting(genotypes, 400, 200, outcome="binomial"),
    "binomial, 80 by 200": Setting(chain(0.6), 80, 200, size=8, outcome="binomial"),
    "binomial, 8% events, rare indicators, 600 by 100": Setting(rare, 600, 100, outcome="rare binomial"),
    "binomial, 12 events, lognormal columns, 150 by 40": Setting(lognormal, 150, 40, size=4, outcome="rare binomial"),
    "poisson, five factors, 150 by 60": Setting(factors, 150, 60, outcome="poisson"),
    "poisson, mean 0.2, rare indicators, 400 by 100": Setting(rare, 400, 100, size=4, outcome="rare poisson"),
    "quasipoisson, lognormal columns, 200 by 60": Setting(lognormal, 200, 60, size=5, outcome="quasipoisson"),
    "quasibinomial, 150 by 60": Setting(clinical, 150, 60, outcome="quasibinomial"),
    "negbin, rare indicators, 300 by 60": Setting(rare, 300, 60, size=4, outcome="negbin"),
    "cox, lognormal columns, 120 by 100": Setting(lognormal, 120, 100, outcome="cox"),
    "cox, 15% events, rare indicators, 400 by 60": Setting(rare, 400, 60, size=4, outcome="rare cox"),
    "gaussian, factors, 200 by 45": Setting(chain(0.7), 200, 45, sampling="factors"),
    "binomial, factors, 250 by 45": Setting(chain(0.7), 250, 45, outcome="binomial", sampling="factors"),
    "gaussian, sandwich, 150 by 60": Setting(lognormal, 150, 60, options={"covariance": "sandwich"}),
    "gaussian, 40 clusters, 200 by 100": Setting(chain(0.7), 200, 100, size=10, sampling="clusters"),
    "binomial, 80 clusters, rare indicators, 400 by 60": Setting(rare, 400, 60, 3, 8, "binomial", "clusters"),
    "cox, 60 clusters, weights, 300 by 40": Setting(clinical, 300, 40, 3, 9, "cox", "clusters, weights"),
    "gaussian, weights, five factors, 200 by 150": Setting(factors, 200, 150, size=8, sampling="weights"),
    "binomial, case-control, about 270 by 40": Setting(clinical, 1500, 40, 3, 8, "rare binomial", "case-control"),
}
DENSE = {
    "AR(0.8) 120 by 240, 20 of size 6": Setting(chain(0.8), 120, 240, 20, 6),
    "AR(0.8) 120 by 240, 60 of size 3": Setting(chain(0.8), 120, 240, 60, 3),
    "AR(0.8) 600 by 150, 30 of size 5": Setting(chain(0.8), 600, 150, 30, 5),
    "AR(0.8) 600 by 150, 60 of size 2, one sign": Setting(chain(0.8), 600, 150, 60, 2, sampling="one sign"),
    "five factors 150 by 100, 15 of size 6": Setting(factors, 150, 100, 15, 6),
    "five factors 150 by 100, 50 of size 1.5, one sign": Setting(factors, 150, 100, 50, 1.5, sampling="one sign"),
    "all pairs 0.6, 100 by 200, 100 of size 0.3, one sign": Setting(
        equal(0.6), 100, 200, 100, 0.3, sampling="one sign"
    ),
    "genotypes 300 by 300, 25 of size 4": Setting(genotypes, 300, 300, 25, 4),
    "AR(0.7) 100 by 200, 30 of size 4, one sign": Setting(chain(0.7), 100, 200, 30, 4, sampling="one sign"),
    "AR(0.6) 300 by 100, 40 of size 2, one sign": Setting(chain(0.6), 300, 100, 40, 2, sampling="one sign"),
    "riboflavin 500, 15 of size 8": Setting("riboflavin 500", signals=15, size=8),
    "binomial, AR(0.8) 400 by 100, 20 of size 4": Setting(chain(0.8), 400, 100, 20, 4, "binomial"),
    "cox, five factors 250 by 60, 15 of size 4": Setting(factors, 250, 60, 15, 4, "cox"),
}
WIDE = {
    "gaussian, all pairs 0.2": Setting(equal(0.2), 200, 50_000, 5, 10),
    "gaussian, all pairs 0.7": Setting(equal(0.7), 200, 50_000, 5, 20),
    "gaussian, genotypes": Setting(genotypes, 200, 50_000, 5, 10),
    "gaussian, five factors": Setting(factors, 200, 50_000, 5, 20),
    "binomial, AR(0.8)": Setting(chain(0.8), 200, 50_000, 3, 12, "binomial"),
    "cox, AR(0.8)": Setting(chain(0.8), 200, 50_000, 3, 12, "cox"),
}
