"""An empirical variance that rests on few rows, as that of a rare indicator's coefficient does.

With a_i row i's share of an estimate's model-based variance, an empirical one has about

    df = sum(a)^2 / sum(a^2 k)

degrees of freedom (Satterthwaite's approximation, as in Bell and McCaffrey, 2002). For an indicator that is its number
of ones. k is 1, except that a row with a rare event, of variance V, has k = 1 / (2 V) - 1, so that events are counted.

Near a truncation limit a variance that is too small by chance does great harm. So as df falls from a covariance's
`enough_df` to half of that, a variance below the model's is drawn up to it, and any is widened by 1 + 2 / df.

With clusters the sums run over those, and the model's variance is that of their exchangeable working covariance.
Each pivot is then referred to Student's t on these degrees of freedom, so the other remedies can begin far later.
Rare events are the exception. An estimate that is large by chance then tends to have a variance that is small by
chance. So a variance is also drawn up to the model's if it rests on few of them, which are counted as

    sum(a)^2 / sum(a^2 (1 / V - 4)),        over the rows with V < 1/4
"""

from __future__ import annotations

import numpy as np

from .._families.sample import SampleSize
from .._fitting.clusters import Clusters
from .._fitting.exchangeable import Exchangeable
from .._fitting.null_fit import null_variance
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._fitting.sampling_weights import variance_in_sample
from .._lasso.targets import TestedModel
from .._messages.diagnostics import Notes, listing
from .._numerics import thresholds
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array


