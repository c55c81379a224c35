"""A result's predictions for new rows, and the coefficients of the refit that makes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families import FAMILIES
from .._families.interfaces import HasCompetingEvents, HasLongForm, HasSurvivalTimes
from .._inputs import arrays, scalars
from .._inputs.arrays import labels
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError
from .._prediction.refitted import RefittedModel
from .._runtime.deferred import Array, is_pandas, pd
from .._study.encoder import Encoder
from .truncation_sets import stored_too_little

_AT_TIMES = ("survival", "cumulative_incidence")
_INTERCEPT = "(Intercept)"


def _refit_of(out: Any, purpose: str) -> RefittedModel:
    """Return the refit that a result keeps, or say why it has none."""
    if out._kept is None:
        raise stored_too_little(purpose, out.version)
    kept = out._kept["refit"]
    if isinstance(kept, str):
        raise InputError(f"{purpose} needs a refit of the selected model, and there is none: {kept}")
    return RefittedModel(**kept)


def _types_of(out: Any) -> tuple[str, ...]:
    """Return the types of prediction that a result's model can make. Matched sets say nothing of absolute risk."""
    kind = FAMILIES[out.family]
    if out.n_sets is not None:
        return ("link",)
    if not issubclass(kind, HasSurvivalTimes):
        return ("link", "response")
    return ("link", "response", "cumulative_incidence" if issubclass(kind, HasCompetingEvents) else "survival")


def predictions(out: Any, new: Any, type: str, times: Any, offset: Any, strata: Any) -> Array | pd.DataFrame:
    """Return what `Inference.predict` does."""
    model = _refit_of(out, "predict")
    type = scalars.choice(type, "type", _types_of(out))
    if (times is None) == (type in _AT_TIMES):
        raise InputError(f"type={type!r} needs times" if times is None else f"times does not apply to type={type!r}")
    if strata is not None and type not in _AT_TIMES:
        raise InputError(f"strata does not apply to type={type!r}")
    new = as_pandas(new)
    encoder = out._encoder()
    linear_predictors = model.linear_predictors(encoder.encode(new, model.columns))
    row_count = len(linear_predictors)
    if out.method["offset"]:
        linear_predictors += arrays.vector(encoder.per_row("offset", new, offset), "offset", row_count)[:, None]
    elif offset is not None:
        raise InputError("offset is given, but the model was fitted without one")

    index = new.index if is_pandas(new) and new.ndim == 2 else None
    if type in _AT_TIMES:
        times = arrays.vector(np.atleast_1d(times), "times")
        codes = _strata_of(encoder, model, new, strata, row_count)
        hazard = _hazard_within_follow_up(model, linear_predictors, codes, times)
        values = np.exp(-hazard) if type == "survival" else -np.expm1(-hazard)
        return pd.DataFrame(values, index, pd.Index(times, name="time"))
    values = model.link(linear_predictors) if type == "link" else model.response(linear_predictors)
    has_classes = out.classes is not None and (type == "response" or issubclass(FAMILIES[out.family], HasLongForm))
    return pd.DataFrame(values, index, out.classes[-values.shape[1] :]) if has_classes else values[:, 0]


def _strata_of(encoder: Encoder, model: RefittedModel, new: Any, strata: Any, row_count: int) -> Array:
    """Return the position of each new row's baseline hazard."""
    if encoder.strata is not None:
        return encoder.stratum_codes(encoder.per_row("strata", new, strata), row_count)
    if len(model.baselines) > 1:
        raise InputError("the labels of a fitted model's strata are not known; use infer for predictions at times")
    if strata is not None:
        raise InputError("strata is given, but the model was fitted without any")
    return np.zeros(row_count, dtype=int)


def _hazard_within_follow_up(model: RefittedModel, linear_predictors: Array, strata: Array, times: Array) -> Array:
    """Return the cumulative hazards, with NaN after the end of a stratum's follow-up, where nothing is known."""
    follow_up = np.array([baseline["follow_up"] for baseline in model.baselines])
    if (times > follow_up.max()).any():
        raise InputError(f"times has {times.max():g}, but nobody was followed for longer than {follow_up.max():g}")
    hazard = model.cumulative_hazard(linear_predictors, strata, times)
    return np.where(times > follow_up[strata, None], np.nan, hazard)


def refitted_coefficients(out: Any) -> pd.Series:
    """Return the coefficients of the refit, after any intercepts. Those are named as in R."""
    model = _refit_of(out, "coef(refit=True)")
    width = model.slopes.shape[1]
    names = labels(out.names, (model.columns[:, None] * width + np.arange(width)).ravel())
    if out.classes is None:
        intercepts = [_INTERCEPT] * len(model.intercepts)
    elif issubclass(FAMILIES[out.family], HasLongForm):
        intercepts = [f"{level}:{_INTERCEPT}" for level in out.classes[1:]]
    else:
        intercepts = [f"{below}|{above}" for below, above in zip(out.classes[:-1], out.classes[1:], strict=True)]
    index = pd.Index([*intercepts, *names], name="variable", tupleize_cols=False)
    return pd.Series(np.append(model.intercepts, model.slopes), index, name="estimate")
