"""Given the selected variables M and their signs s (Taylor and Tibshirani, equations 17 and 22).

    s * (estimate - lambda inverse(I_M) s) >= 0

is a polyhedron, so by the polyhedral lemma each estimate is normal, truncated to one interval.
"""

from __future__ import annotations

from .._lasso.polyhedron import sign_limits
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import Pivot
from .._pivots.student import with_students_t
from .._runtime.deferred import Array
from .._selectors.lasso import LassoSelection
from .._study.run import Run
from .base import LassoCondition, selected_targets


class GivenSigns(LassoCondition):
    """The condition that the same variables are selected, with the same signs."""

    name = "signs"
    method = "Inference was conditional on the selected variables and their signs {lee2016,taylor2018}."
    given = "the selected variables and their signs"
    about = given

    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        targets = selected_targets(run, selection, contrasts)
        law = TruncatedNormal(targets.estimate, targets.sd, *sign_limits(selection.fit, targets))
        return with_students_t(law, targets.df), targets.covariance
