"""The scikit-learn classifier."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from .._families import FAMILIES
from .._families.classes import HasClasses
from .._families.interfaces import HasCutpoints
from .._inputs import scalars
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array, pd
from .base import SelectiveEstimator


class SelectiveClassifier(ClassifierMixin, SelectiveEstimator):
    """A scikit-learn classifier and feature selector that runs `infer`, and keeps its p-values and intervals.

    It predicts from the unpenalised refit of the selected columns. The first of the sorted `classes_` is the reference.

    Parameters
    ----------
    family : str, optional
        By default "binomial" for two classes, and "multinomial" for more. Or "ordinal", for grades that are numbers.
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
    classes_ : ndarray
        The classes, in the order of the columns of `predict_proba`.

    References
    ----------
    Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to the lasso.
    arXiv:1801.09037.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> model = si.SelectiveClassifier().fit(heart.drop(columns="chd"), heart.chd)
    >>> model.get_feature_names_out().tolist()
    ['sbp', 'tobacco', 'ldl', 'famhist', 'typea', 'obesity', 'age']
    """

    def fit(self, X: Any, y: Any, **per_row: Any) -> Self:
        """Select the columns, make the inference, and refit the selected model.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            The predictors. A data frame may have factors.
        y : array_like
            The class of each row.
        **per_row : array_like
            Options of `infer` with a value for each row, such as `weights`, `offset` or `cluster`.

        Returns
        -------
        self
            The fitted estimator.
        """
        X, y = self._checked(X, y, reset=True)
        check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise InputError("y has only one class")
        for_any_classes = ("multinomial", "ordinal")
        allowed = ("binomial", *for_any_classes) if len(classes) == 2 else for_any_classes
        family = scalars.choice(self.family or allowed[0], "family", allowed)
        if issubclass(FAMILIES[family], HasCutpoints) and classes.dtype.kind not in "iuf":
            raise InputError("family='ordinal' needs y as numbers, since scikit-learn sorts the classes")
        named = pd.Series(pd.Categorical.from_codes(codes, classes.tolist(), ordered=True))
        self._infer(X, named if issubclass(FAMILIES[family], HasClasses) else codes, family, per_row)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any, offset: Any = None) -> Array:
        """Predict the probability of each class.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            Rows with the columns that `fit` saw.
        offset : array_like, optional
            Their offset, if `fit` had one.

        Returns
        -------
        ndarray
            A column for each of `classes_`.
        """
        probabilities = self._predicted(X, "response", offset)
        if probabilities.ndim == 1:
            return np.column_stack([1 - probabilities, probabilities])
        by_class = pd.DataFrame(probabilities, columns=self.inference_.classes)
        return np.asarray(by_class.reindex(columns=self.classes_, fill_value=0.0))  # a class may have had no weight

    def predict(self, X: Any, offset: Any = None) -> Array:
        """Predict the most probable class.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            Rows with the columns that `fit` saw.
        offset : array_like, optional
            Their offset, if `fit` had one.

        Returns
        -------
        ndarray
            A class for each row.
        """
        places = self.predict_proba(X, offset).argmax(axis=1)
        return np.asarray(self.classes_[places])


SelectiveClassifier.__module__ = "selectiveinference"  # pickles must not name a private module
