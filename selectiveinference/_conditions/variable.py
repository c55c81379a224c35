"""Given only that each variable was itself selected: ROSI (Liu, Markovic and Tibshirani, 2018).

The target is the coefficient in the full model. The event {beta_j != 0} keeps its estimate out of one gap, so it is
normal, truncated to (-inf, a] and [b, inf). With p >= n the estimate is Boot and Nibbering's debiased one.

Both lambda and the pivot depend on sigma, and a quasi-likelihood's is far less sure than a gaussian one. So it is
estimated as for carving, and the pivot is referred to Student's t.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.base import Family
from .._families.interfaces import bias_factor
from .._fitting.regression import Regression
from .._lasso.centring import centred
from .._lasso.full_contrasts import contrast_law
from .._lasso.full_model import selection_gaps
from .._messages.diagnostics import InputError, Notes
from .._numerics import thresholds
from .._pivots.pivot import Pivot
from .._pivots.student import with_students_t
from .._runtime.deferred import Array
from .._selectors.lasso import LassoSelection
from .._study.run import Run
from .base import LassoCondition, tested_model
from .needs import MODEL_BASED, POLYHEDRAL


def _is_wide(model: Regression) -> bool:
    """Return whether the full model has more coefficients than there are rows."""
    return model.size > model.design.n


def _note_debiasing(family: Family, notes: Notes) -> None:
    """Say that the estimates are debiased ones, with a warning if that is known to go badly in this family."""
    message = "With p >= n the full-model estimates are approximate (Boot and Nibbering's debiasing)."
    if family.debiases_poorly:
        advice = (
            f" With {family.spelling()} their intervals may cover too rarely, since the dispersion is hard to estimate "
            "and large effects on skewed counts leave a bias; use condition='carved'."
        )
        notes.warn("debiased", message + advice)
    else:
        notes.note("debiased", message)


def _inflation(run: Run) -> float:
    """Return the factor on the standard errors. With few events per column, Cox's information overstates precision."""
    column_count = len(run.study.model.parameters.slopes)
    events = run.study.sampling.size.events
    if events >= thresholds.LEAST_EVENTS_FOR_PLAIN_FULL_MODEL * column_count:
        return 1.0
    factor = bias_factor(run.study.model.family, column_count)
    message = f"With {events:g} events for {column_count} columns, standard errors were widened by {factor - 1:.0%}."
    if factor > thresholds.MOST_SILENT_INFLATION:
        advice = " The intervals may still cover too rarely; condition='carved' needs fewer events."
        run.notes.warn("widened", message + advice, value=factor)
    elif factor > 1:
        run.notes.note("widened", message, value=factor)
    return factor


class GivenVariable(LassoCondition):
    """Each coefficient of the full model, given that it was selected. A contrast is given that all its columns were."""

    name = "variable"
    method = "Inference for each variable was conditional only on its own selection {liu2018}."
    given = "each variable's own selection"
    about = "only that each was selected, for coefficients of the full model (ROSI)"
    target = "full"
    needs = (POLYHEDRAL, MODEL_BASED)
    nearest = "model"

    def prepare(self, run: Run) -> Run:
        return replace(run, has_unbiased_precision=not run.study.model.quadratic)

    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        model = run.study.model
        family = model.family
        is_wide = _is_wide(model)
        are_coefficients = np.array_equal(contrasts, np.eye(len(contrasts)))
        if is_wide and selection.columns.size and not family.has_intercept:  # debiasing needs a diagonal W
            raise InputError(f"{self.spelling()} with {family.spelling()} needs more events than columns of x")
        if is_wide and not are_coefficients:
            raise InputError(f"{self.spelling()} needs more rows than columns of x for a contrast")
        if is_wide:
            _note_debiasing(family, run.notes)

        tested = centred(tested_model(run, selection), run.options.estimate, run.notes)
        centre = np.zeros(model.size)
        centre[tested.columns] = tested.beta
        dispersion = run.dispersion()
        inflation = _inflation(run) if selection.columns.size else 1.0
        problem = selection.fit.problem
        if are_coefficients:
            gaps = selection_gaps(
                problem,
                selection.beta,
                selection.columns,
                "BN" if is_wide else "exact",
                dispersion,
                centre=centre,
                allow_for_copies=is_wide,
                inflation=inflation,
            )
            law = gaps.law()
            covariance = gaps.covariance
        else:
            in_full_model = np.zeros((model.size, contrasts.shape[1]))
            in_full_model[selection.columns] = contrasts
            law, covariance = contrast_law(problem, selection.beta, centre, in_full_model, dispersion, inflation)
        df = None if family.quadratic or run.noise_level is None else run.noise_level.df
        return with_students_t(law, df), covariance
