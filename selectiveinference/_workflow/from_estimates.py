"""Selection and inference for any model that has estimates and a covariance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._adapters.unpenalized import estimates_of
from .._conditions import CONDITIONS
from .._conditions.base import Condition
from .._conditions.from_estimates import LawOfEstimates, study_of_estimates
from .._conditions.signs import GivenSigns
from .._fitting.penalty import Penalty, unit_penalty
from .._imputation.pooling import Pooled, pooled
from .._inputs import arrays, scalars
from .._inputs.copies import MOST_COPIES
from .._inputs.estimates import Estimates, described, given_estimates
from .._inputs.options import Options
from .._inputs.predictors import Predictors
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import InputError, Notes, listing
from .._pivots.pivot import Pivot
from .._results.assembly import assemble
from .._results.from_estimates import InferenceFromEstimates
from .._results.inference import Inference
from .._results.result import direction
from .._runtime.deferred import Array
from .._selectors.base import Selection, Selector
from .._selectors.controls import NoChoice
from .._selectors.group import Group
from .._selectors.information_criteria import AIC, InformationCriterion
from .._selectors.lasso import Lasso
from .._selectors.named_rules import lambda_rule
from .._study.encoder import Encoder
from .._study.run import Run
from .._study.study import Layout, Study
from .contrasts import contrasts_of, tested_contrasts
from .record import call_text
from .selected_model import kept_of_refit

_CONDITIONS = ("variable", "signs", "model")
_MONTE_CARLO_ERRORS = 2
"""A conclusion is in doubt if it would change were the estimate this many Monte Carlo errors higher or lower."""


def infer_from_estimates(
    estimate: Any,
    covariance: Any = None,
    *,
    names: Any = None,
    df: Any = None,
    terms: Any = None,
    unpenalized: Any = None,
    nobs: int | None = None,
    lambda_: float | str = "aic",
    condition: str = "variable",
    alpha: float = 0.1,
    alternative: str = "two-sided",
    contrasts: Any = None,
) -> InferenceFromEstimates:
    """Select among the coefficients of any fitted model, with p-values and intervals that allow for that selection.

    This serves mixed models, GEE, quantile regression, parametric survival models and any other regression whose
    estimates b are about normal, with a covariance V. The selection is the lasso of the quadratic approximation,

        (beta - b)' inverse(V) (beta - b) / 2 + lambda_ * sum(abs(beta) / std_error)

    so it needs a model with every candidate in it, and many more rows than coefficients. Nothing in it is random.

    Parameters
    ----------
    estimate : array_like, fitted model, or list of either
        The coefficients. Or an unpenalised fit from statsmodels, lifelines or pyfixest, whose intercept and nuisance
        parameters are left out. A list has one for each imputed copy of a data set, and is pooled by Rubin's rules.
    covariance : matrix or list of matrices, optional
        Their covariance, in the same order. A fitted model brings its own.
    names : list, optional
        The coefficients' names. By default they are those of `estimate`. One named "Intercept" or "const" is left out.
    df : float or array_like, optional
        The degrees of freedom of the standard errors, for Student's t. By default they are a fitted model's own.
    terms : list or dict, optional
        The factor or spline to which each coefficient belongs, for the joint tests of `terms()`.
    unpenalized : list, optional
        Coefficients or terms, by name or position, that are always in the model. They are tested too.
    nobs : int, optional
        The number of observations, which "aicc" and "bic" need. By default it is a fitted model's own.
    lambda_ : float or str, default "aic"
        "aic", "aicc" or "bic" for the least information criterion, or a positive number.
    condition : str, default "variable"
        What is taken as given, as in `infer`. "signs" and "model" give the selected model's coefficients instead of
        the full one's, and are valid only at a lambda fixed in advance.
    alpha : float, default 0.1
        Intervals are two-sided, with coverage 1 - alpha.
    alternative : str, default "two-sided"
        Or "greater", "less" or "one-sided", as in `infer`.
    contrasts : dict, optional
        Linear combinations of the coefficients to test too, as in `infer`.

    Returns
    -------
    InferenceFromEstimates
        It is an `Inference`, whose main fields are:

        - `selected`: the coefficients' names, or their positions if they have none.
        - `estimate`: each one's value.
        - `p_value`: the selective p-value.
        - `lower`, `upper`: the ends of the selective interval.

    References
    ----------
    Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal of the American Statistical
    Association 102, 1039-1048.

    Examples
    --------
    >>> import selectiveinference as si
    >>> covariance = [[0.04, 0.01, 0.0], [0.01, 0.04, 0.0], [0.0, 0.0, 0.09]]
    >>> si.infer_from_estimates([0.9, 0.1, -1.0], covariance, names=["dose", "age", "smoker"]).selected
    ['dose', 'smoker']
    """
    options = options_for_estimates(lambda_, condition, alpha, alternative, contrasts)
    nobs = None if nobs is None else scalars.integer(nobs, "nobs", 3)
    copies = [described(copy, names, df, terms, nobs) for copy in _read(estimate, covariance)]
    result = inference_from(copies, unpenalized, options)
    data = {"estimate": estimate} | ({} if covariance is None else {"covariance": covariance})
    given = {"names": names, "df": df, "terms": terms, "unpenalized": unpenalized, "nobs": nobs}
    result.call = call_text("infer_from_estimates", data, options, None, **given)
    return result


def options_for_estimates(
    lambda_: float | str, condition: str, alpha: float, alternative: str, contrasts: Any = None
) -> Options:
    """Return the options of a selection from estimates, or refuse them."""
    require_rule_for_estimates(lambda_)
    condition = scalars.choice(condition, "condition", _CONDITIONS)
    return Options(lambda_=lambda_, condition=condition, alpha=alpha, alternative=alternative, contrasts=contrasts)


def require_rule_for_estimates(lambda_: float | str) -> None:
    """Refuse a rule for lambda that needs rows."""
    if isinstance(lambda_, str) and not issubclass(lambda_rule(lambda_), InformationCriterion):
        raise InputError(
            f"lambda_={lambda_!r} needs one set of rows, and the selection is from estimates; use 'aic', 'aicc', 'bic' "
            "or a number"
        )


def _read(estimate: Any, covariance: Any) -> list[Estimates]:
    """Return the estimates of one model, or of its fit to each imputed copy."""
    is_list = isinstance(estimate, list | tuple) and len(estimate) > 0
    if covariance is None:
        are_models = is_list and not np.isscalar(estimate[0])
        found = [estimates_of(model) for model in (estimate if are_models else [estimate])]
    elif len(getattr(covariance, "shape", ())) == 3 or (is_list and not np.isscalar(estimate[0])):
        if len(estimate) != len(covariance):
            raise InputError(f"estimate has {len(estimate)} imputed copies, but covariance has {len(covariance)}")
        found = list(map(given_estimates, estimate, covariance))
    else:
        found = [given_estimates(estimate, covariance)]
    if len(found) > MOST_COPIES:
        raise InputError(f"estimate has {len(found):,} imputed copies, and the limit is {MOST_COPIES:,}")
    return found


def _candidates(estimates: Estimates) -> Predictors:
    """Return the names and terms of the coefficients, in the form that knows a term by its name."""
    count = len(estimates.estimate)
    if estimates.terms is None:
        return Predictors(None, estimates.names, estimates.names, np.arange(count), count)
    terms = list(dict.fromkeys(estimates.terms))
    source = np.array([terms.index(term) for term in estimates.terms])
    return Predictors(None, estimates.names, terms, source, len(terms))


def _always_in(unpenalized: Any, as_given: Estimates, kept: Estimates) -> Array:
    """Return the places of the unpenalised coefficients among those `kept`. A position counts those `as_given`."""
    is_listed = np.zeros(len(as_given.estimate), dtype=bool)
    coefficients = _candidates(replace(as_given, terms=None))
    items = [] if unpenalized is None else unpenalized
    for item in [items] if np.isscalar(items) else items:
        is_name = isinstance(item, str)
        if is_name and item in (as_given.terms or ()):
            is_listed |= np.array(as_given.terms, dtype=object) == item
        elif not (is_name and item in as_given.left_out):
            is_listed[coefficients.columns([item], "unpenalized")] = True
    names = as_given.names or range(len(is_listed))
    is_kept = np.array([name not in kept.left_out for name in names])
    return np.flatnonzero(is_listed[is_kept])


def inference_from(copies: list[Estimates], unpenalized: Any, options: Options) -> InferenceFromEstimates:
    """Return the analysis of a model's estimates, or of those from each imputed copy."""
    found = pooled([copy.without_intercepts().checked() for copy in copies])
    estimates = found.estimates
    if estimates.nobs is None and isinstance(options.lambda_, str) and lambda_rule(options.lambda_) is not AIC:
        raise InputError(f"lambda_={options.lambda_!r} needs the number of observations; give nobs")
    count = len(estimates.estimate)
    penalty = unit_penalty(count, False, unpenalized=_always_in(unpenalized, copies[0], estimates))
    encoder = Encoder(count, estimates.names)
    layout = Layout(estimates.names, np.ones(count), np.arange(count), encoder, terms=_candidates(estimates).terms())
    notes = Notes()
    if estimates.left_out:
        message = f"Intercepts and nuisance parameters are not selected or reported: {listing(estimates.left_out)}."
        notes.note("nuisances", message, estimates.left_out)

    result = analyse_estimates(found, penalty, layout, options, notes)
    values: dict[str, Any] = {item.name: getattr(result, item.name) for item in fields(result)}
    values |= {"family": estimates.source or "estimates", "covariance": "given", "nobs": estimates.nobs}
    return InferenceFromEstimates(**values)


