"""scikit-learn's GraphicalLasso, which has no response and so no study."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs import arrays, by_column
from .._inputs.other_frames import as_pandas
from .._lasso.graph import edge_names
from .._messages.diagnostics import InputError, KKTError, KKTWarning, Notes, listing
from .._r.graphical_lasso import GraphicalLassoInference, graphicalLassoInf
from .objective import OTHER_DATA, SOLVED_AGAIN, library_of, matched
from .pipelines import is_one_scaler, scaling, unwrapped

__all__ = ["GraphicalLassoInference", "infer_graph", "recognizes"]


def recognizes(model: Any) -> bool:
    """Return whether the model is a GraphicalLasso, alone or at the end of a pipeline."""
    last = unwrapped(model).last
    return library_of(last) == "sklearn" and type(last).__name__.startswith("GraphicalLasso")


def _require_own_data(model: Any, x: Any, rho: float) -> None:
    """Refuse an x that the model was not fitted to. It keeps their means, and a covariance within rho of theirs."""
    x = arrays.matrix(x, "x")[0]
    sd = x.std(axis=0)
    if (np.abs(model.location_ - x.mean(axis=0)) > 1e-5 * (sd + np.abs(model.location_))).any():
        raise KKTError(OTHER_DATA.format("its columns had other means, as other rows would"))
    excess = np.abs(model.covariance_ - np.cov(x, rowvar=False, bias=True)) - rho
    if model.n_iter_ < model.max_iter and (excess > 0.05 * rho + 0.01 * np.outer(sd, sd)).any():
        raise KKTError(OTHER_DATA.format("its covariance matrix is further than alpha from that of x"))


def infer_graph(model: Any, x: Any, alpha: float, alternative: str) -> GraphicalLassoInference:
    """Return the inference for the edges that the model selected, once its problem has been solved exactly."""
    steps, model, is_tuned = unwrapped(model)
    if steps and not is_one_scaler(steps):
        raise InputError("model is a pipeline, but only one StandardScaler may come before a GraphicalLasso")
    known = getattr([*steps, model][0], "feature_names_in_", None)
    matrix = matched(x, known, getattr(model, "n_features_in_", None))[0]
    x = by_column.in_model_order(x, known)
    scale = scaling(steps[0], matrix, None)[1] if steps else None
    if not hasattr(model, "precision_"):
        raise InputError("model has not been fitted")
    if model.assume_centered or getattr(model, "covariance", None) is not None:
        raise InputError("model uses assume_centered or a precomputed covariance, which are not supported")
    rho = float(getattr(model, "alpha_", None) or model.alpha)
    _require_own_data(model, matrix if not steps else steps[0].transform(as_pandas(x).copy()), rho)
    options: dict[str, Any] = {"standardize": scale is not None, "interval": "exact", "alternative": alternative}
    result = graphicalLassoInf(x, rho, alpha, **options)
    notes = Notes()
    theta = result.theta * (1.0 if scale is None else np.outer(scale, scale))
    if np.abs(model.precision_.diagonal() / theta.diagonal() - 1).max() > 0.25:
        raise KKTError(OTHER_DATA.format("its precision matrix is far from the solution for x"))
    changed = edge_names(result.names, np.argwhere(np.triu((theta != 0) != (model.precision_ != 0))))
    if changed:
        message = f"{SOLVED_AGAIN} That changed the selection of {listing(changed)}."
        notes.warn("selection_changed", message, changed, category=KKTWarning)
    if is_tuned or hasattr(model, "alpha_"):
        notes.note(
            "cv_lambda", "rho was chosen by cross-validation on the same data, but the guarantee assumes a fixed rho."
        )
    result.diagnostics += tuple(notes)
    return result
