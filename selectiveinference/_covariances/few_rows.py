"""An empirical variance that rests on few rows, as that of a rare indicator's coefficient does.

With a_i row i's share of an estimate's model-based variance, an empirical one has about

    df = sum(a)^2 / sum(a^2 k)

degrees of freedom (Satterthwaite's approximation, as in Bell and McCaffrey, 2002). For an indicator that is its number
of ones. k is 1, except that a row with a rare event, of variance V, has k = 1 / (2 V) - 1, so that events are counted.

Near a truncation limit a variance that is too small by chance does great harm. So as df falls from a covariance's
`enough_df` to half of that, a variance below the model's is drawn up to it, and any is widened by 1 + 2 / df.
"""

from __future__ import annotations

import numpy as np

from .._deferred import Array
from .._diagnostics import Notes, listing
from .._fitting.regression import Regression
from .._lasso.targets import TestedModel

_FEW_ROWS, _TOO_FEW_ROWS = 10, 4


class EffectiveRows:
    """For the estimates at `places` in the tested model."""

    def __init__(self, model: Regression, tested: TestedModel, places: Array) -> None:
        self._model, self._tested, self._places = model, tested, places
        point, repeats = model.at(tested.columns, tested.beta), model.family.repeats
        self._per_repeat = 1 / np.where(repeats > 0, repeats, np.inf)
        curvature = repeats if point.derivatives.curvature is None else point.derivatives.curvature
        contrasts = point.derivatives.within_baselines(point.block.predictor(tested.covariance[:, places]))
        shares = curvature[:, None] * contrasts**2
        kurtosis = np.maximum(0.5 / np.maximum(curvature * self._per_repeat, 1e-100) - 1, 1.0)
        self.rows, self.df = (shares.sum(axis=0) ** 2 / ((k * self._per_repeat) @ shares**2) for k in (1, kurtosis))

    def _pooled_dispersion(self) -> float:
        model, tested = self._model, self._tested
        fitted, total = model.at(tested.columns, tested.estimate).derivatives, model.family.repeats.sum()
        expected = total if fitted.curvature is None else fitted.curvature.sum()
        dispersion = self._per_repeat @ fitted.residual**2 / expected * total / max(total - len(tested.columns), 1)
        return float(dispersion if model.quadratic else max(dispersion, 1.0))

    def steadied(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        """The empirical variances, and the covariances with the scores, as they should be used."""
        lacking = np.clip(2 - 2 * self.df / enough_df, 0.0, 1.0)
        if not lacking.any():
            return variance, with_scores
        by_model = self._pooled_dispersion() * self._tested.covariance[:, self._places]
        model_variance = by_model[self._places, np.arange(len(self._places))]
        weight, widening = lacking * (variance < model_variance), 1 + lacking * 2 / np.maximum(self.df, _TOO_FEW_ROWS)
        with_scores = with_scores + weight * (self._tested.point.cross_information() @ by_model - with_scores)
        return widening * (variance + weight * (model_variance - variance)), widening * with_scores

    def report(self, notes: Notes) -> None:
        label, columns = self._tested.fit.problem.label, self._tested.columns[self._places]
        if too_few := label(columns[self.rows < _TOO_FEW_ROWS]):
            message = (
                f"The standard error for {listing(too_few)} rests on too few rows to be robust, as for a rare "
                "indicator. It is no smaller than the model's, and holds if those rows vary as the others do."
            )
            notes.warn("few_rows", message, too_few, float(self.rows.min()))
        elif few := label(columns[self.rows < _FEW_ROWS]):
            message = f"The standard error for {listing(few)} rests on few rows, and was widened to allow for that."
            notes.note("few_rows", message, few, float(self.rows.min()))
