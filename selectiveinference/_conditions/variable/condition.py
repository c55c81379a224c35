"""Given only that each variable was itself selected: ROSI (Liu, Markovic and Tibshirani, 2018).

The target is the coefficient in the full model. Let z be its estimate in standard errors, and d the covariance of the
scores with z. Moving z to t, with all that is independent of it held still, adds (t - z) d to the scores. Given that
the variable is selected, z is normal, truncated to

    S = {t : the whole procedure, with its choice of lambda, selects the variable from the scores plus (t - z) d}

For the lasso at a fixed lambda, under the model's own covariance, S is the outside of a gap that has a closed form
(`_lasso/full_model.py`). For any other lasso it is found by `following`, and for other selectors by `search`.

A term with several columns is tested given that any of them was selected. In standard units the length of their
estimate is then chi, truncated to where that holds along its own ray (Loftus and Taylor, 2015).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from ..._lasso.cautions import check_events
from ..._lasso.full_model import selection_gaps
from ..._messages.diagnostics import InputError, Notes, quietly
from ..._pivots.chi_f import truncated_chi
from ..._pivots.joint import wald_p_value, whitening
from ..._pivots.normal import TruncatedNormal
from ..._pivots.student import with_students_t
from ..._runtime.deferred import Array
from ..._selectors.base import Procedure, Selection, Selector, Share
from ..._selectors.lasso import Lasso, LassoSelection
from ..._selectors.tuning import ByValidation
from ..._study.run import Run
from ..base import Condition, Law, TermTest, note_tuning, selected_signs, weights_of_selected
from ..holdout import another_answer, most_columns, refit_selected, require_rows_to_refit, with_beta
from ..needs import NOISY_SCORE
from .candidates import CriterionCandidates
from .cautions import check_full_model, check_outliers, note_debiasing, require_full_model
from .estimates import FullModel, full_model, is_wide, one_step_model
from .following import ByFollowing
from .lines import Line, SetFinder
from .quadratic import OnQuadratic, on_quadratic
from .search import BySearch
from .validation import ValidationCandidates

_WHOLE_LINE = np.array([[-np.inf, np.inf]])


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchedSelection(Selection):
    """A selection with the `procedure` that made it."""

    procedure: Procedure


@dataclass(frozen=True, eq=False)
class VariableLaw(Law):
    """A law that can also test all the columns of a term at once, given that any of them was selected."""

    full: FullModel
    finder: SetFinder
    allows_for_tuning: bool

    def method_facts(self) -> dict[str, bool]:
        is_refit = self.full.refit is not None
        facts = {"allows_for_tuning": self.allows_for_tuning, "full_refit": is_refit, "whole_terms": True}
        is_quadratic = isinstance(self.finder, BySearch) and isinstance(self.finder.procedure, OnQuadratic)
        return facts | {"selected_on_quadratic": is_quadratic}

    def term_test(self, columns: Array, places: Array) -> TermTest:
        run = self.full.run
        with quietly():  # the coefficients' own notes have been given
            targets = self.full.targets(columns, np.eye(len(columns)), Notes())
        to_standard_units = whitening(targets.covariance)
        z = to_standard_units @ targets.estimate
        length = float(np.linalg.norm(z))
        weights = targets.sd * (to_standard_units.T @ z) / length
        line = Line(length, columns, targets.moves @ weights, targets.scores @ weights, is_length=True)
        support = np.maximum(_sets(run, self.finder, [line])[0] + length, 0.0)
        tail = truncated_chi(length, len(z), support)
        squares = float(chdtri(len(z), tail)) if tail > 1e-300 else length**2
        df = np.inf if targets.df is None else float(targets.df.mean())
        return TermTest(wald_p_value(squares, len(z), df, not run.covariance.model_based), len(columns))


class GivenVariable(Condition):
    """Each coefficient of the full model, given that it was selected. A contrast is given that any column was."""

    name = "variable"
    method = "Inference for each variable was conditional only on its own selection {liu2018}."
    given = "each variable's own selection"
    about = "only that each was selected, by any selector and any lambda, for coefficients of the full model"
    target = "full"
    needs = (NOISY_SCORE,)
    nearest = "split"
    allows_for_fitted_tuning = True

    def prepare(self, run: Run, selector: Selector) -> Run:
        if _has_closed_form(run, selector):
            return replace(run, has_unbiased_precision=not run.study.model.quadratic)
        return replace(run, has_unbiased_precision=True, avoids_folds=True)

    def select(self, run: Run, selector: Selector) -> Selection:
        selection: Selection
        if isinstance(selector, Lasso):
            selection = selector.select(run)
            note_tuning(run, selection, is_allowed_for=selection.tuning is not None)
        else:
            selection = _by_procedure(run, selector)
        check_events(run.study.model.family, len(run.study.model.parameters.slopes), run.notes)
        return selection

    def law(self, run: Run, selection: Selection, contrasts: Array) -> Law:
        are_coefficients = np.array_equal(contrasts, np.eye(len(contrasts)))
        require_full_model(run, selection.columns)
        signs = selected_signs(selection, contrasts)
        note_debiasing(run, _is_fixed_lasso(selection))
        has_closed_form = _is_fixed_lasso(selection) and run.covariance.model_based
        if not selection.columns.size or (has_closed_form and are_coefficients):
            return _closed_form(one_step_model(run, selection), selection, signs)
        return _searched_law(run, selection, selection.columns, contrasts, signs)

    def contrast_law(self, run: Run, selection: Selection, columns: Array, weights: Array) -> Law:
        """Return the law of combinations in the full model, where a column that was not selected has a coefficient."""
        is_single = np.count_nonzero(weights, axis=0) == 1
        signs = selected_signs(selection, weights_of_selected(selection, columns, weights)) * is_single
        return _searched_law(run, selection, columns, weights, signs)


def _is_fixed_lasso(selection: Selection) -> bool:
    return isinstance(selection, LassoSelection) and selection.tuning is None


def _searched_law(run: Run, selection: Selection, columns: Array, contrasts: Array, signs: Array) -> VariableLaw:
    """Return the law of combinations of these columns' coefficients, each given that any of its own was selected."""
    is_fixed_lasso = _is_fixed_lasso(selection)
    has_closed_form = is_fixed_lasso and run.covariance.model_based
    full = one_step_model(run, selection) if has_closed_form else full_model(run, selection)
    targets = full.targets(columns, contrasts, run.notes)
    check_full_model(full, columns)
    z = targets.estimate / targets.sd
    lines = [
        Line(z[at], columns[contrast != 0], targets.moves[:, at], targets.scores[:, at])
        for at, contrast in enumerate(contrasts.T)
    ]
    check_outliers(full, targets, [line.watched for line in lines])
    finder = _finder(full, selection, columns)
    pivot = TruncatedNormal.on_sets(targets.estimate, targets.sd, _sets(run, finder, lines))
    is_tuned = not is_fixed_lasso and (isinstance(selection, LassoSelection) or selection.curve is not None)
    takes_sigma_as_known = has_closed_form and run.study.model.quadratic  # as the closed form does
    law = with_students_t(pivot, None if takes_sigma_as_known else targets.df)
    return VariableLaw(law, targets.covariance, signs, run.noise_level, full, finder, is_tuned)


