"""Given only that each variable was itself selected: ROSI (Liu, Markovic and Tibshirani, 2018).

The target is the coefficient in the full model. The event {beta_j != 0} keeps its estimate out of one gap, so it is
normal, truncated to (-inf, a] and [b, inf). With p >= n the estimate is Boot and Nibbering's debiased one.

Both lambda and the pivot depend on sigma, and a quasi-likelihood's is far less sure than a gaussian one. So it is
estimated as for carving, and the pivot is referred to Student's t.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._diagnostics import InputError
from .._fitting.noise_level import unbiased_precision
from .._lasso.cautions import check_events
from .._lasso.centring import centred
from .._lasso.full_model import selection_gaps
from .._pivots.pivot import Pivot
from .._pivots.student import referred
from .._selectors.lasso import LassoSelection
from .._study.study import Study
from .base import LassoCondition, tested_model
from .needs import MODEL_BASED, POLYHEDRAL

_MOST_WIDENING = 1.18
"""That at six rows per column. At five, 90% intervals covered 87% in simulations."""


def _wide(study: Study) -> bool:
    return study.model.size > study.model.design.n


def _note_debiasing(study: Study) -> None:
    family = study.model.family
    message = "With p >= n the full-model estimates are approximate (Boot and Nibbering's debiasing)."
    if family.debiases_poorly:
        advice = (
            f" With {family.spelling()} their intervals may cover too rarely, since the dispersion is hard to estimate "
            "and large effects on skewed counts leave a bias; use condition='carved'."
        )
        study.notes.warn("debiased", message + advice)
    else:
        study.notes.note("debiased", message)


def _widening(study: Study) -> float:
    """With under ten events per column, the information overstates the precision of a family that overshoots."""
    family, p = study.model.family, study.model.design.p
    factor = family.overshoot(p) if family.events < 10 * p else 1.0
    if factor > 1:
        message = f"With {family.events:g} events for {p} columns, standard errors were widened by {factor - 1:.0%}."
        if factor > _MOST_WIDENING:
            advice = " The intervals may still cover too rarely; condition='carved' needs fewer events."
            study.notes.warn("widened", message + advice, value=factor)
        else:
            study.notes.note("widened", message, value=factor)
    return factor


class GivenVariable(LassoCondition):
    name = "variable"
    method = "Inference for each variable was conditional only on its own selection {liu2018}."
    given = "each variable's own selection"
    about = "only that each was selected, for coefficients of the full model (ROSI)"
    target = "full"
    needs = (POLYHEDRAL, MODEL_BASED)
    nearest = "model"

    def prepare(self, study: Study) -> Study:
        return study if study.model.quadratic else replace(study, sigma_estimator=unbiased_precision)

    def check_approximation(self, study: Study, selection: LassoSelection) -> None:
        check_events(study.model.family, study.model.design.p, study.notes)

    def pivot(self, study: Study, selection: LassoSelection) -> Pivot:
        family = study.model.family
        if _wide(study) and selection.columns.size and not family.has_intercept:  # debiasing needs a diagonal W
            raise InputError(f"{self.spelling()} with {family.spelling()} needs more events than columns of x")
        if _wide(study):
            _note_debiasing(study)
        method = "BN" if _wide(study) else "exact"
        tested = centred(tested_model(study, selection), study.options.estimate, study.notes)
        centre = np.zeros(study.model.size)
        centre[tested.columns] = tested.beta
        gaps = selection_gaps(
            selection.fit.problem,
            selection.beta,
            selection.columns,
            method,
            study.dispersion(),
            centre=centre,
            allow_for_copies=_wide(study),
            widening=_widening(study) if selection.columns.size else 1.0,
        )
        return referred(gaps.law(), None if family.quadratic or study.noise_level is None else study.noise_level.df)
