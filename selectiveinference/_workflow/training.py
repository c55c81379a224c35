"""The whole way to a prediction model, from the training part of some data: any imputation, selection and refit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._conditions.base import Condition
from .._imputation.chained import Chains
from .._imputation.incomplete import Incomplete
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes
from .._prediction.refitted import RefittedModel, averaged, refit_for_prediction, refitted_model
from .._runtime.deferred import Array
from .._selectors.base import Selector
from .._study.study import Study
from .analysis import selected, started
from .from_estimates import selected_from_estimates
from .imputed import options_for_pooled
from .imputed_fits import FittedCopies, fits_to, studies_of_copies

COPIES_FOR_TRAINING = 10
"""The number of imputed copies of each training part, unless `imputations` is given."""

COPIES_FOR_PREDICTION = 5
"""The number of imputed copies over which the prediction for an incomplete row is averaged."""


@dataclass(frozen=True, eq=False)
class Training(ABC):
    """The means to repeat an analysis on part of a `study`."""

    study: Study

    @abstractmethod
    def trained(self, weights: Array, options: Options, rng: np.random.Generator) -> tuple[RefittedModel, list[Any]]:
        """Return the model that the rows give with these weights, and copies of x for all the rows, to predict from."""


def _on_weights(study: Study, weights: Array) -> Study:
    """Return the study of the rows that have any of these weights. A part may have one unit of a sampling stratum."""
    if np.array_equal(weights, study.model.family.counts):
        return study
    part = study.on_weighted_rows(replace(study.model.family, weights=weights))
    if part.model.design.n < 3 or not part.sampling.size.events > 0:
        raise InputError("the training part has too few rows, events or non-events")
    return replace(part, sampling=part.sampling.without_strata())


def _refitted(study: Study, columns: Array) -> RefittedModel:
    return refitted_model(study, columns, refit_for_prediction(study, columns))


@dataclass(frozen=True, eq=False)
class OnCompleteRows(Training):
    """Selection by this selector, from what this condition lets it see."""

    selector: Selector
    condition: Condition

    def trained(self, weights: Array, options: Options, rng: np.random.Generator) -> tuple[RefittedModel, list[Any]]:
        run = started(_on_weights(self.study, weights), options)
        run, _, _, selection = selected(run, self.selector, self.condition)
        return _refitted(run.study, selection.columns), [self.study.x]


@dataclass(frozen=True, eq=False)
class WithImputation(Training):
    """Imputation by these `chains`, and then selection from the pooled fits. The `study` has arbitrary values in holes.

    Every equation is fitted to the training rows alone. Those for training have the outcome as a predictor. Those for
    prediction do not, since a new patient's outcome is not known.
    """

    incomplete: Incomplete
    chains: Chains

    def trained(self, weights: Array, options: Options, rng: np.random.Generator) -> tuple[RefittedModel, list[Any]]:
        share_kept = weights / np.maximum(self.study.model.family.counts, 1e-300)
        with_outcome = replace(self.chains, frequencies=self.chains.frequencies * share_kept)
        without_outcome = replace(with_outcome, fixed=with_outcome.fixed[:, :0])
        count = options.imputations or COPIES_FOR_TRAINING
        draws = with_outcome(iter([rng] * count)) + without_outcome(iter([rng] * COPIES_FOR_PREDICTION))
        studies, _ = studies_of_copies(self.incomplete.copies(self.study, self.chains, draws))
        parts = [_on_weights(study, weights) for study in studies[:count]]
        fitted = FittedCopies(parts, options, fits_to(parts, options))

        copies = fitted.as_fitted()
        penalty = copies[0].penalty[copies[0].model.parameters.slopes]
        estimates = fitted.pooled.estimates.checked()
        *_, selection = selected_from_estimates(
            estimates, penalty, copies[0].layout, options_for_pooled(options), Notes()
        )
        model = averaged([_refitted(copy, selection.columns) for copy in copies])
        return model, [study.x for study in studies[count:]]
