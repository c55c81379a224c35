"""R's groupfsInf: truncated chi and F tests after grouped stepwise regression."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from .._inputs import scalars
from .._messages.diagnostics import InputError, Notes, listing
from .._results.result import Result, result_type
from .._runtime.deferred import Array, pd
from .._stepwise.group_path import Criterion
from .._stepwise.group_tests import GroupEvent, group_tests
from . import printout
from .group_design import group_codes
from .groups import GroupPath, group_names

_CLOSING_NOTE = (
    "Given the selection, each statistic could lie only in a set of Ints intervals, which reach from Min to Max and "
    "have total length Size. The p-value is a tail area within that set. These tests have no confidence intervals."
)


@result_type
class GroupInference(Result):
    """The result of `groupfsInf`, with one entry for each selected group.

    Attributes
    ----------
    vars : ndarray
        The labels of the groups.
    pv : ndarray
        The selective p-value.
    TC, sigma : ndarray and float, or None
        If sigma is known, the chi statistics and that value.
    TF, df2 : ndarray and int, or None
        Otherwise the F statistics, and their residual degrees of freedom.
    df : ndarray
        Each group's rank, given the others.
    support : list of ndarray
        For each statistic, a (lower, upper) row for each interval to which it is confined.
    varnames : list or None
        The groups' names, if x came from `factorDesign`.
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
    >>> si.groupfsInf(si.groupfs(x, y, [1, 2, 2]), verbose=False).df.tolist()
    [1, 2]
    """

    vars: Array
    varnames: list[str] | None
    pv: Array
    df: Array
    support: list[Array]
    TC: Array | None = None
    sigma: float | None = None
    TF: Array | None = None
    df2: int | None = None

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each group, with the selective p-value and the naive one."""
        if self.TC is not None and self.sigma is not None:
            statistic = {"TC": self.TC}
            naive = chdtrc(self.df, (self.TC / self.sigma) ** 2)
        else:
            statistic = {"TF": np.asarray(self.TF)}
            naive = fdtrc(self.df, self.df2, self.TF)
        columns = statistic | {"df": self.df, "p_value": self.pv, "naive_p_value": naive}
        return pd.DataFrame(columns, pd.Index(group_names(self.vars, self.varnames), name="group"))

    def _lines(self) -> list[str]:
        columns: dict[str, Any] = {"Group": group_names(self.vars, self.varnames), "Pvalue": self.pv}
        columns |= {"TF": self.TF} if self.TC is None else {"TC": self.TC}
        columns |= {
            "df": self.df,
            "Size": np.array([np.diff(ends).sum() for ends in self.support]),
            "Ints": [len(ends) for ends in self.support],
            "Min": np.array([ends[0, 0] for ends in self.support]),
            "Max": np.array([ends[-1, 1] for ends in self.support]),
        }
        top = [] if self.sigma is None else ["", printout.sigma_line(self.sigma)]
        return [*top, *printout.table(columns, numbered=True), "", _CLOSING_NOTE]


def _event(path: GroupPath) -> GroupEvent:
    """Return the selection event of a path from `groupfs`."""
    codes, labels = group_codes(path.index, len(path.index))
    order = np.array([labels.tolist().index(label) for label in path.action.tolist()])
    criterion = Criterion(len(path.y), path.k, path.sigma)
    aic = np.append(criterion.aic(float(path.y @ path.y), path.intercept), path.AIC)
    watched = len(order) - (not path.stopped) if path.aicstop else 0
    return GroupEvent(path.x, codes, order, criterion, rose=np.diff(aic)[:watched] > 0)


def groupfsInf(
    obj: GroupPath, sigma: float | None = None, verbose: bool = True, *, as_r: bool = False
) -> GroupInference:
    """Test each selected group in the final model, given the whole path that `groupfs` took.

    The test is a truncated chi if sigma is known, and otherwise a truncated F.

    Parameters
    ----------
    obj : GroupPath
        The path.
    sigma : float, optional
        The noise level. By default, that of the fit if it had one.
    verbose : bool, default True
        Print progress.
    as_r : bool, default False
        Use one residual degree of freedom too few, as R does.

    Returns
    -------
    GroupInference
        Its main fields are:

        - `vars`: the labels of the groups.
        - `pv`: the selective p-value.
        - `TC`, `sigma`: if sigma is known, the chi statistics and that value.
        - `TF`, `df2`: otherwise the F statistics, and their residual degrees of freedom.
        - `df`: each group's rank, given the others.
        - `support`: for each statistic, a (lower, upper) row for each interval to which it is confined.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> path = si.groupfs(x, y, [1, 2, 3, 2], maxsteps=2)
    >>> si.groupfsInf(path, verbose=False).pv.round(3).tolist()
    [0.0, 0.031]
    """
    if not isinstance(obj, GroupPath):
        raise InputError(f"obj must be a path from groupfs; got {type(obj).__name__}")
    notes = Notes()
    if sigma is not None and obj.sigma not in (None, scalars.positive(sigma, "sigma")):
        notes.note("sigma_overridden", f"The tests use sigma = {sigma:g} in place of the fit's {obj.sigma:g}.")
    sigma = obj.sigma if sigma is None else scalars.positive(sigma, "sigma")
    df_lost = obj.intercept + scalars.flag(as_r, "as_r")
    statistic, df, df2, support, pv = group_tests(_event(obj), obj.y, sigma, df_lost)
    shown = group_names(obj.action, obj.varnames)
    if verbose:
        for step, name in enumerate(shown, 1):
            print(f"Step {step}/{len(shown)}: computing P-value for group {name}")
    if not df.all():
        lost = [shown[j] for j in np.flatnonzero(df == 0)]
        notes.warn(
            "no_rank_left", f"Group {listing(lost)} is in the span of the other selected groups and has no test.", lost
        )
    test: dict[str, Any] = {"TF": statistic, "df2": df2} if sigma is None else {"TC": statistic, "sigma": sigma}
    return GroupInference(
        vars=obj.action.copy(), varnames=obj.varnames, pv=pv, df=df, support=support, diagnostics=tuple(notes), **test
    )
