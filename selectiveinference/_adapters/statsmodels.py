"""The results of statsmodels' `fit_regularized`, which hold their data.

    Logit and Poisson:       -l(beta) + sum(alpha * abs(beta))
    OLS, GLM and PHReg:      -l(beta) / n + sum(alpha * abs(beta)),        with L1_wt = 1

A constant column is the intercept, and is penalised like any other unless its alpha is zero. The second kind of
result does not record alpha, so it is given as `s`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError
from .._families import make_family
from .._families.base import Family
from .._inputs import arrays, by_column
from .objective import OTHER_DATA, Objective, library_of


def recognizes(model: Any) -> bool:
    return library_of(model) == "statsmodels"


def canonical_family(family: Any) -> str | None:
    from statsmodels.genmod import families

    canonical = {
        (families.Gaussian, families.links.Identity): "gaussian",
        (families.Binomial, families.links.Logit): "binomial",
        (families.Poisson, families.links.Log): "poisson",
    }
    return canonical.get((type(family), type(family.link)))


def read(fit: Any, x: Any, y: Any, s: Any, per_row: dict[str, Any]) -> Objective:
    records_alpha = type(fit).__name__.startswith("L1")
    if not (records_alpha or type(fit).__name__.startswith("RegularizedResults")):
        raise InputError("model must be the result of statsmodels' fit_regularized, without refit=True")
    if per_row:
        raise InputError("status, weights and offset do not apply to a statsmodels fit, which holds its own")
    if records_alpha and s is not None:
        raise InputError("s does not apply to this fit, which records its own alpha")
    if not records_alpha and s is None:
        raise InputError("s must be the alpha that fit_regularized was given, since its result does not record it")
    model, family = fit.model, _family(fit.model)
    exog, names = np.asarray(model.exog, dtype=float), list(model.exog_names)
    is_ones = (exog == 1).all(axis=0) & family.has_intercept
    _require_own_data(model, exog, is_ones, x, y)
    alpha = by_column.per_column(fit.mle_settings["alpha"] if records_alpha else s, "s", len(names), names)
    alpha, beta = alpha * (1 if records_alpha else len(exog)), np.asarray(fit.params, dtype=float)
    strength = alpha[~is_ones].max(initial=0.0)
    if not strength > 0:
        raise InputError("model has no L1 penalty, so it selects nothing")
    is_named = getattr(model.data.orig_exog, "columns", None) is not None
    return Objective(
        exog[:, ~is_ones],
        [name for name, skip in zip(names, is_ones, strict=True) if not skip] if is_named else None,
        family,
        strength,
        0.0,
        beta[~is_ones],
        float(beta[is_ones].sum()),
        bool(is_ones.any()),
        factor=alpha[~is_ones] / strength,
        intercept_l1=float(alpha[is_ones].min()) if is_ones.any() else 0.0,
        source=f"statsmodels {type(model).__name__}",
        converged=False,  # its coordinate descent never revisits a zero, whatever it reports
        holds_data=True,
    )


def _family(model: Any) -> Family:
    kind, n = type(model).__name__, len(model.exog)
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
    """x may lack the constant. Behind a formula it is the whole table, whose columns cannot be compared."""
    if getattr(model, "formula", None) is not None:
        return
    x = by_column.in_model_order(x, model.exog_names)
    x = by_column.in_model_order(x, [name for name, skip in zip(model.exog_names, is_ones, strict=True) if not skip])
    given = arrays.matrix(x, "x")[0]
    if not any(own.shape == given.shape and np.allclose(own, given) for own in (exog, exog[:, ~is_ones])):
        raise InputError(OTHER_DATA.format("x is not its exog"))
    if y is not None and not np.allclose(arrays.vector(y, "y", len(exog)), model.endog):
        raise InputError(OTHER_DATA.format("y is not its endog"))
