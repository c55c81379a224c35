"""Given the selected variables, and also what chose lambda.

    {the lasso at the chosen lambda selects M}  and  {cross-validation chooses that lambda}

For the gaussian family the second event is found exactly (`exact`). For the others that argument does not calibrate
in small samples, so lambda is chosen on a noisy copy of the data, all of which is taken as given (`noisy_copy`).
"""

from __future__ import annotations

from dataclasses import replace

from ..._fitting.cross_validation import require_events_in_training
from ..._fitting.noise_level import unbiased_precision
from ..._fitting.regression import RegressionPoint
from ..._lasso.polyhedron import model_sets
from ..._pivots.normal import TruncatedNormal
from ..._selectors.lambda_rules import ChosenLambda, Theory
from ..._selectors.lasso import Lasso, LassoSelection
from ..._study.study import Study
from ..base import LassoCondition, selected_targets, tested_model
from ..needs import KNOWN_VARIANCE, LEAST_ERROR, MODEL_BASED, OWN_SELECTION, POLYHEDRAL
from .exact import ExactTuning
from .noisy_copy import NoisyCopyTuning


class GivenTuning(LassoCondition):
    name = "tuning"
    method = (
        "Inference was conditional on the set of selected variables and on the choice of the penalty "
        "{lee2016,taylor2018}."
    )
    given = "the selected variables and cross-validation's choice of lambda"
    about = 'the variables, and the choice made by lambda_="cv"'
    needs = (OWN_SELECTION, POLYHEDRAL, MODEL_BASED, LEAST_ERROR, KNOWN_VARIANCE)
    nearest = "model"

    def prepare(self, study: Study) -> Study:
        return replace(study, sigma_estimator=unbiased_precision)

    def select(self, study: Study, lasso: Lasso) -> LassoSelection:
        base, folds = Theory.choose(study).value, study.folds()
        require_events_in_training(study.model.family, folds)
        self._method: ExactTuning | NoisyCopyTuning
        if study.model.quadratic:
            self._method = ExactTuning(study.problem(), base, folds)
        else:
            self._method = NoisyCopyTuning(study.problem(), base, folds, study.seed)
        validation = self._method.validation
        return lasso.select_at(study, ChosenLambda(validation.lambda_, self._method.source, validation.curve))

    def pivot(self, study: Study, selection: LassoSelection) -> TruncatedNormal:
        as_it_is = None if study.options.estimate == "refit" else tested_model(study, selection)
        fit, targets = selection.fit, selected_targets(study, selection, as_it_is)  # the law allows for a short step
        sets = model_sets(fit, targets)
        if not sets:
            return TruncatedNormal.on_sets(targets.estimate, targets.sd, sets)
        assert isinstance(fit.point, RegressionPoint)
        cov_residual = fit.point.derivatives.apply(fit.point.block.predictor(targets.cov_estimate))
        return self._method.law(fit, targets, sets, cov_residual)
