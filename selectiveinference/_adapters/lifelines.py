"""lifelines' penalised Cox fits, which can only be refused."""

from __future__ import annotations

from typing import Any

from .._messages.diagnostics import InputError
from .objective import Objective, library_of


def recognizes(model: Any) -> bool:
    """Return whether the model is from lifelines."""
    return library_of(model) == "lifelines"


def read(model: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Refuse the model, and say what to use instead."""
    raise InputError(
        "model is a lifelines fit, whose smoothed L1 penalty gives no exact zeros and so selects nothing; "
        "use infer(x, time, status=status, family='cox')"
    )