class EffectiveRows:
    """The effective number of rows behind each of these contrasts' variances, and the correction that it calls for."""

    _code = "few_rows"
    _units = "rows"
    _too_few = (
        ", as for a rare indicator. It is no smaller than the model's, and holds if those rows vary as the others do"
    )

    def __init__(self, model: Regression, tested: TestedModel, contrasts: Array) -> None:
        self._model = model
        self._tested = tested
        self._contrasts = contrasts
        self._point = point = model.at(tested.columns, tested.beta)
        self._row_contrasts = point.derivatives.within_baselines(point.block.predictor(tested.covariance @ contrasts))
        shares, variance, repeats = self._shares()
        per_repeat = divide_or_zero(1, repeats)
        kurtosis = np.maximum(0.5 / np.maximum(variance * per_repeat, 1e-100) - 1, 1.0)
        squared_total = shares.sum(axis=0) ** 2
        self.rows = squared_total / (per_repeat @ shares**2)
        self.df = squared_total / ((kurtosis * per_repeat) @ shares**2)

    def _shares(self) -> tuple[Array, Array, Array]:
        """Return each unit's share of each estimate's variance, its response's variance, and its repeats."""
        repeats = SampleSize(self._model.family).repeats
        curvature = self._point.derivatives.curvature
        curvature = repeats if curvature is None else curvature
        return curvature[:, None] * self._row_contrasts**2, curvature, repeats

    def _by_model(self) -> tuple[Array, Array]:
        """Return the variances, and the covariances with the scores, if every unit has the same dispersion."""
        model = self._model
        tested = self._tested
        repeats = SampleSize(self._model.family).repeats
        fitted = model.at(tested.columns, tested.estimate).derivatives
        total = repeats.sum()
        expected = total if fitted.curvature is None else fitted.curvature.sum()
        squares = divide_or_zero(1, repeats) @ fitted.residual**2
        dispersion = squares / expected * total / max(total - len(tested.columns), 1)
        covariance = (dispersion if model.quadratic else max(dispersion, 1.0)) * (tested.covariance @ self._contrasts)
        return (self._contrasts * covariance).sum(axis=0), tested.point.cross_information() @ covariance

    def _for_rare_events(self) -> Array | float:
        """Return how far a variance is drawn up to the model's, whatever its df. Those of rows already count events."""
        return 0.0

    def corrected(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        """Return the empirical variances and the covariances with the scores, corrected for a small sample."""
        # The correction is phased in as the degrees of freedom fall from enough to half of that.
        strength = np.clip(2 - 2 * self.df / enough_df, 0.0, 1.0)
        towards_model = np.maximum(strength, self._for_rare_events())
        if not towards_model.any():
            return variance, with_scores
        model_variance, model_with_scores = self._by_model()
        shrinkage = towards_model * (variance < model_variance)
        variance = variance + shrinkage * (model_variance - variance)
        with_scores = with_scores + shrinkage * (model_with_scores - with_scores)
        inflation = 1 + strength * 2 / np.maximum(self.df, thresholds.TOO_FEW_UNITS)
        return inflation * variance, inflation * with_scores

    def student_df(self) -> Array | None:
        """Return the degrees of freedom for Student's t, or None if the pivots stay normal."""
        return None

    def report(self, notes: Notes) -> None:
        """Name any contrast whose standard error rests on few units."""
        if too_few := self._tested.labels(self._contrasts[:, self.rows < thresholds.TOO_FEW_UNITS]):
            message = (
                f"The standard error for {listing(too_few)} rests on too few {self._units} to be robust{self._too_few}."
            )
            notes.warn(self._code, message, too_few, float(self.rows.min()))
        elif few := self._tested.labels(self._contrasts[:, self.rows < thresholds.FEW_UNITS]):
            message = f"The standard error for {listing(few)} rests on few {self._units}, so its interval was widened."
            notes.note(self._code, message, few, float(self.rows.min()))


class EffectiveClusters(EffectiveRows):
    """The same correction when the independent units are clusters."""

    _code = "few_clusters"
    _units = "clusters"
    _too_few = ": a few carry most of the information. Its interval was widened, but may still cover too rarely"

    def __init__(
        self,
        model: Regression,
        tested: TestedModel,
        contrasts: Array,
        sampling: SamplingDesign,
        clusters: Clusters | None = None,
    ) -> None:
        """Count these `clusters`, or by default those of whichever grouping leaves a contrast the fewest."""
        fitted = model.at(tested.columns, tested.estimate)
        curvature = fitted.derivatives.curvature
        # A Cox row's expected count depends on its own time, and can be nearly zero.
        self._variance = curvature if curvature is not None and model.family.separate_rows else null_variance(model)
        assert sampling.clusters is not None
        self._clusters = clusters or sampling.clusters
        self._sampling = sampling
        self._working = Exchangeable.fitted(fitted, self._variance, self._clusters)
        super().__init__(model, tested, contrasts)
        if sampling.strata is not None:
            self.df = self.df * sampling.strata.share_of_df
        if clusters is None and len(sampling.groupings) > 1:
            other = EffectiveClusters(model, tested, contrasts, sampling, sampling.groupings[1])
            self.rows = np.minimum(self.rows, other.rows)
            self.df = np.minimum(self.df, other.df)

    def corrected(self, variance: Array, with_scores: Array, enough_df: float) -> tuple[Array, Array]:
        return super().corrected(variance, with_scores, thresholds.SHARE_OF_DF_WITH_STUDENT * enough_df)

    def _for_rare_events(self) -> Array | float:
        family = self._model.family
        has_selection = not self._tested.fit.problem.penalty.free.all()
        if self._sampling.cluster is None or not family.outcomes() or not has_selection:
            return 0.0
        repeats = self._sampling.size.repeats
        variance = divide_or_zero(variance_in_sample(family, self._variance), repeats)
        rarity = np.maximum(divide_or_zero(1, variance) - 4, 0.0)
        shares = self._working.variance[:, None] * self._row_contrasts**2
        inverse_events = divide_or_zero(rarity, repeats) @ shares**2 / shares.sum(axis=0) ** 2
        events = 1 / np.maximum(inverse_events, 1e-100)
        return np.clip(2 - 2 * events / thresholds.ENOUGH_RARE_EVENTS_FOR_CLUSTERS, 0.0, 1.0)

    def student_df(self) -> Array:
        """Return Satterthwaite's. A stratified survey has those of its design, unless Satterthwaite's are far fewer."""
        most = self._sampling.residual_df(len(self._tested.columns), is_robust=True)
        df = self.df
        if self._sampling.strata is not None:
            df = np.where(df >= thresholds.ENOUGH_DF_FOR_DESIGN, most, thresholds.DESIGN_DF_PER_EFFECTIVE * df)
        return np.minimum(np.maximum(df, thresholds.TOO_FEW_UNITS), most)

    def _shares(self) -> tuple[Array, Array, Array]:
        clusters = self._clusters
        shares = clusters.totals(self._row_contrasts * self._working.times(self._row_contrasts))
        by_row = variance_in_sample(self._model.family, self._variance)
        # Of an observation's several classes, the rarest counts.
        per_observation = self._model.family.rows_per_observation
        by_row = np.repeat(by_row.reshape(-1, per_observation).min(axis=1) / per_observation, per_observation)
        variance = clusters.totals(by_row)
        return shares, variance, np.ones(clusters.count)

    def _by_model(self) -> tuple[Array, Array]:
        spread = self._working.times(self._row_contrasts)
        derivatives = self._point.derivatives
        return (self._row_contrasts * spread).sum(axis=0), self._model.design.scores(derivatives.less_baselines(spread))
