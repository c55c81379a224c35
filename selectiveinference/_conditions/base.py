"""The interface of a condition, and the steps that those built on the lasso's KKT conditions share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from .._families.interfaces import HasProportionalErrors
from .._fitting.noise_level import NoiseLevel
from .._inputs.parts import Part
from .._lasso.cautions import check_events
from .._lasso.centring import centred
from .._lasso.one_step import OneStep
from .._lasso.targets import Targets, TestedModel
from .._pivots.pivot import Pivot
from .._runtime.deferred import Array
from .._selectors.base import Selection, Selector
from .._selectors.lasso import Lasso, LassoSelection
from .._study.run import Run
from .needs import ONE_PREDICTOR, POLYHEDRAL, Need


class TermTest(NamedTuple):
    """The p-value of the hypothesis that some of a term's coefficients are all zero, and how many those are."""

    p_value: float
    df: int


@dataclass(frozen=True, eq=False)
class Law:
    """The law of the estimates of some linear targets, given a selection, in the units of the design.

    Attributes
    ----------
    pivot : Pivot
        Each estimate's conditional distribution, as a function of its target.
    covariance : ndarray
        The covariance of the estimates when the selection is ignored.
    sign : ndarray
        The side on which each target was selected, or 0 if it has none.
    noise_level : NoiseLevel or None
        The sigma that was used.
    """

    pivot: Pivot
    covariance: Array
    sign: Array
    noise_level: NoiseLevel | None

    def method_facts(self) -> dict[str, bool]:
        """Return whatever a printout or a report must know of how this law was found."""
        return {}

    def joint_p_value(self, places: Array) -> float | None:
        """Return the p-value of the hypothesis that these targets are all zero, if the law has a test of its own."""
        return None

    def term_test(self, columns: Array, places: Array) -> TermTest | None:
        """Return the joint test of a term with these fitted columns, whose selected ones are the targets at `places`.

        By default it is of the selected ones alone, if there are several and the law has a test of its own.
        """
        p_value = self.joint_p_value(places) if len(places) > 1 else None
        return None if p_value is None else TermTest(p_value, len(places))


class Condition(Part, ABC):
    """What the inference takes as given. A condition keeps no state: what its law needs is in its selection."""

    argument = "condition"
    given: ClassVar[str]
    """The event that is taken as given, as the printout says it."""
    target: ClassVar[str] = "selected"
    """The model whose coefficients are estimated: "selected" or "full"."""
    needs: ClassVar[tuple[Need, ...]] = ()
    nearest: ClassVar[str] = "signs"
    """The condition to suggest where this one's needs are not met."""
    holds_out: ClassVar[bool] = False
    """Whether it keeps the share `holdout` of the information from the selector."""
    is_random: ClassVar[bool] = False
    """Whether its selection is made from a noisy copy or a random part of the data, and so depends on the seed."""
    allows_for_fitted_tuning: ClassVar[bool] = False
    """Whether it can allow for the cross-validation of a model that was already fitted."""
    reports_corrected: ClassVar[bool] = False
    """Whether the table's estimates are by default the median-unbiased ones."""
    uses_all_rows: ClassVar[bool] = True
    """Whether the estimates come from rows that also made the selection."""
    remark: ClassVar[str] = ""
    """If it holds out, the printout's line on that, with places for the `holdout` in percent and the `seed`."""

    def prepare(self, run: Run, selector: Selector) -> Run:
        """Return the run with a seed or an estimator of sigma of the condition's own, if it has one."""
        return run

    @abstractmethod
    def select(self, run: Run, selector: Selector) -> Selection:
        """Run the selector on what this condition lets it see."""

    @abstractmethod
    def law(self, run: Run, selection: Selection, contrasts: Array) -> Law:
        """Return the law of some linear combinations of the selected coefficients, given this selection.

        `contrasts` has a row for each selected column, and a column for each combination. The identity matrix asks
        for the coefficients themselves. One selection can be asked for any number of laws.
        """

    def contrast_law(self, run: Run, selection: Selection, columns: Array, weights: Array) -> Law:
        """Return the law of combinations of any fitted `columns`, of which each combination has a selected one.

        `weights` has a row for each column. One that was not selected has no coefficient in the selected model.
        """
        return self.law(run, selection, weights_of_selected(selection, columns, weights))


