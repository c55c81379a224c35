"""R's glmnet and cv.glmnet."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, pd
from .._diagnostics import InputError, Notes
from .._families.cox import Cox
from .._families.response import GLMS, make_family, two_columns
from .._inputs import arrays, scalars
from .._report import plots
from .._report.result import Result, result_type
from .cross_validation import MEASURES, cross_validate
from .newton import fit_intercept
from .path import THRESH, Path, PathProblem
from .rstream import RStream, draw_folds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class GlmnetFit(Result):
    """A path: `beta` (p by len(`lambda_`)), intercepts `a0` (None for Cox), and non-zero counts `df`.

    `settings` holds the arguments that define the penalised problem, apart from x and y.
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

    def _path(self) -> Path:
        return Path(self.lambda_, 0 * self.lambda_ if self.a0 is None else self.a0, self.beta)

    def _problem(self, x: Any, y: Any, **again: Any) -> PathProblem:
        if x is None or y is None:
            raise InputError("exact=True solves the problem again, so it needs the x and y of the fit")
        unknown = again.keys() - self.settings.keys()
        if unknown:
            raise TypeError(f"unexpected argument {unknown.pop()!r}")
        if np.shape(x) != (self.nobs, len(self.beta)):
            raise InputError(f"x has shape {np.shape(x)}, but the fit is of {(self.nobs, len(self.beta))}")
        return path_problem(x, y, self.family, **{**self.settings, **again})

    def _at(self, s: Any, exact: bool, x: Any, y: Any, again: dict[str, Any]) -> Path:
        if isinstance(s, str):
            raise InputError(f"s={s!r} needs a cv_glmnet fit; for a glmnet fit s is a number")
        wanted = self.lambda_ if s is None else _lambdas(s, "s")
        path = self._path().at(wanted)
        if not scalars.flag(exact, "exact"):
            return path
        problem = self._problem(x, y, **again)
        return problem.solve(np.unique(wanted)[::-1]).at(wanted) if problem.boxed else problem.finish(path, 0.0)

    def coef(self, s: Any = None, exact: bool = False, x: Any = None, y: Any = None, **again: Any) -> Array:
        """Coefficients at `s`, intercept first except for Cox: a vector for one `s`, else a column for each.

        They are interpolated between the path's lambdas unless `exact`, which needs `x` and `y`. The
        fit remembers its weights, offset and penalty factors, but as in R they may be given again.
        """
        path = self._at(s, exact, x, y, again)
        return _squeezed(path.beta if self.a0 is None else np.vstack([path.a0, path.beta]))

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
        kinds = ["link", "response", "coefficients", "nonzero"] + ["class"] * (self.family == "binomial")
        if scalars.choice(type, "type", kinds) == "coefficients":
            return self.coef(s, exact, x, y)
        path = self._at(s, exact, x, y, {})
        if type == "nonzero":
            sets = [np.flatnonzero(column) for column in path.beta.T]
            return sets[0] if len(sets) == 1 else sets
        eta = path.link(arrays.new_rows(newx, len(self.beta), self.names))
        if (newoffset is None) != (self.settings["offset"] is None):
            raise InputError("newoffset must be given exactly when the fit has an offset")
        if newoffset is not None:
            eta += arrays.vector(newoffset, "newoffset", len(eta), "row of newx")[:, None]
        if type == "response":
            eta = GLMS[self.family].mean(eta) if self.family in GLMS else np.exp(eta)
        return _squeezed((eta > 0).astype(int) if type == "class" else eta)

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
    """The mean error `cvm` at each lambda, its standard error `cvsd`, and the path of the whole data."""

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
        chosen = [int(np.argmax(self.lambda_ == s)) for s in (self.lambda_min, self.lambda_1se)]
        return [f"Measure: {self.name}", "", self.summary().iloc[chosen].set_axis(["min", "1se"]).to_string()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cross-validation curve, with standard errors and both chosen lambdas."""
        return plots.validation_curve(self.summary(), self.lambda_min, self.lambda_1se, self.name, ax)


def _squeezed(columns: Array) -> Array:
    return columns[:, 0] if columns.shape[1] == 1 else columns


def _lambdas(value: Any, name: str) -> Array:
    values = arrays.vector(value, name)
    if not values.size or values.min() < 0:
        raise InputError(f"{name} must hold one or more numbers >= 0; got {value!r}")
    return values


def _limits(value: Any, name: str, p: int, side: int) -> Array:
    limits = arrays.vector(np.full(p, value) if np.ndim(value) == 0 else value, name, p, "column of x", False)
    if not (side * limits >= 0).all():
        raise InputError(f"{name} must be {'>=' if side > 0 else '<='} 0 for every column")
    return limits


def path_problem(
    x: Any,
    y: Any,
    family: str,
    *,
    weights: Any = None,
    offset: Any = None,
    alpha: Any = 1,
    nlambda: Any = 100,
    lambda_min_ratio: Any = None,
    standardize: Any = True,
    intercept: Any = True,
    thresh: Any = THRESH,
    penalty_factor: Any = None,
    lower_limits: Any = -np.inf,
    upper_limits: Any = np.inf,
    maxit: Any = 1_000_000,
    strata: Any = None,
    ties: str | None = None,
) -> PathProblem:
    """Check glmnet's arguments."""
    arrays.require_aligned(x=x, y=y, weights=weights, offset=offset, strata=strata)
    x, names = arrays.matrix(x, "x", keep_sparse=True)
    n, p = x.shape
    if family == "cox":
        ties = "breslow" if ties is None else ties
        if not two_columns(y):
            raise InputError("y must have two columns for family='cox': use Surv(time, status)")
    elif family == "binomial" and two_columns(y):
        y = arrays.as_floats(y, "y")[:, ::-1]  # for glmnet the second column counts the events
    return PathProblem(
        x,
        make_family(family, n, y, weights=weights, offset=offset, strata=strata, ties=ties),
        arrays.per_column(penalty_factor, "penalty_factor", p, names),
        alpha=scalars.number(alpha, "alpha", 0, 1),
        standardize=scalars.flag(standardize, "standardize"),
        intercept=scalars.flag(intercept, "intercept"),
        lower=_limits(lower_limits, "lower_limits", p, -1),
        upper=_limits(upper_limits, "upper_limits", p, 1),
        nlambda=scalars.integer(nlambda, "nlambda"),
        min_ratio=None if lambda_min_ratio is None else scalars.fraction(lambda_min_ratio, "lambda_min_ratio"),
        thresh=scalars.positive(thresh, "thresh"),
        maxit=scalars.integer(maxit, "maxit", 1, 2**31 - 1),
        names=names,
    )


def _as_fit(problem: PathProblem, path: Path, weights: Any) -> GlmnetFit:
    family = problem.family
    losses = np.array([family.loss(eta) for eta in path.link(problem.x).T])
    null = family.loss(np.full(len(family.y), fit_intercept(family) if problem.model.design.intercept else 0.0))
    settings = {
        "weights": None if weights is None else arrays.vector(weights, "weights"),
        "offset": family.offset,
        "alpha": problem.alpha,
        "standardize": problem.standardize,
        "intercept": problem.intercept,
        "penalty_factor": problem.factor,
        "lower_limits": problem.lower,
        "upper_limits": problem.upper,
        "strata": family.strata if isinstance(family, Cox) else None,
        "ties": family.ties if isinstance(family, Cox) else None,
    }
    notes = Notes()
    if problem.cut_short:
        message = f"The path ends early, at lambda = {path.lambdas[-1]:.4g}, below which the fit did not converge."
        notes.warn("path_cut_short", message, value=float(path.lambdas[-1]))
    return GlmnetFit(
        diagnostics=tuple(notes),
        lambda_=path.lambdas,
        df=np.count_nonzero(path.beta, axis=0),
        a0=path.a0 if family.has_intercept else None,
        beta=path.beta,
        dev_ratio=1 - losses / (null or 1.0),
        nobs=len(family.y),
        family=family.name,
        names=None if problem.names is None else list(problem.names),
        settings=settings,
    )


def _decreasing(lambda_: Any) -> Array | None:
    return None if lambda_ is None else np.unique(_lambdas(lambda_, "lambda_"))[::-1]


def glmnet(
    x: Any,
    y: Any,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    alpha: float = 1,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: ArrayLike | None = None,
    standardize: bool = True,
    intercept: bool = True,
    thresh: float = THRESH,
    penalty_factor: Any = None,
    lower_limits: ArrayLike = -np.inf,
    upper_limits: ArrayLike = np.inf,
    *,
    maxit: int = 1_000_000,
    strata: Any = None,
    ties: str | None = None,
) -> GlmnetFit:
    """Fit the elastic net along a path, as R's glmnet does.

    The objective is minus the log-likelihood **divided by n**, plus
    lambda * sum(f * (alpha * abs(b) + (1 - alpha) * b^2 / 2)), where f is `penalty_factor` rescaled to
    average one. So `fixedLassoInf` takes n times this lambda, and a fit with `standardize=False`.

    `family` is "gaussian", "binomial", "poisson" or "cox". For Cox, y is `Surv(time, status)`, and `ties`
    is "breslow" (the default, as in R) or "efron". A two-column binomial y is (failures, successes).

    `thresh` and `maxit` steer coordinate descent. Each solution is then finished to rounding error,
    except under limits other than `lower_limits=0`.
    """
    options = dict(locals())
    del options["lambda_"]
    problem = path_problem(**options)
    return _as_fit(problem, problem.solve(_decreasing(lambda_)), weights)


def cv_glmnet(
    x: Any,
    y: Any,
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    lambda_: ArrayLike | None = None,
    type_measure: str = "default",
    nfolds: int = 10,
    foldid: ArrayLike | None = None,
    *,
    family: str = "gaussian",
    seed: int | RStream | None = None,
    **options: Any,
) -> CVGlmnetFit:
    """Cross-validate `glmnet`, which takes the other `options`, as R's cv.glmnet does.

    `seed=k` draws the folds that R draws after `set.seed(k)`; without it they differ from call to call.
    `type_measure` is "deviance", "mse", "mae" or, for binomial, "class". Cox has only "deviance".
    """
    problem = path_problem(x, y, family, weights=weights, offset=offset, **options)
    n, measures = problem.x.shape[0], MEASURES[family]
    measure = measures[0] if type_measure == "default" else scalars.choice(type_measure, "type_measure", measures)
    if foldid is None:
        folds = draw_folds(n, scalars.integer(nfolds, "nfolds", 3, max(n, 3)), seed)
    else:
        folds = arrays.vector(foldid, "foldid", n)
        arrays.require(folds % 1 == 0, folds, "foldid", "a whole number")
    if len(np.unique(folds)) < 3:
        raise InputError("foldid must name at least three folds, and x must have at least three rows")
    curve = cross_validate(problem, folds, _decreasing(lambda_), measure)
    fit = _as_fit(problem, curve.path if problem.boxed else problem.finish(curve.path), weights)
    return CVGlmnetFit(
        lambda_=fit.lambda_,
        cvm=curve.mean,
        cvsd=curve.error,
        cvup=curve.mean + curve.error,
        cvlo=curve.mean - curve.error,
        nzero=fit.df,
        name=measure,
        lambda_min=float(fit.lambda_[curve.best]),
        lambda_1se=float(fit.lambda_[curve.within_one_error]),
        foldid=folds.astype(int),
        glmnet_fit=fit,
        diagnostics=fit.diagnostics,
    )
