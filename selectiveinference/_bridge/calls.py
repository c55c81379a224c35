"""Answering one call from R: its value, with whatever it printed, warned of or raised."""

from __future__ import annotations

import io
import pickle
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

from .._messages.diagnostics import InputError, SelectiveInferenceError, SelectiveInferenceWarning
from .._messages.text import FIRST_POSITION
from .._r import (
    debiasing_matrix,
    fixed_lasso,
    group_design,
    group_inference,
    groups,
    many_means,
    path_inference,
    paths,
    randomized_lasso,
    rosi,
    sigma,
    truncated_gaussian,
)
from .._results.result import Result
from . import analyses
from .results import fields_of, restored
from .values import from_one, from_r, to_r, whole
from .wording import in_rs_words

PROTOCOL = 4
"""The version of the exchange with the R package, which checks it. Raise both when either needs more of the other."""

_POSITIONS = {"add_targets", "rows", "unpenalized", "treatment"}


def _groupfs(index: Any, varnames: Any, **options: Any) -> groups.GroupPath:
    path = groups.groupfs(index=None if index is None else whole(index), **options)
    path.varnames = groups.own_varnames(None if varnames is None else whole(varnames).tolist(), path.index)
    return path


def _factor_design(df: Any) -> dict[str, Any]:
    design = group_design.factorDesign(df)
    return fields_of(design) | {"x": design.x.to_numpy()}


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        *(fixed_lasso.fixedLassoInf, rosi.ROSI, debiasing_matrix.debiasingMatrix, sigma.estimateSigma),
        *(paths.lar, paths.fs, path_inference.larInf, path_inference.fsInf, path_inference.forwardStop),
        *(group_inference.groupfsInf, group_design.scaleGroups, many_means.manyMeans),
        *(randomized_lasso.randomizedLasso, randomized_lasso.randomizedLassoInf),
        *(truncated_gaussian.TG_limits, truncated_gaussian.TG_pvalue, truncated_gaussian.TG_interval),
    )
} | {
    "groupfs": _groupfs,
    "truncated_survival": truncated_gaussian.truncated_survival,
    "factorDesign": _factor_design,
    "coef": lambda object, **options: object.coef(**options),
    "predict": lambda object, **options: object.predict(**options),
    "picture": lambda x, xvar: dict(zip(("at", "nodes", "label", "title"), x._picture(xvar), strict=True)),
    "printout": lambda x, **options: "\n".join(x._lines(**options)),
    "infer": analyses.analyse,
    "infer_from": analyses.analyse_fit,
    "infer_from_estimates": analyses.analyse_estimates,
    "stability": analyses.analyse_stability,
    "discover": analyses.analyse_discoveries,
    "discovery_report": lambda stored, **options: pickle.loads(stored).report(**options),
    "table": analyses.table,
    "inference_printout": analyses.printout,
    "confint": lambda out, alpha: analyses.opened(out).confint(alpha).reset_index(drop=True),
    "report": analyses.report,
    "validate": analyses.analyse_performance,
    "predictions": analyses.predictions,
    "refitted": lambda out: analyses.opened(out).coef(refit=True).reset_index(),
    "vcov": lambda out: analyses.opened(out).vcov().to_numpy(),
    "proportional_hazards": lambda out: analyses.opened(out).proportional_hazards().reset_index(),
}


def _value(function: str, arguments: dict[str, Any]) -> Any:
    """Return the value of a function for R, from arguments as R sent them."""
    given = {name: restored(from_r(value)) for name, value in arguments.items()}
    given |= {name: from_one(given[name]) for name in _POSITIONS & given.keys()}
    found = _FUNCTIONS[function](**given)
    return to_r(fields_of(found) if isinstance(found, Result) else found)


def _condition(kind: type, message: object, base: type) -> dict[str, Any]:
    """Return an error or a warning as an R condition, whose classes are those that it has here."""
    classes = [parent.__name__ for parent in kind.__mro__ if issubclass(parent, base)]
    return {"classes": classes or [base.__name__], "message": in_rs_words(str(message))}


def answer(function: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return all that one call from R gives: its value or its error, its warnings, and what it printed."""
    found: dict[str, Any] = {}
    token = FIRST_POSITION.set(1)
    printed = io.StringIO()
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(printed):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", SelectiveInferenceWarning)
        try:
            found["value"] = _value(function, arguments)
        except SelectiveInferenceError as error:
            found["error"] = _condition(type(error), error, SelectiveInferenceError)
        except TypeError as error:
            if "unexpected keyword" not in str(error):
                raise
            found["error"] = _condition(InputError, error, SelectiveInferenceError)
        finally:
            FIRST_POSITION.reset(token)
    found["warnings"] = [_condition(item.category, item.message, SelectiveInferenceWarning) for item in caught]
    return found | {"printed": printed.getvalue()}
