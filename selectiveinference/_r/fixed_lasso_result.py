"""The result of `fixedLassoInf`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np

from .._families import FAMILIES
from .._inputs.arrays import labels
from .._messages.diagnostics import Notes
from .._results.result import NOTHING_SELECTED, Intervals, as_ratios, ratio_of, result_type, summary_table
from .._runtime.deferred import Array, pd
from . import printout
from .conventions import conventions

Pending = Callable[[], Any] | None
"""A function that computes a field on first use, from arrays that the result alone holds."""


@result_type
class FixedLassoInference(Intervals):
    """The result of `fixedLassoInf`, with R's fields and one entry for each of k variables.

    Attributes
    ----------
    vars : ndarray
        The positions of the variables, from 0.
    estimate, sd : ndarray
        The one-step estimate, which for gaussian data is least squares, and its standard error.
    pv : ndarray
        The p-value, one-sided in the direction of `sign`; for binomial, as in R, of `estimate`. It is two-sided where
        `sign` is 0.
    ci : ndarray of shape (k, 2)
        The ends of each interval.
    tailarea : ndarray of shape (k, 2)
        The tail area that each end achieves, which rounding makes a little less than alpha / 2.
    sign : ndarray
        The sign in the lasso's solution, or 0 for a variable that the lasso did not choose.
    vlo, vup : ndarray
        The truncation limits of the estimate times the direction of its test.
    coef0, zscore0 : ndarray
        `estimate` and its z-score, except for Cox, where they are from the unpenalised refit. A gaussian `zscore0` is
        None.
    vmat, y : ndarray or None
        For gaussian data, the k by n contrasts and the centred response, so that `coef0 = vmat @ y`.
    info_matrix : ndarray or None
        For binomial and Poisson, n times the covariance, with the intercept first.
    family, type, lambda_, alpha, sigma : str or float
        The settings that were used.
    names : list or None
        The column names of x, if it had any.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> beta = si.lar(x, y, normalize=False).coef(20, mode="lambda")
    >>> si.fixedLassoInf(x, y, beta, 20).ci.round(2).tolist()
    [[0.31, 0.62], [-0.73, 0.08]]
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
        """The coefficients that R prints, and their z-scores."""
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
        """Give a row for each variable.

        Parameters
        ----------
        exponentiate : bool, default False
            Give odds, rate or hazard ratios, with `std_error` still on the log scale.

        Returns
        -------
        DataFrame
            The columns of `Inference.summary`. `p_value` is R's `pv`, and the naive one is two-sided.
        """
        table = summary_table(labels(self.names, self.vars), self.estimate, self.sd, self.pv, self.ci, self.alpha)
        if exponentiate:
            ratio_of(self.family)  # which refuses a family that has no ratios
            table = as_ratios(table)
        return table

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
        """Print the result as R does.

        Parameters
        ----------
        tailarea : bool, default True
            Show the tail areas that the ends of the intervals achieve.
        """
        print(self._with_notes(self._lines(tailarea)))
