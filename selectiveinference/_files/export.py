"""Results as CSV and JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from .._results.result import Result

JSON_VERSION = 1
_SPELLING = {"infinity": "Infinity", "negative_infinity": "-Infinity", "missing": None}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_SETTINGS = (
    *("family", "condition", "target", "covariance", "alternative", "alpha", "lambda_", "lambda_source", "rho"),
    *("sigma", "sigma_source", "seed", "nobs", "n_dropped", "select", "holdout"),
)


def _as_text(value: Any) -> str:
    """Return a name with a leading apostrophe if a spreadsheet would run it as a formula."""
    return ("'" if str(value).startswith(_FORMULA_STARTS) else "") + str(value)


def as_csv(table: Any, separator: str = ",") -> str:
    """Return a table as CSV, in which no name or other text can be run."""
    texts = {name: values.map(_as_text) for name, values in table.items() if values.dtype.kind == "O"}
    safe = table.assign(**texts).set_axis(list(map(_as_text, table.index))).rename_axis(table.index.name)
    return str(safe.to_csv(sep=separator, lineterminator="\n"))


def _strict(value: Any) -> Any:
    """Return a value in a form that strict JSON allows, which has no infinity or NaN."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else _SPELLING["infinity" if value > 0 else "negative_infinity"]
    return value


def as_json(result: Result, table: Any, terms: Any = None, contrasts: Any = None, **settings: Any) -> str:
    """Return a result as a JSON document, with its settings, its table and its diagnostics."""
    fields = result.keys()
    document = {
        "format": "selectiveinference",
        "format_version": JSON_VERSION,
        "non_finite": _SPELLING,
        "settings": {name.rstrip("_"): result[name] for name in _SETTINGS if name in fields} | settings,
        "results": table.reset_index().to_dict("records"),
        **({} if terms is None else {"terms": terms.reset_index().to_dict("records")}),
        **({} if contrasts is None else {"contrasts": contrasts.reset_index().to_dict("records")}),
        "diagnostics": [asdict(item) for item in result.diagnostics],
    }
    return json.dumps(_strict(document), indent=2, allow_nan=False) + "\n"
