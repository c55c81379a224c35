"""The result of `infer` and `infer_from`."""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._documents.blocks import Document
from .._families import FAMILIES
from .._inputs import scalars
from .._inputs.arrays import labels
from .._messages.diagnostics import InputError
from .._pivots.pivot import Pivot
from .._pivots.stored import from_plain_data
from .._runtime.deferred import Array, pd
from .._selectors import SELECTORS
from .._study.encoder import Encoder
from . import plots
from .candidates import with_every_candidate
from .contrasts import TestedContrasts, contrasts_given
from .described_data import family_title, groups_of_rows, slopes_per_column
from .performance import Performance
from .predictions import predictions, refitted_coefficients
from .regression_report import regression_report
from .report import write_report
from .result import (
    Result,
    as_ratios,
    by_variable,
    direction,
    ratio_of,
    result_type,
    summary_columns,
    table_text,
    with_adjusted,
)
from .stability import Stability
from .truncation_sets import law_from_sets, stored_too_little

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAIVE_STD_ERROR = "std_error is the naive one, which ignores the selection."
_NOISY_FIT = " The fields beta and intercept are those of the noisy copy."
_MEANINGS = {
    "full": "Each is a variable's effect with every other candidate column held fixed, whether selected or not.",
    "selected": "Each is a variable's effect with only the other selected ones held fixed, not the columns left out.",
}
_RECOMMENDATION = (
    "For the recommended analysis, which depends on no seed, use lambda_='aicc' (see \"Which method\" in the manual)."
)


