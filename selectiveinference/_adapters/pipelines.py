"""scikit-learn's pipelines of a StandardScaler and a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array
from .._design import column_moments
from .._diagnostics import InputError, listing
from .objective import OTHER_DATA, library_of


def unwrapped(model: Any) -> tuple[Any, Any]:
    """A pipeline's StandardScaler, if any, and its last step."""
    if library_of(model) != "sklearn" or type(model).__name__ != "Pipeline":
        return None, model
    *before, last = (step for _, step in model.steps if step is not None and not isinstance(step, str))
    if len(before) > 1 or any(type(step).__name__ != "StandardScaler" for step in before):
        kinds = listing(type(step).__name__ for step in before)
        raise InputError(f"model is a pipeline with the steps {kinds}; only one StandardScaler is supported")
    return (before or [None])[0], last


def scaling(scaler: Any, x: Any, weights: Array | None) -> tuple[Array | None, Array | None]:
    """What the scaler subtracts and divides by, which must be the moments of x."""
    if scaler is None:
        return None, None
    if not hasattr(scaler, "scale_"):
        raise InputError("model has not been fitted")
    mean, sd = column_moments(x, weights)
    center, scale = scaler.mean_ if scaler.with_mean else None, scaler.scale_
    shifted = center is not None and (np.abs(center - mean) > 1e-5 * (sd + np.abs(mean))).any()
    if shifted or (scale is not None and not np.allclose(scale[sd > 0], sd[sd > 0], 1e-5, 0.0)):
        raise InputError(OTHER_DATA.format("its StandardScaler has other means or standard deviations"))
    return center, scale
