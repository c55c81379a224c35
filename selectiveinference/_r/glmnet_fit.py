"""The results of `glmnet` and `cv_glmnet`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._families import FAMILIES
from .._families.validation import Validated
from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._inputs import arrays, by_column, scalars
from .._inputs.declarations import require_known
from .._messages.diagnostics import InputError
from .._results import plots
from .._results.result import Result, result_type
from .._runtime.deferred import Array, pd
from .glmnet_arguments import checked_lambdas, path_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class GlmnetFit(Result):
    """A path of m solutions from `glmnet`.

    Attributes
    ----------
    lambda_ : ndarray
        The penalties, from the largest, on glmnet's scale.
    beta : ndarray of shape (p, m)
        The coefficients, in the units of x.
    a0 : ndarray or None
        The intercepts, which a Cox model lacks.
    df : ndarray
        The number of non-zero coefficients.
    dev_ratio : ndarray
        The share of the null deviance that is explained.
    nobs, family : int, str
        The number of rows, and the family.
    settings : dict
        The arguments that define the problem, apart from x and y.
    classnames : list or None
        The two levels of a binomial y that was not coded 0 and 1.
    names : list or None
        The column names of x, if it had any.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.glmnet(x, y, lambda_=[0.2, 0.01]).df.tolist()
    [1, 3]
    """

    lambda_: Array
    df: Array
    a0: Array | None
    beta: Array
    dev_ratio: Array
    nobs: int
    family: str
    names: list[Any] | None
    settings: dict[str, Any]
    classnames: list[Any] | None = None

    def _path(self) -> Path:
        return Path.from_dense(self.lambda_, 0 * self.lambda_ if self.a0 is None else self.a0, self.beta)

    def _problem(self, x: Any, y: Any, **again: Any) -> PathProblem:
        """Return the fit's problem on its own data, with any settings that are given `again`."""
        return path_problem(self._own_x(x, y, again, len(self.beta)), y, self.family, **{**self.settings, **again})

    def _own_x(self, x: Any, y: Any, again: dict[str, Any], column_count: int) -> Any:
        """Return x with its columns in the fit's order, or refuse data and settings that cannot be the fit's."""
        if x is None or y is None:
            raise InputError("exact=True solves the problem again, so it needs the x and y of the fit")
        require_known("coef", again, [*self.settings, "exclude"])
        x = by_column.in_model_order(x, self.names)
        fitted_shape = (self.nobs, column_count)
        if arrays.shape_of(x, "x") != fitted_shape:
            raise InputError(f"x has shape {np.shape(x)}, but the fit is of {fitted_shape}. Pass the data that it saw")
        return x

    def _at(self, s: Any, exact: bool, x: Any, y: Any, again: dict[str, Any]) -> tuple[Array, Array]:
        """Return intercepts, and slopes with a column for each s."""
        if isinstance(s, str):
            raise InputError(f"s={s!r} needs a cv_glmnet fit; for a glmnet fit s is a number")
        wanted = self.lambda_ if s is None else checked_lambdas(s, "s")
        a0, beta = self._path().at(wanted)
        if not scalars.flag(exact, "exact"):
            return a0, beta
        problem = self._problem(x, y, **again)
        if problem.has_box_constraints:
            return problem.solve(np.unique(wanted)[::-1]).at(wanted)
        for k, value in enumerate(wanted):
            a0[k], beta[:, k] = problem.polished(value, a0[k], beta[:, k])
        return a0, beta

    def coef(self, s: Any = None, exact: bool = False, x: Any = None, y: Any = None, **again: Any) -> Array:
        """Give the coefficients, with the intercept first except for Cox.

        Parameters
        ----------
        s : float or array_like, optional
            Penalties. By default, those of the path.
        exact : bool, default False
            Solve at s, rather than interpolate between the path's solutions.
        x, y : array_like
            The data of the fit, which `exact` needs.
        **again : dict
            The fit remembers its weights, offset and penalty factors, but as in R they may be given again.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        a0, beta = self._at(s, exact, x, y, again)
        return _squeezed(beta if self.a0 is None else np.vstack([a0, beta]))

    def predict(
        self,
        newx: Any = None,
        s: Any = None,
        type: str = "link",
        exact: bool = False,
        newoffset: ArrayLike | None = None,
        *,
        x: Any = None,
        y: Any = None,
    ) -> Any:
        """Give predictions.

        Parameters
        ----------
        newx : array_like, optional
            The rows at which to predict.
        s, exact, x, y : any
            As in `coef`.
        type : {"link", "response", "class", "coefficients", "nonzero"}, default "link"
            What to give.
        newoffset : array_like, optional
            Those rows' offset, if the fit had one.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        family = FAMILIES[self.family]
        kinds = ["link", "response", "coefficients", "nonzero"]
        if issubclass(family, Validated) and "class" in family.measures:
            kinds.append("class")
        if scalars.choice(type, "type", kinds) == "coefficients":
            return self.coef(s, exact, x, y)
        a0, beta = self._at(s, exact, x, y, {})
        if type == "nonzero":
            sets = [np.flatnonzero(column) for column in beta.T]
            return sets[0] if len(sets) == 1 else sets
        eta = np.asarray(by_column.new_rows(newx, len(self.beta), self.names) @ beta + a0)
        if (newoffset is None) != (self.settings["offset"] is None):
            raise InputError("newoffset must be given exactly when the fit has an offset")
        if newoffset is not None:
            eta += arrays.vector(newoffset, "newoffset", len(eta), "row of newx")[:, None]
        if type == "response":
            eta = family.mean(eta)
        return _squeezed(np.take(self.classnames or [0, 1], eta > 0) if type == "class" else eta)

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each lambda."""
        return pd.DataFrame({"df": self.df, "dev_ratio": self.dev_ratio, "lambda": self.lambda_})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each coefficient against lambda.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return self._plot_of(self.beta, "Lasso path", ax)

    def _plot_of(self, values: Array, title: str, ax: Axes | None) -> Axes:
        """Draw a curve for each column of x, from its row of `values`."""
        shown = arrays.labels(self.names, range(len(values)))
        ax = plots.coefficient_path(self.lambda_, values, shown, "Lambda", title, ax, breaks=False)
        ax.set_xscale("log")
        ax.invert_xaxis()
        return ax


@result_type
class CVGlmnetFit(Result):
    """The result of `cv_glmnet`.

    Attributes
    ----------
    lambda_ : ndarray
        The penalties, on glmnet's scale.
    cvm, cvsd : ndarray
        The mean error at each, and its standard error.
    lambda_min, lambda_1se : float
        The penalty with the least error, and the largest within one standard error of that.
    glmnet_fit : GlmnetFit
        The path of the whole data.
    index : ndarray
        The positions of `lambda_min` and `lambda_1se` in `lambda_`.
    cvup, cvlo : ndarray
        `cvm` plus and minus `cvsd`.
    nzero : ndarray
        The number of non-zero coefficients at each penalty.
    name : str
        The measure of error.
    foldid : ndarray
        Each row's fold.
    fit_preval : ndarray or None
        With `keep`, each row's held-out linear predictor at each penalty. A multinomial one has an axis for the classes
        between those two.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.cv_glmnet(x, y, seed=1).name
    'mse'
    """

    lambda_: Array
    cvm: Array
    cvsd: Array
    cvup: Array
    cvlo: Array
    nzero: Array
    name: str
    lambda_min: float
    lambda_1se: float
    foldid: Array
    glmnet_fit: GlmnetFit
    fit_preval: Array | None = None

    @cached_property
    def index(self) -> Array:
        """The positions of `lambda_min` and `lambda_1se` in `lambda_`."""
        return np.array([np.argmax(self.lambda_ == s) for s in (self.lambda_min, self.lambda_1se)])

    def _lambda(self, s: Any) -> Any:
        """Return the value of `s`, which may be the name of one of the two chosen lambdas."""
        if not isinstance(s, str):
            return s
        return self[scalars.choice(s.replace("_", "."), "s", ("lambda.min", "lambda.1se"))]

    def coef(self, s: Any = "lambda.1se", *args: Any, **options: Any) -> Array:
        """Give the coefficients of the whole data.

        Parameters
        ----------
        s : float, array_like or str, default "lambda.1se"
            Penalties, "lambda.min" or "lambda.1se".
        *args, **options : any
            Those of `GlmnetFit.coef`.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        return self.glmnet_fit.coef(self._lambda(s), *args, **options)

    def predict(self, newx: Any = None, s: Any = "lambda.1se", *args: Any, **options: Any) -> Any:
        """Give predictions from the fit to the whole data.

        Parameters
        ----------
        newx : array_like, optional
            The rows at which to predict.
        s : float, array_like or str, default "lambda.1se"
            Penalties, "lambda.min" or "lambda.1se".
        *args, **options : any
            Those of `GlmnetFit.predict`.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        return self.glmnet_fit.predict(newx, self._lambda(s), *args, **options)

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each lambda."""
        return pd.DataFrame({"lambda": self.lambda_, "cvm": self.cvm, "cvsd": self.cvsd, "nzero": self.nzero})

    def _lines(self) -> list[str]:
        return [f"Measure: {self.name}", "", self.summary().iloc[self.index].set_axis(["min", "1se"]).to_string()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cross-validation curve, with its standard errors and both chosen lambdas.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.validation_curve(self.summary(), self.lambda_min, self.lambda_1se, self.name, ax)


def _squeezed(columns: Array) -> Array:
    """Return a matrix with a single column as a vector, as R does."""
    return columns[:, 0] if columns.shape[1] == 1 else columns
