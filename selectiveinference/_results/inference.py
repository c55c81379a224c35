"""The result of `infer` and `infer_from`."""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._deferred import Array, pd
from .._diagnostics import InputError
from .._documents.blocks import Document
from .._families import FAMILIES
from .._inputs import scalars
from .._inputs.arrays import labels
from .._pivots.normal import TruncatedNormal
from .._selectors import SELECTORS
from .._text import padding, printable, screen_width
from . import plots
from .regression_report import regression_report
from .report import write_report
from .result import NOTHING_SELECTED, Result, as_ratios, by_variable, result_type, summary_columns, with_adjusted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class Inference(Result):
    """One entry per selected or unpenalised variable, in the units of x.

    `vars` holds their positions among the columns as fitted, whose `names` include any indicators, and
    `selected` their names. `target` says whether the coefficients are those of the "selected" or the "full"
    model. `beta` and `intercept` are the penalised fit. `truncation` has the intervals to which each estimate
    is confined, if there are any, and `near_limit` marks the estimates close to one of their ends.

    After carving `estimate` is median-unbiased, and otherwise it is `naive_estimate`, which ignores the selection.
    `holdout` is the share of the information that carving or a split kept from the selector, and `seed` repeats
    them. A split's `held_out` has 1 for each row that the inference used and 0 for the others, or a share if it
    divided a row's trials. With your own selector `lambda_` is NaN, and `beta` is the refit.

    `treatment` holds the positions of any treatment, which `summary()` then marks in a column of that name.
    `term` names the factor, spline or column behind each variable, and `joint_p_value` is for those with several; see
    `terms()`. `n_clusters` counts any clusters, `sampling_weights` and `start_times` say whether there were such, and
    `theta` is the negative binomial's shape.

    `corrected_estimate` is median-unbiased under every condition. The rest are for `report`: `n_events`, the `cv_curve`
    of any cross-validation, some facts of the `method`, and the `call` and `version` that repeat the analysis.
    """

    family: str
    condition: str
    target: str
    covariance: str
    alternative: str
    alpha: float
    lambda_: float
    lambda_source: str
    sigma: float | None
    sigma_source: str | None
    seed: int | None
    nobs: int
    n_dropped: int
    names: list[Any] | None
    column_sd: Array
    beta: Array
    intercept: float
    kkt_violation: float
    vars: Array
    sign: Array
    estimate: Array
    std_error: Array
    p_value: Array
    lower: Array
    upper: Array
    truncation: list[Array] | None
    near_limit: Array
    select: str = "lasso"
    holdout: float | None = None
    naive_estimate: Array | None = None
    held_out: Array | None = None
    treatment: Array | None = None
    term: list[Any] | None = None
    joint_p_value: dict[Any, float] | None = None
    n_clusters: int | None = None
    sampling_weights: bool = False
    start_times: bool = False
    theta: float | None = None
    formula: str | None = None
    corrected_estimate: Array | None = None
    n_events: float | None = None
    cv_curve: dict[str, Array] | None = None
    method: dict[str, Any] | None = None
    call: str | None = None
    version: str | None = None

    @property
    def selected(self) -> list[Any]:
        return labels(self.names, self.vars)

    def summary(
        self,
        exponentiate: bool = False,
        *,
        per_sd: bool = False,
        adjust: str | None = None,
        corrected: bool | None = None,
    ) -> pd.DataFrame:
        """The table, indexed by variable. The naive columns ignore the selection.

        Parameters
        ----------
        exponentiate : give odds, rate or hazard ratios, with `std_error` still on the log scale.
        per_sd : give effects per standard deviation of each column, rather than per unit.
        adjust : add `adjusted_p_value`, for the number of rows in the table. "holm" and "bonferroni" control the
            family-wise error rate, and "by" (Benjamini-Yekutieli) the false discovery rate, whatever the dependence.
            "bh" (Benjamini-Hochberg) assumes independent or positively dependent p-values, which these need not be.
        corrected : give median-unbiased estimates, which allow for the selection and lie within their intervals.
            By default they are so only after carving.
        """
        table = by_variable(self.selected, self._columns(per_sd, corrected))
        return with_adjusted(as_ratios(table, self.family) if exponentiate else table, adjust)

    def _estimates(self, corrected: bool | None) -> Array:
        if corrected is None:
            return self.estimate
        if not scalars.flag(corrected, "corrected"):
            return self.estimate if self.naive_estimate is None else self.naive_estimate
        if self.corrected_estimate is not None:
            return self.corrected_estimate
        side = direction(self.alternative, self.sign)
        return corrected_from_sets(self.estimate, self.std_error, self.truncation, self.p_value, side)

    def _columns(self, per_sd: bool = False, corrected: bool | None = None) -> dict[str, Array]:
        unit = self.column_sd[self.vars] if per_sd else 1.0
        ends = np.column_stack([self.lower * unit, self.upper * unit])
        side = direction(self.alternative, self.sign)
        naive = self._estimates(corrected=False)
        columns = summary_columns(naive * unit, self.std_error * unit, self.p_value, ends, self.alpha, side)
        marks = {} if self.treatment is None else {"treatment": np.isin(self.vars, self.treatment)}
        return columns | {"estimate": self._estimates(corrected) * unit} | marks

    def terms(self, *, adjust: str | None = None) -> pd.DataFrame:
        """One row for each selected factor, spline or column: its number of coefficients `df`, and a joint `p_value`.

        After carving or a split the test is of all the term's coefficients at once, and does not depend on a
        reference level if `select="group"`. Under the other conditions it is Bonferroni's, from those of `summary()`.
        `adjust` is as there, for the number of terms.
        """
        names, joint = self.selected if self.term is None else self.term, self.joint_p_value or {}
        sizes, p_values = Counter(names), dict(zip(names, self.p_value, strict=True)) | joint
        columns = {
            "df": np.array([*sizes.values()], int),
            "p_value": np.array([p_values[name] for name in sizes], float),
        }
        return with_adjusted(by_variable(list(sizes), columns).rename_axis("term"), adjust)

    def _heading(self) -> list[str]:
        noise = [] if self.sigma is None else [f"sigma = {self.sigma:.4g} ({self.sigma_source})."]
        noise += [] if self.theta is None else [f"theta = {self.theta:.4g}, in the variance mu + mu^2 / theta."]
        robust = "" if COVARIANCES[self.covariance].model_based else f", with the {self.covariance} covariance"
        tests = {"greater": "one-sided (greater)", "less": "one-sided (less)"}.get(self.alternative, self.alternative)
        at = "" if np.isnan(self.lambda_) else f", at lambda = {self.lambda_:.4g} ({self.lambda_source})"
        condition, size = CONDITIONS[self.condition], f"{self.nobs} rows and {len(self.beta)} columns"
        clustered = [] if self.n_clusters is None else [f"The rows are in {self.n_clusters} clusters."]
        sampled = ["With sampling weights, the coefficients are those of the population."] * self.sampling_weights
        held = [] if self.holdout is None else [condition.remark.format(holdout=100 * self.holdout, seed=self.seed)]
        return [
            f"{self.family.capitalize()} {SELECTORS[self.select].title} on {size}{at}.",
            *noise,
            *clustered,
            *sampled,
            f"Coefficients of the {self.target} model, given {condition.given}.",
            *held,
            f"{100 * (1 - self.alpha):g}% intervals and {tests} p-values{robust}.",
        ]

    def _lines(self) -> list[str]:
        return [*self._heading(), "", table_text(self.summary())]

    def plot(
        self, ax: Axes | None = None, *, exponentiate: bool = False, per_sd: bool = False, corrected: bool | None = None
    ) -> Axes:
        """A forest plot of the selective intervals against the naive ones. The options are `summary`'s."""
        self.summary(exponentiate)  # refuses ratios for the gaussian family
        what = str(FAMILIES[self.family].ratio).capitalize() if exponentiate else "Coefficient"
        label = f"{what}{' per standard deviation' * per_sd}, with {100 * (1 - self.alpha):g}% interval"
        table = self.summary(per_sd=per_sd, corrected=corrected)
        table["naive_estimate"] = self._columns(per_sd, corrected=False)["estimate"]
        return plots.forest(table, ax, label, exponentiate)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool | None = None,
        exponentiate: bool | None = None,
        per_sd: bool = False,
    ) -> None:
        """Write a report, as .html, .md, .tex or .xlsx. An existing file is replaced only once the new one is whole.

        It has the table, what was left out, the diagnostics, a methods paragraph with its references, and the call,
        seed and version. HTML also has the forest plot and any cross-validation curve. The options are `summary`'s,
        but ratios are the default where the family has them.
        """
        write_report(path, self._document(title, adjust, corrected, exponentiate, per_sd))

    def _document(
        self,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool | None = None,
        exponentiate: bool | None = None,
        per_sd: bool = False,
    ) -> Document:
        corrected = CONDITIONS[self.condition].reports_corrected if corrected is None else corrected
        exponentiate = FAMILIES[self.family].ratio is not None if exponentiate is None else exponentiate
        return regression_report(self, title, adjust, corrected, exponentiate, per_sd)


