"""The analyses of a table or a fit, for R. A result that has a report travels as a pickle, beside its fields."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._adapters.r_glmnet import RGlmnet
from .._inputs.estimates import described, given_estimates
from .._messages.diagnostics import InputError
from .._results.discoveries import Discoveries
from .._results.inference import Inference
from .._results.performance import Performance
from .._results.stability import Stability
from .._runtime.deferred import is_pandas, is_sparse
from .._workflow.discover import discover
from .._workflow.from_estimates import inference_from, options_for_estimates
from .._workflow.infer import infer
from .._workflow.infer_from import infer_from
from .._workflow.stability import stability
from .._workflow.validate import validate
from .results import fields_of
from .values import from_one, from_r
from .wording import in_rs_words

_EDITABLE = ("estimate", "std_error", "p_value", "lower", "upper")


def _as_selector(function: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    """Return an R function as a selector. R gets a matrix, its column names and y."""

    def select(x: Any, y: Any) -> Any:
        names = list(map(str, x.columns)) if is_pandas(x) else None
        answer = from_r(function(x.toarray() if is_sparse(x) else np.asarray(x), names, np.asarray(y)))
        if isinstance(answer, dict):
            raise RuntimeError(answer["error"])
        return from_one(answer)

    return select


def _reword_for_r(result: Inference | Discoveries | Stability | Performance, call: str) -> None:
    """Give a result R's own call, and put its diagnostics in R's words, before it is pickled."""
    result.call = call
    result.diagnostics = tuple(replace(item, message=in_rs_words(item.message)) for item in result.diagnostics)


def _for_r(result: Inference, call: str) -> dict[str, Any]:
    """Return a result as the list that R keeps: its fields in R's words, and its pickle."""
    _reword_for_r(result, call)
    fields = {
        name: value
        for name, value in fields_of(result).items()
        if name not in ("method", "column_sd", "term", "missing_counts")
    }
    names = {"selected": np.array(result.selected, dtype=object), "names": np.array(result.names or (), dtype=object)}
    if result.classes is not None:
        names["classes"] = np.array(list(map(str, result.classes)), dtype=object)
    contrasts = None if result.contrasts is None else result.contrasts.reset_index()
    return fields | names | {"contrasts": contrasts, "pickle": bytearray(pickle.dumps(result))}


