"""The table of a result's contrasts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._conditions import CONDITIONS
from .._pivots.stored import from_plain_data
from .._runtime.deferred import Array, pd
from .result import by_variable, direction, summary_columns


@dataclass(frozen=True, eq=False)
class TestedContrasts:
    """Some contrasts with their law, as plain data.

    Attributes
    ----------
    names, candidates, weights : list, ndarray, ndarray
        Their names, the columns that they involve, and the weight of each of those columns in each contrast.
    is_tested : ndarray of bool
        Whether each has a selected column. The fields below have an entry for each that does.
    pivot, unit, sign : dict, ndarray, ndarray
        The law, the factors that take its estimates to the units of x, and the side on which each was selected.
    fmi, mc_error : ndarray or None
        After imputation, the fraction of missing information and the Monte Carlo error.
    """

    names: list[str]
    candidates: Array
    weights: Array
    is_tested: Array
    pivot: dict[str, Any] | None = None
    unit: Array | None = None
    sign: Array | None = None
    fmi: Array | None = None
    mc_error: Array | None = None

    def table(self, out: Any, corrected: bool) -> pd.DataFrame:
        """Return the columns of the summary of the result `out`, with a row for each contrast, tested or not."""
        columns = self._tested_columns(out, corrected)
        if out.fmi is not None:
            columns |= {name: np.zeros(0) if self.fmi is None else getattr(self, name) for name in ("fmi", "mc_error")}
        tested_names = [name for name, is_tested in zip(self.names, self.is_tested, strict=True) if is_tested]
        table = by_variable(tested_names, columns).reindex(self.names).rename_axis("contrast")
        if out.treatment is not None:
            table["treatment"] = self.weights[np.isin(self.candidates, out.treatment)].any(axis=0)
        return table

    def _tested_columns(self, out: Any, corrected: bool) -> dict[str, Array]:
        if self.pivot is None or self.unit is None or self.sign is None:
            return summary_columns(np.zeros(0), np.zeros(0), np.zeros(0), None, out.alpha)
        pivot = from_plain_data(self.pivot)
        side = direction(out.alternative, self.sign)
        ends = pivot.interval(out.alpha) * self.unit[:, None]
        df = None if pivot.df is None else np.full(len(self.unit), pivot.df)
        naive = pivot.estimate * self.unit
        columns = summary_columns(naive, pivot.sd * self.unit, pivot.p_values(side), ends, out.alpha, side, df)
        return columns | {"estimate": pivot.median_unbiased() * self.unit if corrected else naive}


def contrasts_given(out: Any) -> str:
    """Return the sentence on what a result's contrasts are of, and on what they take as given."""
    given = "that any of its own columns was selected" if out.target == "full" else CONDITIONS[out.condition].given
    return f"Each contrast is of the coefficients of the {out.target} model, given {given}."
