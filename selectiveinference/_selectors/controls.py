"""Double selection, for the effect of a treatment (Belloni, Chernozhukov and Hansen, 2014).

The lasso for y drops a confounder that predicts the treatment well and y weakly. So a second lasso, of the treatment on
the other columns, chooses controls that are then left unpenalised. It never sees y, so every condition stays valid.
It is cross-validated, since a needless control costs a little precision, while a missing one is a bias.
The treatment's own interactions are no candidates, since they would predict it so well as to hide the confounders.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._deferred import Array
from .._diagnostics import listing
from .._families.gaussian import Gaussian
from .._fitting.cross_validation import cross_validate
from .._fitting.path_problem import PathProblem
from .._study.study import Study
from .lambda_rules import ChosenLambda
from .lasso import Lasso, LassoSelection, Perturbation, solved


def _predictors(study: Study, column: int, others: Array, most: float) -> Array:
    """At most this many penalised columns among the `others`, which with the rest of them predict this one best."""
    design, is_candidate = study.model.design, ~study.penalty.free[others]
    if not is_candidate.any():
        return others[:0]
    treatment = Gaussian(design.take(np.array([column])).array()[:, 0], study.model.family.weights)
    problem = PathProblem(design.x[:, others], treatment, 1.0 * is_candidate)
    path, curve = cross_validate(problem, study.folds(seed=0), n_jobs=study.options.n_jobs)
    chosen = (path.beta != 0) & is_candidate[:, None]
    return others[chosen[:, np.where(chosen.sum(axis=0) <= most, curve.mean, np.inf).argmin()]]


def with_controls(study: Study) -> Study:
    """The study, with the columns that predict its treatment always in the model."""
    if study.treatment is None:
        return study
    family, label = study.model.family, study.problem().label
    others = np.setdiff1d(np.arange(study.model.design.p), np.append(study.treatment, study.treatment_products))
    most = min(family.observations / 4, family.events / 5) / len(study.treatment)
    controls = np.unique(np.concatenate([_predictors(study, column, others, most) for column in study.treatment]))
    kept = f"Columns that predict it were kept as controls: {listing(label(controls))}. " * bool(controls.size)
    message = (
        f"The treatment is {listing(label(study.treatment))}. {kept}Its effect is causal only if x holds every "
        "confounder, in the right form, and nothing that the treatment changed, and if few confounders matter."
    )
    study.notes.note("treatment", message, label(controls))
    return replace(study, penalty=study.penalty * ~np.isin(np.arange(study.model.size), controls))


class NoChoice(Lasso):
    """Where every other column is a control, nothing is left to select, and so there is no lambda."""

    def select(self, study: Study, noise: Perturbation | None = None) -> LassoSelection:
        study.notes.note("treatment", "Every other column is a control, so this is the ordinary fit to all the data.")
        return solved(study.problem(), study.model.null_coefficients(), ChosenLambda(np.nan, ""))
