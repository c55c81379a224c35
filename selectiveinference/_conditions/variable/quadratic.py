"""A selector that works on the quadratic approximation at the full model's fit (Wang and Leng, 2008).

    minimise    (beta - b)' I (beta - b) / 2 + penalty(beta)

b is that fit and I its information. A search reruns the selector hundreds of times, and the group lasso of a
multinomial likelihood is then slow. This one takes a time that does not grow with the rows. It also depends on the data
only through b, whose law is the one that the inference uses.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._inputs.estimates import Estimates
from ..._inputs.options import Options
from ..._messages.diagnostics import ConvergenceError, Notes, quietly
from ..._runtime.deferred import Array
from ..._selectors.base import Procedure, Selection, Selector, Share
from ..._selectors.named_rules import lambda_rule
from ..._study.run import Run
from ..from_estimates import study_of_estimates
from .estimates import FullModel, has_room_for_refit, refitted_full_model


class OnQuadratic(Procedure):
    """The procedure of a `selector` on the gaussian study that has the `full` model's estimates and information."""

    work_spaces = ("_inner",)

    def __init__(self, full: FullModel, selector: Selector) -> None:
        run = full.run
        study = run.study
        assert full.refit is not None
        nobs = round(study.sampling.size.observations)
        covariance = full.refit.covariance
        estimates = Estimates(full.refit.beta, covariance, None, np.full(len(covariance), np.inf), nobs=nobs)
        quadratic = study_of_estimates(estimates, study.penalty, study.layout)
        options = Options(lambda_=run.options.lambda_, sigma=float(np.sqrt(run.score_dispersion())))
        self._inner = selector.procedure(Run(quadratic, options, run.notes, avoids_folds=True), Share(1.0, 1.0, np.inf))
        self._design = study.model.design
        self._std_error = estimates.std_error
        self._from_scores = quadratic.x @ covariance

    def _own_noise(self, noise: Array) -> Array:
        """Return the noise in the gaussian study that adds as much to each score as this noise in the real rows."""
        return self._from_scores @ self._design.scores(noise)

    def selects_any(self, noise: Array, columns: Array) -> bool:
        return self._inner.selects_any(self._own_noise(noise), columns)

    def select(self, noise: Array) -> Selection:
        found = self._inner.select(self._own_noise(noise))
        assert found.beta is not None
        return replace(found, beta=found.beta * self._std_error)


def on_quadratic(run: Run, selector: Selector) -> OnQuadratic | None:
    """Return that procedure for a study with a predictor for each class, unless it has no full fit or needs folds."""
    if not run.study.layout.is_by_class or lambda_rule(run.options.lambda_).cross_validates:
        return None
    if not has_room_for_refit(run):
        return None
    try:
        with quietly():  # the law gives the notes of this fit
            full = refitted_full_model(replace(run, notes=Notes()))
    except ConvergenceError:
        return None
    return OnQuadratic(replace(full, run=run), selector)
