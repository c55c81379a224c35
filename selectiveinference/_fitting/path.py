"""Regularisation paths on glmnet's scale: found by glmstar, then checked and finished here."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._deferred import Array, pd
from .._design import standardized
from .._diagnostics import ConvergenceError, InputError, SelectiveInferenceError
from .._families.base import Family
from .._inputs.arrays import Names
from .newton import Problem
from .penalty import Penalty
from .regression import Regression

THRESH = 1e-13
"""The convergence threshold of coordinate descent. Much below it, glmstar's Cox solver gives up."""

_WIDE_THRESH = 1e-9
"""Newton steps finish a hurried solution far sooner. It can move the end of the path by one lambda."""


class Path(NamedTuple):
    """Solutions in the units of x, one column of `beta` per lambda, with lambda decreasing."""

    lambdas: Array
    a0: Array
    beta: Array

    def at(self, s: Array) -> Path:
        """Linear interpolation in lambda. Beyond the ends, the nearest solution."""
        place = np.interp(-s, -self.lambdas, np.arange(len(self.lambdas)))
        left, right = np.floor(place).astype(int), np.ceil(place).astype(int)
        a0, beta = (v[..., left] + (place - left) * (v[..., right] - v[..., left]) for v in (self.a0, self.beta))
        return Path(s, a0, beta)

    def link(self, x: Any) -> Array:
        """The linear predictor without any offset, one column per lambda."""
        return np.asarray(x @ self.beta + self.a0)


def _backend() -> Any:
    try:
        module = importlib.import_module("glmnet")
    except ImportError as error:
        raise SelectiveInferenceError(
            f"glmnet paths need the glmstar package, which did not import: {error}"
        ) from error
    if not hasattr(module, "GaussNet"):
        raise SelectiveInferenceError(
            "the module named glmnet is not glmstar's: python-glmnet installs under the same name. "
            "Uninstall it, then run: pip install --force-reinstall glmstar"
        )
    return module


