"""What a result keeps of the refit of its selected model: the equation, and any test of proportional hazards."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from .._families.interfaces import HasCompetingEvents, HasSurvivalTimes
from .._fitting.proportional_hazards import proportional_hazards_statistics
from .._fitting.refit import Refit
from .._inputs.arrays import labels
from .._messages.diagnostics import Notes, SelectiveInferenceError, listing
from .._prediction.refitted import averaged, refit_for_prediction, refitted_model
from .._runtime.deferred import Array
from .._study.study import Study

_LEVEL = 0.05
"""A departure from proportional hazards is noted at this level, by the global test or Bonferroni's over the terms."""


def kept_of_refit(copies: Sequence[Study], columns: Array, notes: Notes) -> dict[str, Any]:
    """Return, as plain data, the refit of these columns to one study or to each imputed copy.

    If there is no such fit, the table of the analysis still stands, and the reason takes the refit's place.
    """
    family = copies[0].model.family
    has_hazards = isinstance(family, HasSurvivalTimes) and not isinstance(family, HasCompetingEvents)
    models = []
    statistics = []
    for study in copies:
        try:
            fit = refit_for_prediction(study, columns)
        except SelectiveInferenceError as error:
            return {"refit": str(error)}
        models.append(refitted_model(study, columns, fit))
        if has_hazards and columns.size:
            statistics.append(_statistics(study, columns, fit))
    kept: dict[str, Any] = {"refit": vars(averaged(models)).copy()}
    if statistics:
        kept["proportional_hazards"] = _hazards_test(copies[0], columns, np.median(statistics, axis=0), notes)
    return kept


def _terms_of(study: Study, columns: Array) -> Array:
    return study.layout.term_of_candidate[study.candidates_of(columns)]


def _statistics(study: Study, columns: Array, fit: Refit) -> Array:
    terms = _terms_of(study, columns)
    return proportional_hazards_statistics(fit, [np.flatnonzero(terms == term) for term in np.unique(terms)])


def _hazards_test(study: Study, columns: Array, statistics: Array, notes: Notes) -> dict[str, Any]:
    """Return the columns of the table of `cox.zph`, with a note if they speak against proportional hazards."""
    terms, sizes = np.unique(_terms_of(study, columns), return_counts=True)
    names = labels(study.layout.term_names, terms)
    df = np.append(sizes, len(columns))
    p_values = chdtrc(df, statistics)
    suspects = [name for name, p_value in zip(names, p_values, strict=False) if len(names) * p_value < _LEVEL]
    if suspects or p_values[-1] < _LEVEL:
        where = f", above all for {listing(suspects)}" if suspects else ""
        message = (
            f"The hazards may not be proportional{where} (Grambsch-Therneau global test, p = {p_values[-1]:.2g}). "
            "A hazard ratio is then an average over the follow-up, and predicted survival may be off."
        )
        if study.sampling.clusters is not None:
            message += (
                " The test ignores clusters and sampling weights in its variance, so its p-value is only a guide."
            )
        notes.note("proportional_hazards", message, suspects, float(p_values[-1]))
    return {"term": [*names, "GLOBAL"], "chi_squared": statistics, "df": df, "p_value": p_values}
