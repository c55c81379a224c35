"""The result of `fixedLassoInf`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np

from .._deferred import Array, pd
from .._diagnostics import Notes
from .._families import FAMILIES
from .._inputs.arrays import labels
from .._results.result import NOTHING_SELECTED, Intervals, as_ratios, result_type, summary_table
from . import printout
from .conventions import conventions

Pending = Callable[[], Any] | None
"""Computes a field on first use, from arrays that the result alone holds."""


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
        return None if FAMILIES[self.family].quadratic else self._unpenalized_fit[1]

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
        if not conventions(self.family).shows_refit:
            lines += ["", f"Note: coefficients shown are {self.type or 'partial'} regression coefficients"]
        return lines

    def print(self, tailarea: bool = True) -> None:
        """R's printout, with or without the tail areas."""
        print(self._with_notes(self._lines(tailarea)))
