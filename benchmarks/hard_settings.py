"""Settings in which carving's approximations are most strained. Each gives the arguments of `check_calibration`."""

from functools import partial

import numpy as np

from common import design


def greedy(x, y):
    """Built to overfit: six forward steps over the columns, each taking whatever cuts the residuals most."""
    x, y, chosen = x - x.mean(axis=0), y - y.mean(), []
    for _ in range(6):
        chosen.append(int(np.argmax((x.T @ y) ** 2 / ((x**2).sum(axis=0) + 1e-9))))
        unit = x[:, chosen[-1]] / np.linalg.norm(x[:, chosen[-1]])
        x = x - np.outer(unit, unit @ x)
    return chosen


def setting(family, n, p, size=0.0, fixed=False, **options):
    """With `fixed`, every draw has the same skewed design."""
    x = np.exp(design(np.random.default_rng(1), n, p) / 2) if fixed else partial(design, n=n, p=p)
    selector = {} if "select" in options and callable(options["select"]) else {"lambda_": "cv"}
    beta = np.append([size, -size, size], np.zeros(p - 3))
    return {"x": x, "beta": beta, "family": family, "condition": "carved", **selector, **options}


HARD = {
    "gaussian, 30 by 10, sigma known": setting("gaussian", 30, 10, sigma=1),
    "gaussian, 30 by 10": setting("gaussian", 30, 10),
    "gaussian, 40 by 60": setting("gaussian", 40, 60),
    "gaussian, 60 by 100, signals of 0.8": setting("gaussian", 60, 100, 0.8),
    "gaussian, one skewed design, 50 by 12, signals of 0.8": setting("gaussian", 50, 12, 0.8, fixed=True),
    "gaussian, greedy selector, 40 by 60, sigma known": setting("gaussian", 40, 60, select=greedy, sigma=1),
    "gaussian, greedy selector, 40 by 60": setting("gaussian", 40, 60, select=greedy),
    "gaussian, greedy selector, 30 by 10": setting("gaussian", 30, 10, select=greedy),
    "gaussian, adaptive, 60 by 100, signals of 0.8": setting("gaussian", 60, 100, 0.8, select="adaptive"),
    **{
        f"{family}, {n} by {p}": setting(family, n, p)
        for family in ("binomial", "poisson", "cox")
        for n, p in ((30, 10), (40, 60))
    },
    "binomial, 5% events, 300 by 15": setting("binomial", 300, 15, baseline=-3),
    "poisson, 5% events, 300 by 15": setting("poisson", 300, 15, baseline=-3),
    "cox, 5% events, 300 by 15": setting("cox", 300, 15, censoring=0.95),
    "binomial, adaptive, 150 by 20, signals of 1": setting("binomial", 150, 20, 1, select="adaptive"),
    "poisson, one skewed design, 80 by 12, signals of 0.5": setting("poisson", 80, 12, 0.5, fixed=True),
    "cox, 100 by 150, signals of 1": setting("cox", 100, 150, 1),
}
