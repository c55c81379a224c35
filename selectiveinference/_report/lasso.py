"""The results of `fixedLassoInf`, `ROSI` and `graphicalLassoInf`."""

from __future__ import annotations

from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._deferred import Array, pd
from .._diagnostics import Notes
from .._inputs.arrays import labels
from . import plots, printout
from .result import NOTHING_SELECTED, Intervals, Pending, Result, as_ratios, result_type, summary_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class FixedLassoInference(Intervals):
    """R's fields, one entry per variable in `vars`.

    `pv` is one-sided, in the direction of `sign` (for binomial, as in R, of `estimate`), and `vlo` and `vup`
    bound the estimate times that direction. Where `sign` is 0 the variable was not chosen by the lasso, and
    `pv` is two-sided. `estimate` is the one-step estimate behind `pv` and `ci`. `coef0` is the same,
    except for Cox, where it is the unpenalised fit on `vars` and `zscore0` is that fit's Wald statistic.
    `info_matrix` is n times the covariance, intercept first. `names` holds the column names of x.
    """

    call: str
    family: str
    type: str | None
    lambda_: float
    alpha: float
    sigma: float | None
    vars: Array
    names: list[Any] | None
    sign: Array
    estimate: Array
    sd: Array
    pv: Array
    ci: Array
    tailarea: Array
    vlo: Array
    vup: Array
    y: Array | None
    info_matrix: Array | None
    _contrasts: Pending = field(default=None)
    _refit: Pending = field(default=None)

    @cached_property
    def vmat(self) -> Array | None:
        """For gaussian, the k by n matrix with `coef0 = vmat @ y`."""
        return None if self._contrasts is None else self._contrasts()

    @cached_property
    def _unpenalized_fit(self) -> tuple[Array, Array]:
        if self._refit is None:
            return self.estimate.copy(), self.estimate / self.sd
        coef, z = self._refit()
        lost = labels(self.names, self.vars[np.isnan(coef)])
        if lost:
            notes = Notes()
            message = "The unpenalised Cox fit diverges, so coef0 and zscore0 are missing. pv and ci do not use it."
            notes.warn("refit_diverged", message, lost)
            self.diagnostics += tuple(notes)
        return coef, z

    @cached_property
    def coef0(self) -> Array:
        return self._unpenalized_fit[0]

    @cached_property
    def zscore0(self) -> Array | None:
        return None if self.family == "gaussian" else self._unpenalized_fit[1]

    def summary(self, exponentiate: bool = False) -> pd.DataFrame:
        """One row per variable. `p_value` is R's `pv`, and the naive one is two-sided."""
        table = summary_table(labels(self.names, self.vars), self.estimate, self.sd, self.pv, self.ci, self.alpha)
        return as_ratios(table, self.family) if exponentiate else table

    def _heading(self) -> list[str]:
        return [f"Testing results at lambda = {self.lambda_:.3f}, with alpha = {self.alpha:.3f}"]

    def _lines(self, tailarea: bool = True) -> list[str]:
        lines = printout.opening(self.call)
        if self.sigma is not None:
            lines += [printout.sigma_line(self.sigma), ""]
        lines += [*self._heading(), ""]
        if not self.vars.size:
            return [*lines, NOTHING_SELECTED]
        z = self.coef0 / self.sd if self.zscore0 is None else self.zscore0
        columns = printout.coefficient_columns(self.coef0, z, self.pv, self.ci)
        columns |= printout.tail_columns(self.tailarea, tailarea)
        lines += printout.table({"Var": printout.variable_column(self.names, self.vars), **columns})
        if self.family != "cox":
            lines += ["", f"Note: coefficients shown are {self.type or 'partial'} regression coefficients"]
        return lines

    def print(self, tailarea: bool = True) -> None:
        """R's printout, with or without the tail areas."""
        print(self._with_notes(self._lines(tailarea)))


@result_type
class ROSIInference(Intervals):
    """R's fields, one entry per variable in `active_set`.

    Each `estimate` was selected because it lies outside the gap from `lower_trunc` to `upper_trunc`.
    `pvalues` are two-sided.
    """

    call: str
    active_set: Array
    names: list[Any] | None
    estimate: Array
    std_err: Array
    lower_trunc: Array
    upper_trunc: Array
    pvalues: Array
    intervals: Array | None
    dispersion: float
    lambda_: float
    level: float
    penalty_factor: Array

    def summary(self) -> pd.DataFrame:
        """One row per variable. The selective ends are left out if they were not constructed."""
        index = labels(self.names, self.active_set)
        table = summary_table(index, self.estimate, self.std_err, self.pvalues, self.intervals, 1 - self.level)
        return table.drop(columns=["lower", "upper"]) if self.intervals is None else table

    def _heading(self) -> list[str]:
        return [f"Testing results at lambda = {self.lambda_:.3f}, with level = {self.level:.2f}"]

    def _lines(self) -> list[str]:
        lines = [*printout.opening(self.call), f"Dispersion taken to be dispersion = {self.dispersion:.3f}", ""]
        lines += [*self._heading(), ""]
        if not self.active_set.size:
            return [*lines, NOTHING_SELECTED]
        columns = printout.coefficient_columns(
            self.estimate, self.estimate / self.std_err, self.pvalues, self.intervals
        )
        lines += printout.table({"Var": printout.variable_column(self.names, self.active_set), **columns})
        return [*lines, "", "Note: coefficients shown are full regression coefficients."]


@result_type
class GraphicalLassoInference(Result):
    """The penalised precision matrix `theta`, and one entry per row (i, j) of `edges`, with i < j.

    `coef0` is the one-step estimate of that entry of the precision matrix, whose sign is opposite to the
    partial correlation's. `pv` is one-sided in the direction of `sign`, and `vlo` and `vup` bound
    `sign * coef0`.
    """

    call: str
    rho: float
    alpha: float
    names: list[Any] | None
    theta: Array
    edges: Array
    sign: Array
    coef0: Array
    sd: Array
    vlo: Array
    vup: Array
    pv: Array
    ci: Array
    tailarea: Array

    def summary(self) -> pd.DataFrame:
        """One row per edge, named "a -- b". `p_value` is `pv`, and the naive one is two-sided."""
        index = ["{} -- {}".format(*labels(self.names, edge)) for edge in self.edges]
        return summary_table(index, self.coef0, self.sd, self.pv, self.ci, self.alpha).rename_axis("edge")

    def _heading(self) -> list[str]:
        return [
            f"Testing results at rho = {self.rho:.3f}, with alpha = {self.alpha:.3f}",
            "Estimates are entries of the precision matrix, and p-values are one-sided in the direction selected.",
        ]

    def _lines(self) -> list[str]:
        lines = [*printout.opening(self.call), *self._heading(), ""]
        if not len(self.edges):
            return [*lines, "No edges were selected."]
        ends = {f"Var{k + 1}": printout.variable_column(self.names, self.edges[:, k]) for k in (0, 1)}
        columns = printout.coefficient_columns(self.coef0, self.coef0 / self.sd, self.pv, self.ci)
        return lines + printout.table({**ends, **columns, **printout.tail_columns(self.tailarea, True)})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The network. An edge is solid where its interval excludes zero, and coloured by its sign."""
        clear = (self.ci[:, 0] > 0) | (self.ci[:, 1] < 0)
        return plots.network(labels(self.names, range(len(self.theta))), self.edges, -self.sign, clear, self.alpha, ax)
