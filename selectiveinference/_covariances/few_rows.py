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

from .._deferred import Array
from .._diagnostics import Notes, listing
from .._fitting.clusters import Clusters
from .._fitting.exchangeable import Exchangeable
from .._fitting.regression import Regression
from .._fitting.sampling_design import variance_in_sample
from .._fitting.theory_lambda import null_variance
from .._lasso.targets import TestedModel
from .._linalg import over

_FEW_ROWS, _TOO_FEW_ROWS = 10, 4
_SHARE_WITH_T = 3 / 7


class EffectiveRows:
    """For the estimates at `places` in the tested model."""

    _code, _units = "few_rows", "rows"
    _too_few = (
        ", as for a rare indicator. It is no smaller than the model's, and holds if those rows vary as the others do"
    )

    def __init__(self, model: Regression, tested: TestedModel, places: Array) -> None:
        self._model, self._tested, self._places = model, tested, places
        self._point = point = model.at(tested.columns, tested.beta)
        self._contrasts = point.derivatives.within_baselines(point.block.predictor(tested.covariance[:, places]))
        shares, variance, repeats = self._shares()
        per_repeat = over(1, repeats)
        kurtosis = np.maximum(0.5 / np.maximum(variance * per_repeat, 1e-100) - 1, 1.0)
        self.rows, self.df = (shares.sum(axis=0) ** 2 / ((k * per_repeat) @ shares**2) for k in (1, kurtosis))

    def _shares(self) -> tuple[Array, Array, Array]:
        """Each unit's share of each estimate's variance, the variance of its response, and how often it is repeated."""
        repeats, curvature = self._model.family.repeats, self._point.derivatives.curvature
        curvature = repeats if curvature is None else curvature
        return curvature[:, None] * self._contrasts**2, curvature, repeats

    def _by_model(self) -> tuple[Array, Array]:
        """The variances, and the covariances with the scores, if every unit has the same dispersion."""
        model, tested, repeats = self._model, self._tested, self._model.family.repeats
        fitted, total = model.at(tested.columns, tested.estimate).derivatives, repeats.sum()
        expected = total if fitted.curvature is None else fitted.curvature.sum()
        squares = over(1, repeats) @ fitted.residual**2
        dispersion = squares / expected * total / max(total - len(tested.columns), 1)
        covariance = (dispersion if model.quadratic else max(dispersion, 1.0)) * tested.covariance[:, self._places]
        return covariance[self._places, np.arange(len(self._places))], tested.point.cross_information() @ covariance

    def steadied(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        """The empirical variances, and the covariances with the scores, as they should be used."""
        lacking = np.clip(2 - 2 * self.df / enough_df, 0.0, 1.0)
        if not lacking.any():
            return variance, with_scores
        model_variance, model_with_scores = self._by_model()
        weight, widening = lacking * (variance < model_variance), 1 + lacking * 2 / np.maximum(self.df, _TOO_FEW_ROWS)
        with_scores = with_scores + weight * (model_with_scores - with_scores)
        return widening * (variance + weight * (model_variance - variance)), widening * with_scores

    def student_df(self) -> Array | None:
        return None

    def report(self, notes: Notes) -> None:
        label, columns = self._tested.fit.problem.label, self._tested.columns[self._places]
        if too_few := label(columns[self.rows < _TOO_FEW_ROWS]):
            message = (
                f"The standard error for {listing(too_few)} rests on too few {self._units} to be robust{self._too_few}."
            )
            notes.warn(self._code, message, too_few, float(self.rows.min()))
        elif few := label(columns[self.rows < _FEW_ROWS]):
            message = f"The standard error for {listing(few)} rests on few {self._units}, so its interval was widened."
            notes.note(self._code, message, few, float(self.rows.min()))


class EffectiveClusters(EffectiveRows):
    _code, _units = "few_clusters", "clusters"
    _too_few = ": a few carry most of the information. Its interval was widened, but may still cover too rarely"

    def __init__(self, model: Regression, tested: TestedModel, places: Array, clusters: Clusters) -> None:
        fitted = model.at(tested.columns, tested.estimate)
        curvature = fitted.derivatives.curvature
        # A Cox row's expected count depends on its own time, and can be nearly zero.
        self._variance = curvature if curvature is not None and model.family.separate_rows else null_variance(model)
        self._clusters = clusters
        self._working = Exchangeable.fitted(fitted, self._variance, clusters)
        super().__init__(model, tested, places)

    def steadied(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        return super().steadied(variance, with_scores, _SHARE_WITH_T * enough_df)

    def student_df(self) -> Array:
        most = self._clusters.count_present(self._model.family.counts) - 1
        return np.minimum(np.maximum(self.df, _TOO_FEW_ROWS), most)

    def _shares(self) -> tuple[Array, Array, Array]:
        clusters = self._clusters
        shares = clusters.totals(self._contrasts * self._working.times(self._contrasts))
        variance = clusters.totals(variance_in_sample(self._model.family, self._variance))
        return shares, variance, np.ones(clusters.count)

    def _by_model(self) -> tuple[Array, Array]:
        spread = self._working.times(self._contrasts)
        derivatives = self._point.derivatives
        return (self._contrasts * spread).sum(axis=0), self._model.design.scores(derivatives.less_baselines(spread))
