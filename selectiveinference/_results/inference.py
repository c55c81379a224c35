"""The result of `infer` and `infer_from`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._deferred import Array, pd
from .._families import FAMILIES
from .._inputs.arrays import labels
from .._selectors import SELECTORS
from . import plots
from .result import NOTHING_SELECTED, Result, as_ratios, by_variable, result_type, summary_columns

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

    @property
    def selected(self) -> list[Any]:
        return labels(self.names, self.vars)

    def summary(self, exponentiate: bool = False, *, per_sd: bool = False) -> pd.DataFrame:
        """The table, indexed by variable. The naive columns ignore the selection.

        `exponentiate` gives odds, rate or hazard ratios, with `std_error` still on the log scale. `per_sd`
        gives effects per standard deviation of each column, rather than per unit.
        """
        table = by_variable(self.selected, self._columns(per_sd))
        return as_ratios(table, self.family) if exponentiate else table

    def _columns(self, per_sd: bool = False) -> dict[str, Array]:
        unit = self.column_sd[self.vars] if per_sd else 1.0
        ends = np.column_stack([self.lower * unit, self.upper * unit])
        side = direction(self.alternative, self.sign)
        naive = self.estimate if self.naive_estimate is None else self.naive_estimate
        columns = summary_columns(naive * unit, self.std_error * unit, self.p_value, ends, self.alpha, side)
        marks = {} if self.treatment is None else {"treatment": np.isin(self.vars, self.treatment)}
        return columns | {"estimate": self.estimate * unit} | marks

    def terms(self) -> pd.DataFrame:
        """One row for each selected factor, spline or column: its number of coefficients `df`, and a joint `p_value`.

        After carving or a split the test is of all the term's coefficients at once, and does not depend on a
        reference level if `select="group"`. Under the other conditions it is Bonferroni's, from those of `summary()`.
        """
        names, joint = self.selected if self.term is None else self.term, self.joint_p_value or {}
        sizes, p_values = Counter(names), dict(zip(names, self.p_value, strict=True)) | joint
        columns = {
            "df": np.array([*sizes.values()], int),
            "p_value": np.array([p_values[name] for name in sizes], float),
        }
        return by_variable(list(sizes), columns).rename_axis("term")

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

    def plot(self, ax: Axes | None = None, *, exponentiate: bool = False, per_sd: bool = False) -> Axes:
        """A forest plot of the selective intervals against the naive ones. The options are `summary`'s."""
        self.summary(exponentiate)  # refuses ratios for the gaussian family
        what = str(FAMILIES[self.family].ratio).capitalize() if exponentiate else "Coefficient"
        label = f"{what}{' per standard deviation' * per_sd}, with {100 * (1 - self.alpha):g}% interval"
        table = self.summary(per_sd=per_sd)
        if self.naive_estimate is not None:
            table["naive_estimate"] = self.naive_estimate * (self.column_sd[self.vars] if per_sd else 1.0)
        return plots.forest(table, ax, label, exponentiate)


def direction(alternative: str, sign: Array) -> Array | float:
    """The side that each test looks to: 1, -1, or 0 for both."""
    return sign if alternative == "one-sided" else {"two-sided": 0.0, "greater": 1.0, "less": -1.0}[alternative]


def table_text(table: pd.DataFrame) -> str:
    return NOTHING_SELECTED if table.empty else str(table.rename_axis(None).to_string(float_format="{:.4g}".format))
