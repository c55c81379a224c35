"""The result of `validate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._runtime.deferred import Array, pd
from . import plots
from .result import Result, by_variable, result_type, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class Performance(Result):
    """The result of `validate`. It has an entry for each measure that suits the family.

    Attributes
    ----------
    measure : list of str
        "auc" for binary outcomes and classes, "c_index" for survival times and grades, or else "r2"; with the first
        two, "brier"; and "calibration_slope", which is 1 for predictions that are neither too bold nor too timid.
    estimate, std_error : ndarray
        Each one's value in the rows that were left out, and its standard error.
    lower, upper : ndarray
        The ends of its interval.
    apparent : ndarray
        Its value in the rows that made the model.
    calibration : dict
        The mean "predicted" and "observed" outcome in each tenth of the held-out predictions, with a column for each
        class.
    family, classes : str, list or None
        The family, and any grades or classes.
    time : float or None
        For survival times, the time of the Brier score and of `calibration`.
    alpha : float
        The intervals have the level 1 - alpha.
    nobs, n_folds, n_repeats : int
        The numbers of rows, of folds, and of times that those were drawn.
    n_imputations : int or None
        The number of imputed copies of each training part.
    seed : int or None
        The seed that was given.
    call, version : str
        What repeats the analysis.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Steyerberg EW, Vickers AJ, Cook NR, and others (2010). Assessing the performance of prediction models. Epidemiology
    21, 128-138.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.validate("chd ~ .", si.load_heart(), family="binomial", n_repeats=1).measure
    ['auc', 'brier', 'calibration_slope']
    """

    measure: list[str]
    estimate: Array
    std_error: Array
    lower: Array
    upper: Array
    apparent: Array
    calibration: dict[str, Array]
    family: str
    classes: list[Any] | None
    time: float | None
    alpha: float
    nobs: int
    n_folds: int
    n_repeats: int
    n_imputations: int | None
    seed: int | None
    call: str
    version: str

    def summary(self) -> pd.DataFrame:
        """Give the table.

        Returns
        -------
        DataFrame
            A row for each measure, with its cross-validated `estimate`, `std_error`, `lower` and `upper`, and its
            `apparent` value.
        """
        columns = {name: self[name] for name in ("estimate", "std_error", "lower", "upper", "apparent")}
        return by_variable(self.measure, columns).rename_axis("measure")

    def _steps(self) -> str:
        """Return what was done again without each fold."""
        return f"{'imputation, ' * (self.n_imputations is not None)}tuning, selection and refit"

    def _heading(self) -> list[str]:
        repeats = "once" if self.n_repeats == 1 else f"{self.n_repeats} times"
        lines = [
            f"Performance in rows that were left out, by {self.n_folds}-fold cross-validation, {repeats}.",
            f"The {self._steps()} were repeated without each fold.",
            f"{100 * (1 - self.alpha):g}% intervals. The apparent values are from the rows that made the model.",
        ]
        return lines if self.time is None else [*lines, f"The Brier score is of the risk by time {self.time:g}."]

    def _lines(self) -> list[str]:
        return [*self._heading(), "", table_text(self.summary().round(4))]

    def _quantity(self) -> str:
        """Return what the calibration plot shows."""
        if self.time is not None:
            return f"risk by time {self.time:g}"
        return "mean" if "r2" in self.measure else "probability"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calibration plot: the observed outcome against the predicted one, in tenths of the held-out rows.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.calibration(self.calibration, self.classes, self._quantity(), ax)
