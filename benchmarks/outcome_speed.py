"""Time multinomial and gamma cross-validation beside R's cv.glmnet, and the other outcomes beside their nearest kin.

python benchmarks/outcome_speed.py [beside_r] [competing_risks] [beside_kin] [--no-peers]

Both sides have one thread. R is at its defaults, and draws the same folds.
"""

from timing import peak_bytes, run_parts, time_r, timed  # isort: skip

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import selectiveinference as si
from common import Table, design, duration

DATA = Path(__file__).parent.parent / "data"


def classes(n, p, count):
    rng = np.random.default_rng(0)
    x = design(rng, n, p)
    return x, (x[:, :5] @ rng.normal(0, 0.5, (5, count)) + rng.gumbel(size=(n, count))).argmax(axis=1)


def amounts(n, p):
    rng = np.random.default_rng(0)
    x = design(rng, n, p)
    return x, rng.gamma(2, np.exp(x[:, :5] @ rng.normal(0, 0.3, 5)))


def parties():
    anes = pd.read_csv(DATA / "anes.csv")
    return anes.drop(columns=["PID", "vote"]).to_numpy(float), anes.PID.to_numpy()


def bilirubin():
    pbc = si.load_pbc().dropna().drop(columns=["id", "time", "status", "sex"])
    return pbc.drop(columns="bili").to_numpy(float), pbc.bili.to_numpy()


def beside_r():
    table = Table("Family", "Design", "R's `cv.glmnet`", "`cv_glmnet`", "Times as fast")
    multinomial = {
        "anes, 944 by 8, 7 classes": parties,
        "1,000 by 50, 3 classes": partial(classes, 1000, 50, 3),
        "200 by 2,000, 4 classes": partial(classes, 200, 2000, 4),
        "10,000 by 30, 5 classes": partial(classes, 10_000, 30, 5),
    }
    gamma = {"pbc, 276 by 15": bilirubin, "1,000 by 50": partial(amounts, 1000, 50)}
    gamma["200 by 2,000"] = partial(amounts, 200, 2000)
    for title, in_r, options, designs in (
        ("multinomial", "'multinomial'", {"family": "multinomial"}, multinomial),
        (
            "multinomial, grouped",
            "'multinomial', type.multinomial = 'grouped'",
            {"family": "multinomial", "type_multinomial": "grouped"},
            multinomial,
        ),
        ("gamma", "Gamma('log')", {"family": "gamma"}, gamma),
    ):
        for name, make in designs.items():
            x, y = make()
            call = partial(si.cv_glmnet, x, y, seed=0, **options)
            si.cv_glmnet(x[:200, :3], y[:200], nlambda=5, **options)  # which compiles
            (ours,) = timed(call, budget=0.3)
            r = time_r(f"{{set.seed(0); cv.glmnet(x, y, family = {in_r})}}", x, "glmnet", budget=1, y=y)
            table.row(title, name, duration(r), duration(ours), f"{r / ours:.1f}" if r else "")


def competing_risks():
    """100,000 rows and 20 columns, of which 5 matter. A third of the rows each have the event or a competing one."""
    rng = np.random.default_rng(0)
    x = design(rng, 100_000, 20)
    times = rng.exponential(1, (len(x), 3))
    times[:, 1] /= np.exp(x[:, :5] @ rng.normal(0, 0.3, 5))
    time, cause = times.min(axis=1), times.argmin(axis=1)
    analyse = partial(si.infer, x, time, status=cause, event=1)
    table = Table("Work", "Cox", "Fine-Gray", "Ratio of times", "Ratio of memory")
    for name, cox, fine_gray in (
        ("`infer` at its defaults", partial(analyse, family="cox"), partial(analyse, family="finegray")),
        *(
            (name, *(partial(analyse, family=family, covariance="sandwich", **more) for family in ("cox", "finegray")))
            for name, more in (("both with the sandwich", {}), ('and `lambda_="aicc"`', {"lambda_": "aicc"}))
        ),
        (
            "`glmnet`",
            partial(si.glmnet, x, np.column_stack([time, cause == 1]), "cox"),
            partial(si.glmnet, x, np.column_stack([time, cause]), "finegray"),
        ),
    ):
        memory = peak_bytes(fine_gray) / peak_bytes(cox)
        first, second = timed(cox, fine_gray, budget=1)
        table.row(name, duration(first), duration(second), f"{second / first:.1f}", f"{memory:.1f}")


def beside_kin():
    """The recommended analysis of 1,000 rows and 15 columns, as a multiple of the time for a binary outcome."""
    rng = np.random.default_rng(0)
    x = design(rng, 1000, 15)
    latent = rng.logistic(x[:, :4] @ [0.5, -0.5, 0.3, -0.3])
    analyse = partial(si.infer, x, lambda_="aicc")
    calls = {
        "binomial": partial(analyse, latent > 0, family="binomial"),
        "conditional logistic": partial(analyse, latent > 0, family="binomial", strata=np.arange(1000) // 4),
        "ordinal": partial(analyse, np.digitize(latent, [-1, 1]), family="ordinal"),
        "multinomial": partial(analyse, np.digitize(latent, [-1, 1]), family="multinomial"),
    }
    for call in calls.values():
        call()
    times = timed(*calls.values(), budget=1)
    table = Table("Model", "Time", "Times the binomial's")
    for name, seconds in zip(calls, times, strict=True):
        table.row(name, duration(seconds), f"{seconds / times[0]:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    run_parts(beside_r, competing_risks, beside_kin)
