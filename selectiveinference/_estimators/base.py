"""What the two estimators share: their options, the checks of their input, and the columns that they select."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import validation

from .._inputs.declarations import require_known
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError
from .._results.inference import Inference
from .._runtime.deferred import Array, is_pandas, pd
from .._workflow.infer import infer


def _validated(estimator: BaseEstimator, *data: Any, **checks: Any) -> Any:
    """Check data as scikit-learn does, and record or compare their columns. Its function is a method before 1.6."""
    if hasattr(validation, "validate_data"):
        return validation.validate_data(estimator, *data, **checks)
    checks["force_all_finite"] = checks.pop("ensure_all_finite")
    return estimator._validate_data(*data, **checks)


class SelectiveEstimator(SelectorMixin, BaseEstimator):
    """An estimator that runs `infer`, predicts from the refit of its selection, and selects those columns."""

    inference_: Inference

    def __init__(
        self,
        *,
        family: str | None = None,
        lambda_: float | str = "aicc",
        condition: str | None = None,
        select: Any = "lasso",
        unpenalized: Any = None,
        alpha: float = 0.1,
        seed: int | None = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.family = family
        self.lambda_ = lambda_
        self.condition = condition
        self.select = select
        self.unpenalized = unpenalized
        self.alpha = alpha
        self.seed = seed
        self.options = options

    def __sklearn_is_fitted__(self) -> bool:
        """Return whether `fit` has run. The usual test would take the option `lambda_` for a fitted attribute."""
        return hasattr(self, "inference_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _checked(self, X: Any, *y: Any, reset: bool, **checks: Any) -> Any:
        """Return X, or X and y, as `infer` takes them. A data frame keeps its names, its factors and its holes."""
        X = as_pandas(X)
        checks |= {"reset": reset, "accept_sparse": "csc", "ensure_min_samples": 3 if reset else 1}
        if not (is_pandas(X) and X.ndim == 2):
            return _validated(self, X, *y, ensure_all_finite=True, **checks)
        checked = _validated(self, X.isna(), *y, ensure_all_finite=False, **checks)
        frame = X.reset_index(drop=True)
        return (frame, checked[1]) if y else frame

    def _infer(self, X: Any, y: Any, family: str, per_row: dict[str, Any], **extra: Any) -> None:
        """Run the analysis, and keep it with the mask of the columns of X that it selected."""
        names = [name for name, declared in Options.declarations().items() if declared.per_row]
        require_known("fit", per_row, names)
        own = {name: value for name, value in self.get_params(deep=False).items() if name != "options"}
        more = dict(self.options or {}) | extra
        if twice := sorted(more.keys() & {*own, *names}):
            raise InputError(f"options holds {twice[0]!r}, which is an argument of the estimator or of its fit")
        given: dict[str, Any] = {name: value for name, value in own.items() if value is not None}
        given["family"] = family
        by_position = {name: _without_index(values) for name, values in per_row.items()}
        self.inference_ = out = infer(X, y, **given, **more, **by_position)
        chosen = out.selected if out.term is None else out.term
        self.support_ = pd.Index(X.columns if is_pandas(X) else range(X.shape[1])).isin(chosen)

    def _predicted(self, X: Any, type: str, offset: Any) -> Array:
        validation.check_is_fitted(self)
        X = self._checked(X, reset=False)
        return np.asarray(self.inference_.predict(X, type, offset=_without_index(offset)))

    def _get_support_mask(self) -> Array:
        validation.check_is_fitted(self)
        return np.asarray(self.support_)

    def transform(self, X: Any) -> Any:
        """Give the columns of X that were selected. A factor is kept if any of its levels was.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            Rows with the columns that `fit` saw.

        Returns
        -------
        array, sparse matrix or data frame
            Those columns. A data frame stays one, so that it keeps its factors.
        """
        mask = self.get_support()
        if is_pandas(X) and X.ndim == 2:
            self._checked(X, reset=False)
            return X.loc[:, mask]
        return _validated(self, X, reset=False, dtype=None, accept_sparse="csr", ensure_all_finite=True)[:, mask]


def _without_index(values: Any) -> Any:
    """Return per-row values that go by position, as they do in scikit-learn."""
    if isinstance(values, str):
        raise InputError(f"an estimator takes a value for each row, and not the name of a column such as {values!r}")
    return values.reset_index(drop=True) if is_pandas(values) else values
