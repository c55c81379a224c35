"""The settings in which the analysis by AICc is measured, and one simulated analysis in each."""

from typing import NamedTuple

import numpy as np

from common import design
from real_designs import cells, matrices

OUTCOMES = cells.OUTCOMES | {
    "rare binomial": cells.Outcome("binomial", 0.07, -2.5),
    "rare poisson": cells.Outcome("poisson", 0.2, np.log(0.2)),
    "rare cox": cells.Outcome("cox", 0.15, censoring=0.85),
}


def equal(rng, n, p):
    return design(rng, n, p, 0.2)


def banded(rng, n, p, rho=0.5):
    """Normal columns whose correlation falls off as rho to the power of their distance."""
    x = rng.standard_normal((n, p))
    for column in range(1, p):
        x[:, column] = rho * x[:, column - 1] + np.sqrt(1 - rho**2) * x[:, column]
    return x


def clinical(rng, n, p):
    """A third each of normal columns, skewed ones, and indicators that hold for one row in five."""
    x = banded(rng, n, p, 0.4)
    x[:, 1::3] = np.exp(x[:, 1::3] / 2)
    x[:, 2::3] = x[:, 2::3] > np.quantile(x[:, 2::3], 0.8, axis=0)
    return x


def paired(rng, n, p, inflation):
    """Pairs of columns, so correlated that the variance of each coefficient is multiplied by `inflation`."""
    x = rng.standard_normal((n, p))
    x[:, 1::2] = np.sqrt(1 - 1 / inflation) * x[:, ::2] + x[:, 1::2] / np.sqrt(inflation)
    return x


class Setting(NamedTuple):
    """`columns` is a function that draws x, or the name of a real design. Each signal is `size` standard errors.

    `sampling` may hold "clusters", of five rows each, and "weights", which are lognormal.
    """

    outcome: str
    n: int
    p: int
    signals: int = 3
    size: float = 4
    columns: object = equal
    sampling: str = ""
    options: dict | None = None


def analysed(name, setting, method, seed, draw):
    """The counts from one data set. Every method sees the same one."""
    rng = cells.generator(name, seed, draw)
    outcome = OUTCOMES[setting.outcome]
    is_real = isinstance(setting.columns, str)
    x = matrices.real(setting.columns) if is_real else setting.columns(rng, setting.n, setting.p)
    n, p = x.shape
    options = method | (setting.options or {})
    if "clusters" in setting.sampling:
        options["cluster"] = np.arange(n) // 5
        x = x + x[::5].repeat(5, axis=0)[:n]
    if "weights" in setting.sampling:
        options["sampling_weights"] = rng.lognormal(0, 0.5, n)
    beta = np.zeros(p)
    signs = rng.choice([-1, 1], setting.signals)
    beta[rng.choice(p, setting.signals, replace=False)] = signs * setting.size / np.sqrt(n * outcome.information)
    return cells.counted(rng, x, beta, outcome, options)
