"""The results of `randomizedLasso` and `randomizedLassoInf`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array, pd
from .._inputs import arrays
from .._results.result import NOTHING_SELECTED, Intervals, Result, result_type, summary_table
from . import printout


@result_type
class RandomizedLassoFit(Result):
    """The solution `soln` under the noise `perturb`, with the data and settings that inference needs."""

    X: Array
    y: Array
    names: list[Any] | None
    family: str
    lam: Array
    noise_scale: float
    ridge_term: float
    perturb: Array
    soln: Array
    sign_soln: Array
    active_set: Array
    inactive_set: Array
    unpenalized_set: Array
    observed_raw: Array

    def summary(self) -> pd.DataFrame:
        """One row per selected or unpenalised variable."""
        kept = np.union1d(self.active_set, self.unpenalized_set)
        columns = {name: self[name][kept] for name in ("soln", "lam", "perturb")}
        return pd.DataFrame(columns, pd.Index(arrays.labels(self.names, kept), name="variable"))


@result_type
class RandomizedTargets(Result):
    """Estimates, their covariance, and their covariance with `observed_raw` (p by k)."""

    observed_target: Array
    cov_target: Array
    crosscov_target_internal: Array

    def summary(self) -> pd.DataFrame:
        """One row per target."""
        return pd.DataFrame({"estimate": self.observed_target, "std_error": np.sqrt(self.cov_target.diagonal())})


@result_type
class RandomizedLassoInference(Intervals):
    """Two-sided `pvalues` and intervals `ci` for the `targets`. `vars` is None if the targets were given."""

    targets: RandomizedTargets
    vars: Array | None
    names: list[Any] | None
    pvalues: Array
    ci: Array
    level: float

    def summary(self) -> pd.DataFrame:
        """One row per target."""
        index = range(len(self.pvalues)) if self.vars is None else arrays.labels(self.names, self.vars)
        estimate, sd = self.targets.summary().to_numpy().T
        return summary_table(index, estimate, sd, self.pvalues, self.ci, 1 - self.level)

    def _heading(self) -> list[str]:
        return [f"Testing results after the randomized lasso, with level = {self.level:.2f}"]

    def _lines(self) -> list[str]:
        if not self.pvalues.size:
            return [*self._heading(), "", NOTHING_SELECTED]
        estimate, sd = self.targets.summary().to_numpy().T
        shown = np.arange(len(sd)) if self.vars is None else self.vars
        columns = printout.coefficient_columns(estimate, estimate / sd, self.pvalues, self.ci)
        return [*self._heading(), "", *printout.table({"Var": printout.variable_column(self.names, shown), **columns})]
