"""graphicalLassoInf, which has R's style but no counterpart there."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, pd
from .._design import column_moments
from .._diagnostics import InputError, Notes, listing
from .._documents.blocks import Document
from .._inputs import arrays, scalars
from .._inputs.arrays import labels
from .._inputs.options import ALTERNATIVES
from .._lasso.graph import edge_names, select_graph
from .._results import plots
from .._results.graph_report import graph_report
from .._results.inference import corrected_from_sets, direction
from .._results.report import write_report
from .._results.result import Result, flag_near_limits, result_type, summary_table, with_adjusted
from .._version import VERSION
from . import printout
from .intervals import checked_lattice, r_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class GraphicalLassoInference(Result):
    """The penalised precision matrix `theta`, and one entry per row (i, j) of `edges`, with i < j.

    `coef0` is the one-step estimate of that entry of the precision matrix, whose sign is opposite to the
    partial correlation's. `pv` is by default one-sided in the direction of `sign`, and `vlo` and `vup` bound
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
    alternative: str = "one-sided"
    nobs: int | None = None
    standardize: bool | None = None
    version: str | None = None

    def summary(self, *, adjust: str | None = None, corrected: bool = False) -> pd.DataFrame:
        """One row per edge, named "a -- b". `p_value` is `pv`, and the naive one is two-sided.

        `adjust` and `corrected` are as in `Inference.summary`.
        """
        index = edge_names(self.names, self.edges)
        table = summary_table(index, self.coef0, self.sd, self.pv, self.ci, self.alpha).rename_axis("edge")
        if corrected:
            limits = np.sort(self.sign[:, None] * np.column_stack([self.vlo, self.vup]), axis=1)
            side = direction(self.alternative, self.sign)
            table["estimate"] = corrected_from_sets(self.coef0, self.sd, list(limits[:, None]), self.pv, side)
        return with_adjusted(table, adjust)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool = False,
    ) -> None:
        """As `Inference.report`, with the network for a figure."""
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
        """The network. An edge is solid where its interval excludes zero, and coloured by its sign."""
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
    """Fit the graphical lasso to the rows of x, and test each edge that it selects.

    With S the covariance of x (divisor n), the precision matrix maximises
    log det Theta - trace(S Theta) - rho * (sum of abs(Theta_ij) over i != j). The diagonal is not
    penalised, as in scikit-learn and in R's `glasso(S, rho, penalize.diagonal=FALSE)`. The rows are taken
    to be independent and multivariate normal.

    With `standardize`, `rho` applies to the correlation matrix; results are still in the units of x.
    `gridrange` and `interval` are as in `fixedLassoInf`, and `alternative` as in `infer`.
    """
    matrix, names = arrays.matrix(x, "x")
    n, p = matrix.shape
    rho, alpha = scalars.positive(rho, "rho"), scalars.fraction(alpha, "alpha")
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