def _has_closed_form(run: Run, selector: Selector) -> bool:
    """Return whether the selection is the lasso's at a lambda fixed in advance, under the model's own covariance."""
    return isinstance(selector, Lasso) and not selector.is_tuned(run) and run.covariance.model_based


def _by_procedure(run: Run, selector: Selector) -> SearchedSelection:
    """Return the choice of a selector that will have to be rerun as a whole."""
    study = run.study
    no_noise = np.zeros(study.model.design.n)
    share = Share(1.0, 1.0, most_columns(study.model.family) if is_wide(run) else np.inf)
    procedure = on_quadratic(run, selector) or selector.procedure(run, share)
    selection = procedure.select(no_noise)
    if not selector.is_deterministic and (change := another_answer(study, procedure, no_noise, selection)):
        raise InputError(f"{change}, since condition='variable' must rerun it, or use condition='split'")
    if selection.beta is None:
        require_rows_to_refit(study, len(selection.columns), "rows of x")
        selection = with_beta(study, selection, refit_selected(run, selection.columns).beta)
    return SearchedSelection(**vars(selection), procedure=procedure)


def _closed_form(full: FullModel, selection: Selection, signs: Array) -> Law:
    """Return the law of the coefficients after the lasso at a fixed lambda, or that of an empty selection.

    Both lambda and the pivot depend on sigma, and a quasi-likelihood's is far less sure than a gaussian one. So its
    pivot is referred to Student's t.
    """
    run = full.run
    assert selection.beta is not None
    gaps = selection_gaps(
        selection.fit.problem if isinstance(selection, LassoSelection) else run.study.problem(),
        selection.beta,
        selection.columns,
        "BN" if full.is_wide else "exact",
        run.dispersion(),
        centre=full.centre,
        allow_for_copies=full.is_wide,
        inflation=full.inflation,
    )
    df = None if run.study.model.quadratic or run.noise_level is None else run.noise_level.df
    return Law(with_students_t(gaps.law(), df), gaps.covariance, signs, run.noise_level)


def _finder(full: FullModel, selection: Selection, columns: Array) -> SetFinder:
    """Return the way to find the truncation sets of these columns that suits this selection."""
    if isinstance(selection, SearchedSelection):
        return BySearch(selection.procedure, full)
    assert isinstance(selection, LassoSelection)
    run = full.run
    watched = run.study.whole_terms(columns)
    if isinstance(selection.tuning, ByValidation):
        return ByFollowing(ValidationCandidates(selection, watched, run.score_dispersion()), full)
    return ByFollowing(CriterionCandidates(selection, watched), full)


def _sets(run: Run, finder: SetFinder, lines: list[Line]) -> list[Array]:
    """Return each line's truncation set. An unpenalised column is selected everywhere, and needs no search."""
    is_free = [run.study.penalty.free[line.watched].any() for line in lines]
    found = iter(finder.sets([line for line, is_kept in zip(lines, is_free, strict=True) if not is_kept]))
    return [_WHOLE_LINE if is_kept else next(found) for is_kept in is_free]
