"""The linear combinations of coefficients that a user asks about, each as weights by the names of columns."""

from __future__ import annotations

import json
from argparse import ArgumentTypeError
from collections.abc import Mapping
from typing import Any

from .._messages.diagnostics import InputError
from .._runtime.deferred import is_pandas
from . import scalars

MOST_CONTRASTS = 1000
_EXAMPLE = '{"B - C": {"arm_B": 1, "arm_C": -1}}'


def checked_contrasts(value: Any, name: str) -> dict[str, dict[Any, float]]:
    """Return a copy of the contrasts with each weight as a number, or say what is wrong with them."""
    if not isinstance(value, Mapping) or not value:
        raise InputError(f"{name} must give each contrast a name and its weights by column, as in {_EXAMPLE}")
    if len(value) > MOST_CONTRASTS:
        raise InputError(f"{name} has {len(value):,} entries, and the limit is {MOST_CONTRASTS:,}")
    checked = {}
    for label, weights in value.items():
        weights = weights.to_dict() if is_pandas(weights) and weights.ndim == 1 else weights
        if not isinstance(label, str) or not isinstance(weights, Mapping):
            raise InputError(f"{name} must map a name to weights by column, as in {_EXAMPLE}, but {label!r} does not")
        checked[label] = {
            column: scalars.number(weight, f"the weight of {column!r} in {name}") for column, weight in weights.items()
        }
    return checked


def contrasts_from_text(text: str) -> Any:
    """Return the contrasts that the command line gives as JSON."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise ArgumentTypeError(f"it must be JSON, as in '{_EXAMPLE}'") from None
