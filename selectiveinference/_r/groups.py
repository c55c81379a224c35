"""R's groupfs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from .._inputs import arrays, by_column, scalars
from .._messages.diagnostics import InputError, Notes
from .._results.result import Result, result_type
from .._runtime.deferred import Array, pd
from .._stepwise.group_path import Criterion, aliased_least_squares, take_group_steps
from . import printout
from .group_design import group_codes, scale_groups
from .stepwise_data import checked_data

if TYPE_CHECKING:
    from pandas import DataFrame


def group_names(labels: Array, varnames: list[str] | None) -> list[Any]:
    """Return the names of these groups, or their labels if they have no names."""
    return labels.tolist() if varnames is None else [varnames[int(label) - 1] for label in labels]


@result_type
class GroupPath(Result):
    """A path from `groupfs`.

    Attributes
    ----------
    action : ndarray
        The labels of the groups, in order of entry.
    AIC : ndarray
        The criterion after each step.
    log : DataFrame
        Each step's group, rank, AIC, residual sum of squares and naive p-value.
    coefficients : ndarray
        Those of the selected columns of the working `x`, in column order. One in the span of earlier ones is NaN.
    stopped : bool
        Whether `aicstop` ended the path.
    x, y : ndarray
        The working data: (x - `bx`) / `sx` if `normalize`, and y - `by` if there is an `intercept`.
    bx, by, sx : ndarray or float
        Those shifts and scales.
    index : ndarray
        Each column's group.
    sigma, k, intercept, normalize, maxsteps, aicstop : number or bool
        The settings that were used.
    varnames : list or None
        The groups' names, if x came from `factorDesign`.
    names : list or None
        The column names of x, if it had any.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.groupfs(x, y, [1, 2, 2]).AIC.round().tolist()
    [1702.0, 1705.0]
    """

    call: str
    action: Array
    AIC: Array
    log: DataFrame
    coefficients: Array
    bx: Array
    by: float
    sx: Array
    x: Array
    y: Array
    index: Array
    sigma: float | None
    k: float
    intercept: bool
    normalize: bool
    maxsteps: int
    aicstop: int
    stopped: bool
    names: list[Any] | None
    varnames: list[str] | None

    def coef(self) -> Array:
        """Return the field `coefficients`."""
        return self.coefficients.copy()

    def predict(self, newx: Any = None) -> Array:
        """Give predictions.

        Parameters
        ----------
        newx : array_like, optional
            Rows, which are scaled as those of x were. By default, those of x.

        Returns
        -------
        ndarray
            One for each row.
        """
        beta = np.zeros(len(self.index))
        beta[np.isin(self.index, self.action)] = np.nan_to_num(self.coefficients)
        level = self.by * self.intercept
        if newx is None:
            return self.x @ beta + level
        beta /= self.sx if self.normalize else 1.0
        return np.asarray(by_column.new_rows(newx, len(beta), self.names) @ beta - self.bx @ beta + level)

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each step."""
        return self.log.drop(columns="imax").set_axis(pd.Index(group_names(self.action, self.varnames), name="group"))

    def _lines(self) -> list[str]:
        columns = {"Group": group_names(self.action, self.varnames), "Rank": self.log["df"]}
        table = printout.table(columns | {"RSS": self.log["RSS"].to_numpy(), "AIC": self.AIC}, numbered=True)
        return ["", "Sequence of added groups:", *table, "", "Use groupfsInf() to compute P-values"]


def _step_limit(maxsteps: Any, n: int, codes: Array, notes: Notes) -> int:
    """Return the number of steps to take, which must not be enough to saturate the model."""
    held = np.cumsum(np.sort(np.bincount(codes))[::-1])
    limit = min(n - 1, len(held), len(held) if maxsteps is None else scalars.integer(maxsteps, "maxsteps"))
    if held[limit - 1] >= n:
        limit = int((held < n).sum())
        notes.warn("maxsteps_cut", f"The largest groups would saturate the model, so maxsteps is {limit}.", value=limit)
    return limit


def own_varnames(varnames: list[str] | None, labels: Array) -> list[str] | None:
    """Return the names that `factorDesign` attached, if the labels are still its own."""
    return list(varnames) if varnames and set(labels.tolist()) == set(range(1, len(varnames) + 1)) else None


