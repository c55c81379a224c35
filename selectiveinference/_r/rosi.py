"""R's ROSI."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families import make_family
from .._fitting.newton import Problem
from .._fitting.penalty import unit_penalty
from .._fitting.regression import Regression
from .._inputs import arrays, by_column, scalars
from .._inputs.arrays import labels
from .._lasso.cautions import check_events
from .._lasso.centring import check_one_step
from .._lasso.collinearity import check_identified
from .._lasso.full_model import selection_gaps
from .._lasso.one_step import OneStep
from .._lasso.targets import TestedModel
from .._messages.diagnostics import KKTWarning, Notes, listing
from .._numerics.design import Design
from .._results.result import NOTHING_SELECTED, Intervals, result_type, summary_table
from .._runtime.deferred import Array, pd
from . import printout
from .mix_ups import Claim
from .printout import call_text


@result_type
class ROSIInference(Intervals):
    """The result of `ROSI`, with one entry for each selected variable.

    Attributes
    ----------
    active_set : ndarray
        The positions of the variables, from 0.
    estimate, std_err : ndarray
        The estimate of each coefficient in the full model, and its standard error.
    pvalues : ndarray
        The two-sided p-value.
    intervals : ndarray of shape (k, 2), or None
        The ends of each interval, if they were asked for.
    lower_trunc, upper_trunc : ndarray
        The ends of the gap in which the estimate would not have been selected.
    dispersion, lambda_, level, penalty_factor : float or ndarray
        The settings that were used.
    names : list or None
        The column names of x, if it had any.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to the lasso.
    arXiv:1801.09037.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> soln = si.lar(x, y, normalize=False).coef(20, mode="lambda")
    >>> si.ROSI(x, y, soln, 20, use_debiased=False).active_set.tolist()
    [0, 1]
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
        """Return a table with a row for each variable. The selective ends are left out if they were not constructed."""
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


def ROSI(
    X: ArrayLike,
    y: ArrayLike,
    soln: ArrayLike,
    lambda_: float,
    penalty_factor: Any = None,
    dispersion: float = 1,
    family: str = "gaussian",
    solver: str = "QP",
    construct_ci: bool = True,
    debiasing_method: str = "JM",
    verbose: bool = False,
    level: float = 0.9,
    use_debiased: bool = True,
) -> ROSIInference:
    """Test each selected variable's coefficient in the **full** model, given only that it was selected.

    `soln` minimises half the residual sum of squares, or minus the logistic log-likelihood, plus `lambda_ *
    sum(penalty_factor * abs(beta))`. There is no intercept, and nothing is centred.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    soln : array_like of shape (p,)
        The lasso's solution.
    lambda_ : float
        The penalty, which is n times glmnet's.
    penalty_factor : array_like or dict, optional
        A multiplier of each column's penalty. It is used as given, and not rescaled as glmnet's is.
    dispersion : float, default 1
        The error variance. It is never estimated.
    family : {"gaussian", "binomial"}, default "gaussian"
        The likelihood.
    solver : str, default "QP"
        Has no effect.
    construct_ci : bool, default True
        Give intervals too.
    debiasing_method : {"JM", "BN"}, default "JM"
        How the inverse information is approximated. For p >= n choose "BN", since "JM" rejects too often there.
    verbose : bool, default False
        Print progress.
    level : float, default 0.9
        The coverage of the intervals.
    use_debiased : bool, default True
        If False and n > p, the inverse information is exact.

    Returns
    -------
    ROSIInference
        Its main fields are:

        - `active_set`: the positions of the variables, from 0.
        - `estimate`, `std_err`: the estimate of each coefficient in the full model, and its standard error.
        - `pvalues`: the two-sided p-value.
        - `intervals`: the ends of each interval, if they were asked for.
        - `lower_trunc`, `upper_trunc`: the ends of the gap in which the estimate would not have been selected.

    References
    ----------
    Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to the lasso.
    arXiv:1801.09037.

    Javanmard A, Montanari A (2014). Confidence intervals and hypothesis testing for high-dimensional regression.
    Journal of Machine Learning Research 15, 2869-2909.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> y = y - y.mean()
    >>> soln = si.glmnet(x, y, lambda_=400 / len(y), standardize=False, intercept=False).coef()[1:]
    >>> si.ROSI(x, y, soln, 400, dispersion=19**2, use_debiased=False).intervals.round(1).tolist()
    [[5.4, 8.6], [1.1, 4.4]]
    """
    arrays.require_aligned(X=X, y=y)
    x, names = arrays.matrix(X, "X")
    n, p = x.shape
    response = make_family(scalars.choice(family, "family", ("gaussian", "binomial")), n, y)
    beta = arrays.vector(by_column.in_column_order(soln, "soln", p, names), "soln", p, "column of X, with no intercept")
    lambda_ = scalars.positive(lambda_, "lambda_")
    level = scalars.fraction(level, "level")
    dispersion = scalars.positive(dispersion, "dispersion")
    scalars.choice(solver, "solver", ("QP", "glmnet"))
    method = scalars.choice(debiasing_method, "debiasing_method", ("JM", "BN"))
    method = method if scalars.flag(use_debiased, "use_debiased") or n <= p else "exact"
    unit = unit_penalty(p, False, names, penalty_factor=penalty_factor)
    notes = Notes()
    active = np.flatnonzero(beta)
    if method == "JM" and p >= n:
        message = (
            "With p >= n, JM debiasing rejects true nulls too often, and its 90% intervals can cover as few as 70% of "
            "logistic effects. Use debiasing_method='BN'."
        )
        notes.warn("jm_wide", message)
    claim = Claim(x, response, beta, 0.0, lambda_, unit, names)
    if (misfit := claim.misfit()) > 0.1:
        cause = claim.explain(0.1)
        reason = f": {cause.message}" if cause else ""
        message = f"soln fails the KKT conditions by {misfit:.3g} times lambda{reason}."
        notes.warn(f"kkt_{cause.code if cause else 'unknown'}", message, value=misfit, category=KKTWarning)
    check_events(response, p, notes)
    if verbose:
        print(f"Finding the selection gap of {len(active)} variables")
    problem = Problem(Regression(Design(x), response), unit * lambda_, names)
    gaps = selection_gaps(problem, beta, active, method, dispersion)
    check_identified(problem, active, np.sqrt((x**2).mean(axis=0)) + ~x.any(axis=0), notes)
    if not response.quadratic and misfit <= 0.1:
        check_one_step(TestedModel.selected(OneStep.at(problem, beta)), notes, "infer with condition='variable'")
    law = gaps.law()
    missing = np.where(gaps.inside, np.nan, 0.0)
    if gaps.inside.any():
        lost = problem.label(active[gaps.inside])
        message = f"observation not within the truncation limits! soln and lambda_ disagree for {listing(lost)}."
        notes.warn("outside_event", message, lost)
    return ROSIInference(
        call=call_text("ROSI", "X", "y", "soln", lambda_=lambda_, family=family),
        active_set=active,
        names=None if names is None else list(names),
        estimate=gaps.estimate,
        std_err=gaps.sd,
        lower_trunc=gaps.lower,
        upper_trunc=gaps.upper,
        pvalues=law.p_values() + missing,
        intervals=law.interval(1 - level) + missing[:, None] if scalars.flag(construct_ci, "construct_ci") else None,
        dispersion=dispersion,
        lambda_=lambda_,
        level=level,
        penalty_factor=unit.l1,
        diagnostics=tuple(notes),
    )
