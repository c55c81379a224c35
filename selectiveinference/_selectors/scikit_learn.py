"""A scikit-learn selector, or a pipeline that ends in one, as a function from (x, y) to positions."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._messages.diagnostics import InputError
from .._runtime.deferred import Array

_MIXED = -1
"""The source of a column that a pipeline made from several columns of x."""


def is_estimator(value: Any) -> bool:
    """Return whether a value has the methods of a scikit-learn estimator."""
    return hasattr(value, "fit") and hasattr(value, "get_params")


class EstimatorAsFunction:
    """A selector as a function. Each call fits a clone, so the user's estimator is not changed."""

    def __init__(self, estimator: Any) -> None:
        last = estimator
        while hasattr(last, "steps"):
            last = last.steps[-1][1]
        if not hasattr(last, "get_support"):
            raise InputError(
                f"select is or ends in {type(last).__name__}, which is not a selector; "
                "wrap a model in SelectFromModel or RFE"
            )
        settings = estimator.get_params()
        prefit = any(value for name, value in settings.items() if name.rpartition("__")[2] == "prefit")
        if prefit or any(type(value).__name__ == "FrozenEstimator" for value in settings.values()):
            raise InputError("select holds a model that is already fitted, but it must be fitted again; remove prefit")
        self._estimator = estimator

    def seeded(self, seed: int) -> EstimatorAsFunction:
        """Return a copy with this seed for each `random_state` that is not a number, those of its folds included."""
        from sklearn.base import clone

        estimator = clone(self._estimator)
        for part in estimator, *estimator.get_params().values():
            if not isinstance(getattr(part, "random_state", 0), int | np.integer):
                part.random_state = seed % 2**32
        return EstimatorAsFunction(estimator)

    def __call__(self, x: Any, y: Any) -> Array:
        from sklearn.base import clone

        chosen = _sources(clone(self._estimator).fit(x, y), np.arange(x.shape[1]))
        if (chosen == _MIXED).any():
            raise InputError(
                "select is a pipeline that makes new columns, such as products or components, and chose among them; "
                "add those columns to x instead"
            )
        return chosen


def _sources(step: Any, given: Array) -> Array:
    """Return the column of x behind each column that a fitted step puts out, from those behind its inputs."""
    if hasattr(step, "steps"):
        for _, inner in step.steps:
            given = _sources(inner, given)
        return given
    if getattr(step, "n_features_in_", len(given)) != len(given):
        return np.array([_MIXED])
    if hasattr(step, "get_support"):
        return given[step.get_support()]
    if not hasattr(step, "get_feature_names_out"):
        return given
    names = getattr(step, "feature_names_in_", [f"x{j}" for j in range(len(given))])
    source = dict(zip(names, given, strict=True))
    made = step.get_feature_names_out()  # a ColumnTransformer puts its own name in front
    return np.array([source.get(name, source.get(name.partition("__")[2], _MIXED)) for name in made], dtype=int)