@result_type
class Inference(Result):
    """The result of `infer` and `infer_from`, in the units of x.

    It has k entries, one for each selected or unpenalised variable. A factor has a variable for each indicator. A
    multinomial model has one for each class after the first, which is named "class:column".

    Attributes
    ----------
    selected : list
        The variables' names, or their positions if x has no names.
    contrasts : DataFrame or None
        The table of any `contrasts`, with the columns of `summary`.
    estimate : ndarray
        Each coefficient. It is median-unbiased after carving, and is otherwise `naive_estimate`.
    std_error : ndarray
        The standard error of `naive_estimate`. It ignores the selection, even beside a corrected estimate.
    p_value : ndarray
        The selective p-value.
    lower, upper : ndarray
        The ends of the selective interval.
    lambda_ : float
        The penalty that was used, or NaN after your own selector.
    seed : int or None
        The seed that repeats the analysis.
    corrected_estimate, naive_estimate : ndarray
        The median-unbiased estimate, and the one that ignores the selection.
    df : ndarray or None
        The degrees of freedom of each standard error, if the selective and naive columns use Student's t.
    vars : ndarray
        The variables' positions among the columns as fitted.
    sign : ndarray
        The sign with which each was selected, or 0 if it was unpenalised.
    truncation : list of ndarray, or None
        The intervals to which each estimate is confined, under a polyhedral condition.
    near_limit : ndarray of bool
        Whether each estimate is close to an end of those.
    term, joint_p_value : list and dict, or None
        The factor, spline or column behind each variable, and a p-value for each term with several.
    treatment : ndarray or None
        The positions of any treatment.
    names, column_sd : list or None, ndarray
        The name and standard deviation of every column as fitted.
    beta, intercept : ndarray, float
        The penalised fit that made the selection, or with your own selector the refit. After carving it was fitted
        to the noisy copy, and after a split to the rows that were not held out, so it is no estimate to report. A
        selection from estimates has no intercept, which is NaN.
    intercepts : ndarray or None
        That fit's cutpoints for ordered grades, or its intercept for each class after the first. `intercept` is then
        NaN.
    kkt_violation : float
        How far that fit misses its optimality conditions, as a share of lambda.
    lambda_source : str
        Where the penalty came from.
    cv_curve : dict or None
        The "lambda", "cvm" and "cvsd" of any cross-validation.
    criterion_curve : dict or None
        Each "lambda" that AICc or BIC chose among, with its "criterion" less the least one.
    family, condition, covariance, select, alternative, alpha : str or float
        The options that were used.
    target : str
        Whether the coefficients are those of the "selected" or the "full" model.
    holdout : float or None
        The share of the information that carving or a split kept from the selector.
    held_out : ndarray or None
        After a split, the share of each row that the inference used: 0 or 1, unless its repeats were divided.
    sigma, sigma_source : float and str, or None
        The noise level, and where it came from.
    theta : float or None
        The negative binomial's shape.
    nobs, n_dropped : int
        The numbers of rows that were used, and that were left out as incomplete.
    n_events, n_clusters : number or None
        The numbers of events and of clusters.
    n_second_clusters, n_sampling_strata, n_sets : int or None
        The numbers of clusters in a second grouping, of a survey's strata, and of matched sets with both outcomes.
    classes, class_counts : list and ndarray, or None
        The grades or classes of y in order, and the number of observations of each.
    n_imputations : int or None
        The number of imputed copies that were pooled.
    fmi, mc_error : ndarray or None
        With those, each variable's fraction of missing information, and the Monte Carlo error of its estimate.
    missing_counts : dict or None
        The number of imputed values in each column, if the original rows are known.
    sampling_weights, start_times : bool
        Whether there were any.
    formula, call, version : str or None
        What repeats the analysis.
    method : dict or None
        Further facts for the report's methods paragraph.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer(si.load_heart(), "chd", family="binomial")
    >>> out.selected
    ['tobacco', 'ldl', 'famhist_Present', 'typea', 'age']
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
    df: Array | None = None
    criterion_curve: dict[str, Array] | None = None
    n_imputations: int | None = None
    fmi: Array | None = None
    mc_error: Array | None = None
    missing_counts: dict[Any, int] | None = None
    n_second_clusters: int | None = None
    n_sampling_strata: int | None = None
    n_sets: int | None = None
    classes: list[Any] | None = None
    class_counts: Array | None = None
    intercepts: Array | None = None
    _kept: dict[str, Any] | None = None
    """The pivot, the covariance of the estimates, the encoder, the refit and any contrasts, as plain data.
    Releases before 1.2.0 kept none."""

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_kept": self._kept}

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
        all: bool = False,
    ) -> pd.DataFrame:
        """Give the table.

        Parameters
        ----------
        exponentiate : bool, default False
            Give the family's ratios, such as odds or hazard ratios, with `std_error` and `mc_error` still on the log
            scale.
        per_sd : bool, default False
            Give effects per standard deviation of each column, rather than per unit.
        adjust : {"holm", "bonferroni", "by", "bh"}, optional
            Add `adjusted_p_value`, for the number of rows in the table. The first two control the family-wise error
            rate, and "by" (Benjamini-Yekutieli) the false discovery rate, whatever the dependence. "bh"
            (Benjamini-Hochberg) assumes independent or positively dependent p-values, which these need not be.
        corrected : bool, optional
            Give median-unbiased estimates, which allow for the selection and lie within their intervals. By default
            they are so only after carving.
        all : bool, default False
            Add a row for every other candidate and for each factor's reference level, with the columns `selected` and
            `reference` to mark them. They were not tested, so their numbers are NaN.

        Returns
        -------
        DataFrame
            A row for each variable, with `estimate` and the selective `p_value`, `lower` and `upper`. `std_error`,
            `naive_p_value`, `naive_lower` and `naive_upper` ignore the selection. A column `treatment` marks any
            treatment. After imputation there are `fmi` and `mc_error` too.
        """
        table = by_variable(self.selected, self._columns(per_sd, corrected))
        if exponentiate:
            self._ratio()  # which refuses a family that has no ratios
            table = as_ratios(table)
        table = with_adjusted(table, adjust)
        return with_every_candidate(self, table, float(exponentiate)) if scalars.flag(all, "all") else table

    @property
    def contrasts(self) -> pd.DataFrame | None:
        """The table of the `contrasts` that were asked for, with the columns of `summary`, or None if none were."""
        return self._contrast_table()

    def _contrast_table(self, exponentiate: bool = False, corrected: bool | None = None) -> pd.DataFrame | None:
        kept = (self._kept or {}).get("contrasts")
        if kept is None:
            return None
        corrected = CONDITIONS[self.condition].reports_corrected if corrected is None else corrected
        table = TestedContrasts(**kept).table(self, corrected)
        return as_ratios(table) if exponentiate else table

    def coef(self, *, refit: bool = False) -> pd.Series:
        """Give the estimates of the table, or the equation that `predict` uses.

        Parameters
        ----------
        refit : bool, default False
            Give the coefficients of the unpenalised refit of the selected variables, after its intercepts or
            cutpoints. They differ from the table's if that is of the full model, or corrects its estimates.

        Returns
        -------
        Series
            The coefficients, by name.
        """
        return refitted_coefficients(self) if scalars.flag(refit, "refit") else self.summary()["estimate"]

    def predict(
        self, new: Any, type: str = "link", *, times: Any = None, offset: Any = None, strata: Any = None
    ) -> Array | pd.DataFrame:
        """Predict from the unpenalised refit of the selected variables to all the real data.

        There are no intervals, since the usual ones would ignore the selection. `validate` says how good the
        predictions are.

        Parameters
        ----------
        new : data frame, array or sparse matrix
            Rows with the original columns, which are matched by name. One that was not selected may have holes.
        type : {"link", "response", "survival", "cumulative_incidence"}, default "link"
            "link" is the linear predictor. "response" is the mean or probability, the probability of each grade or
            class, or for survival times the hazard relative to a row of zeros. "survival" is for Cox's model and
            "cumulative_incidence" for Fine and Gray's. Matched sets have only "link".
        times : float or array_like, optional
            For the last two types, the times. None may be after the longest follow-up.
        offset, strata : array_like or str, optional
            Those of the new rows, if the model has any. By default they come from the columns that gave the original
            ones, where those were named.

        Returns
        -------
        ndarray or DataFrame
            A value for each row, or a table with a column for each class or time.
        """
        return predictions(self, new, type, times, offset, strata)

    def proportional_hazards(self) -> pd.DataFrame:
        """Test whether each hazard ratio of the selected Cox model is constant in time, as R's `cox.zph` does.

        It is a diagnostic, and ignores the selection. After imputation each statistic is the median over the copies.

        Returns
        -------
        DataFrame
            The `chi_squared`, `df` and `p_value` of each term, and in a last row, "GLOBAL", those of them all.
        """
        if self._kept is None:
            raise stored_too_little("proportional_hazards", self.version)
        if "proportional_hazards" not in self._kept:
            raise InputError(
                "proportional_hazards needs family='cox', with some selected variables that can be refitted"
            )
        columns = dict(self._kept["proportional_hazards"])
        return by_variable(columns.pop("term"), columns).rename_axis("term")

    def _ratio(self) -> str:
        """Return the name of the exponential of a coefficient, or refuse a family for which that means nothing."""
        return ratio_of(self.family)

    def _estimates(self, corrected: bool | None) -> Array:
        """Return the median-unbiased estimates or the naive ones, or by default those of the table."""
        if corrected is None:
            return self.estimate
        if not scalars.flag(corrected, "corrected"):
            return self.estimate if self.naive_estimate is None else self.naive_estimate
        if self.corrected_estimate is not None:
            return self.corrected_estimate
        pivot, unit = self._law("corrected")
        return pivot.median_unbiased() * unit

    def _law(self, purpose: str) -> tuple[Pivot, Array]:
        """Return the pivot, and the factors that take its estimates to the units of x.

        A result that was stored without one has its truncation sets, which will do if they give back its p-values.
        """
        if self._kept is not None:
            return from_plain_data(self._kept["pivot"]), self._kept["unit"]
        if self.truncation is not None or not len(self.vars):
            estimate = self._estimates(corrected=False)
            side = direction(self.alternative, self.sign)
            pivot = law_from_sets(estimate, self.std_error, self.truncation or [], self.p_value, side)
            if pivot is not None:
                return pivot, np.ones(len(estimate))
        raise stored_too_little(purpose, self.version)

    def _encoder(self) -> Encoder:
        """Return the way from new rows to the candidate columns, with the levels and knots of this analysis."""
        if self._kept is None:
            raise stored_too_little("encoding new rows", self.version)
        return Encoder(**self._kept["encoder"])

    def confint(self, alpha: float | None = None) -> pd.DataFrame:
        """Give the selective intervals at any level, with no refit.

        Parameters
        ----------
        alpha : float, optional
            The intervals are two-sided, with coverage 1 - alpha. By default it is that of the analysis.

        Returns
        -------
        DataFrame
            Each variable's `lower` and `upper` end.
        """
        level = self.alpha if alpha is None else scalars.fraction(alpha, "alpha")
        if level == self.alpha:
            return by_variable(self.selected, {"lower": self.lower, "upper": self.upper})
        pivot, unit = self._law("another alpha")
        ends = pivot.interval(level)
        return by_variable(self.selected, {"lower": ends[:, 0] * unit, "upper": ends[:, 1] * unit})

    def vcov(self) -> pd.DataFrame:
        """Give the covariance of the naive estimates. Like `std_error`, it ignores the selection.

        Returns
        -------
        DataFrame
            A row and a column for each variable. The diagonal is the square of `std_error`.
        """
        if self._kept is None:
            raise stored_too_little("vcov", self.version)
        names = pd.Index(self.selected, name="variable", tupleize_cols=False)
        return pd.DataFrame(self._kept["covariance"], names, names, copy=True)

    def _columns(self, per_sd: bool = False, corrected: bool | None = None) -> dict[str, Array]:
        """Return the columns of the summary, on the scale of the coefficients."""
        unit = self.column_sd[self.vars] if per_sd else 1.0
        ends = np.column_stack([self.lower * unit, self.upper * unit])
        side = direction(self.alternative, self.sign)
        naive = self._estimates(corrected=False)
        columns = summary_columns(naive * unit, self.std_error * unit, self.p_value, ends, self.alpha, side, self.df)
        marks = {} if self.treatment is None else {"treatment": np.isin(self.vars, self.treatment)}
        if self.fmi is not None and self.mc_error is not None:
            marks = {"fmi": self.fmi, "mc_error": self.mc_error * unit} | marks
        return columns | {"estimate": self._estimates(corrected) * unit} | marks

    def terms(self, *, adjust: str | None = None) -> pd.DataFrame:
        """Give one joint p-value for each selected factor, spline or column.

        After carving or a split the test is of all the term's selected coefficients at once, and does not depend on a
        reference level if `select="group"`. With `lambda_="aicc"`, and wherever else `condition="variable"` searches,
        it is of every column of the term, selected or not, given that any was. Otherwise it is Bonferroni's.

        Parameters
        ----------
        adjust : str, optional
            As in `summary`, for the number of terms.

        Returns
        -------
        DataFrame
            Each term's number of coefficients `df`, and its `p_value`.
        """
        names = self.selected if self.term is None else self.term
        joint = self.joint_p_value or {}
        sizes = dict(Counter(names)) | (self._kept or {}).get("term_df", {})
        p_values = dict(zip(names, self.p_value, strict=True)) | joint
        columns = {
            "df": np.array([*sizes.values()], int),
            "p_value": np.array([p_values[name] for name in sizes], float),
        }
        return with_adjusted(by_variable(list(sizes), columns).rename_axis("term"), adjust)

    def _penalty(self) -> str:
        return "" if np.isnan(self.lambda_) else f", at lambda = {self.lambda_:.4g} ({self.lambda_source})"

    def _first_lines(self) -> list[str]:
        """Return the lines that say what was fitted to what."""
        model = f"{family_title(self)} {SELECTORS[self.select].title}"
        column_count = len(self.beta) // slopes_per_column(self)
        return [f"{model} on {self.nobs} rows and {column_count} columns{self._penalty()}."]

    def _covariance_remark(self) -> str:
        return "" if COVARIANCES[self.covariance].model_based else f", with the {self.covariance} covariance"

    def _heading(self) -> list[str]:
        condition = CONDITIONS[self.condition]
        has_penalty = not np.isnan(self.lambda_)
        lines = self._first_lines()
        if self.n_imputations is not None:
            lines.append(f"The fits to {self.n_imputations} imputed copies were pooled by Rubin's rules.")
            lines.append("fmi is the fraction of missing information, and mc_error the estimate's Monte Carlo error.")
        if self.sigma is not None:
            lines.append(f"sigma = {self.sigma:.4g} ({self.sigma_source}).")
        if self.theta is not None:
            lines.append(f"theta = {self.theta:.4g}, in the variance mu + mu^2 / theta.")
        if groups := groups_of_rows(self):
            lines.append(f"The rows are in {groups}.")
        if self.sampling_weights:
            lines.append("With sampling weights, the coefficients are those of the population.")
        tuning = ", and allowing for the choice of lambda" if (self.method or {}).get("allows_for_tuning") else ""
        lines.append(f"Coefficients of the {self.target} model, given {condition.given}{tuning}.")
        lines.append(_MEANINGS[self.target])
        if self.holdout is not None:
            lines.append(condition.remark.format(holdout=100 * self.holdout, seed=self.seed))
            lines.append("Another seed may select other variables.")
        if condition.reports_corrected:
            lines.append(NAIVE_STD_ERROR + (_NOISY_FIT if has_penalty else ""))
        tests = {"greater": "one-sided (greater)", "less": "one-sided (less)"}.get(self.alternative, self.alternative)
        lines.append(f"{100 * (1 - self.alpha):g}% intervals and {tests} p-values{self._covariance_remark()}.")
        return lines

    def _closing(self) -> list[str]:
        is_default = (self.method or {}).get("named_no_method") and not np.isnan(self.lambda_)
        return [_RECOMMENDATION] if is_default else []

    def _tables(self) -> list[pd.DataFrame]:
        return [table for table in (self.summary(), self.contrasts) if table is not None]

    def _lines(self) -> list[str]:
        lines = [*self._heading(), "", table_text(self.summary())]
        contrasts = self.contrasts
        return lines if contrasts is None else [*lines, "", contrasts_given(self), "", table_text(contrasts)]

    def plot(
        self, ax: Axes | None = None, *, exponentiate: bool = False, per_sd: bool = False, corrected: bool | None = None
    ) -> Axes:
        """Draw a forest plot of the selective intervals against the naive ones.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        exponentiate, per_sd, corrected : bool
            As in `summary`.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        what = self._ratio().capitalize() if exponentiate else "Coefficient"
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
        stability: Stability | None = None,
        validation: Performance | None = None,
    ) -> None:
        """Write a report. An existing file is replaced only once the new one is whole.

        It has the tables, the counts of rows, events and missing values, the candidates, the diagnostics, a methods
        paragraph with its references, and the call, seed and version. Word and HTML also have the figures.

        Parameters
        ----------
        path : str or path
            The file, which ends in .docx, .html, .md, .tex or .xlsx.
        title : str, optional
            The heading. By default it names the model.
        adjust, corrected, exponentiate, per_sd : str or bool
            As in `summary`, but ratios are the default where the family has them.
        stability, validation : Stability and Performance, optional
            The results of `stability` and `validate` for the same data and options, to be reported too.
        """
        write_report(path, self._document(title, adjust, corrected, exponentiate, per_sd, stability, validation))

    def _document(
        self,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool | None = None,
        exponentiate: bool | None = None,
        per_sd: bool = False,
        stability: Stability | None = None,
        validation: Performance | None = None,
    ) -> Document:
        corrected = CONDITIONS[self.condition].reports_corrected if corrected is None else corrected
        exponentiate = FAMILIES[self.family].ratio is not None if exponentiate is None else exponentiate
        return regression_report(self, title, adjust, corrected, exponentiate, per_sd, stability, validation)