class LassoCondition(Condition):
    """A condition whose event follows from the KKT conditions of a lasso that saw all the data."""

    needs: ClassVar[tuple[Need, ...]] = (ONE_PREDICTOR, POLYHEDRAL)

    def select(self, run: Run, selector: Selector) -> LassoSelection:
        assert isinstance(selector, Lasso)
        selection = self.solve(run, selector)
        note_tuning(run, selection, is_allowed_for=False)
        check_events(run.study.model.family, len(selection.columns), run.notes)
        return selection

    def solve(self, run: Run, lasso: Lasso) -> LassoSelection:
        """Return the lasso's solution, at the lambda that the options ask for."""
        return lasso.select(run)

    def law(self, run: Run, selection: Selection, contrasts: Array) -> Law:
        assert isinstance(selection, LassoSelection)
        pivot, covariance = self.pivot(run, selection, contrasts)
        return Law(pivot, covariance, selected_signs(selection, contrasts), run.noise_level)

    @abstractmethod
    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        """Return the conditional law of these contrasts' estimates, and their unconditional covariance."""


def note_tuning(run: Run, selection: LassoSelection, is_allowed_for: bool) -> None:
    """Note a lambda that was tuned on the same data, unless the inference allows for that."""
    if selection.caveat is not None and not is_allowed_for:
        run.notes.note(*selection.caveat)


def weights_of_selected(selection: Selection, columns: Array, weights: Array) -> Array:
    """Return contrasts with a row of weights for each selected column, from those with a row for each of `columns`."""
    is_same_column = selection.columns[:, None] == columns
    return is_same_column @ weights


def selected_signs(selection: Selection, contrasts: Array) -> Array:
    """Return the sign with which each contrast was selected. Only a multiple of one coefficient has one."""
    is_single = np.count_nonzero(contrasts, axis=0) == 1
    return (np.sign(selection.sign @ contrasts) * is_single).astype(int)


def tested_model(run: Run, selection: Selection) -> TestedModel:
    """Return the selected model at the selector's fit, with every nuisance, even one that a penalty kept out."""
    parameters = run.study.model.parameters
    if isinstance(selection, LassoSelection):
        return TestedModel.widened(selection.fit, parameters.nuisances)
    assert selection.beta is not None
    return TestedModel.selected(
        OneStep.on(run.study.problem(), parameters.with_nuisances(selection.columns), selection.beta)
    )


def selected_targets(
    run: Run, selection: LassoSelection, contrasts: Array, tested: TestedModel | None = None
) -> Targets:
    """Return the contrasts' estimates under the run's covariance. By default they are centred as the run asks."""
    tested = tested or centred(tested_model(run, selection), run.options.estimate, run.notes)
    targets = run.covariance.targets(
        tested, tested.contrasts_of(selection.columns, contrasts), run.covariance_setting()
    )
    df = _df_of_gamma_dispersion(run)
    return targets if df is None else replace(targets, df=np.full(len(targets.sd), df))


def _df_of_gamma_dispersion(run: Run) -> float | None:
    """Return Satterthwaite's degrees of freedom for a gamma response's estimated sigma, if a selection rests on it.

    Its residuals have the kurtosis 3 + 6 sigma^2, so Pearson's estimate has 1 + 3 sigma^2 times the variance that it
    would with normal ones. In the tail where a variable is selected, that error is too large to ignore.
    """
    noise = run.noise_level
    is_gamma = isinstance(run.study.model.family, HasProportionalErrors) and run.covariance.model_based
    if not is_gamma or noise is None or np.isinf(noise.df) or run.study.penalty.free.all():
        return None
    return max(noise.df / (1 + 3 * noise.sigma**2), 1.0)
