"""P-values and confidence intervals that stay valid after the lasso, stepwise or LAR picks the variables.

`infer` goes from a data frame to a table. `fixedLassoInf`, `larInf` and the rest keep the names, arguments
and numbers of R's selectiveInference. Only the names in `__all__` are public.
"""

import typing as _typing

from . import _version
from ._files.datasets import load_heart, load_pbc, load_protein
from ._files.read import read_table
from ._inputs.r_stream import RStream
from ._messages.diagnostics import (
    ConvergenceError,
    Diagnostic,
    InputError,
    KKTError,
    KKTWarning,
    SelectiveInferenceError,
    SelectiveInferenceWarning,
)
from ._r.debiasing_matrix import debiasingMatrix
from ._r.estimate_lambda import estimateLambda
from ._r.fixed_lasso import fixedLassoInf
from ._r.fixed_lasso_result import FixedLassoInference
from ._r.generics import (
    coef,
    coef_fs,
    coef_lar,
    plot,
    plot_fs,
    plot_lar,
    predict,
    predict_fs,
    predict_groupfs,
    predict_lar,
    print_fixedLassoInf,
    print_fs,
    print_fsInf,
    print_lar,
    print_larInf,
    print_manyMeans,
    print_ROSI,
)
from ._r.glmnet import cv_glmnet, glmnet
from ._r.glmnet_fit import CVGlmnetFit, GlmnetFit
from ._r.graphical_lasso import GraphicalLassoInference, graphicalLassoInf
from ._r.group_design import FactorDesign, ScaledGroups, factorDesign, scaleGroups
from ._r.group_inference import GroupInference, groupfsInf
from ._r.groups import GroupPath, groupfs
from ._r.helpers import Surv, scale
from ._r.many_means import ManyMeansInference, manyMeans
from ._r.multinomial_glmnet import MultinomialGlmnetFit
from ._r.path_inference import StepwiseInference, forwardStop, fsInf, larInf
from ._r.paths import StepwisePath, fs, lar
from ._r.randomized_lasso import randomizedLasso, randomizedLassoInf
from ._r.randomized_lasso_result import RandomizedLassoFit, RandomizedLassoInference, RandomizedTargets
from ._r.rosi import ROSI, ROSIInference
from ._r.sigma import SigmaEstimate, estimateSigma
from ._r.truncated_gaussian import TG_interval, TG_limits, TG_pvalue, TGInterval, TGLimits, TGPValue
from ._results.calibration import Calibration
from ._results.discoveries import Discoveries
from ._results.discovery_calibration import DiscoveryCalibration
from ._results.from_estimates import InferenceFromEstimates
from ._results.inference import Inference
from ._results.performance import Performance
from ._results.plots import plot_pvalues, plot_qq
from ._results.result import Result
from ._results.stability import Stability
from ._runtime import moved as _moved
from ._workflow.calibration import check_calibration
from ._workflow.discover import discover
from ._workflow.from_estimates import infer_from_estimates
from ._workflow.infer import infer
from ._workflow.infer_from import infer_from
from ._workflow.stability import stability
from ._workflow.validate import validate

if _typing.TYPE_CHECKING:
    from ._estimators.classifier import SelectiveClassifier
    from ._estimators.regressor import SelectiveRegressor

__version__ = _version.VERSION

_moved.keep_old_names()

__all__ = [
    "ROSI",
    "CVGlmnetFit",
    "Calibration",
    "ConvergenceError",
    "Diagnostic",
    "Discoveries",
    "DiscoveryCalibration",
    "FactorDesign",
    "FixedLassoInference",
    "GlmnetFit",
    "GraphicalLassoInference",
    "GroupInference",
    "GroupPath",
    "Inference",
    "InferenceFromEstimates",
    "InputError",
    "KKTError",
    "KKTWarning",
    "ManyMeansInference",
    "MultinomialGlmnetFit",
    "Performance",
    "ROSIInference",
    "RStream",
    "RandomizedLassoFit",
    "RandomizedLassoInference",
    "RandomizedTargets",
    "Result",
    "ScaledGroups",
    "SelectiveClassifier",
    "SelectiveInferenceError",
    "SelectiveInferenceWarning",
    "SelectiveRegressor",
    "SigmaEstimate",
    "Stability",
    "StepwiseInference",
    "StepwisePath",
    "Surv",
    "TGInterval",
    "TGLimits",
    "TGPValue",
    "TG_interval",
    "TG_limits",
    "TG_pvalue",
    "check_calibration",
    "coef",
    "coef_fs",
    "coef_lar",
    "cv_glmnet",
    "debiasingMatrix",
    "discover",
    "estimateLambda",
    "estimateSigma",
    "factorDesign",
    "fixedLassoInf",
    "forwardStop",
    "fs",
    "fsInf",
    "glmnet",
    "graphicalLassoInf",
    "groupfs",
    "groupfsInf",
    "infer",
    "infer_from",
    "infer_from_estimates",
    "lar",
    "larInf",
    "load_heart",
    "load_pbc",
    "load_protein",
    "manyMeans",
    "plot",
    "plot_fs",
    "plot_lar",
    "plot_pvalues",
    "plot_qq",
    "predict",
    "predict_fs",
    "predict_groupfs",
    "predict_lar",
    "print_ROSI",
    "print_fixedLassoInf",
    "print_fs",
    "print_fsInf",
    "print_lar",
    "print_larInf",
    "print_manyMeans",
    "randomizedLasso",
    "randomizedLassoInf",
    "read_table",
    "scale",
    "scaleGroups",
    "stability",
    "validate",
]

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> _typing.Any:
        """Import scikit-learn only when one of the estimators is asked for."""
        if name not in ("SelectiveClassifier", "SelectiveRegressor"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ._estimators.classifier import SelectiveClassifier
        from ._estimators.regressor import SelectiveRegressor

        globals().update(SelectiveClassifier=SelectiveClassifier, SelectiveRegressor=SelectiveRegressor)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
