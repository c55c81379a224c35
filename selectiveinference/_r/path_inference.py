"""R's larInf, fsInf and forwardStop."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families.gaussian import Gaussian
from .._inputs import arrays, scalars
from .._messages.diagnostics import InputError, Notes
from .._results.result import Intervals, flag_near_limits, result_type, summary_table
from .._runtime.deferred import Array, pd
from .._stepwise.entry_path import EntryPath, take_steps
from .._stepwise.knot_tests import covariance_test, spacing_test
from .._stepwise.path_tests import final_tests, forward_stop, sequential_tests
from . import printout
from .intervals import checked_lattice, r_fields
from .paths import StepwisePath
from .sigma import r_default_sigma


@result_type
class StepwiseInference(Intervals):
    """The result of `larInf` and `fsInf`, with one entry for each variable in order of entry.

    Attributes
    ----------
    vars, sign : ndarray
        The positions of the variables, from 0, and the direction of each test.
    estimate, sd : ndarray
        The least-squares coefficient, `sign * (vmat @ y)`, and its standard error.
    pv : ndarray
        The p-value, one-sided in the direction of `sign`.
    ci : ndarray of shape (k, 2)
        The ends of each interval.
    tailarea : ndarray of shape (k, 2)
        The tail area that each end achieves, which rounding makes a little less than alpha / 2.
    khat : int or None
        The step at which ForwardStop, or AIC, stops.
    pv_spacing, pv_modspac, pv_covtest : ndarray or None
        For `larInf` with type="active", the spacing, modified spacing and covariance tests.
    vmat, y : ndarray
        The contrasts, one to a row, and the working response.
    vlo, vup : ndarray
        The truncation limits of `vmat @ y`.
    type, k, sigma, alpha : str or number
        The settings that were used.
    names : list or None
        The column names of x, if it had any.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.fsInf(si.fs(x, y)).khat
    1
    """

    call: str
    type: str
    k: int
    khat: int | None
    sigma: float
    alpha: float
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
    vmat: Array
    y: Array
    pv_spacing: Array | None = None
    pv_modspac: Array | None = None
    pv_covtest: Array | None = None

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each test. `p_value` is R's `pv`, and the naive one is two-sided."""
        return summary_table(arrays.labels(self.names, self.vars), self.estimate, self.sd, self.pv, self.ci, self.alpha)

    def _heading(self) -> list[str]:
        if self.type == "active":
            return [f"Sequential testing results with alpha = {self.alpha:.3f}"]
        return [f"Testing results at step = {len(self.vars)}, with alpha = {self.alpha:.3f}"]

    def _lines(self, tailarea: bool = True) -> list[str]:
        columns: dict[str, Any] = {"Step": range(1, len(self.vars) + 1)} if self.type == "active" else {}
        columns["Var"] = printout.variable_column(self.names, self.vars)
        columns |= printout.coefficient_columns(self.estimate, self.estimate / self.sd, self.pv, self.ci)
        if self.pv_spacing is not None:
            columns |= {"Spacing": self.pv_spacing, "CovTest": self.pv_covtest}
        lines = [*printout.opening(self.call), printout.sigma_line(self.sigma), "", *self._heading()]
        if self.call.startswith("lar"):  # R's two printouts differ by this blank line
            lines.append("")
        lines += printout.table(columns | printout.tail_columns(self.tailarea, tailarea))
        if self.khat is not None:
            rule = "AIC" if self.type == "aic" else "ForwardStop"
            lines += ["", f"Estimated stopping point from {rule} rule = {self.khat}"]
        return lines

    def print(self, tailarea: bool = True) -> None:
        """Print the result as R does.

        Parameters
        ----------
        tailarea : bool, default True
            Show the tail areas that the ends of the intervals achieve.
        """
        print(self._with_notes(self._lines(tailarea)))


