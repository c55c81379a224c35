"""The result of `stability`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._runtime.deferred import Array, pd
from . import plots
from .result import Result, by_variable, result_type, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN = 40


@result_type
class Stability(Result):
    """The result of `stability`. It has an entry for each candidate factor, spline or column.

    Attributes
    ----------
    term : list
        The terms' names, or their positions if x has no names.
    frequency : ndarray
        The share of the runs that selected any column of each term.
    std_error : ndarray
        The Monte Carlo error of each frequency, which more resamples would reduce.
    selected : ndarray of bool
        Whether the same selection takes each term from the whole sample.
    n_resamples : int
        The number of runs.
    n_models : int
        The number of different sets of terms that they selected.
    varies : str
        What differs between the runs: the "sample" or the "seed".
    seed : int or None
        The seed that was given.
    call, version : str
        What repeats the analysis.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Shah RD, Samworth RJ (2013). Variable selection with error control: another look at stability selection. Journal of
    the Royal Statistical Society, Series B 75, 55-80.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.stability("chd ~ .", si.load_heart(), family="binomial", condition="carved", n_resamples=10).varies
    'seed'
    """

    term: list[Any]
    frequency: Array
    std_error: Array
    selected: Array
    n_resamples: int
    n_models: int
    varies: str
    seed: int | None
    call: str
    version: str

    def summary(self) -> pd.DataFrame:
        """Give the table.

        Returns
        -------
        DataFrame
            A row for each term, in the order of x, with its `frequency`, that frequency's Monte Carlo `std_error`, and
            whether it is `selected` from the whole sample.
        """
        columns = {"frequency": self.frequency, "std_error": self.std_error, "selected": self.selected}
        return by_variable(self.term, columns).rename_axis("term")

    def _most_frequent(self) -> pd.DataFrame:
        """Return as many rows of the table as a page can show, from the most frequent."""
        return self.summary().sort_values("frequency", ascending=False, kind="stable").head(_MOST_SHOWN)

    def _heading(self) -> list[str]:
        runs = "halves of the sample" if self.varies == "sample" else "seeds, each with all the data"
        models = "the same model" if self.n_models == 1 else f"{self.n_models} different models"
        caution = "This describes the selection, and is not a test."
        if self.varies == "sample":
            caution += " Half of the data has less power than the whole."
        return [f"How often each term was selected with {self.n_resamples} {runs}. They gave {models}.", caution]

    def _lines(self) -> list[str]:
        hidden = len(self.term) - _MOST_SHOWN
        more = [f"summary() has {hidden:,} more terms, which were selected no more often."] if hidden > 0 else []
        return [*self._heading(), "", table_text(self._most_frequent().round({"std_error": 2})), *more]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a bar for each of the 40 most frequent terms.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.frequencies(self._most_frequent(), ax, self._axis_label())

    def _axis_label(self) -> str:
        return f"Share of {self.n_resamples} {'halves' if self.varies == 'sample' else 'seeds'} that selected the term"
