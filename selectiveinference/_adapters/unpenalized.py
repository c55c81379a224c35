"""The estimates and covariance of an unpenalised model from statsmodels, lifelines or pyfixest."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._inputs.estimates import Estimates, given_estimates
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .objective import library_of

_LEVEL = re.compile(r"\[[^\]]*\]|::[^:]*")
"""The part of a column's name that says which level or basis function of its term it is."""
_MOST_QUANTILE_ITERATIONS = 1000
"""This is where statsmodels' QuantReg gives up by default, which it does not record."""


def _penalized(model: Any) -> InputError:
    return InputError(
        f"the {type(model).__name__} was fitted with a penalty, so its estimates are shrunken and their covariance "
        "does not hold; fit it without one, or give a lasso to infer_from"
    )


def _not_converged(model: Any) -> InputError:
    return InputError(f"the {type(model).__name__} did not converge, so its estimates cannot be used; fit it again")


def _described(found: Estimates, model: Any, names: list[str], df: float, nobs: float | None) -> Estimates:
    return replace(
        found,
        names=names,
        terms=[_LEVEL.sub("", name) for name in names],
        df=np.full(len(names), float(df)),
        nobs=None if nobs is None else round(nobs),
        source=f"{library_of(model)} {type(model).__name__}",
    )


def _is_penalized(fit: Any) -> bool:
    if type(fit).__name__.startswith(("L1", "Regularized")) or getattr(fit, "method", None) == "elastic_net":
        return True
    model = getattr(fit, "model", None)
    has_smooth_penalty = hasattr(model, "penal") and np.any(getattr(model, "pen_weight", 1))
    return bool(has_smooth_penalty or getattr(fit, "regularized", False) or getattr(model, "fe_pen", None))


def _has_converged(fit: Any) -> bool:
    if type(fit.model).__name__ == "QuantReg":
        return bool(fit.iterations < _MOST_QUANTILE_ITERATIONS)
    return bool(getattr(fit, "converged", True) and (getattr(fit, "mle_retvals", None) or {}).get("converged", True))


def _from_statsmodels(fit: Any) -> Estimates:
    """Return the coefficients of the columns of `exog`. Other parameters, such as variances, come before or after."""
    if not hasattr(fit, "params"):
        raise InputError(f"the {type(fit).__name__} has not been fitted; pass the result of its fit()")
    model = fit.model
    if _is_penalized(fit):
        raise _penalized(model)
    if not _has_converged(fit):
        raise _not_converged(model)
    if np.ndim(fit.params) != 1 or getattr(model, "exog", None) is None or "tsa" in type(model).__module__:
        raise InputError(
            f"the {type(model).__name__} has no single list of regression coefficients; pass those that you want, and "
            "their covariance"
        )
    found = given_estimates(np.asarray(fit.params), np.asarray(fit.cov_params()))
    count = len(found.estimate)
    known_names = [*map(str, getattr(fit.params, "index", model.exog_names))]
    names = [*known_names, *(f"parameter {at}" for at in range(len(known_names), count))][:count]

    exog = np.asarray(model.exog)
    is_threshold = np.array([name.startswith("I(y>") for name in names])
    is_coefficient = np.zeros(count, dtype=bool)
    first = getattr(model, "k_inflate", 0)
    is_coefficient[first : first + exog.shape[1]] = np.ptp(exog, axis=0) > 0
    df = getattr(fit, "df_resid_inference", fit.df_resid) if getattr(fit, "use_t", False) else np.inf
    nobs = np.sum(getattr(model, "freq_weights", np.ones(len(exog))))
    return _described(found, model, names, df, nobs).without(~is_coefficient | is_threshold)


def _require_own_errors(model: Any, found: Estimates, reported: Array) -> None:
    """Refuse a model whose covariance is not the one behind the standard errors that it reports."""
    if not np.allclose(found.std_error, reported, rtol=1e-6, atol=0, equal_nan=True):
        raise InputError(
            f"the {type(model).__name__} has robust standard errors, but does not keep their covariance; for Cox's "
            "model use infer with covariance='sandwich' or cluster=, or else pass the covariance itself"
        )


def _from_lifelines(model: Any) -> Estimates:
    """Return the coefficients of the main parameter. A parametric model also has those of a shape or a baseline."""
    if not hasattr(model, "params_") or not hasattr(model, "variance_matrix_"):
        raise InputError(f"the {type(model).__name__} is not a fitted regression with a covariance")
    if np.any(getattr(model, "penalizer", 0)):
        raise _penalized(model)
    index = model.params_.index
    found = given_estimates(model.params_.to_numpy(), np.asarray(model.variance_matrix_))
    _require_own_errors(model, found, model.standard_errors_.to_numpy())
    if index.nlevels == 1:
        names = list(map(str, index))
        is_nuisance = np.zeros(len(names), dtype=bool)
    else:
        main = getattr(model, "_primary_parameter_name", "beta_")
        names = [str(name) if owner == main else f"{owner} {name}" for owner, name in index]
        is_nuisance = np.asarray(index.get_level_values(0) != main)
    return _described(found, model, names, np.inf, len(model.event_observed)).without(is_nuisance)


def _from_pyfixest(model: Any) -> Estimates:
    if not hasattr(model, "_vcov"):
        raise InputError(f"the {type(model).__name__} is not a single fitted model; pass one of its models")
    if not getattr(model, "convergence", True):
        raise _not_converged(model)
    coefficients = model.coef()
    found = given_estimates(coefficients.to_numpy(), model._vcov)
    _require_own_errors(model, found, model.se().to_numpy())
    df = getattr(model, "_df_t", np.inf) if model._method == "feols" else np.inf
    return _described(found, model, list(map(str, coefficients.index)), df, model._N)


_READERS = {"statsmodels": _from_statsmodels, "lifelines": _from_lifelines, "pyfixest": _from_pyfixest}


def estimates_of(model: Any) -> Estimates:
    """Return a fitted model's coefficients, without its nuisance parameters. Their values are not yet checked."""
    reader = _READERS.get(library_of(model))
    if reader is None:
        raise InputError(
            f"covariance is needed beside a {type(model).__name__}. Only a fitted model from statsmodels, lifelines or "
            "pyfixest brings its own"
        )
    return reader(model)