def forwardStop(pv: ArrayLike, alpha: float = 0.1) -> int:
    """Choose how many of a sequence of hypotheses to reject.

    It is the largest k at which the mean of -log(1 - p) over the first k p-values is at most `alpha`. For independent
    p-values in a fixed order, this controls the false discovery rate.

    Parameters
    ----------
    pv : array_like
        The p-values, in order. One that is 1 or missing rules out its own and every later k.
    alpha : float, default 0.1
        The false discovery rate.

    Returns
    -------
    int
        The number of hypotheses to reject, which may be 0.

    References
    ----------
    G'Sell MG, Wager S, Chouldechova A, Tibshirani R (2016). Sequential selection procedures and false discovery rate
    control. Journal of the Royal Statistical Society, Series B 78, 423-444.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.forwardStop([0.001, 0.02, 0.6, 0.04])
    2
    """
    values = arrays.vector(pv, "pv", finite=False)
    level = scalars.number(alpha, "alpha", 0, 1)
    arrays.require(~((values < 0) | (values > 1)), values, "pv", "between 0 and 1")
    return forward_stop(values, level)


def _knot_tests(path: StepwisePath, found: EntryPath, sigma: float, notes: Notes) -> dict[str, Array]:
    """Return the spacing, modified spacing and covariance tests along a path from `lar`."""
    assert path.lambda_ is not None and path.mp is not None
    k = len(found.steps)
    knots = np.append(path.lambda_, 0.0 if path.completepath else np.nan)[: k + 1]
    if np.isnan(knots[k]):
        message = f"The modified spacing and covariance tests at step {k} need one more step of the path."
        notes.warn("needs_next_knot", message, arrays.labels(path.names, found.action[-1:]))
    return {
        "pv_spacing": spacing_test(found, knots, path.mp[:k], sigma),
        "pv_modspac": spacing_test(found, knots, knots[1:], sigma),
        "pv_covtest": covariance_test(found, knots, path.beta[found.action, :k], sigma),
    }


def _tests(
    method: str,
    obj: Any,
    sigma: Any,
    alpha: Any,
    k: Any,
    kind: Any,
    gridrange: Any,
    mult: Any,
    ntimes: Any,
    verbose: bool,
    interval: str,
) -> StepwiseInference:
    """Return the result of `larInf` or `fsInf`, which differ only in the `method` of their path."""
    if not isinstance(obj, StepwisePath) or obj.method != method:
        given = f"a path from {obj.method}" if isinstance(obj, StepwisePath) else type(obj).__name__
        raise InputError(f"obj must be a path from {method}; got {given}")
    alpha = scalars.fraction(alpha, "alpha")
    lattice = checked_lattice(interval, gridrange)
    mult = scalars.number(mult, "mult", 0)
    ntimes = scalars.integer(ntimes, "ntimes")
    if scalars.choice(kind, "type", ("active", "all", "aic")) == "all" and k is None:
        raise InputError("k, the number of steps, is required for type='all'")
    k = len(obj.action) if k is None else min(scalars.integer(k, "k"), len(obj.action))
    notes = Notes()
    sigma = r_default_sigma(sigma, obj.x, Gaussian(obj.y), obj.intercept, notes)
    found = take_steps(obj.x, obj.y, method == "lar", k, order=obj.action)
    if kind == "active":
        variables, sign, contrasts, law = sequential_tests(found, obj.sx, sigma)
    else:
        variables, sign, contrasts, law = final_tests(found, obj.sx, sigma, (mult, ntimes) if kind == "aic" else None)
    fields = r_fields(law, sign, alpha, lattice)
    if method == "lar" and kind == "active":
        fields |= _knot_tests(obj, found, sigma, notes)
    flag_near_limits(law.margin(), lambda near: arrays.labels(obj.names, variables[near]), notes)
    if verbose:
        for variable in printout.variable_column(obj.names, variables):
            print(f"Inference for variable {variable} ...")
    return StepwiseInference(
        call=printout.call_text(f"{method}Inf", "obj", type=kind),
        type=kind,
        k=k,
        khat={"active": forwardStop(fields["pv"], alpha), "all": None, "aic": len(variables)}[kind],
        sigma=sigma,
        alpha=alpha,
        vars=variables,
        names=obj.names,
        sign=sign,
        estimate=law.estimate,
        sd=law.sd,
        vmat=contrasts,
        y=obj.y.copy(),
        diagnostics=tuple(notes),
        **fields,
    )


