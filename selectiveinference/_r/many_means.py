"""R's manyMeans."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import arrays, by_column, scalars
from .._messages.diagnostics import InputError, Notes
from .._pivots.normal_means import bh_count, bh_threshold, conditional_mle, thresholded_law
from .._results.result import NOTHING_SELECTED, Intervals, result_type, summary_table
from .._runtime.deferred import Array, pd
from . import printout


@result_type
class ManyMeansInference(Intervals):
    """The result of `manyMeans`. As in R, the fields about the selection are None if it is empty.

    Attributes
    ----------
    selected_set : ndarray or None
        The positions of the selected values, from 0.
    mu_hat : ndarray
        For every value, the conditional maximum likelihood estimate if it was selected, and otherwise 0.
    pv, ci : ndarray or None
        The two-sided p-value and the interval of each selected value.
    threshold : float or None
        The absolute value that a selected one had to pass.
    y, names : ndarray, list or None
        The values, and their labels if they had any.
    method, sigma, alpha, bh_q, k : str or number
        "BH(q)" or "top-K", and the settings that were used.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Reid S, Taylor J, Tibshirani R (2017). Post-selection point and interval estimation of signal sizes in Gaussian
    samples. Canadian Journal of Statistics 45, 128-148.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.manyMeans([5.0, -3.1, 0.4], k=2).threshold
    0.4
    """

    call: str
    method: str
    y: Array
    names: list[Any] | None
    mu_hat: Array
    sigma: float
    alpha: float
    bh_q: float | None
    k: int | None
    selected_set: Array | None = None
    pv: Array | None = None
    ci: Array | None = None
    threshold: float | None = None

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each selected value. `estimate` is `mu_hat`, and the naive columns use y."""
        chosen = np.zeros(0, dtype=int) if self.selected_set is None else self.selected_set
        pv = np.zeros(0) if self.pv is None else self.pv
        sd = np.full(len(chosen), self.sigma)
        table = summary_table(arrays.labels(self.names, chosen), self.y[chosen], sd, pv, self.ci, self.alpha)
        return table.assign(estimate=self.mu_hat[chosen])

    def _lines(self) -> list[str]:
        lines = [*printout.opening(self.call), f"Standard deviation of noise sigma = {self.sigma:.3f}", ""]
        if self.selected_set is None or self.pv is None or self.ci is None:
            return [*lines, NOTHING_SELECTED]
        columns: dict[str, Any] = {
            "SelInd": printout.variable_column(self.names, self.selected_set),
            "MuHat": self.mu_hat[self.selected_set],
        }
        return lines + printout.table(
            columns | {"P-value": self.pv, "LowConfPt": self.ci[:, 0], "UpConfPt": self.ci[:, 1]}
        )


def manyMeans(
    y: ArrayLike,
    alpha: float = 0.1,
    bh_q: float | None = None,
    k: int | None = None,
    sigma: float = 1,
    verbose: bool = False,
    *,
    as_r: bool = False,
) -> ManyMeansInference:
    """Give estimates, p-values and intervals for the means of the largest of many normal values.

    Parameters
    ----------
    y : array_like
        Independent normal values, each with a mean of its own.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    bh_q : float, optional
        Select by the Benjamini-Hochberg rule at this level.
    k : int, optional
        Or else select this many, by their absolute values.
    sigma : float, default 1
        The standard deviation of each value.
    verbose : bool, default False
        Say if nothing is selected.
    as_r : bool, default False
        Leave `bh_q` out of the threshold, as R does, which makes p-values much too small.

    Returns
    -------
    ManyMeansInference
        Its main fields are:

        - `selected_set`: the positions of the selected values, from 0.
        - `mu_hat`: for every value, the conditional maximum likelihood estimate if it was selected, and otherwise 0.
        - `pv`, `ci`: the two-sided p-value and the interval of each selected value.
        - `threshold`: the absolute value that a selected one had to pass.

    References
    ----------
    Reid S, Taylor J, Tibshirani R (2017). Post-selection point and interval estimation of signal sizes in Gaussian
    samples. Canadian Journal of Statistics 45, 128-148.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.manyMeans([5.0, -3.1, 0.4, 2.6, -0.8], k=2)
    >>> out.selected_set.tolist(), out.mu_hat.round(2).tolist()
    ([0, 1], [4.98, -1.47, 0.0, 0.0, 0.0])
    """
    values = arrays.vector(y, "y")
    alpha = scalars.fraction(alpha, "alpha")
    sigma = scalars.positive(sigma, "sigma")
    n = len(values)
    if not n or (k is None and bh_q is None):
        raise InputError("give bh_q or k, to say how values are selected" if n else "y is empty")
    k = None if k is None else scalars.integer(k, "k", 1, n)
    order = np.argsort(-np.abs(values), kind="stable")
    notes = Notes()
    ranked = np.abs(values[order]) / sigma
    if bh_q is None:
        count = int(k or 0)
        threshold = float(np.append(ranked, 0.0)[k])
    else:
        bh_q = scalars.fraction(bh_q, "bh_q")
        count = bh_count(ranked, bh_q)
        threshold = bh_threshold(count, n, 1.0 if scalars.flag(as_r, "as_r") else bh_q)
        if k is not None:
            notes.note("k_ignored", "k is ignored, because bh_q is given.")
    if verbose and (notes or not count):
        print(*notes, *([NOTHING_SELECTED] if not count else []), sep="\n")
    mu_hat = np.zeros(n)
    chosen = np.sort(order[:count])
    found: dict[str, Any] = {}
    if count:
        law = thresholded_law(values[chosen], sigma, threshold)
        mu_hat[chosen] = sigma * conditional_mle(values[chosen] / sigma, threshold)
        found = {
            "selected_set": chosen,
            "pv": law.p_values(),
            "ci": law.interval(alpha),
            "threshold": sigma * threshold,
        }
    return ManyMeansInference(
        call=printout.call_text("manyMeans", "y", bh_q=bh_q, k=k),
        method="top-K" if bh_q is None else "BH(q)",
        y=values,
        names=list(pd.Series(y).index) if by_column.is_mapping(y) else None,
        mu_hat=mu_hat,
        sigma=sigma,
        alpha=alpha,
        bh_q=bh_q,
        k=k if bh_q is None else None,
        diagnostics=tuple(notes),
        **found,
    )
