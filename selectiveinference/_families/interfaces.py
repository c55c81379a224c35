"""What a family can offer besides its likelihood. It inherits the interfaces that apply to it, and no others.

Simulation, cross-validation and compiled losses have files of their own.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._inputs.levels import Coded
from .._messages.diagnostics import Notes
from .._runtime.deferred import Array, pd
from .base import Family


class HasEventLevel(ABC):
    """A family whose outcome may be given as levels, such as "alive" and "dead", of which one is the event."""

    @classmethod
    @abstractmethod
    def event_argument(cls, given: Collection[str]) -> str | None:
        """Return which of the `given` per-row arguments holds those levels."""


def event_argument(family: type, given: Collection[str]) -> str | None:
    """Return the per-row argument that may hold levels for this class of family, if any may."""
    return family.event_argument(given) if issubclass(family, HasEventLevel) else None


class HasLevels(ABC):
    """A family with an outcome of several levels, which is the per-row argument `level_argument`."""

    level_argument: ClassVar[str]

    @staticmethod
    @abstractmethod
    def read_levels(column: pd.Series, name: str, event: Any, notes: Notes) -> Coded:
        """Return that argument as numbers, by one of the functions of `_inputs/levels.py`."""


class HasCompetingEvents(ABC):
    """A family of times to the first of several events."""

    @property
    @abstractmethod
    def competing_count(self) -> float:
        """The number of events in the sample other than the one of interest."""


class HasCutpoints:
    """A family of ordered grades, whose slopes are assumed to be the same at every cutpoint."""


class HasLongForm(ABC):
    """A family with several linear predictors for each observation, which is fitted with a row for each of them."""

    levels: tuple[Any, ...]

    @abstractmethod
    def long_form(self) -> Family:
        """Return the same data with a row for each level of each observation."""


class HasMatchedSets(ABC):
    """A family that compares the rows of a set only with each other."""

    @property
    @abstractmethod
    def is_informative(self) -> Array:
        """The mask of the rows whose set has both a case and a control."""

    @classmethod
    @abstractmethod
    def draw_cases(cls, rng: np.random.Generator, eta: Array, sets: Array, case_count: int) -> Array:
        """Return a simulated response in which each of the `sets` has this many cases."""


class HoldsMeans(ABC):
    """A family whose y may be a mean over its weight, as a share of successes or a rate per year is."""

    @abstractmethod
    def repeats(self, frequencies: Array) -> Array:
        """Return how many separate observations of y each row holds, given its weight in the sample."""


class HasTrials(ABC):
    """A family whose y is the share of successes among some trials."""

    has_independent_trials: ClassVar[bool] = True

    @abstractmethod
    def single_outcomes(self) -> tuple[Array | None, Self]:
        """Return the same data with successes and failures in rows of their own, and the row that each came from.

        The rows are None if the data are so already.
        """


def has_independent_trials(family: object) -> bool:
    """Return whether a family, or a class of family, has trials that may be parted like any other observations."""
    return bool(getattr(family, "has_independent_trials", False))


class ExcessVariance(NamedTuple):
    """The `slope` of the variance in the mean, and each row's `room` for more: 1 - 1 / trials, or 1 for a count."""

    slope: Array | float
    room: Array | float


class MayBeOverdispersed(ABC):
    """A family whose variance is fixed by its mean, so that data can contradict it."""

    dispersion_remedy: ClassVar[str]
    """The options to use instead, as a message gives them."""

    @abstractmethod
    def excess_variance(self, eta: Array) -> ExcessVariance | None:
        """Return what a test of the variance needs, or None if these data could not show more than the family has."""


def excess_variance(family: object, eta: Array) -> ExcessVariance | None:
    """Return what a test of the variance needs, or None if the family has no such test."""
    return family.excess_variance(eta) if isinstance(family, MayBeOverdispersed) else None


class HasShape(ABC):
    """A family with one more parameter, theta, which is estimated once and then held fixed."""

    @abstractmethod
    def with_shape(self, shape: float) -> Self:
        """Return the same data with this value of theta."""

    @abstractmethod
    def shape_loss(self, eta: Array) -> float:
        """Return minus the log-likelihood, with every term that depends on theta."""


class HasNonCanonicalLink(ABC):
    """A family whose W is the expected information, which differs from minus the Hessian."""

    @abstractmethod
    def with_observed_information(self) -> Self:
        """Return the same data with W as minus the Hessian, which Newton's method needs in order to converge."""


class HasSmallSampleBias(ABC):
    """A family whose refits exaggerate by a known factor when there are many columns for the rows."""

    bias_remark: ClassVar[str]
    """The words in which a report says that this was corrected."""

    @abstractmethod
    def bias_factor(self, column_count: int) -> float:
        """Return the factor by which such a refit exaggerates both its coefficients and their errors."""


def bias_factor(family: object, column_count: int) -> float:
    """Return the factor by which a refit on this many columns exaggerates, which for most families is 1."""
    return family.bias_factor(column_count) if isinstance(family, HasSmallSampleBias) else 1.0


class HasProportionalErrors:
    """A family whose standard deviation is sigma times its mean. A large sigma skews its refit."""


class HasSurvivalTimes(ABC):
    """A family of censored times. Programs differ on tied times, and a fit must be read as it was made."""

    @property
    @abstractmethod
    def has_ties(self) -> bool:
        """Whether a death shares its time with another row."""

    @property
    @abstractmethod
    def weights_count_ties(self) -> bool:
        """Whether a weighted row has the likelihood of its repeats, which are tied with each other."""

    @abstractmethod
    def with_other_tie_rule(self) -> Self | None:
        """Return the same data under the rule for ties that another program is likely to have used."""

    @abstractmethod
    def with_untied_weights(self) -> Self:
        """Return the same data, with weights that do not make a row tie with itself."""

    @abstractmethod
    def as_in_glmnet_5(self) -> Self:
        """Return the same data, weighted and cross-validated as in glmnet 5.0 rather than 4.1."""

    @abstractmethod
    def baseline_hazards(self, eta: Array) -> list[dict[str, Any]]:
        """Return each stratum's event "times", cumulative "hazard" where eta is zero, and longest "follow_up"."""

    @abstractmethod
    def response_columns(self) -> Array:
        """Return a column for any start time, one for the stop time, and one for the status."""


def has_ties(family: object) -> bool:
    """Return whether the family has survival times, of which some are tied."""
    return isinstance(family, HasSurvivalTimes) and family.has_ties


def with_other_tie_rule(family: Family) -> Family | None:
    """Return the same data under another program's likely rule for ties, if the family has such a rule."""
    return family.with_other_tie_rule() if isinstance(family, HasSurvivalTimes) else None