def larInf(
    obj: StepwisePath,
    sigma: float | None = None,
    alpha: float = 0.1,
    k: int | None = None,
    type: str = "active",
    gridrange: Sequence[float] = (-100, 100),
    bits: int | None = None,
    mult: float = 2,
    ntimes: int = 2,
    verbose: bool = False,
    *,
    interval: str = "lattice",
) -> StepwiseInference:
    """Give p-values and intervals along a path from `lar`.

    Parameters
    ----------
    obj : StepwisePath
        The path.
    sigma : float, optional
        The noise level. Its default is as in `fixedLassoInf`.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    k : int, optional
        The number of steps to use. By default, all of them; type="all" needs it.
    type : {"active", "all", "aic"}, default "active"
        "active" tests each variable as it enters, and adds the spacing and covariance tests. "all" tests every
        coefficient after `k` steps, and "aic" does so at the step where AIC stops.
    gridrange : pair of float, default (-100, 100)
        An end beyond this many standard errors from the estimate is infinite.
    bits : int, optional
        Has no effect, because tails are always accurate.
    mult : float, default 2
        AIC's penalty for each variable.
    ntimes : int, default 2
        AIC stops just before it has risen this many times running.
    verbose : bool, default False
        Print progress.
    interval : {"lattice", "exact"}, default "lattice"
        Round the ends outward to R's lattice, or give the roots themselves.

    Returns
    -------
    StepwiseInference
        Its main fields are:

        - `vars`, `sign`: the positions of the variables, from 0, and the direction of each test.
        - `estimate`, `sd`: the least-squares coefficient, `sign * (vmat @ y)`, and its standard error.
        - `pv`: the p-value, one-sided in the direction of `sign`.
        - `ci`: the ends of each interval.
        - `tailarea`: the tail area that each end achieves, which rounding makes a little less than alpha / 2.
        - `khat`: the step at which ForwardStop, or AIC, stops.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> out = si.larInf(si.lar(x, y))
    >>> out.pv.round(3).tolist(), out.khat
    ([0.0, 0.004, 0.611, 0.718], 2)
    """
    return _tests("lar", obj, sigma, alpha, k, type, gridrange, mult, ntimes, verbose, interval)


def fsInf(
    obj: StepwisePath,
    sigma: float | None = None,
    alpha: float = 0.1,
    k: int | None = None,
    type: str = "active",
    gridrange: Sequence[float] = (-100, 100),
    bits: int | None = None,
    mult: float = 2,
    ntimes: int = 2,
    verbose: bool = False,
    *,
    interval: str = "lattice",
) -> StepwiseInference:
    """Give p-values and intervals along a path from `fs`.

    Parameters
    ----------
    obj : StepwisePath
        The path.
    sigma : float, optional
        The noise level. Its default is as in `fixedLassoInf`.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    k : int, optional
        The number of steps to use. By default, all of them; type="all" needs it.
    type : {"active", "all", "aic"}, default "active"
        "active" tests each variable as it enters. "all" tests every coefficient after `k` steps, and "aic" does so at
        the step where AIC stops.
    gridrange : pair of float, default (-100, 100)
        An end beyond this many standard errors from the estimate is infinite.
    bits : int, optional
        Has no effect, because tails are always accurate.
    mult : float, default 2
        AIC's penalty for each variable.
    ntimes : int, default 2
        AIC stops just before it has risen this many times running.
    verbose : bool, default False
        Print progress.
    interval : {"lattice", "exact"}, default "lattice"
        Round the ends outward to R's lattice, or give the roots themselves.

    Returns
    -------
    StepwiseInference
        Its main fields are:

        - `vars`, `sign`: the positions of the variables, from 0, and the direction of each test.
        - `estimate`, `sd`: the least-squares coefficient, `sign * (vmat @ y)`, and its standard error.
        - `pv`: the p-value, one-sided in the direction of `sign`.
        - `ci`: the ends of each interval.
        - `tailarea`: the tail area that each end achieves, which rounding makes a little less than alpha / 2.
        - `khat`: the step at which ForwardStop, or AIC, stops.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> out = si.fsInf(si.fs(x, y))
    >>> out.pv.round(3).tolist(), out.khat
    ([0.0, 0.004, 0.511, 0.786], 2)
    """
    return _tests("fs", obj, sigma, alpha, k, type, gridrange, mult, ntimes, verbose, interval)
