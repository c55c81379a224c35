"""An empirical variance that rests on few rows, as that of a rare indicator's coefficient does.

With a_i row i's share of an estimate's model-based variance, an empirical one has about

    df = sum(a)^2 / sum(a^2 k)

degrees of freedom (Satterthwaite's approximation, as in Bell and McCaffrey, 2002). For an indicator that is its number
of ones. k is 1, except that a row with a rare event, of variance V, has k = 1 / (2 V) - 1, so that events are counted.

Near a truncation limit a variance that is too small by chance does great harm. So as df falls from a covariance's
`enough_df` to half of that, a variance below the model's is drawn up to it, and any is widened by 1 + 2 / df.

With clusters the sums run over those, and the model's variance is that of their exchangeable working covariance.
Each pivot is then referred to Student's t on these degrees of freedom, so the other remedies can begin far later.
"""

from __future__ import annotations

import numpy as np

from .._families.sample import SampleSize
from .._fitting.exchangeable import Exchangeable
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._fitting.sampling_weights import variance_in_sample
from .._fitting.theory_lambda import null_variance
from .._lasso.targets import TestedModel
from .._messages.diagnostics import Notes, listing
from .._numerics import thresholds
from .._numerics.linalg import over
from .._runtime.deferred import Array


class EffectiveRows:
    """The effective number of rows behind each of these contrasts' variances, and the correction that it calls for."""

    _code, _units = "few_rows", "rows"
    _too_few = (
        ", as for a rare indicator. It is no smaller than the model's, and holds if those rows vary as the others do"
    )

    def __init__(self, model: Regression, tested: TestedModel, contrasts: Array) -> None:
        self._model, self._tested, self._contrasts = model, tested, contrasts
        self._point = point = model.at(tested.columns, tested.beta)
        self._row_contrasts = point.derivatives.within_baselines(point.block.predictor(tested.covariance @ contrasts))
        shares, variance, repeats = self._shares()
        per_repeat = over(1, repeats)
        kurtosis = np.maximum(0.5 / np.maximum(variance * per_repeat, 1e-100) - 1, 1.0)
        self.rows, self.df = (shares.sum(axis=0) ** 2 / ((k * per_repeat) @ shares**2) for k in (1, kurtosis))

    def _shares(self) -> tuple[Array, Array, Array]:
        """Each unit's share of each estimate's variance, the variance of its response, and how often it is repeated."""
        repeats, curvature = SampleSize(self._model.family).repeats, self._point.derivatives.curvature
        curvature = repeats if curvature is None else curvature
        return curvature[:, None] * self._row_contrasts**2, curvature, repeats

    def _by_model(self) -> tuple[Array, Array]:
        """The variances, and the covariances with the scores, if every unit has the same dispersion."""
        model, tested, repeats = self._model, self._tested, SampleSize(self._model.family).repeats
        fitted, total = model.at(tested.columns, tested.estimate).derivatives, repeats.sum()
        expected = total if fitted.curvature is None else fitted.curvature.sum()
        squares = over(1, repeats) @ fitted.residual**2
        dispersion = squares / expected * total / max(total - len(tested.columns), 1)
        covariance = (dispersion if model.quadratic else max(dispersion, 1.0)) * (tested.covariance @ self._contrasts)
        return (self._contrasts * covariance).sum(axis=0), tested.point.cross_information() @ covariance

    def corrected(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        """Return the empirical variances and the covariances with the scores, corrected for a small sample."""
        lacking = np.clip(2 - 2 * self.df / enough_df, 0.0, 1.0)
        if not lacking.any():
            return variance, with_scores
        model_variance, model_with_scores = self._by_model()
        weight, widening = (
            lacking * (variance < model_variance),
            1 + lacking * 2 / np.maximum(self.df, thresholds.TOO_FEW_UNITS),
        )
        with_scores = with_scores + weight * (model_with_scores - with_scores)
        return widening * (variance + weight * (model_variance - variance)), widening * with_scores

    def student_df(self) -> Array | None:
        return None

    def report(self, notes: Notes) -> None:
        if too_few := self._tested.labels(self._contrasts[:, self.rows < thresholds.TOO_FEW_UNITS]):
            message = (
                f"The standard error for {listing(too_few)} rests on too few {self._units} to be robust{self._too_few}."
            )
            notes.warn(self._code, message, too_few, float(self.rows.min()))
        elif few := self._tested.labels(self._contrasts[:, self.rows < thresholds.FEW_UNITS]):
            message = f"The standard error for {listing(few)} rests on few {self._units}, so its interval was widened."
            notes.note(self._code, message, few, float(self.rows.min()))


class EffectiveClusters(EffectiveRows):
    _code, _units = "few_clusters", "clusters"
    _too_few = ": a few carry most of the information. Its interval was widened, but may still cover too rarely"

    def __init__(self, model: Regression, tested: TestedModel, contrasts: Array, sampling: SamplingDesign) -> None:
        fitted = model.at(tested.columns, tested.estimate)
        curvature = fitted.derivatives.curvature
        # A Cox row's expected count depends on its own time, and can be nearly zero.
        self._variance = curvature if curvature is not None and model.family.separate_rows else null_variance(model)
        assert sampling.clusters is not None
        self._clusters = sampling.clusters
        self._cluster_count = sampling.unit_count
        self._working = Exchangeable.fitted(fitted, self._variance, self._clusters)
        super().__init__(model, tested, contrasts)

    def corrected(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        return super().corrected(variance, with_scores, thresholds.SHARE_OF_DF_WITH_STUDENT * enough_df)

    def student_df(self) -> Array:
        most = self._cluster_count - 1
        return np.minimum(np.maximum(self.df, thresholds.TOO_FEW_UNITS), most)

    def _shares(self) -> tuple[Array, Array, Array]:
        clusters = self._clusters
        shares = clusters.totals(self._row_contrasts * self._working.times(self._row_contrasts))
        variance = clusters.totals(variance_in_sample(self._model.family, self._variance))
        return shares, variance, np.ones(clusters.count)

    def _by_model(self) -> tuple[Array, Array]:
        spread = self._working.times(self._row_contrasts)
        derivatives = self._point.derivatives
        return (self._row_contrasts * spread).sum(axis=0), self._model.design.scores(derivatives.less_baselines(spread))
