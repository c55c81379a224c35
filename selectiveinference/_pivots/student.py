"""Student's t, for an estimate whose standard error is itself estimated on df degrees of freedom."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import log_expit, log_ndtr, ndtri_exp, stdtr

from .._runtime.deferred import Array
from .pivot import Pivot


def _log_odds_below(t: Array, df: Array | float) -> Array:
    """Return the log odds of Student's law below t. Where its tail underflows, the normal one will do."""
    tail = np.maximum(np.log(np.maximum(stdtr(df, -np.abs(t)), 5e-324)), log_ndtr(-np.abs(t)))
    return np.sign(t) * (np.log1p(-np.exp(tail)) - tail)


class Student(Pivot):
    """The classical law, which is normal if df is infinite. A target with an infinite `sd` has no information."""

    df: Array | float

    def __init__(self, estimate: Array, sd: Array, df: Array | float) -> None:
        super().__init__(estimate, sd)
        self.df = df

    def log_odds(self, shift: Array) -> Array:
        return _log_odds_below(shift, np.minimum(self.df, 1e12))

    def arguments(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "sd": self.sd, "df": self.df}

    def p_values(self, side: Array | float = 0.0, null: Array | float = 0.0) -> Array:
        return np.where(np.isinf(self.sd), 1.0, super().p_values(side, null))

    def median_unbiased(self) -> Array:
        return self.estimate

    def interval(self, alpha: float, tolerance: float = 1e-6) -> Array:
        return np.where(np.isinf(self.sd)[:, None], [-np.inf, np.inf], super().interval(alpha, tolerance))


class StudentCorrected(Pivot):
    """Another pivot F, whose normal score inverse(Phi)(F) is read as a t statistic."""

    df: Array | float

    def __init__(self, pivot: Pivot, df: Array | float) -> None:
        super().__init__(pivot.estimate, pivot.sd)
        self._pivot = pivot
        self.df = df

    def log_odds(self, shift: Array) -> Array:
        odds = self._pivot.log_odds(shift)
        return _log_odds_below(-np.sign(odds) * ndtri_exp(log_expit(-np.abs(odds))), self.df)

    def median_unbiased(self) -> Array:
        return self._pivot.median_unbiased()

    def arguments(self) -> dict[str, Any]:
        return {"pivot": self._pivot, "df": self.df}

    @property
    def with_known_variance(self) -> Pivot:
        return self._pivot


def with_students_t(pivot: Pivot, df: Array | float | None) -> Pivot:
    """Return the pivot referred to Student's t, or unchanged if the standard errors are known."""
    return pivot if df is None or np.isinf(df).all() else StudentCorrected(pivot, df)
