"""Inference after the graphical lasso (Taylor and Tibshirani, equations 28 to 30).

    maximise    log det Theta - trace(S Theta) - rho * (sum of abs(Theta_ij) over i != j)

It is a penalised likelihood like any other, with the upper triangle of Theta as its coefficients, so the one-step
estimator and the polyhedron apply as they stand.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._families.graphical import GaussianGraph
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._inputs.arrays import Names, labels
from .._messages.diagnostics import ignoring_other_libraries
from .._pivots.normal import TruncatedNormal
from .._runtime.deferred import Array
from .one_step import OneStep
from .polyhedron import sign_limits
from .targets import TestedModel

_FEW_VARIABLES = 30


def _start(model: GaussianGraph, rho: float, columns: Array) -> Array:
    """Return a starting value: scikit-learn's solution if the problem is big enough to repay it, or else no edges."""
    theta = np.diag(1 / model.covariance.diagonal())
    if len(theta) > _FEW_VARIABLES:
        from sklearn.covariance import graphical_lasso

        with ignoring_other_libraries():  # Newton steps finish whatever it returns
            try:
                found = graphical_lasso(model.covariance, rho, tol=1e-4, enet_tol=1e-8, max_iter=20)[1]
            except FloatingPointError:
                found = theta
        if np.isfinite(model.at(columns, found[model.first, model.second]).loss):
            theta = found
    return theta[model.first, model.second]


class Graph(NamedTuple):
    """The precision matrix, the pairs (i, j) that it joins, their signs, and the law of their estimates."""

    theta: Array
    edges: Array
    sign: Array
    law: TruncatedNormal


def edge_names(names: Names, edges: Array) -> list[str]:
    """Return a name of the form "a -- b" for each edge."""
    return ["{} -- {}".format(*labels(names, edge)) for edge in edges]


def select_graph(centered: Array, scale: Array, rho: float, names: Names) -> Graph:
    """Return the graph that the penalty `rho` selects, with the law of its estimates.

    The penalty applies to the `centered` columns divided by `scale`, but the answer is for the undivided columns.
    """
    n = len(centered)
    scaled = centered / scale
    model = GaussianGraph(scaled.T @ scaled / n, n)
    pairs = np.column_stack([model.first, model.second])
    problem = Problem(model, Penalty.lasso(n * rho * (model.first != model.second)), edge_names(names, pairs))
    fit = OneStep.at(problem, problem.solve(_start(model, rho, np.arange(model.size))))
    selected = fit.columns[fit.sign != 0]
    tested = TestedModel.selected(fit)
    targets = tested.targets(tested.contrasts_of(selected), 1.0)
    units = scale[pairs[selected]].prod(axis=1)
    law = TruncatedNormal(targets.estimate / units, targets.sd / units, *sign_limits(fit, targets))
    theta = model.matrix(fit.columns, fit.beta) / np.outer(scale, scale)
    return Graph(theta, pairs[selected], fit.sign[fit.sign != 0].astype(int), law)
