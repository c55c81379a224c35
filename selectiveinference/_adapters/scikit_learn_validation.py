"""The cross-validation of scikit-learn's LassoCV, ElasticNetCV and LogisticRegressionCV."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from .._fitting.cross_validation import Curve
from .._runtime.deferred import Array
from .validation import FittedValidation, Unrecovered

_SEVERAL_RATIOS = Unrecovered("it chose l1_ratio too")


def linear_validation(model: Any, x: Any, y: Array) -> FittedValidation | Unrecovered:
    """Return the cross-validation of a linear model, which scores a fit by its mean squared error."""
    if type(model).__name__.startswith("LassoLars"):
        return Unrecovered("LassoLarsCV has other lambdas for each fold")
    if np.ndim(model.mse_path_) != 2:
        return _SEVERAL_RATIOS
    curve = Curve.of(model.mse_path_.T / 2, np.ones(model.mse_path_.shape[1]))
    is_positive = model.alphas_ > 0
    curve = Curve(curve.mean[is_positive], curve.error[is_positive])
    return FittedValidation(model.alphas_[is_positive] / model.alpha_, curve, _folds(model, x, y, is_classifier=False))


def logistic_validation(model: Any, x: Any, y: Array, strength: float) -> FittedValidation | Unrecovered:
    """Return the cross-validation of a logistic model whose penalty has this `strength`, which is 1 / C."""
    if np.size(getattr(model, "l1_ratios_", 1.0)) > 1:
        return _SEVERAL_RATIOS
    if model.scoring not in (None, "warn", "accuracy", "neg_log_loss"):
        return Unrecovered("only its scoring by 'accuracy' or 'neg_log_loss' can be followed")
    scores = next(iter(model.scores_.values())) if isinstance(model.scores_, dict) else model.scores_
    scores = np.reshape(scores, (len(scores), -1))
    strengths = np.ravel(model.alphas_) if hasattr(model, "alphas_") else 1 / np.ravel(model.Cs_)
    order = np.argsort(-strengths, kind="stable")
    is_accuracy = bool(scores.min() >= 0)  # the default differs between versions
    curve = Curve.of(is_accuracy - scores[:, order], np.ones(len(scores)))
    folds = _folds(model, x, y, is_classifier=True)
    return FittedValidation(strengths[order] / strength, curve, folds, counts_errors=is_accuracy, scales_penalty=False)


def _folds(model: Any, x: Any, y: Array, is_classifier: bool) -> Array | None:
    """Return each row's fold, or None unless the model's splits can be made again and divide the rows into folds."""
    from sklearn.model_selection import check_cv

    is_random = hasattr(model.cv, "random_state") and getattr(model.cv, "shuffle", True)
    if is_random and not isinstance(model.cv.random_state, Integral):
        return None
    try:
        splits = list(check_cv(model.cv, y, classifier=is_classifier).split(x, y))
    except ValueError:  # it needs groups
        return None
    n = len(y)
    folds = np.zeros(n, dtype=int)
    for fold, (training, held) in enumerate(splits, 1):
        if len(training) + len(held) != n or np.max(held) >= n or folds[held].any():
            return None
        folds[held] = fold
    return folds if folds.all() else None
