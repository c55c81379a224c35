"""graphicalLassoInf, which has R's style but no counterpart there."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._documents.blocks import Document
from .._inputs import arrays, scalars
from .._inputs.arrays import labels
from .._inputs.options import ALTERNATIVES
from .._lasso.graph import edge_names, select_graph
from .._messages.diagnostics import InputError, Notes, listing
from .._numerics.design import column_moments
from .._results import plots
from .._results.graph_report import graph_report
from .._results.report import write_report
from .._results.result import Result, direction, flag_near_limits, result_type, summary_table, with_adjusted
from .._results.truncation_sets import law_from_sets, stored_too_little
from .._runtime.deferred import Array, pd
from .._version import VERSION
from . import printout
from .intervals import checked_lattice, r_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class GraphicalLassoInference(Result):
    """The result of `graphicalLassoInf`, with one entry for each of k selected edges.

    Attributes
    ----------
    edges : ndarray of shape (k, 2)
        The positions (i, j) that each edge joins, with i < j.
    coef0, sd : ndarray
        The one-step estimate of that entry of the precision matrix, and its standard error. The partial correlation
        has the opposite sign.
    pv : ndarray
        The p-value, by default one-sided in the direction of `sign`.
    ci : ndarray of shape (k, 2)
        The ends of each interval.
    tailarea : ndarray of shape (k, 2)
        The tail area that each end achieves, which rounding makes a little less than alpha / 2.
    theta : ndarray of shape (p, p)
        The penalised precision matrix.
    sign : ndarray
        The sign of each edge there.
    vlo, vup : ndarray
        The truncation limits of `sign * coef0`.
    rho, alpha, alternative, standardize : float, str or bool
        The settings that were used.
    nobs : int
        The number of rows.
    names : list or None
        The column names of x, if it had any.
    call, version : str
        What repeats the analysis.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.graphicalLassoInf(si.load_protein(), rho=45000).edges.shape
    (6, 2)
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
    alternative: str = "one-sided"
    nobs: int | None = None
    standardize: bool | None = None
    version: str | None = None

    def summary(self, *, adjust: str | None = None, corrected: bool = False) -> pd.DataFrame:
        """Give a row for each edge, named "a -- b".

        Parameters
        ----------
        adjust, corrected : str, bool
            As in `Inference.summary`.

        Returns
        -------
        DataFrame
            The columns of `Inference.summary`. `p_value` is `pv`, and the naive one is two-sided.
        """
        index = edge_names(self.names, self.edges)
        table = summary_table(index, self.coef0, self.sd, self.pv, self.ci, self.alpha).rename_axis("edge")
        if corrected:
            limits = np.sort(self.sign[:, None] * np.column_stack([self.vlo, self.vup]), axis=1)
            side = direction(self.alternative, self.sign)
            law = law_from_sets(self.coef0, self.sd, list(limits[:, None]), self.pv, side)
            if law is None:
                raise stored_too_little("corrected", None)
            table["estimate"] = law.median_unbiased()
        return with_adjusted(table, adjust)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool = False,
    ) -> None:
        """Write a report as `Inference.report` does, with the network for its figure.

        Parameters
        ----------
        path : str or path
            The file, which ends in .html, .md, .tex or .xlsx.
        title : str, optional
            The heading. By default it names the model.
        adjust, corrected : str, bool
            As in `Inference.summary`.
        """
        write_report(path, self._document(title, adjust, corrected))

    def _document(self, title: str | None = None, adjust: str | None = None, corrected: bool = False) -> Document:
        return graph_report(self, title, adjust, corrected)

    def _heading(self) -> list[str]:
        kinds = {"one-sided": "one-sided in the direction selected", "two-sided": "two-sided"}
        kind = kinds.get(self.alternative, f"one-sided ({self.alternative})")
        return [
            f"Testing results at rho = {self.rho:.3f}, with alpha = {self.alpha:.3f}",
            f"Estimates are entries of the precision matrix, and p-values are {kind}.",
        ]

    def _lines(self) -> list[str]:
        lines = [*printout.opening(self.call), *self._heading(), ""]
        if not len(self.edges):
            return [*lines, "No edges were selected."]
        ends = {f"Var{k + 1}": printout.variable_column(self.names, self.edges[:, k]) for k in (0, 1)}
        columns = printout.coefficient_columns(self.coef0, self.coef0 / self.sd, self.pv, self.ci)
        return lines + printout.table({**ends, **columns, **printout.tail_columns(self.tailarea, True)})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network. An edge is solid where its interval excludes zero, and is coloured by its sign.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        clear = (self.ci[:, 0] > 0) | (self.ci[:, 1] < 0)
        return plots.network(labels(self.names, range(len(self.theta))), self.edges, -self.sign, clear, self.alpha, ax)


