"""The interface of a selector."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from .._deferred import Array
from .._inputs.parts import Part
from .._study.study import Study


class Perturbation(NamedTuple):
    """Noise for a selector's objective, which gains -omega'beta + sum(ridge * beta^2) / 2."""

    omega: Array
    ridge: Array


@dataclass(eq=False)
class Selection:
    """The selected and unpenalised `columns` in increasing order, without the intercept.

    `sign` is zero for a column that was not chosen by its sign. `beta` is the selector's own fit, on every column
    of the study's design.
    """

    columns: Array
    sign: Array
    beta: Array
    lambda_: float
    lambda_source: str
    kkt_violation: float


class Selector(Part, ABC):
    argument = "select"
    polyhedral: ClassVar[bool] = False
    """Whether it is a `Lasso`, whose selection event the KKT conditions describe."""
    repeatable: ClassVar[bool] = True
    """Whether it can be run again, with noise or at another lambda."""

    @abstractmethod
    def select(self, study: Study, noise: Perturbation | None = None) -> Selection: ...
