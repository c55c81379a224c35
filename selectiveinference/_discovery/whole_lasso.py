"""The lasso of all the columns. Its terms start the sets, and its penalty chooses the controls of every test.

Each column's penalty is a number of standard deviations of its null score: the level that one or two columns pass by
chance. Plain shrinkage leaves much of each large effect in the residuals, where it hides smaller effects and lets in
columns that match it by chance. So the fit is repeated a few times, as in Zou and Li's (2008) reweighted lasso:

- a column whose refitted z is clearly above the level keeps only part of its penalty;
- an estimated sigma falls to that of the new fit's residuals;
- the level falls if many columns were selected. Many effects are then small, and a needless control costs less than a
  missed one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from .._fitting.newton import Problem
from .._fitting.noise_level import pearson_sigma
from .._fitting.null_fit import null_variance
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._numerics import thresholds
from .._numerics.linalg import divide_or_zero, inverse_root
from .._runtime.deferred import Array
from .._study.run import Run

_MOST_FITS = 4
_SETTLED = 0.02
"""The fit is not repeated once no penalty would change by this share."""


@dataclass(frozen=True, eq=False)
class WholeLasso:
    """The lasso of all the columns. Each one's penalty is `level` standard deviations of its null score.

    `dispersion` is the ratio of that score's variance to its information. `residual_variance` is the sum of the
    rows' variances that the penalty assumes.
    """

    model: Regression
    level: float
    penalty: Penalty
    dispersion: Array
    residual_variance: float
    beta: Array

    @property
    def columns(self) -> Array:
        """The parameters that are in the model."""
        return np.flatnonzero((self.beta != 0) | self.penalty.free)


def whole_lasso(run: Run) -> WholeLasso:
    """Return the lasso of all the columns."""
    study = run.study
    model = study.model
    is_penalized = ~study.penalty.free
    null_noise = run.null_noise()
    score_variance = null_noise.squares(model.design)
    dispersion = divide_or_zero(score_variance, model.design.squares(null_variance(model)))
    score_sd = Penalty.lasso(np.sqrt(score_variance) * is_penalized).without(is_penalized & (score_variance == 0))
    residual_variance = float(null_noise.variance.sum())

    level = _level(run, selected_count=0)
    noise_ratio = 1.0
    factors = np.full(model.size, level)
    beta = model.null_coefficients()
    for _ in range(_MOST_FITS):
        beta = Problem(model, score_sd * factors, study.layout.kept_names()).solve(beta)
        found = WholeLasso(
            model, level, score_sd * factors, dispersion * noise_ratio**2, residual_variance * noise_ratio**2, beta
        )
        level = _level(run, int(np.count_nonzero(beta[is_penalized])))
        noise_ratio = min(_noise_ratio(run, found, model.at(found.columns, beta[found.columns]).eta), 1.0)
        previous = factors
        factors = np.full(model.size, level * noise_ratio)
        factors[_clear_effects(run, found, dispersion)] *= thresholds.PENALTY_LEFT_ON_CLEAR_EFFECTS
        if np.allclose(factors[is_penalized], previous[is_penalized], rtol=_SETTLED, atol=0):
            break
    return found


def _level(run: Run, selected_count: int) -> float:
    """Return the number of standard deviations that a few of the null scores pass by chance."""
    column_count = np.count_nonzero(~run.study.penalty.free)
    for_many = min(
        thresholds.CHANCE_CONTROLS_PER_SELECTED * selected_count,
        thresholds.CHANCE_CONTROLS_PER_ROW * run.study.sampling.size.observations,
    )
    by_chance = min(max(thresholds.LEAST_CHANCE_CONTROLS, for_many), column_count / 2)
    return float(-ndtri(by_chance / (2 * column_count)))


def _is_sigma_estimated(run: Run) -> bool:
    return run.noise_level is not None and run.options.sigma is None


def _noise_ratio(run: Run, found: WholeLasso, eta: Array) -> float:
    """Return the sigma of this fit of the lasso's columns over the run's first estimate, or 1 if there was none."""
    df = run.study.sampling.residual_df(len(found.columns), is_robust=False)
    if not _is_sigma_estimated(run) or df < 1:
        return 1.0
    return pearson_sigma(found.model.family, eta, df) / run.sigma()


def _clear_z(run: Run, found: WholeLasso) -> float:
    """Return the z above which a selected column is not there by chance.

    A sigma from the selected columns is too small, since each that entered by chance took about level^2 from the sum of
    squares. In a small sample such columns would then seem clear, and would bias the tests that they control.
    """
    z = found.level + thresholds.CLEAR_EFFECT_MARGIN
    if not _is_sigma_estimated(run):
        return z
    df = run.study.sampling.residual_df(len(found.columns), is_robust=False)
    df_left = df - thresholds.LEAST_CHANCE_CONTROLS * found.level**2
    return float(-stdtrit(df_left, ndtr(-z)) * np.sqrt(df / df_left)) if df_left >= 1 else np.inf


def _clear_effects(run: Run, found: WholeLasso, dispersion: Array) -> Array:
    """Return the selected columns whose z, one Newton step from the lasso, is clearly above its level."""
    columns = found.columns
    point = found.model.at(columns, found.beta[columns])
    root = inverse_root(point.information)
    estimate = found.beta[columns] + root @ (root.T @ point.score)
    noise_ratio = _noise_ratio(run, found, point.block.predictor(estimate))
    variance = (root**2).sum(axis=1) * dispersion[columns]
    sd = np.sqrt(variance) * noise_ratio
    return columns[divide_or_zero(np.abs(estimate), sd) > _clear_z(run, found)]
