"""The results of `randomizedLasso` and `randomizedLassoInf`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs import arrays
from .._results.result import NOTHING_SELECTED, Intervals, Result, result_type, summary_table
from .._runtime.deferred import Array, pd
from . import printout


@result_type
class RandomizedLassoFit(Result):
    """The result of `randomizedLasso`, with all that its inference needs.

    Attributes
    ----------
    soln, sign_soln : ndarray
        The solution, and its signs.
    active_set, inactive_set, unpenalized_set : ndarray
        The positions of the selected, unselected and unpenalised columns.
    perturb : ndarray
        The noise omega.
    noise_scale, ridge_term : float
        Its standard deviation, and the ridge penalty.
    observed_raw : ndarray
        Minus the score at zero: -X'y for gaussian data, and its linearisation at the refit for binomial.
    X, y, lam, family : ndarray or str
        Copies of the data, and the settings.
    names : list or None
        The column names of x, if it had any.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Tian X, Taylor J (2018). Selective inference with a randomized response. Annals of Statistics 46, 679-710.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.randomizedLasso(x, y, 40, seed=1).sign_soln.tolist()
    [1, 0, 0]
    """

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
        """Return a table with a row for each selected or unpenalised variable."""
        kept = np.union1d(self.active_set, self.unpenalized_set)
        columns = {name: self[name][kept] for name in ("soln", "lam", "perturb")}
        return pd.DataFrame(columns, pd.Index(arrays.labels(self.names, kept), name="variable"))


@result_type
class RandomizedTargets(Result):
    """The k quantities that `randomizedLassoInf` tests.

    Attributes
    ----------
    observed_target : ndarray
        Their estimates.
    cov_target : ndarray of shape (k, k)
        The covariance of those.
    crosscov_target_internal : ndarray of shape (p, k)
        Their covariance with the fit's `observed_raw`.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Panigrahi S, Fry K, Taylor J (2024). Exact selective inference with randomization. Biometrika 111, 1109-1127.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> targets = si.randomizedLassoInf(si.randomizedLasso(x, y, 40, seed=1)).targets
    >>> targets.observed_target.round(2).tolist()
    [0.39]
    """

    observed_target: Array
    cov_target: Array
    crosscov_target_internal: Array

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each target."""
        return pd.DataFrame({"estimate": self.observed_target, "std_error": np.sqrt(self.cov_target.diagonal())})


@result_type
class RandomizedLassoInference(Intervals):
    """The result of `randomizedLassoInf`.

    Attributes
    ----------
    targets : RandomizedTargets
        What was tested.
    pvalues : ndarray
        The two-sided p-values.
    ci : ndarray of shape (k, 2)
        The ends of each interval.
    vars : ndarray or None
        The positions of the variables, unless you gave the targets.
    names : list or None
        The column names of X, in that case.
    level : float
        The coverage of the intervals.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Panigrahi S, Fry K, Taylor J (2024). Exact selective inference with randomization. Biometrika 111, 1109-1127.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.randomizedLassoInf(si.randomizedLasso(x, y, 40, seed=1)).vars.tolist()
    [0]
    """

    targets: RandomizedTargets
    vars: Array | None
    names: list[Any] | None
    pvalues: Array
    ci: Array
    level: float

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each target."""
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
