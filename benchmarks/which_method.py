"""Compare the methods on the same draws, and check carving's calibration in hard settings.

python benchmarks/which_method.py [compare] [hard] [--draws COUNT]
"""

import argparse
import warnings
from functools import partial

import numpy as np

import selectiveinference as si
from common import Table, design, with_error
from hard_settings import HARD

SETTINGS = [
    ("gaussian", 100, 20, 0.4),
    ("gaussian", 60, 100, 0.8),
    ("binomial", 400, 20, 0.45),
    ("poisson", 150, 20, 0.3),
    ("cox", 200, 20, 0.4),
]
METHODS = {
    "aicc": {"lambda_": "aicc"},
    "carved, cv": {"lambda_": "cv", "condition": "carved"},
    "split, cv": {"lambda_": "cv", "condition": "split"},
    "tuning, cv": {"lambda_": "cv", "condition": "tuning"},
    "signs, cv": {"lambda_": "cv"},
    "carved": {"condition": "carved"},
    "model": {"condition": "model"},
    "variable": {"condition": "variable"},
    "randomized": {"condition": "randomized"},
    "signs": {},
}


def compare(draws=1000):
    for family, n, p, size in SETTINGS:
        print(f"\n### {family.capitalize()}, n = {n}, p = {p}, coefficients of {size}")
        table = Table("Method", "Coverage", "Nulls below 0.05", "Power", "Median length", "90th percentile")
        beta = np.append([size, -size, size], np.zeros(p - 3))
        for name, options in METHODS.items():
            options = {"family": family, **options, **({"sigma": 1} if family == "gaussian" else {})}
            count = draws // 5 if family == "gaussian" and name == "tuning, cv" else draws  # by far the slowest
            found = si.check_calibration(
                partial(design, n=n, p=p), beta, n_draws=count, seed=2000, n_jobs=-1, **options
            )
            found = found.summary(0.05)
            for column in ["selective", "naive"] if name == "signs" else ["selective"]:
                rates = (with_error(found, measure, column) for measure in ("coverage", "rejection_rate", "power"))
                lengths = (f"{found[column][measure]:.3f}" for measure in ("median_length", "length_90th_percentile"))
                table.row("naive" if column == "naive" else name, *rates, *lengths)


def hard(draws=1000):
    table = Table("Setting", "Intervals", "Coverage", "Nulls below 0.05", "Naive coverage", "Draws refused")
    for seed, (name, arguments) in enumerate(HARD.items(), 1000):
        result = si.check_calibration(**arguments, n_draws=draws, seed=seed, n_jobs=-1)
        found = result.summary(0.05)
        rates = (with_error(found, measure) for measure in ("coverage", "rejection_rate"))
        table.row(name, len(result.draws), *rates, f"{found.naive.coverage:.2f}", draws - result.n_draws)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help="compare, hard, or by default both")
    parser.add_argument("--draws", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", si.SelectiveInferenceWarning)
    for part in arguments.parts or ["compare", "hard"]:
        {"compare": compare, "hard": hard}[part](*filter(None, [arguments.draws]))
