"""The result of `check_calibration` for `discover`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array, pd
from . import plots
from .result import Result, result_type

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@result_type
class DiscoveryCalibration(Result):
    """The result of `check_calibration` with `method="discover"`. Its `summary()` has the rates.

    Attributes
    ----------
    draws : DataFrame
        A row for each set in each draw, with the columns of `Discoveries.summary`, and whether it `holds_effect`.
    n_draws : int
        The number of draws that could be analysed.
    n_signals : int
        The number of searched columns, factors and splines that have an effect.
    error : str
        The rate that is meant to be held at `alpha`: "fwer" or "fdr".
    alpha : float
        That rate's level.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Morris TP, White IR, Crowther MJ (2019). Using simulation studies to evaluate statistical methods. Statistics in
    Medicine 38, 2074-2102.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.load_heart()[["age", "adiposity", "obesity"]]
    >>> si.check_calibration(x, {"obesity": 0.05}, method="discover", n_draws=20, progress=False).n_signals
    1
    """

    draws: DataFrame
    n_draws: int
    n_signals: int
    error: str
    alpha: float

    def summary(self) -> pd.DataFrame:
        """Give the error rates and the power, each with its Monte Carlo standard error.

        Returns
        -------
        DataFrame
            `family_wise_error` and `false_discovery_rate`. If there are effects, `power` is the number of true sets
            over the number of effects, and `power_over_size` counts a set of k members as 1 / k.
        """
        draw = np.unique(self.draws["draw"].to_numpy(dtype=int), return_inverse=True)[1]
        holds_effect = self.draws["holds_effect"].to_numpy(dtype=bool)

        def by_draw(values: Array) -> Array:
            return np.bincount(draw, values, self.n_draws)

        false_sets = by_draw(~holds_effect)
        rates = {
            "family_wise_error": false_sets > 0,
            "false_discovery_rate": divide_or_zero(false_sets, false_sets + by_draw(holds_effect)),
        }
        if self.n_signals:
            rates["power"] = by_draw(holds_effect) / self.n_signals
            rates["power_over_size"] = by_draw(holds_effect / self.draws["size"].to_numpy(dtype=float)) / self.n_signals
        rows = [(values.mean(), values.std() / np.sqrt(self.n_draws)) for values in rates.values()]
        return pd.DataFrame(rows, list(rates), ["estimate", "std_error"])

    def _heading(self) -> list[str]:
        rate = "false discovery rate" if self.error == "fdr" else "family-wise error rate"
        return [f"{self.n_draws} draws gave {len(self.draws)} sets. The nominal {rate} is {self.alpha:g}."]

    def _lines(self) -> list[str]:
        return [*self._heading(), "", self.summary().to_string(float_format="{:.3g}".format)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the number of true and of false sets of each size.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.set_sizes(self.draws["size"].to_numpy(int), self.draws["holds_effect"].to_numpy(bool), ax)
