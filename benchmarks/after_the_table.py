"""Calibration of contrasts and of `validate`.

    python benchmarks/after_the_table.py [contrasts | validate] [SEED]

The truth for `validate` is the performance, in 20,000 new rows, of the model that `infer` makes from the whole sample.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import selectiveinference as si
from selectiveinference._families.binomial import Binomial
from selectiveinference._families.cox import Cox
from selectiveinference._families.gaussian import Gaussian
from selectiveinference._prediction.measures import Outcomes, Predicted

CONTRAST_DRAWS = 400
VALIDATION_DRAWS = 150
NEW_ROWS = 20_000
TIME = 0.5

CONTRASTS = {
    "B - C": {"arm_B": 1, "arm_C": -1},
    "C - D": {"arm_C": 1, "arm_D": -1},
    "age - ldl": {"age": 1, "ldl": -1},
    "sbp + obesity": {"sbp": 1, "obesity": 1},
}
METHODS = {
    "AICc": {"lambda_": "aicc"},
    "signs": {"lambda_": 12},
    "model": {"lambda_": 12, "condition": "model"},
    "variable": {"lambda_": 12, "condition": "variable"},
    "randomized": {"lambda_": 12, "condition": "randomized"},
    "tuning": {"lambda_": "cv", "condition": "tuning"},
    "carved": {"lambda_": 12, "condition": "carved"},
    "split": {"lambda_": 12, "condition": "split"},
    "AICc, 77 clusters": {"lambda_": "aicc", "cluster": np.arange(462) // 6},
}
CELLS = {  # family, rows, columns, size of the three effects, intercept, cluster size, share of holes
    "linear": ("gaussian", 200, 20, 0.4, 0.0, 1, 0.0),
    "logistic": ("binomial", 300, 20, 0.6, -0.5, 1, 0.0),
    "logistic, noise": ("binomial", 150, 40, 0.0, 0.0, 1, 0.0),
    "logistic, about 30 events": ("binomial", 400, 10, 0.6, -3.0, 1, 0.0),
    "logistic, about 14 events": ("binomial", 400, 10, 0.6, -3.9, 1, 0.0),
    "logistic, 50 clusters": ("binomial", 300, 10, 0.6, 0.0, 6, 0.0),
    "Cox": ("cox", 200, 20, 0.4, 0.0, 1, 0.0),
    "linear, noise, holes": ("gaussian", 120, 4, 0.0, 0.0, 1, 0.3),
}


def contrasts(seed):
    """Arms B and C have the same effect, and so have age and ldl, so three of the four contrasts are true nulls."""
    heart = si.load_heart().drop(columns=["chd", "famhist"])
    arms = pd.get_dummies(np.resize(list("ABCD"), len(heart)), prefix="arm", drop_first=True, dtype=float)
    x = ((heart - heart.mean()) / heart.std()).join(arms)
    print("| Analysis | Linear: coverage | Nulls rejected | Logistic: coverage | Nulls rejected |\n" + "|---" * 5 + "|")
    for name, options in METHODS.items():
        cells = []
        for family in "gaussian", "binomial":
            effects = {"arm_B": 0.5, "arm_C": 0.5, "age": 0.3, "ldl": 0.3}
            beta = [effects.get(column, 0.0) * (1 if family == "gaussian" else 2) for column in x]
            found = si.check_calibration(
                x, beta, family=family, contrasts=CONTRASTS, n_draws=CONTRAST_DRAWS, seed=seed, n_jobs=-1,
                progress=False, **options,
            )  # fmt: skip
            table = found.summary(level=0.05)
            cells += ["{:.3f} ± {:.3f}".format(*table.loc[row].iloc[:2]) for row in ("coverage", "rejection_rate")]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def drawn(rng, family, n, p, effect, intercept, size):
    """Return x and the response. The rows of a cluster share half of each column's variance, and an intercept."""
    clusters = np.arange(n) // size
    x = (rng.normal(size=(n, p)) + rng.normal(size=(n, p))[clusters]) / np.sqrt(2)
    eta = intercept + effect * x[:, :3].sum(axis=1) + (size > 1) * rng.normal(size=n)[clusters]
    if family == "cox":
        times = rng.exponential(np.exp(-eta)), rng.exponential(2, n)
        return x, {"y": np.minimum(*times), "status": 1.0 * (times[0] < times[1])}
    return x, {"y": rng.normal(eta) if family == "gaussian" else 1.0 * (rng.logistic(eta) > 0)}


def true_measures(out, x, response):
    link = out.predict(x)[:, None]
    if out.family == "cox":
        outcomes = Outcomes.of(Cox(response["y"], status=response["status"]), TIME)
        risk = 1 - out.predict(x, "survival", times=TIME).to_numpy()
    else:
        outcomes = Outcomes.of((Gaussian if out.family == "gaussian" else Binomial)(response["y"]), None)
        risk = out.predict(x, "response")[:, None]
    rows = np.arange(len(x))
    return list(outcomes.measures(Predicted(rows, np.ones(len(x)), 0 * rows, link, link - link[0], risk)).values())


def one_validation(cell, seed):
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    family, n, p, effect, intercept, size, holes = cell
    rng = np.random.default_rng(seed)
    x, response = drawn(rng, family, n, p, effect, intercept, size)
    options = {"family": family, "lambda_": "aicc"} | ({"cluster": np.arange(n) // size} if size > 1 else {})
    if holes:
        x[rng.random(n) < holes, 0] = np.nan
        options |= {"missing": "impute", "imputations": 5}
    table = si.validate(x, **response, **options, time=TIME if family == "cox" else None, n_repeats=2).summary()
    new = drawn(rng, family, NEW_ROWS, p, effect, intercept, size)
    return table.assign(truth=true_measures(si.infer(x, **response, **options), *new))


def validation(seed):
    print("| Cell | Measure | Apparent | Estimate | Truth | Coverage of 90% |\n" + "|---" * 6 + "|")
    for number, (name, cell) in enumerate(CELLS.items()):
        draws = Parallel(-1)(delayed(one_validation)(cell, [seed, number, at]) for at in range(VALIDATION_DRAWS))
        for measure, rows in pd.concat(draws).dropna().groupby(level=0, sort=False):
            covers = ((rows.lower <= rows.truth) & (rows.truth <= rows.upper)).mean()
            means = " | ".join(f"{rows[column].mean():.3f}" for column in ("apparent", "estimate", "truth"))
            print(f"| {name} | {measure} | {means} | {covers:.2f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    wanted = sys.argv[1:2] or ["contrasts", "validate"]
    for part, run in ("contrasts", contrasts), ("validate", validation):
        if part in wanted:
            run(int(sys.argv[2]) if len(sys.argv) > 2 else 2027)