def graphicalLassoInf(
    x: ArrayLike,
    rho: float,
    alpha: float = 0.1,
    *,
    standardize: bool = False,
    gridrange: Sequence[float] = (-100, 100),
    interval: str = "lattice",
    alternative: str = "one-sided",
) -> GraphicalLassoInference:
    """Fit the graphical lasso, and test each edge that it selects.

    With S the covariance of x (divisor n), the precision matrix maximises

        log det Theta - trace(S Theta) - rho * (sum of abs(Theta_ij) over i != j)

    The diagonal is not penalised, as in scikit-learn and in R's `glasso(S, rho, penalize.diagonal=FALSE)`.

    Parameters
    ----------
    x : array_like of shape (n, p)
        Independent, multivariate normal rows.
    rho : float
        The penalty.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    standardize : bool, default False
        Apply `rho` to the correlation matrix. The results are still in the units of x.
    gridrange : pair of float, default (-100, 100)
        An end beyond this many standard errors from the estimate is infinite.
    interval : {"lattice", "exact"}, default "lattice"
        Round the ends outward to R's lattice, or give the roots themselves.
    alternative : str, default "one-sided"
        "one-sided" for the direction of the selected sign, "two-sided", "greater" or "less".

    Returns
    -------
    GraphicalLassoInference
        Its main fields are:

        - `edges`: the positions (i, j) that each edge joins, with i < j.
        - `coef0`, `sd`: the one-step estimate of that entry of the precision matrix, and its standard error. The
          partial correlation has the opposite sign.
        - `pv`: the p-value, by default one-sided in the direction of `sign`.
        - `ci`: the ends of each interval.
        - `tailarea`: the tail area that each end achieves, which rounding makes a little less than alpha / 2.
        - `theta`: the penalised precision matrix.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2008). Sparse inverse covariance estimation with the graphical lasso.
    Biostatistics 9, 432-441.

    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.graphicalLassoInf(si.load_protein(), rho=45000).summary().p_value.round(3)
    edge
    Raf -- Mek      0.000
    Mek -- P38      0.002
    Plcg -- PIP2    0.000
    PIP2 -- P38     0.000
    PKA -- P38      0.000
    P38 -- Jnk      0.000
    Name: p_value, dtype: float64
    """
    matrix, names = arrays.matrix(x, "x")
    n, p = matrix.shape
    rho = scalars.positive(rho, "rho")
    alpha = scalars.fraction(alpha, "alpha")
    lattice = checked_lattice(interval, gridrange)
    alternative = scalars.choice(alternative, "alternative", ALTERNATIVES)
    mean, sd = column_moments(matrix)
    if p < 2 or n < 3:
        raise InputError(f"x must have at least three rows and two columns; got shape {matrix.shape}")
    if not sd.all():
        raise InputError(f"x column {listing(arrays.labels(names, np.flatnonzero(sd == 0)))} is constant")
    scale = sd if scalars.flag(standardize, "standardize") else np.ones(p)
    theta, edges, sign, law = select_graph(matrix - mean, scale, rho, names)
    notes = Notes()
    flag_near_limits(law.margin(), lambda near: edge_names(names, edges[near]), notes)
    given = {"alpha": alpha, "standardize": standardize, "gridrange": tuple(gridrange), "interval": interval}
    usual = (0.1, False, (-100, 100), "lattice", "one-sided")
    pairs = zip((given | {"alternative": alternative}).items(), usual, strict=True)
    stated = {name: value for (name, value), default in pairs if value != default}
    return GraphicalLassoInference(
        call=printout.call_text("graphicalLassoInf", "x", f"rho={rho:.15g}", **stated),
        nobs=n,
        standardize=bool(standardize),
        version=VERSION,
        rho=rho,
        alpha=alpha,
        names=None if names is None else list(names),
        theta=theta,
        edges=edges,
        sign=sign,
        coef0=law.estimate,
        sd=law.sd,
        diagnostics=tuple(notes),
        alternative=alternative,
        **r_fields(law, sign, alpha, lattice) | {"pv": law.p_values(direction(alternative, sign))},
    )
