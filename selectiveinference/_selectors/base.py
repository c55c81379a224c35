"""The interface of a selector."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from .._inputs.parts import Part
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .._study.run import Run


class Share(NamedTuple):
    """How much of the real data a selector sees: a share of its `rows`, and of its `information`.

    The two differ when noise is added. `most_columns` is as many as the inference that follows can bear.
    """

    rows: float
    information: float
    most_columns: float

    @property
    def lambda_factor(self) -> float:
        """The standard deviation of a null score, as a multiple of that in the real data."""
        return float(self.rows / self.information**0.5)


@dataclass(frozen=True, eq=False)
class Selection:
    """The selected and unpenalised `columns` in increasing order, without the intercept.

    `sign` is zero for an unpenalised column. `beta` is the selector's own fit on every column of the study's design,
    and `lambda_` is on the scale of the real data. A selector that has neither gives None and NaN. `curve` is that
    of any cross-validation, and `held_out` the share of each row that the selector did not see, after a split.
    """

    columns: Array
    sign: Array
    beta: Array | None
    lambda_: float
    lambda_source: str
    kkt_violation: float
    curve: dict[str, Array] | None = field(default=None, kw_only=True)
    held_out: Array | None = field(default=None, kw_only=True)


class SelectorFailed(InputError):
    """The error that a selector gave no answer for these data."""


class Procedure(ABC):
    """A selector, made ready for one study. Its answer is a function of the `noise` in each row's score alone.

    It can be pickled, and `copy.copy` gives one that another thread may use.
    """

    work_spaces: ClassVar[tuple[str, ...]] = ()
    """The attributes that are written to as it runs, so that each copy needs its own."""

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **{name: copy(getattr(self, name)) for name in self.work_spaces})
        return other

    @abstractmethod
    def select(self, noise: Array) -> Selection:
        """Return the selection when this noise is added to each row's score."""

    def selects(self, noise: Array, columns: Array) -> bool:
        """Return whether `select` would choose just these columns. It may be quicker."""
        return np.array_equal(self.select(noise).columns, columns)

    def selects_any(self, noise: Array, columns: Array) -> bool:
        """Return whether `select` would choose any of these columns. It may be quicker."""
        return bool(np.isin(columns, self.select(noise).columns).any())


class Selector(Part, ABC):
    """A way of choosing variables. Its flags say which conditions can allow for it."""

    argument = "select"
    title: ClassVar[str]
    """What the printout calls it, after the name of the family."""
    has_name: ClassVar[bool] = True
    """Whether a user asks for it by its name, rather than by handing over an object."""
    polyhedral: ClassVar[bool] = False
    """Whether it is a lasso whose selection event the KKT conditions describe."""
    repeatable: ClassVar[bool] = True
    """Whether it can be run again, with noise or at another lambda."""
    sees_only_scores: ClassVar[bool] = True
    """Whether noise in the score is all that it needs. One that reads each row's response could see through it."""
    is_deterministic: ClassVar[bool] = True
    """Whether it is known to give the same answer to the same data."""
    default_condition: ClassVar[str] = "carved"

    @abstractmethod
    def procedure(self, run: Run, share: Share) -> Procedure:
        """Return the selector made ready for this run, whose study is this `share` of the real data."""
