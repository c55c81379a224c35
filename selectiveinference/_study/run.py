"""One run of an analysis on a study: its options, its seed, its notes, and the noise that it has estimated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._covariances import COVARIANCES
from .._covariances.base import Covariance, Setting
from .._families.interfaces import HasShape
from .._fitting.exchangeable import Exchangeable
from .._fitting.noise_level import NoiseLevel, estimate_noise, noise_without_folds, with_unbiased_precision
from .._fitting.null_fit import null_variance
from .._fitting.pilot import estimate_shape, pilot_columns
from .._fitting.refit import refit
from .._inputs.options import Options
from .._messages.diagnostics import Notes
from .._runtime.deferred import Array
from .long_form import in_long_form
from .matched import centred_within_sets
from .study import Study


@dataclass(frozen=True, eq=False)
class Run:
    """A study with the choices of one analysis. The same study can have any number of runs.

    Attributes
    ----------
    notes : Notes
        The diagnostics of this run, to which each step adds.
    has_unbiased_precision : bool
        Whether sigma is to be so estimated that 1 / sigma^2 is unbiased, as a pivot near a limit needs.
    avoids_folds : bool
        Whether sigma and any pilot fit must do without cross-validation, and so without a seed.
    known_noise : NoiseLevel or None
        A sigma that takes the place of both the user's and the estimated one.
    """

    study: Study
    options: Options
    notes: Notes
    has_unbiased_precision: bool = False
    avoids_folds: bool = False
    known_noise: NoiseLevel | None = None

    @classmethod
    def start(cls, study: Study, options: Options, avoids_folds: bool = False) -> Run:
        """Return a run on the study in the form in which it is fitted. Its notes begin with those of the study."""
        return cls(
            centred_within_sets(in_long_form(study)), options, Notes(study.diagnostics), avoids_folds=avoids_folds
        )

    def with_estimated_shape(self) -> Run:
        """Return the run with its family's theta estimated from a pilot fit, if it has one that was not given."""
        family = self.study.model.family
        if not isinstance(family, HasShape) or self.options.theta is not None:
            return self
        pilot = self._pilot()
        return self.on(self.study.with_family(family.with_shape(estimate_shape(pilot.model, pilot.penalty.free))))

    def on(self, study: Study) -> Run:
        """Return the same run on a study that was derived from its own. They share their notes."""
        return replace(self, study=study, known_noise=None)

    @property
    def seed(self) -> int:
        """The seed of folds, resamples and noise. It is 0 if none was given, so that a call repeats."""
        return self.options.seed or 0

    def folds(self) -> Array:
        """Return each row's fold for cross-validation."""
        return self.study.sampling.folds(self.seed)

    @property
    def covariance(self) -> Covariance:
        """The covariance that the options ask for."""
        return COVARIANCES[self.options.covariance]()

    def covariance_setting(self) -> Setting:
        """Return what the covariance needs besides a model."""
        return Setting(self.study.sampling, self.dispersion(), self.options, self.notes)

    def _pilot(self) -> Study:
        """Return the study of the columns of a pilot fit, from which a shape or a correlation is estimated."""
        study = self.study
        is_free = study.penalty.free[study.model.parameters.slopes]
        folds = None if self.avoids_folds else self.folds()
        return study.on_columns(pilot_columns(study.model, is_free, folds, self.options.n_jobs))

    @cached_property
    def clustered_noise(self) -> Exchangeable | None:
        """The `null_noise`, if the rows are not taken as independent, and otherwise None."""
        clusters = self.study.sampling.clusters
        if clusters is None or self.covariance.model_based:
            return None
        dispersion = None if self.options.sigma is None else self.options.sigma**2
        pilot_fit = refit(self._pilot().model, None)
        return Exchangeable.fitted(pilot_fit.point, null_variance(self.study.model), clusters, dispersion)

    def null_noise(self) -> Exchangeable:
        """Return the covariance of the residuals when no column matters, which scales lambda and any added noise."""
        return self.clustered_noise or Exchangeable(null_variance(self.study.model) * self.sigma() ** 2)

    def score_dispersion(self) -> float:
        """Return the ratio of a null score's variance to its information, averaged over the penalised columns.

        It is the dispersion, times any design effect of clusters or sampling weights.
        """
        if self.clustered_noise is None:
            return self.sigma() ** 2
        model = self.study.model
        information = model.design.squares(null_variance(model))
        is_counted = ~self.study.penalty.free & (information > 0)
        return float(np.mean(self.clustered_noise.squares(model.design)[is_counted] / information[is_counted]))

    @cached_property
    def _estimated_noise(self) -> NoiseLevel:
        model = self.study.model
        if self.avoids_folds:
            noise = noise_without_folds(model)
        else:
            noise = estimate_noise(model, self.seed, self.options.n_jobs, conservative=self.has_unbiased_precision)
        return with_unbiased_precision(noise) if self.has_unbiased_precision else noise

    @property
    def noise_level(self) -> NoiseLevel | None:
        """The sigma that this run was given or has needed so far. Reading it never starts an estimate."""
        if self.known_noise is not None:
            return self.known_noise
        if self.options.sigma is not None:
            return NoiseLevel(self.options.sigma, np.inf, "given")
        return vars(self).get("_estimated_noise")

    def sigma(self) -> float:
        """Return the root of the dispersion, which is estimated on first use. It is 1 for a family that has none."""
        if self.noise_level is not None:
            return self.noise_level.sigma
        return self._estimated_noise.sigma if self.study.model.family.has_dispersion else 1.0

    def dispersion(self) -> float:
        """Return the factor by which a model-based covariance multiplies the inverse information."""
        return self.sigma() ** 2 if self.covariance.model_based else 1.0
