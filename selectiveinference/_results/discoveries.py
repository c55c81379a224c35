"""The result of `discover`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from .._documents.blocks import Document
from .._messages.text import printable
from .._runtime.deferred import Array, pd
from . import plots
from .discovery_report import EMPTY_LIST, MEANING, discovery_report, guarantee
from .report import write_report
from .result import Result, by_variable, result_type, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MEMBERS_SHOWN = 8
_MOST_SETS_DRAWN = 20


@result_type
class Discoveries(Result):
    """The result of `discover`. Each set says that at least one of its members has an effect.

    Attributes
    ----------
    sets : list of ndarray
        The positions of each set's columns among the candidate columns, with the leading one first. A factor or spline
        brings all its columns.
    names : list or None
        The names of the candidate columns, if x has any.
    members : list of list
        Each set's columns, factors and splines, by name or position, from the leading one to the least correlated.
    correlations : list of ndarray
        The correlation of each member with the leading one. If either has several columns, it is their largest
        canonical correlation.
    sign : ndarray
        The direction of each leading member's association with y, given the controls: 1, -1, or 0 if it has several
        columns. It describes the data, and is not covered by the guarantee.
    adjusted_p_value : ndarray
        Each set's p-value, adjusted for the whole search.
    error : str
        The rate that is held at `alpha`: "fwer" or "fdr".
    alpha : float
        That rate's level.
    n_candidates : int
        The number of columns, factors and splines that were searched.
    unpenalized : list
        The columns that were always in the model, and so were not searched.
    family, covariance : str
        The model, and where its variances come from.
    theta : float or None
        The negative binomial's shape.
    nobs, n_dropped : int
        The numbers of rows that were used, and that were left out as incomplete.
    n_events : float or None
        The number of events.
    n_clusters : int or None
        The number of clusters.
    n_second_clusters, n_sampling_strata, n_sets : int or None
        The numbers of clusters in a second grouping, of a survey's strata, and of matched sets with both outcomes.
    classes, class_counts : list and ndarray, or None
        The grades or classes of y in order, and the number of observations of each.
    sampling_weights, start_times : bool
        Whether the rows had those.
    method : dict
        Further facts for a report's methods paragraph.
    call, version : str
        What repeats the analysis.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Meinshausen N (2008). Hierarchical testing of variable importance. Biometrika 95, 265-278.

    Examples
    --------
    >>> import selectiveinference as si
    >>> found = si.discover("chd ~ .", si.load_heart(), family="binomial")
    >>> found.members[0]
    ['age']
    """

    sets: list[Array]
    names: list[Any] | None
    members: list[list[Any]]
    correlations: list[Array]
    sign: Array
    adjusted_p_value: Array
    error: str
    alpha: float
    n_candidates: int
    unpenalized: list[Any]
    family: str
    covariance: str
    theta: float | None
    nobs: int
    n_dropped: int
    n_events: float | None
    n_clusters: int | None
    sampling_weights: bool
    start_times: bool
    method: dict[str, Any]
    call: str
    version: str
    n_second_clusters: int | None = None
    n_sampling_strata: int | None = None
    n_sets: int | None = None
    classes: list[Any] | None = None
    class_counts: Array | None = None

    def summary(self) -> pd.DataFrame:
        """Give the table.

        Returns
        -------
        DataFrame
            A row for each set, named by its leading variable, with its `members` as text, their number as `size`, the
            leading one's `direction`, the `least_correlation` of a member with it, and the `adjusted_p_value`.
        """
        columns = {
            "members": np.array([", ".join(map(str, members)) for members in self.members], dtype=object),
            "size": np.array([len(members) for members in self.members], dtype=int),
            "direction": np.array(["negative", "several", "positive"], dtype=object)[self.sign + 1],
            "least_correlation": np.array([np.abs(values).min() for values in self.correlations]),
            "adjusted_p_value": self.adjusted_p_value,
        }
        return by_variable([members[0] for members in self.members], columns)

    def _heading(self) -> list[str]:
        count = len(self.sets)
        found = "No set was" if not count else "1 set was" if count == 1 else f"{count} sets were"
        searched = f"{found} discovered among {self.n_candidates:,} candidates, on {self.nobs:,} rows."
        if not count:
            return [searched, EMPTY_LIST]
        return [searched, *MEANING, guarantee(self.error, self.alpha)]

    def _table_text(self) -> str:
        """Return the table as text, with the members of each set of several on a line of their own below it."""
        if not self.sets:
            return "Nothing was discovered."
        table = table_text(self.summary().drop(columns="members").round({"least_correlation": 2}))
        lists = [
            f"At least one of: {', '.join(map(printable, members))}" for members in self.members if len(members) > 1
        ]
        return "\n".join([table, *[""] * bool(lists), *lists])

    def _lines(self) -> list[str]:
        return [*self._heading(), "", self._table_text()] if self.sets else self._heading()

    def _drawn(self) -> pd.DataFrame:
        """Return a row for each member that a plot shows. A large set ends with its least correlated member."""
        rows = []
        for number, (members, values) in enumerate(
            zip(self.members[:_MOST_SETS_DRAWN], self.correlations, strict=False)
        ):
            names = list(map(str, members))
            if len(names) > _MOST_MEMBERS_SHOWN:
                hidden = len(names) - _MOST_MEMBERS_SHOWN + 1
                names = [*names[: _MOST_MEMBERS_SHOWN - 1], f"the least of {hidden} more"]
                values = np.append(values[: _MOST_MEMBERS_SHOWN - 1], values[-1])
            rows += [(name, number, abs(value)) for name, value in zip(names, values, strict=True)]
        return pd.DataFrame(rows, columns=["member", "set", "correlation"]).set_index("member")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the first 20 sets, with a bar for each member's correlation with the leading one.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.correlated_sets(self._drawn(), ax)

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write a report. An existing file is replaced only once the new one is whole.

        It has the sets, what was left out, the diagnostics, a methods paragraph with its references, and the call and
        version. HTML also has the plot.

        Parameters
        ----------
        path : str or path
            The file, which ends in .html, .md, .tex or .xlsx.
        title : str, optional
            The heading.
        """
        write_report(path, self._document(title))

    def _document(self, title: str | None = None) -> Document:
        return discovery_report(self, title)
