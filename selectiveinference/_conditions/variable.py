"""Given only that each variable was itself selected: ROSI (Liu, Markovic and Tibshirani, 2018).

The target is the coefficient in the full model. The event {beta_j != 0} keeps its estimate out of one gap, so it is
normal, truncated to (-inf, a] and [b, inf). With p >= n the estimate is Boot and Nibbering's debiased one.
"""

from __future__ import annotations

from .._diagnostics import InputError
from .._lasso.cautions import check_events, check_one_step
from .._lasso.full_model import selection_gaps
from .._pivots.normal import TruncatedNormal
from .._selectors.lasso import LassoSelection
from .._study.study import Study
from .base import LassoCondition
from .needs import MODEL_BASED, POLYHEDRAL


def _wide(study: Study) -> bool:
    return study.model.size > study.model.design.n


class GivenVariable(LassoCondition):
    name = "variable"
    given = "each variable's own selection"
    about = "only that each was selected, for coefficients of the full model (ROSI)"
    target = "full"
    needs = (POLYHEDRAL, MODEL_BASED)
    nearest = "model"

    def check_approximation(self, study: Study, selection: LassoSelection) -> None:
        check_one_step(selection.fit, study.notes)
        check_events(study.model.family, study.model.design.p, study.notes)

    def pivot(self, study: Study, selection: LassoSelection) -> TruncatedNormal:
        family = study.model.family
        if _wide(study) and selection.columns.size and not family.has_intercept:  # debiasing needs a diagonal W
            raise InputError(f"{self.spelling()} with {family.spelling()} needs more events than columns of x")
        if _wide(study):
            message = "With p >= n the full-model estimates are approximate (Boot and Nibbering's debiasing)."
            study.notes.note("debiased", message)
        method = "BN" if _wide(study) else "exact"
        return selection_gaps(
            selection.fit.problem, selection.beta, selection.columns, method, study.dispersion()
        ).law()