def _with_selector(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options, with any R function among them as a selector."""
    if callable(options.get("select")):
        if options.get("n_jobs") not in (None, 1):
            raise InputError("n_jobs must be 1 when select is an R function, which other processes cannot call")
        return options | {"select": _as_selector(options["select"])}
    return options


def analyse(x: Any, y: Any, call: str, **options: Any) -> dict[str, Any]:
    """Run `infer` for R."""
    return _for_r(infer(x, y, **_with_selector(options)), call)


def analyse_stability(x: Any, y: Any, call: str, **options: Any) -> dict[str, Any]:
    """Run `stability` for R, and return its fields with the text of its printout and of its plot's axis."""
    result = stability(x, y, **_with_selector(options))
    _reword_for_r(result, call)
    result.term = list(map(str, result.term))
    texts = {"printout": "\n".join(result._lines()), "label": result._axis_label()}
    return (
        fields_of(result)
        | texts
        | {"term": np.array(result.term, dtype=object), "pickle": bytearray(pickle.dumps(result))}
    )


def analyse_performance(x: Any, y: Any, call: str, **options: Any) -> dict[str, Any]:
    """Run `validate` for R, and return its fields with its printout, its plotted quantity and its pickle."""
    result = validate(x, y, **_with_selector(options))
    _reword_for_r(result, call)
    return fields_of(result) | {
        "measure": np.array(result.measure, dtype=object),
        "classes": None if result.classes is None else np.array(list(map(str, result.classes)), dtype=object),
        "printout": "\n".join(result._lines()),
        "quantity": result._quantity(),
        "pickle": bytearray(pickle.dumps(result)),
    }


def analyse_discoveries(x: Any, y: Any, call: str, **options: Any) -> dict[str, Any]:
    """Run `discover` for R, and return its sets with their table, printout and plot, and its pickle."""
    result = discover(x, y, **options)
    _reword_for_r(result, call)
    result.members = [list(map(str, names)) for names in result.members]
    fields = {name: value for name, value in fields_of(result).items() if name not in ("method", "unpenalized")}
    return fields | {
        "sets": [columns + 1 for columns in result.sets],
        "members": [np.array(names, dtype=object) for names in result.members],
        "names": np.array(result.names or (), dtype=object),
        "table": result.summary().reset_index(),
        "drawn": result._drawn().reset_index(),
        "printout": "\n".join(result._lines()),
        "pickle": bytearray(pickle.dumps(result)),
    }


def analyse_fit(model: dict[str, Any], x: Any, y: Any, call: str, **options: Any) -> dict[str, Any]:
    """Run `infer_from` on a fit from R's glmnet."""
    settings = dict(model["settings"] or {})
    names = model["names"]
    if "exclude" in settings:
        settings["exclude"] = from_one(settings["exclude"])
    model |= {name: np.atleast_1d(np.asarray(model[name], float)) for name in ("lambdas", "a0")}
    model |= {"settings": settings, "names": None if names is None else list(names)}
    result = infer_from(RGlmnet(**model), x, y, **options)
    assert isinstance(result, Inference)
    return _for_r(result, call)


def analyse_estimates(fits: list[dict[str, Any]], call: str, unpenalized: Any = None, **options: Any) -> dict[str, Any]:
    """Run `infer_from_estimates` for R, on the coefficients of one fit or of the fit to each imputed copy."""
    copies = []
    for fit in fits:
        count = np.size(fit["estimate"])
        found = given_estimates(np.atleast_1d(fit["estimate"]), np.reshape(fit["covariance"], (count, count)))
        names, terms = (None if fit[part] is None else np.atleast_1d(fit[part]).tolist() for part in ("names", "terms"))
        found = described(found, names, fit["df"], terms, None if fit["nobs"] is None else round(fit["nobs"]))
        left_out = () if fit["left_out"] is None else tuple(np.atleast_1d(fit["left_out"]).tolist())
        copies.append(replace(found, source=fit["source"], left_out=left_out))
    return _for_r(inference_from(copies, unpenalized, options_for_estimates(**options)), call)


def opened(out: dict[str, Any]) -> Inference:
    """Return the result that R's list holds, with any changes that a script has made to its columns."""
    result: Inference = pickle.loads(out["pickle"])
    for name in _EDITABLE:
        setattr(result, name, np.atleast_1d(np.asarray(out[name], float)))
    return result


def printout(out: dict[str, Any]) -> str:
    """Return a result's printout for R, which gives the diagnostics itself."""
    result = opened(out)
    closing = [in_rs_words(line) for line in result._closing()]
    return "\n".join([*result._lines(), *[""] * bool(closing), *closing])


def table(out: dict[str, Any], of_terms: bool, **options: Any) -> Any:
    """Return a result's summary or its table of terms, for R."""
    result = opened(out)
    return (result.terms if of_terms else result.summary)(**options).reset_index()


def predictions(out: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return a result's predictions for R, with the names of their columns if they are a table."""
    for name in {"offset", "strata"} & options.keys():
        options[name] = None if options[name] is None else np.atleast_1d(options[name])
    found = opened(out).predict(**options)
    if isinstance(found, np.ndarray):
        return {"values": found}
    names = [f"{name:g}" if isinstance(name, float) else str(name) for name in found.columns]
    return {"values": found.to_numpy(), "columns": np.array(names, dtype=object)}


def report(out: dict[str, Any], stability: Any = None, validation: Any = None, **options: Any) -> None:
    """Write a result's report, with any results of `stability` and `validate` that R sends as pickles."""
    stability, validation = (None if stored is None else pickle.loads(stored) for stored in (stability, validation))
    opened(out).report(stability=stability, validation=validation, **options)
