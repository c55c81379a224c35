"""What a result keeps for its report: the call that repeats it, and the facts of its method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs.arrays import labels
from .._inputs.options import Options
from .._selectors.lambda_rules import lambda_rule
from .._study.study import Study

_MOST_SHOWN = 100


def _literal(value: Any) -> str | None:
    """Python's spelling of a value, if it is short and plain."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) and value.size <= _MOST_SHOWN else value
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, str | int | float | range):
        return repr(value)
    if not isinstance(value, dict | list | tuple) or len(value) > _MOST_SHOWN:
        return None
    if isinstance(value, dict):
        pairs = [(_literal(key), _literal(item)) for key, item in value.items()]
        return None if any(None in pair for pair in pairs) else "{" + ", ".join(f"{k}: {v}" for k, v in pairs) + "}"
    items = list(map(_literal, value))
    return None if None in items else f"[{', '.join(map(str, items))}]"


def _argument(name: str, value: Any, is_data: bool) -> str:
    """Data stand under the name of their argument, a function under its own, and an estimator as it prints."""
    if is_data and not isinstance(value, str):
        return name
    if hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    own_name = getattr(value, "__name__", "") if callable(value) else ""
    return _literal(value) or (own_name if own_name.isidentifier() else name)


def call_text(function: str, data: Mapping[str, Any], options: Options, seed: int | None, **more: Any) -> str:
    """With the seed that was used, even if none was given."""
    declared = Options.declarations()
    named = {name: value for name, value in (more | options.changed() | {"seed": seed}).items() if value is not None}
    for name in "condition", "covariance":  # their defaults depend on other options
        if type(getattr(options, name)) is str:
            named[name] = getattr(options, name)
    named.pop("n_jobs", None)
    shown = [_argument(name, value, True) for name, value in data.items()]
    shown += [f"{k}={_argument(k, v, k in declared and declared[k].per_row)}" for k, v in named.items()]
    return f"{function}({', '.join(shown)})"


def method_facts(study: Study) -> dict[str, Any]:
    """From the study rather than the options, since a fitted model brings its own."""
    design, family, layout, penalty = study.model.design, study.model.family, study.layout, study.penalty
    slopes, settings = penalty.l1[: design.p] + penalty.ridge[: design.p], family.settings()
    is_varied = len(np.unique(slopes[slopes > 0].round(12))) > 1
    return {
        "lambda_rule": lambda_rule(study.options.lambda_).name,
        "standardize": design.factor is not None,
        "no_intercept": family.has_intercept and not design.intercept,
        "l1_ratio": float(penalty.l1.sum() / (penalty.l1 + penalty.ridge).sum()) if penalty.ridge.any() else 1.0,
        "positive": bool(np.any(penalty.positive)),
        "penalty_factor": is_varied,
        "left_out": labels(layout.names, np.setdiff1d(np.arange(len(layout.column_sd)), layout.kept)),
        "weights": study.options.weights is not None,
        "zero_weights": int(np.count_nonzero(study.table_model.family.counts == 0)),
        "offset": family.offset is not None,
        "strata": settings.get("strata") is not None,
        "ties": settings.get("ties"),
        "theta_given": study.options.theta is not None,
        "n_boot": study.options.n_boot,
    }
