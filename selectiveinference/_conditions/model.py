"""Given the selected variables M, whatever their signs (Le Duy and Takeuchi's parametric programming).

    {the lasso selects M} = the union over sign vectors s of the polyhedra {it selects M with signs s}

so each estimate is normal, truncated to a union of intervals. Less is conditioned on, and intervals are shorter.
"""

from __future__ import annotations

from .._lasso.polyhedron import model_sets
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import Pivot
from .._pivots.student import with_students_t
from .._runtime.deferred import Array
from .._selectors.lasso import LassoSelection
from .._study.run import Run
from .base import LassoCondition, selected_targets


class GivenModel(LassoCondition):
    """The condition that the same variables are selected, with any signs."""

    name = "model"
    method = (
        "Inference was conditional on the set of selected variables, whatever their signs "
        "{lee2016,taylor2018,leduy2022}."
    )
    given = "the selected variables"
    about = "the variables alone, for shorter intervals"

    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        targets = selected_targets(run, selection, contrasts)
        law = TruncatedNormal.on_sets(targets.estimate, targets.sd, model_sets(selection.fit, targets))
        return with_students_t(law, targets.df), targets.covariance
