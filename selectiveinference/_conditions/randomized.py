"""Given the variables and signs that a randomized lasso selected (Panigrahi, Fry and Taylor).

    minimise    -l(beta) + penalty(beta) - omega'beta + sum(ridge * beta^2) / 2,        omega_j ~ N(0, tau_j^2)

tau_j is half the standard deviation of column j's null score, and the ridge is one observation's information.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._fitting.null_fit import null_variance
from .._inputs.scalars import seed_value
from .._lasso.randomization import randomized_pivot
from .._pivots.pivot import Pivot
from .._pivots.student import with_students_t
from .._runtime.deferred import Array
from .._runtime.parallel import generator
from .._selectors.base import Selector
from .._selectors.lasso import Lasso, LassoSelection, Perturbation
from .._study.run import Run
from .base import LassoCondition, selected_targets
from .needs import ONE_PREDICTOR, OWN_SELECTION, POLYHEDRAL

_NOISE_SHARE = 0.5
"""The standard deviation of omega, as a share of that of the null score."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomizedSelection(LassoSelection):
    """A selection with the noise `omega` that was added to its objective, whose standard deviations are `tau`."""

    omega: Array
    tau: Array


class Randomized(LassoCondition):
    """The condition that a lasso with a random linear term selects the same variables and signs."""

    name = "randomized"
    method = (
        "Normal noise and a small ridge term were added to the lasso's objective, and inference was conditional on "
        "the variables and signs so selected {panigrahi2024}."
    )
    given = "the variables and signs that the randomized lasso selected"
    about = "the variables and signs chosen by a lasso with added noise"
    needs = (ONE_PREDICTOR, OWN_SELECTION, POLYHEDRAL)
    is_random = True

    def prepare(self, run: Run, selector: Selector) -> Run:
        return replace(run, options=replace(run.options, seed=seed_value(run.options.seed)))

    def solve(self, run: Run, lasso: Lasso) -> LassoSelection:
        model = run.study.model
        tau = _NOISE_SHARE * np.sqrt(run.null_noise().squares(model.design))
        tau[model.parameters.nuisances] *= 1e-3  # they are all but left alone
        ridge = model.design.squares(null_variance(model)) / model.family.total
        ridge[model.parameters.nuisances] = 0.0
        omega = tau * generator(run.seed, "perturb").standard_normal(model.size)
        selection = lasso.select(run, Perturbation(omega, ridge))
        run.notes.note("randomized", f"The selection depends on random noise; seed={run.seed} repeats it.")
        return RandomizedSelection(**vars(selection), omega=omega, tau=tau)

    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        assert isinstance(selection, RandomizedSelection)
        fit = selection.fit
        targets = selected_targets(run, selection, contrasts)
        cov_score = targets.cov_score(fit)
        law = randomized_pivot(
            fit, fit.cross_information, selection.omega, selection.tau, targets.estimate, targets.sd, cov_score
        )
        return with_students_t(law, targets.df), targets.covariance
