"""The whole way to a prediction model, from the training part of some data: any imputation, selection and refit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._conditions.base import Condition
from .._imputation.chained import Chains, Draws
from .._imputation.incomplete import Incomplete
from .._inputs.copies import Data
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes
from .._numerics.linalg import divide_or_zero
from .._prediction.refitted import RefittedModel, averaged, refit_for_prediction, refitted_model
from .._runtime.deferred import Array
from .._selectors.base import Selector
from .._study.study import Study
from .analysis import selected, started
from .from_estimates import selected_from_estimates
from .imputed import options_for_pooled
from .imputed_fits import (
    FittedCopies,
    fits_to,
    require_imputation_options,
    require_room_for_full_model,
    studies_of_copies,
    study_of_data,
)

COPIES_FOR_TRAINING = 10
"""The number of imputed copies of each training part, unless `imputations` is given."""

COPIES_FOR_PREDICTION = 5
"""The number of imputed copies over which the prediction for an incomplete row is averaged."""


@dataclass(frozen=True, eq=False)
class Training(ABC):
    """The means to repeat an analysis on part of a `study`."""

    study: Study

    def for_share(self, options: Options, share: float) -> Options:
        """Return the options for a training part with this share of the rows."""
        return options

    @abstractmethod
    def trained(self, weights: Array, options: Options, rng: np.random.Generator) -> tuple[RefittedModel, list[Any]]:
        """Return the model that the rows give with these weights, and copies of x for all the rows, to predict from."""


def with_lambda_for_share(options: Options, share: float) -> Options:
    """Return the options for a share of the rows. A fixed lambda shrinks as the noise in the scores does."""
    if isinstance(options.lambda_, str):
        return options
    return replace(options, lambda_=options.lambda_ * np.sqrt(share))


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

    def for_share(self, options: Options, share: float) -> Options:
        return with_lambda_for_share(options, share)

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

    @classmethod
    def of(cls, x: Any, y: Any, options: Options, function: str) -> tuple[WithImputation, Options]:
        """Return the means to impute a table for this `function`, and the options with any that a formula sets."""
        if options.missing != "impute" or options.imputation is not None:
            raise InputError(
                f"{function} must impute within each resample, since imputed copies carry the outcomes of the rows "
                "that are left out. Give the rows with their holes, and missing='impute'"
            )
        require_imputation_options(options)
        incomplete = Incomplete(Data.of_call(x, y, replace(options, imputations=None)))
        rough, in_full = study_of_data(incomplete.roughly_filled())
        require_room_for_full_model(rough)
        return cls(rough, incomplete, incomplete.model(rough)), replace(in_full, imputations=options.imputations)

    def _chains_fitted_to(self, weights: Array) -> Chains:
        share_kept = divide_or_zero(weights, self.study.model.family.counts)
        return replace(self.chains, frequencies=self.chains.frequencies * share_kept)

    def selection(
        self, weights: Array, options: Options, rng: np.random.Generator, more_draws: Sequence[Draws] = ()
    ) -> tuple[list[Study], Array, list[Any]]:
        """Return the imputed copies of the training part, the columns that they select, and x for any `more_draws`."""
        count = options.imputations or COPIES_FOR_TRAINING
        draws = self._chains_fitted_to(weights)(iter([rng] * count))
        studies, _ = studies_of_copies(self.incomplete.copies(self.study, self.chains, [*draws, *more_draws]))
        parts = [_on_weights(study, weights) for study in studies[:count]]
        fitted = FittedCopies(parts, options, fits_to(parts, options))
        copies = fitted.as_fitted()
        penalty = copies[0].penalty[copies[0].model.parameters.slopes]
        estimates = fitted.pooled.estimates.checked()
        *_, selection = selected_from_estimates(
            estimates, penalty, copies[0].layout, options_for_pooled(options), Notes()
        )
        return copies, selection.columns, [study.x for study in studies[count:]]

    def trained(self, weights: Array, options: Options, rng: np.random.Generator) -> tuple[RefittedModel, list[Any]]:
        without_outcome = replace(self._chains_fitted_to(weights), fixed=self.chains.fixed[:, :0])
        draws = without_outcome(iter([rng] * COPIES_FOR_PREDICTION))
        copies, columns, to_predict_from = self.selection(weights, options, rng, draws)
        return averaged([_refitted(copy, columns) for copy in copies]), to_predict_from