def selected_from_estimates(
    estimates: Estimates, penalty: Penalty, layout: Layout, options: Options, notes: Notes
) -> tuple[Run, Selector, Condition, Selection]:
    """Return the selection among these estimates, with the run and the parts that made it."""
    study = study_of_estimates(estimates, penalty, layout)
    shared = {name: getattr(options, name) for name in ("lambda_", "alpha", "alternative", "n_jobs", "contrasts")}
    run = Run(study, Options(sigma=1.0, **shared), notes, avoids_folds=True)
    has_choice = not penalty.free.all()
    selector = (Group() if layout.is_by_class else Lasso()) if has_choice else NoChoice()
    condition = CONDITIONS[options.condition]() if has_choice else GivenSigns()
    return run, selector, condition, condition.select(run, selector)


def _tested_contrasts(found: Pooled, run: Run, condition: Condition, selection: Selection) -> dict[str, Any] | None:
    """Return any contrasts as plain data. Each has its own degrees of freedom, and its own missing information."""
    contrasts = contrasts_of(run)
    if contrasts is None:
        return None
    of_contrasts = found.of_contrasts(np.searchsorted(run.study.layout.kept, contrasts.candidates), contrasts.weights)
    tested = tested_contrasts(run, condition, selection, contrasts, of_contrasts.estimates.df)
    if found.copy_count > 1:
        fmi = of_contrasts.missing_information[tested.is_tested]
        tested = replace(tested, fmi=fmi, mc_error=of_contrasts.monte_carlo_error[tested.is_tested])
    return vars(tested)


