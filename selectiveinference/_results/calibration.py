"""The result of `check_calibration`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._inputs import scalars
from .._runtime.deferred import Array, pd
from . import plots
from .result import Result, result_type

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


def _share(hit: Array, draw: Array) -> tuple[float, float]:
    """Return a proportion and its standard error, allowing for dependence within a draw."""
    if not len(hit):
        return np.nan, np.nan
    return float(hit.mean()), float(np.linalg.norm(np.bincount(draw, hit - hit.mean())) / len(hit))


def _quantile(values: Array, draw: Array, level: float) -> tuple[float, float]:
    """Return a quantile, and Woodruff's standard error: that of the share below it, read back through the quantiles."""
    if not len(values):
        return np.nan, np.nan
    middle = float(np.quantile(values, level, method="inverted_cdf"))
    error = _share(values <= middle, draw)[1]
    low, high = np.quantile(values, np.clip([level - error, level + error], 0, 1), method="inverted_cdf").tolist()
    return middle, (high - low) / 2


@result_type
class Calibration(Result):
    """The result of `check_calibration`. Its `summary()` has the rates.

    Attributes
    ----------
    draws : DataFrame
        A row for each variable tested in each draw, with the columns of `Inference.summary` and the `truth`. `signal`
        marks a non-zero true coefficient, and `null` a zero one in a tested model that holds every signal.
    n_draws : int
        The number of draws that could be analysed.
    n_signals : int
        The number of non-zero true coefficients.
    alpha : float
        The nominal error rate.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Morris TP, White IR, Crowther MJ (2019). Using simulation studies to evaluate statistical methods. Statistics in
    Medicine 38, 2074-2102.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.load_heart()[["age", "ldl"]]
    >>> si.check_calibration(x, lambda_=10, n_draws=20, progress=False).n_draws
    20
    """

    draws: DataFrame
    n_draws: int
    n_signals: int
    alpha: float

    def summary(self, level: float | None = None) -> pd.DataFrame:
        """Give the selective and the naive performance, each with its Monte Carlo standard error.

        Parameters
        ----------
        level : float, optional
            The level of the tests. By default it is `alpha`.

        Returns
        -------
        DataFrame
            `rejection_rate` among true nulls, `coverage`, two quantiles of the length in the units of the
            coefficients, and `power` among all signals, selected or not.
        """
        level = self.alpha if level is None else scalars.fraction(level, "level")
        draw = self.draws["draw"].to_numpy(dtype=int)
        truth = self.draws["truth"].to_numpy(dtype=float)
        null = self.draws["null"].to_numpy(bool)
        signal = self.draws["signal"].to_numpy(bool)
        known = ~np.isnan(truth)
        columns = {}
        for name, prefix in (("selective", ""), ("naive", "naive_")):
            p, lower, upper = (
                self.draws[prefix + part].to_numpy(dtype=float) for part in ("p_value", "lower", "upper")
            )
            length = np.where(lower < upper, upper, np.inf) - np.where(lower < upper, lower, 0.0)
            rows = {
                "rejection_rate": _share(p[null] < level, draw[null]),
                "coverage": _share(((lower <= truth) & (truth <= upper))[known], draw[known]),
                "median_length": _quantile(length, draw, 0.5),
                "length_90th_percentile": _quantile(length, draw, 0.9),
            }
            if self.n_signals:
                found = np.bincount(np.unique(draw, return_inverse=True)[1], signal & (p < level), self.n_draws)
                rows["power"] = _share(found / self.n_signals, np.arange(self.n_draws))
            columns[name], columns[f"{name}_se"] = zip(*rows.values(), strict=True)
        return pd.DataFrame(columns, list(rows))

    def _heading(self) -> list[str]:
        tests = f"{len(self.draws)} intervals and {self.draws['null'].sum()} tests of true nulls"
        return [f"{self.n_draws} draws gave {tests}. The nominal error rate is {self.alpha:g}."]

    def _lines(self) -> list[str]:
        return [*self._heading(), "", self.summary().to_string(float_format="{:.3g}".format)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a uniform QQ plot of the selective and naive p-values of the true nulls.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        nulls = self.draws[self.draws["null"].astype(bool)]
        return plots.plot_qq({"Selective": nulls["p_value"], "Naive": nulls["naive_p_value"]}, ax)
