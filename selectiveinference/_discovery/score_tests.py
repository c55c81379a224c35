"""The score test that a term adds nothing to a model of some controls, made to hold its level far in the tail.

With the controls refitted, and x~ the term's columns less their projection on the controls in the metric W,

    u = x~'residual,        S = u' inverse(Var(u)) u

If the variance is known, S is chi-squared on the term's d columns. If it comes from m independent residuals, S / m is
Beta(d / 2, (m - d) / 2), which for gaussian data is exactly the F test. A term is tested at about alpha / p, where
small errors in a model matter. So its p-value is the largest of those that apply:

    the family's own variance        unless it has a dispersion that was not given
    the residuals' variance          unless sigma was given, or the family is Cox's
    the sandwich                     with clusters or sampling weights, or if it was asked for
    the likelihood's saddlepoint     outside the gaussian family
    the residuals' saddlepoint       if a dispersion or theta is estimated, and the rows are independent

With clusters or sampling weights the first two include the design effect of a working covariance.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincc, chdtrc

from .._families.interfaces import HasShape
from .._fitting.exchangeable import Exchangeable
from .._fitting.newton import Problem
from .._fitting.null_fit import null_variance
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._numerics.linalg import divide_or_zero, inverse_root
from .._runtime.deferred import Array
from .._study.run import Run
from . import tails
from .candidates import LEAST_INFORMATION_LEFT, Candidates
from .controls import Controls
from .sandwich import sandwich_p_value

_RIDGE = 0.01
"""The share of one observation's information that is added to a refit's, so that it is finite under separation."""


def _from_residuals(statistic: Array, width: Array, count: float) -> Array:
    """Return the p-value of a score statistic on `width` columns, whose variance is from `count` residuals."""
    is_testable = (count > width) & (width > 0)
    shapes = np.where(is_testable, [width / 2, (count - width) / 2], 1.0)
    return np.where(is_testable, betaincc(*shapes, np.minimum(statistic / max(count, 1.0), 1.0)), 1.0)


class Scores(NamedTuple):
    """The scores of some terms at a `NullFit`.

    `basis` has each term's x~, in columns of unit information, and `owner` says whose each column is. The others have
    an entry for each term. `sign` is that of its score, or zero if it has several columns.
    """

    basis: Array
    owner: Array
    design_effect: Array
    p_value: Array
    sign: Array


class NullFit:
    """The refit of some `controls`, against which other terms are tested."""

    def __init__(self, run: Run, candidates: Candidates, controls: Controls) -> None:
        self._run = run
        self._candidates = candidates
        self._model = run.study.model
        self._family = self._model.family
        self._repeats = run.study.sampling.size.repeats
        self.columns = controls.columns
        block = self._model.design.take(controls.columns)
        self._controls = block.array()
        self.beta = self._refit(Regression(block, self._family), controls.start)
        self._point = self._model.at(controls.columns, self.beta)
        self._derivatives = self._point.derivatives
        curvature = self._derivatives.curvature
        self._curvature = self._family.counts if curvature is None else curvature
        self._root = inverse_root(self._point.information)
        self._residual_count = float(self._repeats.sum()) - self._root.shape[1]

    def _refit(self, model: Regression, start: Array) -> Array:
        point = model.at(np.arange(model.size), start)
        if model.quadratic:
            root = inverse_root(point.information)
            return start + root @ (root.T @ point.score)
        ridge = _RIDGE * point.information.diagonal() / self._repeats.sum()
        is_nuisance = np.isin(self.columns, self._model.parameters.nuisances)
        return Problem(model, Penalty(np.zeros(model.size), ridge * ~is_nuisance)).solve(start)

    def signs_of(self, terms: Array) -> Array:
        """Return the sign of the coefficient of each of the controls' terms, or zero if it has several columns."""
        owners = self._candidates.term_of[self.columns]
        totals = np.bincount(np.searchsorted(terms, owners[owners >= 0]), self.beta[owners >= 0])
        return np.sign(totals) * (self._candidates.widths[terms] == 1)

    def coefficients_of(self, vectors: Array) -> Array:
        """Return the coefficients of the projection of each of these vectors on the controls."""
        return self._root @ (self._root.T @ (self._controls.T @ self._derivatives.apply(vectors)))

    @cached_property
    def _working_covariance(self) -> Exchangeable | None:
        """The covariance of the residuals if they are not independent, with any dispersion."""
        clusters = self._run.study.sampling.clusters
        if clusters is None or self._run.covariance.model_based:
            return None
        # An early death has almost no expected events, so Cox's residuals cannot be scaled by those.
        variance = self._curvature if self._family.separate_rows else null_variance(self._model)
        return Exchangeable.fitted(self._point, variance, clusters)

    @cached_property
    def _residual_dispersion(self) -> float:
        """The residuals' sum of squares, over its expectation at a dispersion of one."""
        if self._working_covariance is not None:
            return 1.0  # the design effects hold it
        squares = divide_or_zero(self._derivatives.residual**2, self._repeats).sum()
        leverage = self._derivatives.leverage(self._controls, self._root @ self._root.T)
        expected = divide_or_zero(self._curvature * (self._repeats - leverage), self._repeats).sum()
        return float(squares / expected) if expected > 0 else np.inf

    @property
    def _known_dispersion(self) -> float | None:
        """The dispersion, unless it must come from the residuals."""
        sigma = self._run.options.sigma
        if sigma is not None:
            return sigma**2
        return None if self._family.has_dispersion else 1.0

    def _p_values(self, statistic: Array, width: Array) -> Array:
        """Return the p-values of statistics that are for a dispersion of one."""
        known = self._known_dispersion
        found = np.zeros(len(statistic)) if known is None else chdtrc(np.maximum(width, 1), statistic / known)
        if self._run.options.sigma is None and self._family.separate_rows:
            in_own_units = divide_or_zero(statistic, np.array(self._residual_dispersion))
            found = np.maximum(found, _from_residuals(in_own_units, width, self._residual_count))
        return found

    def scores(self, terms: Array) -> Scores:
        """Return the scores of these terms, with p-values that `guarded_p_value` may yet raise."""
        columns = self._candidates.columns(terms)
        owner = np.searchsorted(terms, self._candidates.term_of[columns])
        block = self._model.design.take(columns).array()
        basis = block - self._controls @ self.coefficients_of(block)
        weighted = self._derivatives.apply(basis)
        information = np.einsum("ij,ij->j", basis, weighted)
        rounding = LEAST_INFORMATION_LEFT * (self._curvature @ block**2)
        scale = divide_or_zero(1.0, np.sqrt(information * (information > rounding)))
        basis = basis * scale
        widths = self._candidates.widths[terms]
        for at in np.flatnonzero(widths > 1):
            own = np.flatnonzero(owner == at)
            root = inverse_root(basis[:, own].T @ weighted[:, own] * scale[own])
            basis[:, own] = basis[:, own] @ np.pad(root, ((0, 0), (0, len(own) - root.shape[1])))

        ranks = np.bincount(owner, basis.any(axis=0))
        design_effect = np.ones(len(terms))
        if self._working_covariance is not None:
            centred = self._derivatives.within_baselines(basis)
            variances = np.einsum("ij,ij->j", centred, self._working_covariance.times(centred))
            design_effect = divide_or_zero(
                np.bincount(owner, variances), np.bincount(owner, self._curvature @ centred**2)
            )
        score = basis.T @ self._derivatives.residual
        statistic = divide_or_zero(np.bincount(owner, score**2), design_effect)
        sign = np.sign(np.bincount(owner, score)) * (widths == 1)
        return Scores(basis, owner, design_effect, self._p_values(statistic, ranks), sign)

    def guarded_p_value(self, scores: Scores, at: int) -> float:
        """Return the largest p-value of all the tests, for the term at this place among the `scores`."""
        basis = scores.basis[:, (scores.owner == at) & scores.basis.any(axis=0)]
        width = basis.shape[1]
        direction = basis @ (basis.T @ self._derivatives.residual)
        found = [scores.p_value[at]]
        if not self._run.covariance.model_based:
            found.append(self._by_sandwich(basis))
        if not self._family.quadratic:
            dispersion = scores.design_effect[at] * (self._known_dispersion or self._residual_dispersion)
            found.append(chdtrc(width, tails.by_likelihood(self._family, self._point.eta, direction, dispersion)))
        is_variance_estimated = self._known_dispersion is None or isinstance(self._family, HasShape)
        if is_variance_estimated and self._run.covariance.model_based:
            found.append(self._by_residuals(direction, width))
        return float(max(found))

    def _by_residuals(self, direction: Array, width: int) -> float:
        """Return the p-value from the distribution of the Pearson residuals."""
        is_counted = self._curvature > 0
        repeats = self._repeats[is_counted]
        sd = np.sqrt(self._curvature[is_counted] / repeats)
        errors = self._derivatives.residual[is_counted] / (repeats * sd)
        squared_z = tails.by_residuals(direction[is_counted] * sd, errors, repeats)
        statistic = squared_z * self._residual_count / repeats.sum()
        return float(_from_residuals(statistic, np.array(width), self._residual_count))

    def _by_sandwich(self, basis: Array) -> float:
        """Return the p-value of the sandwich's test."""
        working = self._working_covariance
        variance = self._curvature if working is None else working.variance
        controls = self._derivatives.within_baselines(self._controls) @ self._root
        sampling = self._run.study.sampling
        return sandwich_p_value(self._derivatives, self._curvature, variance, controls, basis, sampling)
