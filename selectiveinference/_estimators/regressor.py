"""The scikit-learn regressor."""

from __future__ import annotations

from typing import Any, Self

from sklearn.base import RegressorMixin

from .._families import FAMILIES
from .._families.glm import GLM
from .._fitting.noise_level import NO_NOISE
from .._inputs import scalars
from .._messages.diagnostics import InputError, Notes
from .._runtime.deferred import Array
from .base import SelectiveEstimator

_NOMINAL_NOISE = 1e-3
"""The sigma of a y that is fitted exactly, as a share of its standard deviation."""


class SelectiveRegressor(RegressorMixin, SelectiveEstimator):
    """A scikit-learn regressor and feature selector that runs `infer`, and keeps its p-values and intervals.

    It predicts from the unpenalised refit of the selected columns.

    Parameters
    ----------
    family : str, optional
        By default "gaussian". Or another family that predicts a mean, such as "poisson", "negbin" or "gamma".
    lambda_ : float or str, default "aicc"
        The penalty, or the rule that chooses it. With the default, the analysis depends on no seed.
    condition, select, unpenalized, alpha, seed : any
        As in `infer`. `alpha` is the error rate of the intervals, and no penalty.
    options : dict, optional
        Any other options of `infer`, apart from those with a value for each row, which `fit` takes.

    Attributes
    ----------
    inference_ : Inference
        The analysis, with its table and its diagnostics.
    support_ : ndarray of bool
        Whether each column of X was selected.

    References
    ----------
    Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to the lasso.
    arXiv:1801.09037.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> model = si.SelectiveRegressor().fit(heart[["age", "obesity", "typea"]], heart.sbp)
    >>> model.inference_.selected[:2]
    ['age', 'obesity']
    """

    def fit(self, X: Any, y: Any, **per_row: Any) -> Self:
        """Select the columns, make the inference, and refit the selected model.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            The predictors. A data frame may have factors.
        y : array_like
            The response.
        **per_row : array_like
            Options of `infer` with a value for each row, such as `weights`, `offset` or `cluster`.

        Returns
        -------
        self
            The fitted estimator.
        """
        with_means = tuple(name for name, kind in FAMILIES.items() if issubclass(kind, GLM))
        family = scalars.choice(self.family or "gaussian", "family", with_means)
        X, y = self._checked(X, y, reset=True, y_numeric=True)
        try:
            self._infer(X, y, family, per_row)
        except InputError as error:
            if str(error) != NO_NOISE:
                raise
            self._infer_without_noise(X, y, family, per_row)
        return self

    def _infer_without_noise(self, X: Any, y: Array, family: str, per_row: dict[str, Any]) -> None:
        """Fit a y that has no noise, which `infer` refuses but a scikit-learn regressor must be able to predict."""
        sigma = _NOMINAL_NOISE * (float(y.std()) or 1.0)
        self._infer(X, y, family, per_row, sigma=sigma)
        notes = Notes(self.inference_.diagnostics)
        message = (
            f"y is constant or fitted exactly, so sigma was set to {sigma:.2g}. Use the predictions, but no p-value."
        )
        notes.warn("no_noise", message)
        self.inference_.diagnostics = tuple(notes)

    def predict(self, X: Any, offset: Any = None) -> Array:
        """Predict the mean of y.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            Rows with the columns that `fit` saw.
        offset : array_like, optional
            Their offset, if `fit` had one.

        Returns
        -------
        ndarray
            A value for each row.
        """
        return self._predicted(X, "response", offset)


SelectiveRegressor.__module__ = "selectiveinference"  # pickles must not name a private module
