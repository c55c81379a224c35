"""The design matrices: seven real ones, and two families of simulated ones from a published comparison."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

import designs

DATA = Path(__file__).parents[2] / "data"


def _from_file(name, *dropped, factors=()):
    frame = pd.read_csv(DATA / f"{name}.csv").drop(columns=list(dropped)).dropna()
    return pd.get_dummies(frame.astype(dict.fromkeys(factors, "category")), drop_first=True).to_numpy(float)


REAL = {
    "heart": lambda: designs.heart()[0],
    "pbc": lambda: designs.pbc()[0],
    "birthwt": lambda: _from_file("birthwt", "low", "bwt", factors=["race"]),
    "quine": lambda: _from_file("quine", "Days"),
    "schools": lambda: _from_file("schools", "api00", "pw", "dnum"),
    "diabetes": lambda: designs.diabetes()[0],
    "riboflavin": lambda: designs.riboflavin()[0],
}


@cache
def real(name):
    return REAL[name]()


# Kammer, Dunkler, Michiels and Heinze (2022), BMC Medical Research Methodology 22, 206. The correlations, transforms
# and coefficients are those that the authors publish with the paper.


def _equal(size, correlation):
    return np.full((size, size), correlation) + (1 - correlation) * np.eye(size)


_TOY_CORRELATIONS = [
    *(_equal(4, correlation) for correlation in (0.0, 0.8, -0.3)),
    *(block_diag(_equal(2, 0.8), _equal(2, correlation)) for correlation in (0.8, -0.8)),
    *(block_diag(1.0, _equal(3, correlation)) for correlation in (0.8, -0.45)),
]
_TOY_EFFECTS = [
    *([1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 1], [0, 0, 1, 0], [0, 0, 1, 1], [1, 0, 1, 0]),
    *([1, 0.1, 0, 0], [0, 0, 1, 0.1], [1, 0, 0.1, 0], [0.1, 0, 1, 0]),
]


def toy(rng, rows_per_column):
    """Four normal columns, under one of seven correlations, and one of ten sets of standardised coefficients."""
    root = np.linalg.cholesky(_TOY_CORRELATIONS[rng.integers(len(_TOY_CORRELATIONS))])
    return rng.standard_normal((4 * rows_per_column, 4)) @ root.T, rng.choice(_TOY_EFFECTS)


_LATENT_CORRELATIONS = {
    0.8: [(1, 2), (5, 12), (6, 7), (6, 11), (11, 14)],
    0.5: [(1, 9), (3, 5), (6, 14), (7, 11), (7, 14), (8, 11)],
    -0.5: [(4, 7), (5, 6), (8, 9)],
    -0.8: [(3, 9), (4, 6)],
}
_APART, _CLOSE, _MIXED = [2, 4, 14], [7, 8, 13], [4, 5, 16]
_REALISTIC_EFFECTS = [
    [(_APART, 1)],
    [(_CLOSE, 1)],
    [(_APART, 1), (_CLOSE, 1), (_MIXED, 1)],
    *([(_MIXED, first), (_CLOSE, second)] for first, second in ((1, 1), (1, 0.1), (0.1, 1), (1, -1), (1, -1))),
    *([(_APART, first), (_CLOSE, second)] for first, second in ((1, 1), (0.1, 1), (1, 0.1), (1, -1), (1, -1))),
]


@cache
def _latent_root():
    """The stated correlations are not positive definite, so negative eigenvalues are raised to nearly zero."""
    matrix = np.eye(15)
    for value, pairs in _LATENT_CORRELATIONS.items():
        for first, second in np.subtract(pairs, 1):
            matrix[first, second] = matrix[second, first] = value
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(values, 1e-6))
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def realistic(rng, rows_per_column):
    """Seventeen skewed, rounded and binary columns from fifteen normal ones, and one of 13 sets of coefficients."""
    z = dict(enumerate(_latent_root() @ rng.standard_normal((15, 17 * rows_per_column)), 1))
    ages = {k: np.floor(10 * z[k] + 55) for k in (1, 11, 12, 13)}
    counts = [np.floor(np.maximum(0, scale * np.exp(z[k]) - 20)) for k, scale in ((6, 100), (7, 80))]
    columns = [ages[1], z[2] < 0.6, np.exp(0.4 * z[3] + 3), z[4] >= -1.2, z[4] >= 0.75, np.exp(0.5 * z[5] + 1.5)]
    columns += [
        *counts,
        z[8] < -0.35,
        (z[9] >= 0.5) & (z[9] < 1.5),
        z[9] >= 1.5,
        np.floor(100 * (z[10] + 4) ** 2) / 100,
    ]
    x = np.column_stack([*columns, ages[11], ages[12], ages[13], z[14] < 0, z[15] < 0])
    low, high = np.quantile(x, [0.25, 0.75], axis=0)
    reach = np.where(np.isin(x, (0, 1)).all(axis=0), np.inf, 5 * (high - low))
    effects = np.zeros(17)
    for variables, value in _REALISTIC_EFFECTS[rng.integers(len(_REALISTIC_EFFECTS))]:
        effects[np.subtract(variables, 1)] = value
    return np.clip(x, low - reach, high + reach), effects
