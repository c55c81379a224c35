"""Double selection, for the effect of a treatment (Belloni, Chernozhukov and Hansen, 2014).

The lasso for y drops a confounder that predicts the treatment well and y weakly. So a second lasso, of the treatment on
the other columns, chooses controls that are then left unpenalised. It never sees y, so every condition stays valid.
Its lambda aims at prediction, since a needless control costs a little precision, while a missing one is a bias. It is
cross-validated or, in an analysis without folds, has the least AICc for an unknown variance (Hurvich and Tsai, 1989):

    n log(RSS) / 2 + df n / (n - df - 1)

The treatment's own interactions are no candidates, since they would predict it so well as to hide the confounders.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.gaussian import Gaussian
from .._fitting.cross_validation import cross_validate
from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._messages.diagnostics import listing
from .._runtime.deferred import Array
from .._study.run import Run
from .information_criteria import AICc
from .lambda_rules import ChosenLambda
from .lasso import Lasso, LassoSelection, Perturbation, solved

CAUSAL_ASSUMPTIONS = (
    "Its effect is causal only if x holds every confounder, in the right form, and nothing that the treatment changed."
)
_OBSERVATIONS_PER_CONTROL = 4
_EVENTS_PER_CONTROL = 5
"""There are no more controls than these numbers of observations and of events allow."""


def _aicc(path: Path, n: float) -> Array:
    """Return AICc at each point of a gaussian path on n observations. Its df counts the intercept and the variance."""
    assert path.explained is not None
    unexplained = np.maximum(1 - path.explained, np.finfo(float).eps)
    df = np.minimum(path.df + 2, n - 2)
    return n * np.log(unexplained) / 2 + AICc.charges(df, n)


def _predictors(run: Run, column: int, others: Array, most: float) -> Array:
    """Return at most this many penalised `others`, which with the unpenalised ones best predict this column."""
    study = run.study
    is_candidate = ~study.penalty.free[others]
    if not is_candidate.any():
        return others[:0]
    design = study.model.design
    treatment = Gaussian(design.take(np.array([column])).array()[:, 0], study.model.family.weights)
    problem = PathProblem(design.x[:, others], treatment, 1.0 * is_candidate)
    if run.avoids_folds:
        path = problem.solve()
        errors = _aicc(path, study.sampling.size.observations)
    else:
        path, curve = cross_validate(problem, study.sampling.folds(seed=0), n_jobs=run.options.n_jobs)
        errors = curve.mean
    is_chosen = (path.beta != 0) & is_candidate[:, None]
    best = np.where(is_chosen.sum(axis=0) <= most, errors, np.inf).argmin()
    return others[is_chosen[:, best]]


def with_controls(run: Run) -> Run:
    """Return the run on a study in which the columns that predict the treatment are always in the model."""
    study = run.study
    if study.treatment is None:
        return run
    others = np.setdiff1d(study.model.parameters.slopes, np.append(study.treatment, study.treatment_products))
    size = study.sampling.size
    most = min(size.observations / _OBSERVATIONS_PER_CONTROL, size.events / _EVENTS_PER_CONTROL) / len(study.treatment)
    controls = np.unique(np.concatenate([_predictors(run, column, others, most) for column in study.treatment]))
    controls = study.whole_terms(controls) if study.layout.is_by_class else controls
    names = study.labels(controls)
    kept = f"Columns that predict it were kept as controls: {listing(names)}. " if names else ""
    message = (
        f"The treatment is {listing(study.labels(study.treatment))}. {kept}{CAUSAL_ASSUMPTIONS[:-1]}, and if few "
        "confounders matter."
    )
    run.notes.note("treatment", message, names)
    is_control = np.isin(np.arange(study.model.size), controls)
    return run.on(replace(study, penalty=study.penalty * ~is_control))


class NoChoice(Lasso):
    """The selector when every other column is a control. Nothing is left to select, and so there is no lambda."""

    def select(self, run: Run, noise: Perturbation | None = None) -> LassoSelection:
        if run.study.treatment is not None:
            run.notes.note("treatment", "Every other column is a control, so this is the ordinary fit to all the data.")
        return solved(run.study.problem(), run.study.model.null_coefficients(), ChosenLambda(np.nan, ""))
