"""Given the variables and signs that a randomized lasso selected (Panigrahi, Fry and Taylor).

    minimise    -l(beta) + penalty(beta) - omega'beta + sum(ridge * beta^2) / 2,        omega_j ~ N(0, tau_j^2)

tau_j is half the standard deviation of column j's null score, and the ridge is one observation's information.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._fitting.theory_lambda import null_variance
from .._inputs.scalars import seed_value
from .._lasso.randomization import randomized_pivot
from .._parallel import generator
from .._pivots.pivot import Pivot
from .._pivots.student import referred
from .._selectors.lasso import Lasso, LassoSelection, Perturbation
from .._study.study import Study
from .base import LassoCondition, selected_targets
from .needs import OWN_SELECTION, POLYHEDRAL

_NOISE_SHARE = 0.5


class Randomized(LassoCondition):
    name = "randomized"
    method = (
        "Normal noise and a small ridge term were added to the lasso's objective, and inference was conditional on "
        "the variables and signs so selected {panigrahi2024}."
    )
    given = "the variables and signs that the randomized lasso selected"
    about = "the variables and signs chosen by a lasso with added noise"
    needs = (OWN_SELECTION, POLYHEDRAL)

    def prepare(self, study: Study) -> Study:
        return replace(study, options=replace(study.options, seed=seed_value(study.options.seed)))

    def select(self, study: Study, lasso: Lasso) -> LassoSelection:
        design = study.model.design
        information = design.squares(null_variance(study.model))
        self._tau = _NOISE_SHARE * np.sqrt(study.null_noise().squares(design))
        ridge = information / study.model.family.total
        self._tau[design.p :] *= 1e-3  # the intercept is all but left alone
        ridge[design.p :] = 0.0
        self._omega = self._tau * generator(study.seed, "perturb").standard_normal(design.size)
        selection = lasso.select(study, Perturbation(self._omega, ridge))
        study.notes.note("randomized", f"The selection depends on random noise; seed={study.seed} repeats it.")
        return selection

    def pivot(self, study: Study, selection: LassoSelection) -> Pivot:
        fit, targets = selection.fit, selected_targets(study, selection)
        law = randomized_pivot(
            fit, fit.cross_information, self._omega, self._tau, targets.estimate, targets.sd, targets.cov_score(fit)
        )
        return referred(law, targets.df)
