"""Inference after the graphical lasso."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array
from .._diagnostics import InputError, Notes, listing
from .._families.design import column_moments
from .._families.graphical import GaussianGraph
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._inputs import arrays, scalars
from .._pivots.normal import TruncatedNormal
from .._report.lasso import GraphicalLassoInference
from .._report.printout import call_text
from .._report.result import flag_near_limits
from .events import sign_limits
from .one_step import OneStep
from .targets import TestedModel

_FEW_VARIABLES = 30


def _start(model: GaussianGraph, rho: float, columns: Array) -> Array:
    """scikit-learn's solution where the problem is big enough to repay it, and otherwise the empty graph."""
    theta = np.diag(1 / model.covariance.diagonal())
    if len(theta) > _FEW_VARIABLES:
        from sklearn.covariance import graphical_lasso

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Newton steps finish whatever it returns
            try:
                found = graphical_lasso(model.covariance, rho, tol=1e-4, enet_tol=1e-8, max_iter=20)[1]
            except FloatingPointError:
                found = theta
        if np.isfinite(model.at(columns, found[model.first, model.second]).loss):
            theta = found
    return theta[model.first, model.second]


def graphicalLassoInf(
    x: ArrayLike,
    rho: float,
    alpha: float = 0.1,
    *,
    standardize: bool = False,
    gridrange: Sequence[float] = (-100, 100),
    interval: str = "lattice",
) -> GraphicalLassoInference:
    """Fit the graphical lasso to the rows of x, and test each edge that it selects.

    With S the covariance of x (divisor n), the precision matrix maximises
    log det Theta - trace(S Theta) - rho * (sum of abs(Theta_ij) over i != j). The diagonal is not
    penalised, as in scikit-learn and in R's `glasso(S, rho, penalize.diagonal=FALSE)`. The rows are taken
    to be independent and multivariate normal.

    With `standardize`, `rho` applies to the correlation matrix; results are still in the units of x.
    `gridrange` and `interval` are as in `fixedLassoInf`.
    """
    matrix, names = arrays.matrix(x, "x")
    n, p = matrix.shape
    rho, alpha = scalars.positive(rho, "rho"), scalars.fraction(alpha, "alpha")
    lattice = scalars.lattice(interval, gridrange)
    mean, sd = column_moments(matrix)
    if p < 2 or n < 3:
        raise InputError(f"x must have at least three rows and two columns; got shape {matrix.shape}")
    if not sd.all():
        raise InputError(f"x column {listing(arrays.labels(names, np.flatnonzero(sd == 0)))} is constant")
    scale = sd if scalars.flag(standardize, "standardize") else np.ones(p)
    centered = (matrix - mean) / scale
    model = GaussianGraph(centered.T @ centered / n, n)
    pairs = np.column_stack([model.first, model.second])

    def edge_names(columns: Array) -> list[str]:
        return ["{} -- {}".format(*arrays.labels(names, pair)) for pair in pairs[columns]]

    everything = np.arange(model.size)
    problem = Problem(model, Penalty.lasso(n * rho * (model.first != model.second)), edge_names(everything))
    fit = OneStep.at(problem, problem.solve(_start(model, rho, everything)))
    edges, sign = fit.columns[fit.sign != 0], fit.sign[fit.sign != 0].astype(int)
    targets = TestedModel.selected(fit).targets(edges, 1.0)
    units = scale[pairs[edges]].prod(axis=1)
    law = TruncatedNormal(targets.estimate / units, targets.sd / units, *sign_limits(fit, targets))
    notes = Notes()
    flag_near_limits(law.margin(), lambda near: edge_names(edges[near]), notes)
    return GraphicalLassoInference(
        call=call_text("graphicalLassoInf", "x", rho=rho),
        rho=rho,
        alpha=alpha,
        names=None if names is None else list(names),
        theta=model.matrix(fit.columns, fit.beta) / np.outer(scale, scale),
        edges=pairs[edges],
        sign=sign,
        coef0=law.estimate,
        sd=law.sd,
        diagnostics=tuple(notes),
        **law.r_fields(sign, alpha, lattice),
    )
