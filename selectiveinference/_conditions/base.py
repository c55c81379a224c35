"""The interface of a condition, and the steps that those built on the lasso's KKT conditions share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from .._deferred import Array
from .._inputs.parts import Part
from .._lasso.cautions import check_events
from .._lasso.centring import centred
from .._lasso.targets import Targets, TestedModel
from .._pivots.pivot import Pivot
from .._selectors.base import Selection, Selector
from .._selectors.lasso import Lasso, LassoSelection
from .._study.study import Study
from .needs import POLYHEDRAL, Need


class Condition(Part, ABC):
    """One is made for each analysis, so it may keep what its selection leaves for its pivot."""

    argument = "condition"
    given: ClassVar[str]
    """What is taken as given, as the printout says it."""
    target: ClassVar[str] = "selected"
    """The model whose coefficients are estimated: "selected" or "full"."""
    needs: ClassVar[tuple[Need, ...]] = ()
    nearest: ClassVar[str] = "signs"
    """The condition to suggest where this one's needs are not met."""
    holds_out: ClassVar[bool] = False
    """Whether it keeps the share `holdout` of the information from the selector."""
    reports_corrected: ClassVar[bool] = False
    """Whether the table's estimates are by default the median-unbiased ones."""
    uses_all_rows: ClassVar[bool] = True
    """Whether the estimates come from rows that also made the selection."""
    remark: ClassVar[str] = ""
    """If it holds out, the printout's line on that, with places for the `holdout` in percent and the `seed`."""

    def prepare(self, study: Study) -> Study:
        """The study, with a seed or an estimator of sigma of the condition's own if it has one."""
        return study

    @abstractmethod
    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        """The selection, and the law of the estimate of each of its columns, in the units of the design."""

    def joint_p_value(self, places: Array) -> float | None:
        """That the coefficients at these places in the selection are all zero, if it has a test of its own."""
        return None

    def held_out_rows(self) -> Array | None:
        """The share of each row on which the inference rests, if it is not on all of them."""
        return None


class LassoCondition(Condition):
    needs: ClassVar[tuple[Need, ...]] = (POLYHEDRAL,)

    def infer(self, study: Study, selector: Selector) -> tuple[Selection, Pivot]:
        assert isinstance(selector, Lasso)
        selection = self.select(study, selector)
        self.check_approximation(study, selection)
        return selection, self.pivot(study, selection)

    def select(self, study: Study, lasso: Lasso) -> LassoSelection:
        return lasso.select(study)

    def check_approximation(self, study: Study, selection: LassoSelection) -> None:
        check_events(study.model.family, len(selection.columns), study.notes)

    @abstractmethod
    def pivot(self, study: Study, selection: LassoSelection) -> Pivot: ...


def tested_model(study: Study, selection: LassoSelection) -> TestedModel:
    """The selected model, with the intercept even if a penalty on it kept it out."""
    design = study.model.design
    return TestedModel.widened(selection.fit, np.arange(design.p, design.size))


def selected_targets(study: Study, selection: LassoSelection, tested: TestedModel | None = None) -> Targets:
    """The selected columns' estimates, under the study's covariance. By default they are centred as it asks."""
    tested = tested or centred(tested_model(study, selection), study.options.estimate, study.notes)
    return study.covariance.targets(tested, selection.columns, study.dispersion(), study.notes)
