"""A likelihood whose own intercepts are maximised away at each eta, as a baseline hazard is in Cox's.

    l(eta) = max over a of l(eta, a)

This profile likelihood has the same maximum as the whole one, and the same lasso, since intercepts are not penalised.
Its score is the efficient score. Its inverse information is the slopes' block of the whole inverse information
(Patefield, 1977). So the engine needs to know nothing of several intercepts.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

from .._kernels.layout import MOST_INTERCEPT_STEPS, SETTLED_INTERCEPTS, SURE_DECREMENT
from .._runtime.deferred import Array


class AtIntercepts(Protocol):
    """A likelihood at one value of its intercepts, with eta held fixed."""

    @property
    def loss(self) -> float:
        """Minus the log-likelihood."""

    def newton_step(self) -> tuple[Array, float]:
        """Return the Newton step in the intercepts, and its product with their score."""


_Point = TypeVar("_Point", bound=AtIntercepts)


def profiled(at: Callable[[Array], _Point], start: Array, total_weight: float) -> _Point:
    """Return the point `at` the intercepts that maximise the likelihood, by Newton steps that are halved as needed."""
    intercepts = start
    point = at(intercepts)
    for _ in range(MOST_INTERCEPT_STEPS):
        step, decrement = point.newton_step()
        if not decrement > SETTLED_INTERCEPTS * total_weight:
            break
        trial = at(intercepts + step)
        while decrement > SURE_DECREMENT * total_weight and not trial.loss < point.loss:
            step = step / 2
            decrement = decrement / 4
            trial = at(intercepts + step)
        intercepts = intercepts + step
        point = trial
    return point
