"""The results of `glmnet` and `cv_glmnet`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, pd
from .._diagnostics import InputError
from .._families import FAMILIES
from .._fitting.path import Path
from .._fitting.path_problem import PathProblem
from .._inputs import arrays, scalars
from .._inputs.declarations import require_known
from .._results import plots
from .._results.result import Result, result_type
from .glmnet_arguments import checked_lambdas, path_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class GlmnetFit(Result):
    """A path: `beta` (p by len(`lambda_`)), intercepts `a0` (None for Cox), and non-zero counts `df`.

    `settings` holds the arguments that define the penalised problem, apart from x and y. `classnames` holds the two
    levels of a binomial y that was not coded 0 and 1.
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
        if x is None or y is None:
            raise InputError("exact=True solves the problem again, so it needs the x and y of the fit")
        require_known("coef", again, [*self.settings, "exclude"])
        x, fitted_shape = arrays.in_model_order(x, self.names), (self.nobs, len(self.beta))
        if arrays.shape_of(x, "x") != fitted_shape:
            raise InputError(f"x has shape {np.shape(x)}, but the fit is of {fitted_shape}. Pass the data that it saw")
        return path_problem(x, y, self.family, **{**self.settings, **again})

    def _at(self, s: Any, exact: bool, x: Any, y: Any, again: dict[str, Any]) -> tuple[Array, Array]:
        """Intercepts, and slopes with a column for each s."""
        if isinstance(s, str):
            raise InputError(f"s={s!r} needs a cv_glmnet fit; for a glmnet fit s is a number")
        wanted = self.lambda_ if s is None else checked_lambdas(s, "s")
        a0, beta = self._path().at(wanted)
        if not scalars.flag(exact, "exact"):
            return a0, beta
        problem = self._problem(x, y, **again)
        if problem.boxed:
            return problem.solve(np.unique(wanted)[::-1]).at(wanted)
        for k, value in enumerate(wanted):
            a0[k], beta[:, k] = problem.polished(value, a0[k], beta[:, k])
        return a0, beta

    def coef(self, s: Any = None, exact: bool = False, x: Any = None, y: Any = None, **again: Any) -> Array:
        """Coefficients at `s`, intercept first except for Cox: a vector for one `s`, else a column for each.

        They are interpolated between the path's lambdas unless `exact`, which needs `x` and `y`. The
        fit remembers its weights, offset and penalty factors, but as in R they may be given again.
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
        """Predictions at `s`. `type` is "link", "response", "class", "coefficients" or "nonzero"."""
        family = FAMILIES[self.family]
        kinds = ["link", "response", "coefficients", "nonzero"] + ["class"] * ("class" in family.measures)
        if scalars.choice(type, "type", kinds) == "coefficients":
            return self.coef(s, exact, x, y)
        a0, beta = self._at(s, exact, x, y, {})
        if type == "nonzero":
            sets = [np.flatnonzero(column) for column in beta.T]
            return sets[0] if len(sets) == 1 else sets
        eta = np.asarray(arrays.new_rows(newx, len(self.beta), self.names) @ beta + a0)
        if (newoffset is None) != (self.settings["offset"] is None):
            raise InputError("newoffset must be given exactly when the fit has an offset")
        if newoffset is not None:
            eta += arrays.vector(newoffset, "newoffset", len(eta), "row of newx")[:, None]
        if type == "response":
            eta = family.mean(eta)
        return _squeezed(np.take(self.classnames or [0, 1], eta > 0) if type == "class" else eta)

    def summary(self) -> pd.DataFrame:
        """One row per lambda."""
        return pd.DataFrame({"df": self.df, "dev_ratio": self.dev_ratio, "lambda": self.lambda_})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each coefficient against lambda."""
        shown = arrays.labels(self.names, range(len(self.beta)))
        ax = plots.coefficient_path(self.lambda_, self.beta, shown, "Lambda", "Lasso path", ax, breaks=False)
        ax.set_xscale("log")
        ax.invert_xaxis()
        return ax


@result_type
class CVGlmnetFit(Result):
    """The mean error `cvm` at each lambda, its standard error `cvsd`, and the path of the whole data.

    `fit_preval` has a column for each lambda, if it was asked for with `keep`.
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
        if not isinstance(s, str):
            return s
        return self[scalars.choice(s.replace("_", "."), "s", ("lambda.min", "lambda.1se"))]

    def coef(self, s: Any = "lambda.1se", *args: Any, **options: Any) -> Array:
        """As `GlmnetFit.coef`; `s` may also be "lambda.min" or "lambda.1se"."""
        return self.glmnet_fit.coef(self._lambda(s), *args, **options)

    def predict(self, newx: Any = None, s: Any = "lambda.1se", *args: Any, **options: Any) -> Any:
        """As `GlmnetFit.predict`; `s` may also be "lambda.min" or "lambda.1se"."""
        return self.glmnet_fit.predict(newx, self._lambda(s), *args, **options)

    def summary(self) -> pd.DataFrame:
        """One row per lambda."""
        return pd.DataFrame({"lambda": self.lambda_, "cvm": self.cvm, "cvsd": self.cvsd, "nzero": self.nzero})

    def _lines(self) -> list[str]:
        return [f"Measure: {self.name}", "", self.summary().iloc[self.index].set_axis(["min", "1se"]).to_string()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cross-validation curve, with standard errors and both chosen lambdas."""
        return plots.validation_curve(self.summary(), self.lambda_min, self.lambda_1se, self.name, ax)


def _squeezed(columns: Array) -> Array:
    return columns[:, 0] if columns.shape[1] == 1 else columns