def analyse_estimates(
    found: Pooled, penalty: Penalty, layout: Layout, options: Options, notes: Notes, copies: Sequence[Study] = ()
) -> Inference:
    """Return the selection among these estimates, with its inference, and its refit to any `copies` of the rows.

    The result's fields about rows, such as `nobs` and `family`, describe the artificial study of the estimates. The
    caller must replace them.
    """
    has_choice = not penalty.free.all()
    with noting_fallback(notes):
        run, selector, condition, selection = selected_from_estimates(found.estimates, penalty, layout, options, notes)
        normal = condition.law(run, selection, np.eye(len(selection.columns)))
        contrasts = _tested_contrasts(found, run, condition, selection)
    columns = selection.columns
    law = LawOfEstimates.of(normal, found.estimates.df, columns)
    if found.copy_count > 1:
        in_standard_errors = (found.monte_carlo_error / found.estimates.std_error)[columns]
        sides = direction(options.alternative, law.sign)
        _check_monte_carlo_error(run, law.pivot, sides, in_standard_errors, columns, found.copy_count)

    kept = (
        kept_of_refit(copies, columns, notes) if copies else {"refit": "the analysis had only estimates, and no rows"}
    )
    result = assemble(run, selector, condition, selection, law, kept | {"contrasts": contrasts})
    facts = (result.method or {}) | {"from_estimates": True, "no_intercept": False, "named_no_method": False}
    result = replace(result, intercept=np.nan, method=facts)
    if not has_choice:
        result = replace(result, condition="variable", target="full")
    if found.copy_count == 1:
        return result
    errors = found.monte_carlo_error[columns]
    return replace(result, n_imputations=found.copy_count, fmi=found.missing_information[columns], mc_error=errors)


def _check_monte_carlo_error(
    run: Run, pivot: Pivot, sides: Array | float, errors: Array, columns: Array, count: int
) -> None:
    """Warn of the tests at alpha that other draws of the missing values could reverse."""
    alpha = run.options.alpha
    shifts = (-_MONTE_CARLO_ERRORS * errors, _MONTE_CARLO_ERRORS * errors)
    below, above = (pivot.p_values(sides, shift) < alpha for shift in shifts)
    if (below != above).any():
        names = arrays.labels(run.study.layout.names, run.study.candidates_of(columns[below != above]))
        message = (
            f"Whether {listing(names)} is significant at {alpha:g} lies within the Monte Carlo error of {count} "
            "imputed copies, so other imputations could reverse it. Use more copies, or report it as borderline."
        )
        run.notes.warn("monte_carlo_error", message, names, count)
