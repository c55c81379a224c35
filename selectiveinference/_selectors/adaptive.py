"""The adaptive lasso (Zou, 2006), with a lasso as its pilot so that p may exceed n (Bühlmann and van de Geer, 2011).

The pilot b is the fit at half the theory lambda. Column j's L1 penalty is then multiplied by

    (the amount by which the pilot's penalty shrinks b_j) / abs(b_j)

and a column that the pilot left out stays out. At the theory lambda an orthogonal column then enters just when it
would enter the lasso, so `lambda_` keeps its scale. Each fold of a cross-validation learns its own pilot.
"""

from __future__ import annotations

import numpy as np

from .._fitting.repeated_path import RepeatedPath
from .._runtime.deferred import Array
from .._study.run import Run
from .base import Procedure, Selector, Share
from .penalized import LassoProcedure

_LEFT_OUT = 1e30
"""The penalty factor of a column that the pilot did not select."""


class _AdaptiveProcedure(LassoProcedure):
    """The lasso with penalty factors from a pilot, which is fitted again for each noise and each fold."""

    def __init__(self, run: Run, share: Share) -> None:
        super().__init__(run, share)
        design = run.study.model.design
        self._pilot_lambda = 0.5 * share.lambda_factor * np.array([self._rule.largest_null_score(run, share.rows)])
        shrinkage = self._pilot_lambda * run.study.penalty.l1 / np.maximum(self._information, 1e-300)
        self._shrinkage = design.original(shrinkage)[0]

    def penalty_factor(self, path: RepeatedPath) -> Array:
        pilots = path.solutions(self._pilot_lambda)
        p = len(self._shrinkage)
        size = np.abs(pilots[:, :p]).sum(axis=0)
        factor = np.full(path.design.size, _LEFT_OUT)
        np.divide(self._shrinkage, size, out=factor[:p], where=(size > 0) & ~self._free)
        return factor


class Adaptive(Selector):
    """The selector that `select="adaptive"` asks for."""

    name = "adaptive"
    method = "the adaptive lasso {zou2006}, with weights from a pilot lasso"
    title = "adaptive lasso"

    def procedure(self, run: Run, share: Share) -> Procedure:
        return _AdaptiveProcedure(run, share)
