"""What the families of several classes share, whether or not the classes have an order."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs import arrays
from .._inputs.levels import MOST_CLASSES, number_label
from .._messages.diagnostics import InputError
from .._messages.text import level_text
from .._runtime.deferred import Array
from .base import Family
from .interfaces import HasLevels
from .sample import SampleSize


@dataclass(eq=False, kw_only=True)
class HasClasses(Family, HasLevels):
    """A response with the classes `levels`. It has several intercepts, which its likelihood profiles."""

    levels: tuple[Any, ...]

    has_intercept = False
    level_argument = "y"
    own_arguments: ClassVar[tuple[str, ...]] = ("levels",)
    reading: ClassVar[str]
    """The sentence on how to read a coefficient, with a place for the `classes` and for the `first` of them."""

    @classmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        """Return the family of the classes that have any weight. If `levels` are given, y holds their positions."""
        y = arrays.vector(y, "y", n)
        values = np.unique(y if weights is None else y[weights > 0])
        labels = [own["levels"][int(value)] if "levels" in own else number_label(value) for value in values]
        if len(values) == 1:
            raise InputError(f"y is {labels[0]!r} in every row; {cls.spelling()} needs at least two classes")
        if len(values) > MOST_CLASSES:
            raise InputError(
                f"y has {len(values):,} different values, and {cls.spelling()} takes at most {MOST_CLASSES}; group them"
            )
        codes = np.minimum(np.searchsorted(values, y), len(values) - 1)
        return cls(1.0 * codes, weights, offset, levels=tuple(labels))

    @classmethod
    def how_to_read(cls, levels: Sequence[Any]) -> str:
        """Return the sentence on what a coefficient means, for these classes."""
        shown = [level_text(level) for level in levels]
        return cls.reading.format(classes=" < ".join(shown), first=shown[0])

    def class_counts(self) -> Array:
        """Return the number of observations of each class in the sample."""
        return np.bincount(self.y.astype(int), SampleSize(self).frequencies, len(self.levels))

    @abstractmethod
    def intercepts(self, linear_predictors: Array) -> Array:
        """Return the best intercepts, given x times the slopes. That has a column for each slope of a column of x."""

    @staticmethod
    @abstractmethod
    def link(linear_predictors: Array, intercepts: Array) -> Array:
        """Return the predictions on the scale of the coefficients, from x times the slopes and the `intercepts`."""

    @classmethod
    @abstractmethod
    def probabilities(cls, linear_predictors: Array, intercepts: Array) -> Array:
        """Return a column of probabilities for each class, from the same."""
