"""Given the selected variables, and also what chose lambda.

    {the lasso at the chosen lambda selects M}  and  {cross-validation chooses that lambda}

For the gaussian family the second event is found exactly (`exact`). For the others that argument does not calibrate
in small samples, so lambda is chosen on a noisy copy of the data, all of which is taken as given (`noisy_copy`).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..._fitting.cross_validation import require_events_in_training
from ..._fitting.regression import RegressionPoint
from ..._lasso.polyhedron import model_sets
from ..._pivots.normal import TruncatedNormal
from ..._pivots.pivot import Pivot
from ..._runtime.deferred import Array
from ..._selectors.base import Selector
from ..._selectors.lambda_rules import ChosenLambda, Theory
from ..._selectors.lasso import Lasso, LassoSelection
from ..._study.run import Run
from ..base import LassoCondition, selected_targets, tested_model
from ..needs import KNOWN_VARIANCE, LEAST_ERROR, MODEL_BASED, ONE_PREDICTOR, OWN_SELECTION, POLYHEDRAL
from .exact import ExactTuning
from .noisy_copy import NoisyCopyTuning


@dataclass(frozen=True, eq=False, kw_only=True)
class TunedSelection(LassoSelection):
    """A selection with the cross-validation that chose its lambda."""

    method: ExactTuning | NoisyCopyTuning


class GivenTuning(LassoCondition):
    """The condition that the same variables are selected, at the same cross-validated lambda."""

    name = "tuning"
    method = (
        "Inference was conditional on the set of selected variables and on the choice of the penalty "
        "{lee2016,taylor2018}."
    )
    given = "the selected variables and cross-validation's choice of lambda"
    about = 'the variables, and the choice made by lambda_="cv"'
    needs = (ONE_PREDICTOR, OWN_SELECTION, POLYHEDRAL, MODEL_BASED, LEAST_ERROR, KNOWN_VARIANCE)
    nearest = "model"

    def prepare(self, run: Run, selector: Selector) -> Run:
        return replace(run, has_unbiased_precision=True)

    def solve(self, run: Run, lasso: Lasso) -> LassoSelection:
        study = run.study
        base = Theory.choose(run).value
        folds = run.folds()
        require_events_in_training(study.model.family, folds)
        tuning: ExactTuning | NoisyCopyTuning
        if study.model.quadratic:
            tuning = ExactTuning(study.problem(), base, folds)
        else:
            tuning = NoisyCopyTuning(study.problem(), base, folds, run.seed)
        chosen = ChosenLambda(tuning.validation.lambda_, tuning.source, tuning.validation.curve)
        return TunedSelection(**vars(lasso.select_at(run, chosen)), method=tuning)

    def pivot(self, run: Run, selection: LassoSelection, contrasts: Array) -> tuple[Pivot, Array]:
        assert isinstance(selection, TunedSelection)
        fit = selection.fit
        # This law allows for a Newton step that falls short, so there is a refit only if one is asked for.
        tested = None if run.options.estimate == "refit" else tested_model(run, selection)
        targets = selected_targets(run, selection, contrasts, tested)
        sets = model_sets(fit, targets)
        if not sets:
            return TruncatedNormal.on_sets(targets.estimate, targets.sd, sets), targets.covariance
        assert isinstance(fit.point, RegressionPoint)
        cov_residual = fit.point.derivatives.apply(fit.point.block.predictor(targets.cov_estimate))
        return selection.method.law(fit, targets, sets, cov_residual, contrasts), targets.covariance
