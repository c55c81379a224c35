"""The interface through which a path of fits is ended and cross-validated."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .base import Family

LEAST_HELD_OUT_PROBABILITY = 1e-5
"""As in R's cv.glmnet, a held-out probability is kept from 0 and 1, so that one row cannot decide the deviance."""


class PathEnd(NamedTuple):
    """glmnet's rule for ending a path early, in terms of the share of the null deviance that is explained.

    A path ends above `most_explained`, or once `window` steps gain under `least_gain` + `least_relative_gain` * share.
    """

    most_explained: float = 0.999
    least_gain: float = 0.0
    least_relative_gain: float = 1e-5
    window: int = 1

    def controlled(self, fdev: float, devmax: float | None) -> PathEnd:
        """Return the rule under glmnet's controls of those names. Each family's least gain is proportional to fdev."""
        ratio = fdev / 1e-5
        most_explained = self.most_explained if devmax is None else devmax
        least_gain = self.least_gain * ratio if fdev else -np.inf
        return PathEnd(most_explained, least_gain, self.least_relative_gain * ratio, self.window)


class Validation(NamedTuple):
    """A way to score fits that left out some rows.

    `errors` takes eta, without the offset, with a row for each fit and a column for each held-out row or, if it
    `needs_all_rows`, for each row. It gives a row for each fit too, and a column for each of the `weights`.
    """

    errors: Callable[[Array], Array]
    weights: Array
    needs_all_rows: bool = False


class Validated(ABC):
    """A family whose fits can be scored on rows that they left out."""

    measures: ClassVar[tuple[str, ...]] = ("deviance",)
    """The errors that `validation` can measure, the default first."""
    path_end: ClassVar[PathEnd] = PathEnd()

    @abstractmethod
    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        """Return the scoring of the rows in the mask `held`. Unless `grouped`, they are scored on their own."""


def validator(family: Family) -> Validated:
    """Return the family as one that has paths and cross-validation, or refuse it if it has none."""
    if not isinstance(family, Validated):
        raise InputError(f"{family.spelling()} cannot be cross-validated; give a number for lambda_")
    return family
