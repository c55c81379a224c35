"""The results of statsmodels' `fit_regularized`, which hold their data.

    Logit and Poisson:       -l(beta) + sum(alpha * abs(beta))
    OLS, GLM and PHReg:      -l(beta) / n + sum(alpha * (L1_wt * abs(beta) + (1 - L1_wt) * beta^2 / 2))

A constant column is the intercept, and is penalised like any other unless its alpha is zero. The second kind of
result records neither alpha, which is given as `s`, nor L1_wt, which follows from the KKT conditions.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families import make_family
from .._families.base import Family
from .._inputs import arrays, by_column
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .objective import OTHER_DATA, Objective, library_of

_LEAST_L1_SHARE = 1e-3
"""A fit whose L1_wt is below this is taken to be a ridge regression."""


def recognizes(model: Any) -> bool:
    """Return whether the model is from statsmodels."""
    return library_of(model) == "statsmodels"


def canonical_family(family: Any) -> str | None:
    """Return our name for one of statsmodels' families, or None unless it is known and has its canonical link."""
    from statsmodels.genmod import families

    canonical = {
        (families.Gaussian, families.links.Identity): "gaussian",
        (families.Binomial, families.links.Logit): "binomial",
        (families.Poisson, families.links.Log): "poisson",
    }
    return canonical.get((type(family), type(family.link)))


def read(fit: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    """Return the objective of a regularised fit, from the data that it holds."""
    records_alpha = type(fit).__name__.startswith("L1")
    if not (records_alpha or type(fit).__name__.startswith("RegularizedResults")):
        raise InputError("model must be the result of statsmodels' fit_regularized, without refit=True")
    if per_row:
        raise InputError("status, weights and offset do not apply to a statsmodels fit, which holds its own")
    if records_alpha and s is not None:
        raise InputError("s does not apply to this fit, which records its own alpha")
    if not records_alpha and s is None:
        raise InputError("s must be the alpha that fit_regularized was given, since its result does not record it")
    model = fit.model
    family = _family(fit.model)
    exog = np.asarray(model.exog, dtype=float)
    names = list(model.exog_names)
    is_ones = (exog == 1).all(axis=0) & family.has_intercept
    _require_own_data(model, exog, is_ones, x, y)
    alpha = by_column.per_column(fit.mle_settings["alpha"] if records_alpha else s, "s", len(names), names)
    alpha = alpha * (1 if records_alpha else len(exog))
    beta = np.asarray(fit.params, dtype=float)
    strength = alpha[~is_ones].max(initial=0.0)
    if not strength > 0:
        raise InputError("model has no L1 penalty, so it selects nothing")
    l1_share = 1.0 if records_alpha else _l1_share(exog, family, alpha, beta)
    if l1_share < _LEAST_L1_SHARE:
        raise InputError("model is a ridge regression, with L1_wt=0, so it selects nothing")
    on_intercept = float(alpha[is_ones].min()) if is_ones.any() else 0.0
    remark = f"The model is an elastic net: its coefficients are those of L1_wt = {l1_share:g}."
    is_named = getattr(model.data.orig_exog, "columns", None) is not None
    return Objective(
        exog[:, ~is_ones],
        [name for name, skip in zip(names, is_ones, strict=True) if not skip] if is_named else None,
        family,
        strength * l1_share,
        strength * (1 - l1_share),
        beta[~is_ones],
        float(beta[is_ones].sum()),
        bool(is_ones.any()),
        factor=alpha[~is_ones] / strength,
        intercept_l1=on_intercept * l1_share,
        intercept_ridge=on_intercept * (1 - l1_share),
        source=f"statsmodels {type(model).__name__}",
        converged=False,  # its coordinate descent never revisits a zero, whatever it reports
        holds_data=True,
        remarks=([remark] if l1_share < 1 else []),
    )


def _l1_share(exog: Array, family: Family, alpha: Array, beta: Array) -> float:
    """Return the L1_wt at which the non-zero coefficients meet their KKT conditions, or 1 if none clearly does.

    Those conditions are score / alpha - sign(beta) = (1 - L1_wt) (beta - sign(beta)), a regression through zero.
    """
    active = np.flatnonzero((beta != 0) & (alpha > 0))
    scores = exog[:, active].T @ family.at(exog @ beta).residual
    lasso_error = scores / alpha[active] - np.sign(beta[active])
    slope_per_share = beta[active] - np.sign(beta[active])
    if len(active) < 2 or np.abs(lasso_error).max() < 1e-3:
        return 1.0
    ridge_share = float(np.linalg.lstsq(slope_per_share[:, None], lasso_error, rcond=None)[0][0])
    left_over = np.linalg.norm(lasso_error - ridge_share * slope_per_share)
    is_explained = left_over < 0.01 * np.linalg.norm(lasso_error) and 0 < ridge_share < 1.01
    return round(1 - ridge_share, 4) if is_explained else 1.0


def _family(model: Any) -> Family:
    """Return the response and the likelihood that a statsmodels model holds."""
    kind = type(model).__name__
    n = len(model.exog)
    known = {"OLS": "gaussian", "Logit": "binomial", "Poisson": "poisson", "PHReg": "cox"}
    name = canonical_family(model.family) if kind == "GLM" else known.get(kind)
    if name is None:
        raise InputError(f"model is statsmodels' {kind}; only linear, logistic, Poisson and Cox fits are supported")
    weights = (getattr(model, part, 1) for part in ("freq_weights", "var_weights", "n_trials"))
    if any(np.any(values != 1) for values in weights) or getattr(model, "entry", None) is not None:
        raise InputError("model has weights, trials or entry times, which are not supported for statsmodels")
    offsets = [values for part in ("offset", "exposure") if (values := getattr(model, part, None)) is not None]
    own = {part: getattr(model, part) for part in ("status", "strata", "ties")} if kind == "PHReg" else {}
    return make_family(name, n, model.endog, offset=sum(offsets) if offsets else None, **own)


def _require_own_data(model: Any, exog: Array, is_ones: Array, x: Any, y: Any) -> None:
    """Refuse an x or y that is not the model's. x may lack the constant, and behind a formula it is not checked."""
    if getattr(model, "formula", None) is not None:
        return
    x = by_column.in_model_order(x, model.exog_names)
    x = by_column.in_model_order(x, [name for name, skip in zip(model.exog_names, is_ones, strict=True) if not skip])
    given = arrays.matrix(x, "x")[0]
    if not any(own.shape == given.shape and np.allclose(own, given) for own in (exog, exog[:, ~is_ones])):
        raise InputError(OTHER_DATA.format("x is not its exog"))
    if y is not None and not np.allclose(arrays.vector(y, "y", len(exog)), model.endog):
        raise InputError(OTHER_DATA.format("y is not its endog"))