def direction(alternative: str, sign: Array) -> Array | float:
    """The side that each test looks to: 1, -1, or 0 for both."""
    return sign if alternative == "one-sided" else {"two-sided": 0.0, "greater": 1.0, "less": -1.0}[alternative]


def table_text(table: pd.DataFrame) -> str:
    """pandas counts letters rather than their width on screen, so the names are laid out here."""
    if table.empty:
        return NOTHING_SELECTED
    names = ["", *map(printable, table.index)]
    width = max(map(screen_width, names))
    lines = table.set_axis(["."] * len(table)).to_string(float_format="{:.4g}".format).splitlines()
    return "\n".join(name + padding(name, width) + line[1:] for name, line in zip(names, lines, strict=True))


def corrected_from_sets(estimate: Array, sd: Array, sets: list[Array] | None, p_values: Array, side: Any) -> Array:
    """For a result stored without its corrected estimates, if these truncation sets give back its p-values."""
    if not len(estimate):
        return estimate
    if sets is not None:
        offsets = [(ends - centre) / unit for ends, centre, unit in zip(sets, estimate, sd, strict=True)]
        law = TruncatedNormal.on_sets(estimate, sd, offsets)
        if np.allclose(law.p_values(side), p_values, rtol=1e-5, atol=0):
            return law.median_unbiased()
    raise InputError("corrected needs more than release 1.0.0 stored with this result; run the analysis again")