@dataclass(eq=False)
class PathProblem:
    """Minus the mean log-likelihood plus lambda * sum(f * (alpha * abs(b) + (1 - alpha) * b^2 / 2)).

    As in glmnet, the factors f are rescaled to average one, columns are standardised with divisor n,
    and for the gaussian family the ridge part is divided by the standard deviation of y.
    """

    x: Any
    family: Family
    factor: Array
    alpha: float = 1.0
    standardize: bool = True
    intercept: bool = True
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    nlambda: int = 100
    min_ratio: float | None = None
    thresh: float = THRESH
    maxit: int = 1_000_000
    names: Names = None
    cut_short: bool = field(default=False, init=False)

    def rows(self, index: Array) -> PathProblem:
        return replace(self, x=self.x[index], family=self.family.rows(index))

    @property
    def hurried(self) -> bool:
        """Whether the path ends near saturation, where descent crawls, and `thresh` was left at its default."""
        return bool(self.x.shape[0] < 3 * self.x.shape[1] and self.thresh == THRESH)

    @property
    def boxed(self) -> bool:
        """Whether there are limits on the coefficients other than all penalised ones being non-negative."""
        lower = np.broadcast_to(self.lower, len(self.factor))
        positive = np.array_equal(lower, np.where(self.factor > 0, 0.0, -np.inf))
        return not (np.isinf(self.upper).all() and (positive or np.isinf(lower).all()))

    @cached_property
    def model(self) -> Regression:
        family, ones = self.family, self.intercept and self.family.has_intercept
        centered = ones or not family.has_intercept
        design = standardized(
            self.x, family.weights, intercept=ones, centered=centered, scaled=self.standardize, ddof=0
        )
        return Regression(design, family)

    @cached_property
    def unit(self) -> Penalty:
        """The penalty on the log-likelihood of `model` at lambda = 1."""
        factor = self.family.total * self.factor / self.factor.mean()
        factor = np.append(factor, [0.0] * self.model.design.intercept)
        ridge = (1 - self.alpha) / response_scale(self.family, self.intercept)
        return Penalty(self.alpha * factor, ridge * factor, bool(np.any(np.equal(self.lower, 0))))

    def solve(self, lambdas: Array | None = None, tolerance: float = 1e-9) -> Path:
        """The path at `lambdas` or glmnet's own. A solution is finished if its KKT error passes `tolerance`."""
        if not self.factor.any():
            raise InputError("penalty_factor is zero for every column, so there is no path")
        path = self._descent(lambdas)
        if lambdas is not None:
            if self.boxed and len(path.lambdas) < len(lambdas):
                raise ConvergenceError(f"glmnet did not converge at lambda = {lambdas[len(path.lambdas)]:g}")
            path = path.at(lambdas)
        if not np.isfinite(path.lambdas).all() or not np.isfinite(path.beta).all():
            raise ConvergenceError("glmnet found no path: x may be constant, or unpenalised columns may fit y exactly")
        return path if self.boxed else self.finish(path, tolerance, whole=lambdas is not None)

    def finish(self, path: Path, tolerance: float = 1e-9, whole: bool = True) -> Path:
        """The same path with exact solutions. Unless it must be `whole`, it ends where none is finite."""
        model, design = self.model, self.model.design
        a0, beta = path.a0.copy(), path.beta.copy()
        reference = self.unit.l1 + self.unit.ridge
        reference = np.where(reference > 0, reference, reference.max())
        starts = np.array([design.fitted(slopes, level) for slopes, level in zip(beta.T, a0, strict=True)])
        for k, (s, start, score) in enumerate(zip(path.lambdas, starts, self._scores(starts), strict=True)):
            penalty = self.unit * s
            if k and (penalty.violation(score, start) <= tolerance * s * reference).all():
                continue
            try:
                beta[:, k], a0[k] = design.original(Problem(model, penalty, self.names).solve(start))
            except ConvergenceError:
                if whole or not k:
                    raise
                self.cut_short = True
                return Path(path.lambdas[:k], a0[:k], beta[:, :k])
        return Path(path.lambdas, a0, beta)

    def _scores(self, solutions: Array) -> Iterator[Array]:
        """The scores at each row of `solutions`, with two passes over x for many rows at a time."""
        design, step = self.model.design, max(2**22 // self.x.shape[0], 1)
        for first in range(0, len(solutions), step):
            etas = np.ascontiguousarray(design.predictor(solutions[first : first + step].T).T)
            yield from design.scores(np.array([self.family.at(eta).residual for eta in etas]).T).T

    def _descent(self, lambdas: Array | None) -> Path:
        glmstar, family, x = _backend(), self.family, self.x
        from glmnet.paths.fastnet import FastNetControl

        if response_scale(family, self.intercept) == 0:
            raise InputError("y is constant, so there is nothing to fit")
        columns = {"y": family.y, "weight": family.counts}
        options: dict[str, Any] = {"response_id": "y", "fit_intercept": self.intercept}
        own = family.settings()
        if "ties" in own:
            from glmnet.cox import CoxFamily

            status, strata = family.outcomes()[0], family.baseline_groups
            columns = {"event": 1.0 + np.unique(family.y, return_inverse=True)[1], "status": status, **columns}
            if strata is not None:
                columns["stratum"] = strata
            options = {"family": CoxFamily(tie_breaking=own["ties"], strata_id=None if strata is None else "stratum")}
            x = x - self.model.design.center if self.model.design.dense else x
        if family.offset is not None:
            columns["offset"], options["offset_id"] = family.offset, "offset"
        kind = {"gaussian": "GaussNet", "binomial": "LogNet", "poisson": "FishNet", "cox": "CoxNet"}[family.name]
        estimator = getattr(glmstar, kind)(
            lambda_values=lambdas,
            lambda_min_ratio=self.min_ratio,
            nlambda=self.nlambda,
            alpha=self.alpha,
            lower_limits=np.zeros(len(self.factor)) + self.lower,
            upper_limits=np.zeros(len(self.factor)) + self.upper,
            penalty_factor=self.factor.copy(),
            standardize=self.standardize,
            weight_id="weight",
            control=FastNetControl(thresh=_WIDE_THRESH if self.hurried else max(self.thresh, THRESH), maxit=self.maxit),
            **options,
        )
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            try:
                estimator.fit(x.copy("F") if isinstance(x, np.ndarray) else x.copy(), pd.DataFrame(columns))
            except (ValueError, RuntimeError) as error:
                raise ConvergenceError(f"glmnet could not fit these data: {error}") from error
        self.cut_short = lambdas is None and any("larger" in str(item.message) for item in complaints)
        found = np.array(estimator.lambda_values_, dtype=float)
        a0 = np.array(estimator.intercepts_, dtype=float) * self.model.design.intercept
        path = Path(found, a0, np.array(estimator.coefs_).T)
        if lambdas is None and len(found) <= 2 and np.isfinite(found).all():
            found[0] = self._largest_lambda(path)  # glmstar extrapolates it from the next two
        return path

    def _largest_lambda(self, path: Path) -> float:
        model, penalized = self.model, np.flatnonzero(self.factor)
        score = model.design.scores(model.family.at(path.link(self.x)[:, 0]).residual)
        scale = (self.unit.l1 if self.alpha else 1e-3 * self.unit.ridge)[penalized]
        return float((np.abs(score[penalized]) / scale).max())


def response_scale(family: Family, intercept: bool) -> float:
    """What glmnet divides the ridge penalty by."""
    if not family.quadratic:
        return 1.0
    residual = family.y - (0.0 if family.offset is None else family.offset)
    residual = residual - intercept * family.first_intercept()
    return float(np.sqrt(residual**2 @ family.counts / family.total)) * (np.ptp(residual) > 0 or not intercept)