def groupfs(
    x: ArrayLike,
    y: ArrayLike,
    index: ArrayLike | None = None,
    maxsteps: int | None = None,
    sigma: float | None = None,
    k: float = 2,
    intercept: bool = True,
    center: bool = True,
    normalize: bool = True,
    aicstop: int = 0,
    verbose: bool = False,
    *,
    as_r: bool = False,
) -> GroupPath:
    """Trace forward stepwise regression on groups of columns.

    Each step adds the group that gives the least AIC.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    index : array_like of shape (p,), optional
        The label of each column's group.
    maxsteps : int, optional
        The most groups to add. By default, all that fit.
    sigma : float, optional
        The noise level, if it is known.
    k : float, default 2
        AIC's penalty for each degree of freedom. log(n) gives BIC.
    intercept : bool, default True
        Fit an intercept. Each column is then centred, so that the model is least squares.
    center : bool, default True
        Subtract from each group the mean of all its entries.
    normalize : bool, default True
        Divide each group by its Frobenius norm.
    aicstop : int, default 0
        If above 0, stop after AIC has risen this many times running.
    verbose : bool, default False
        Print progress.
    as_r : bool, default False
        Centre only by group, as R does.

    Returns
    -------
    GroupPath
        Its main fields are:

        - `action`: the labels of the groups, in order of entry.
        - `AIC`: the criterion after each step.
        - `log`: each step's group, rank, AIC, residual sum of squares and naive p-value.
        - `coefficients`: those of the selected columns of the working `x`, in column order. One in the span of
          earlier ones is NaN.
        - `stopped`: whether `aicstop` ended the path.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.groupfs(x, y, ["age", "body", "mind", "body"], maxsteps=2).action.tolist()
    ['age', 'body']
    """
    matrix, response, names = checked_data(x, y)
    n, p = matrix.shape
    codes, labels = group_codes(index, p)
    sigma = None if sigma is None else scalars.positive(sigma, "sigma")
    criterion = Criterion(n, scalars.number(k, "k", 0), sigma)
    aicstop = scalars.integer(aicstop, "aicstop", 0)
    intercept = scalars.flag(intercept, "intercept")
    normalize = scalars.flag(normalize, "normalize")
    each_column = intercept and not scalars.flag(as_r, "as_r")
    notes = Notes()
    working, bx, sx = scale_groups(matrix, codes, labels, scalars.flag(center, "center"), normalize, each_column)
    limit = _step_limit(maxsteps, n, codes, notes)
    by = float(response.mean())
    if not (np.ptp(response) if intercept else response.any()):
        raise InputError("y is constant, so there is nothing to fit")
    response -= by * intercept

    order, ranks, rss, aic, stopped, saturated = take_group_steps(
        working, response, codes, criterion, intercept, limit, aicstop
    )
    if saturated:
        notes.warn("saturated", f"The path ends after {len(order)} steps, because the next would saturate the model.")
    if verbose:
        for step, group in enumerate(order, 1):
            print(f"Step {step}: added group {labels[group]}")
    if not order:
        raise InputError(f"x has too few rows ({n}) for any group to enter without saturating the model")

    drop = -np.diff(rss)
    log = {"imax": labels[order], "df": ranks, "AIC": aic[1:], "RSS": rss[1:], "RSSdrop": drop}
    coefficients = aliased_least_squares(working[:, np.isin(codes, order)], response)
    if np.isnan(coefficients).any():
        aliased = np.flatnonzero(np.isin(codes, order))[np.isnan(coefficients)]
        message = "Some selected columns are in the span of earlier ones, so their coefficients are NaN."
        notes.note("aliased", message, arrays.labels(names, aliased))
    return GroupPath(
        call=printout.call_text("groupfs", "x", "y", "index"),
        action=labels[order],
        AIC=np.array(aic[1:]),
        log=pd.DataFrame(log | {"chisq": chdtrc(ranks, np.maximum(drop, 0.0))}),
        coefficients=coefficients,
        bx=bx,
        by=by,
        sx=sx,
        x=working,
        y=response,
        index=labels[codes],
        sigma=sigma,
        k=criterion.k,
        intercept=intercept,
        normalize=normalize,
        maxsteps=limit,
        aicstop=aicstop,
        stopped=stopped,
        names=None if names is None else list(names),
        varnames=own_varnames(getattr(x, "attrs", {}).get("varnames"), labels),
        diagnostics=tuple(notes),
    )
