"""P-values and confidence intervals that stay valid after the lasso, stepwise or LAR picks the variables.

`infer` goes from a data frame to a table. `fixedLassoInf`, `larInf` and the rest keep the names, arguments
and numbers of R's selectiveInference. Only the names in `__all__` are public.
"""

from ._datasets import load_heart, load_pbc, load_protein
from ._diagnostics import (
    ConvergenceError,
    Diagnostic,
    InputError,
    KKTError,
    KKTWarning,
    SelectiveInferenceError,
    SelectiveInferenceWarning,
)
from ._fitting.glmnet import cv_glmnet, glmnet
from ._fitting.glmnet_fit import CVGlmnetFit, GlmnetFit
from ._fitting.rstream import RStream
from ._fitting.sigma import SigmaEstimate, estimateSigma
from ._fitting.theory import estimateLambda
from ._lasso.debiasing import debiasingMatrix
from ._lasso.fixed import fixedLassoInf
from ._lasso.graphical import graphicalLassoInf
from ._lasso.randomized import randomizedLasso, randomizedLassoInf
from ._lasso.rosi import ROSI
from ._many_means import ManyMeansInference, manyMeans
from ._r_helpers import Surv, scale
from ._r_methods import (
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
from ._report.calibration import Calibration
from ._report.inference import Inference
from ._report.lasso import FixedLassoInference, GraphicalLassoInference, ROSIInference
from ._report.plots import plot_pvalues, plot_qq
from ._report.randomized import RandomizedLassoFit, RandomizedLassoInference, RandomizedTargets
from ._report.result import Result
from ._stepwise.group_design import FactorDesign, ScaledGroups, factorDesign, scaleGroups
from ._stepwise.group_inference import GroupInference, groupfsInf
from ._stepwise.groups import GroupPath, groupfs
from ._stepwise.path_inference import StepwiseInference, forwardStop, fsInf, larInf
from ._stepwise.paths import StepwisePath, fs, lar
from ._truncated_gaussian import TG_interval, TG_limits, TG_pvalue, TGInterval, TGLimits, TGPValue
from ._workflow.calibration import check_calibration
from ._workflow.infer import infer
from ._workflow.infer_from import infer_from

__version__ = "1.0.0"

__all__ = [
    "ROSI",
    "CVGlmnetFit",
    "Calibration",
    "ConvergenceError",
    "Diagnostic",
    "FactorDesign",
    "FixedLassoInference",
    "GlmnetFit",
    "GraphicalLassoInference",
    "GroupInference",
    "GroupPath",
    "Inference",
    "InputError",
    "KKTError",
    "KKTWarning",
    "ManyMeansInference",
    "ROSIInference",
    "RStream",
    "RandomizedLassoFit",
    "RandomizedLassoInference",
    "RandomizedTargets",
    "Result",
    "ScaledGroups",
    "SelectiveInferenceError",
    "SelectiveInferenceWarning",
    "SigmaEstimate",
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
    "scale",
    "scaleGroups",
]
