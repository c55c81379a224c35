"""`glmnet` with family="multinomial": its response, and its result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._families.multinomial import LongMultinomial, Multinomial
from .._fitting.multinomial_path import MultinomialProblem
from .._fitting.path import Path
from .._fitting.path_problem import within_limits
from .._inputs import arrays, by_column, frames, levels, scalars
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes
from .._numerics.linalg import divide_or_zero
from .._results.result import result_type
from .._runtime.deferred import Array
from .glmnet_arguments import checked_lambdas, path_problem
from .glmnet_fit import GlmnetFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _by_class(value: Any, name: str, shape: tuple[int, int]) -> Array:
    """Return an argument that has a row for each row of x, and a column for each class."""
    if arrays.shape_of(value, name) != shape:
        raise InputError(f"{name} must have a row for each row of x and a column for each class, which is {shape}")
    return arrays.matrix(value, name)[0]


def _response(y: Any, weights: Array | None, n: int) -> LongMultinomial:
    """Return the long form of a y that holds each row's class, or a column of counts for each class."""
    y = as_pandas(y)
    shape = arrays.shape_of(y, "y")
    if len(shape) < 2 or shape[1] == 1:
        coded = levels.classes(frames.as_column(y, "y"), "y", None, Notes())
        own = {} if coded.labels is None else {"levels": coded.labels}
        return Multinomial.checked(n, coded.values, weights, None, **own).long_form()
    counts = _by_class(y, "y", (n, shape[1]))
    arrays.require(counts.min(axis=1) >= 0, counts.min(axis=1), "y", "counts or shares of the classes")
    totals = counts.sum(axis=1) * (1.0 if weights is None else weights)
    names = tuple(arrays.column_names(y) or range(shape[1]))
    if not (totals @ counts).all():
        raise InputError(f"y has no observation of the class {names[int((totals @ counts).argmin())]!r}")
    shares = divide_or_zero(counts, counts.sum(axis=1, keepdims=True))
    return LongMultinomial(shares.ravel(), np.repeat(totals, shape[1]), levels=names)


def multinomial_problem(
    x: Any, y: Any, type_multinomial: str, offset: Any = None, **options: Any
) -> MultinomialProblem:
    """Return the problem that glmnet's arguments describe. All but the response are checked as for any family."""
    is_grouped = scalars.choice(type_multinomial, "type_multinomial", ("ungrouped", "grouped")) == "grouped"
    for name in ("strata", "ties", "cox_ties", "start", "theta"):
        if options.get(name) is not None:
            raise InputError(f"{name} does not apply to {Multinomial.spelling()}")
    arrays.require_aligned(x=x, y=y, offset=offset, weights=options.get("weights"))
    wide = path_problem(x, np.zeros(arrays.shape_of(x, "x")[:1]), "gaussian", **options)
    if is_grouped and not (np.isinf(wide.lower).all() and np.isinf(wide.upper).all()):
        raise InputError("lower_limits and upper_limits do not go with type_multinomial='grouped'")
    if not wide.factor.any():
        raise InputError("penalty_factor is zero for every column, so there is no path")
    n = wide.x.shape[0]
    family = _response(y, wide.family.weights, n)
    if offset is not None:
        family = replace(family, offset=_by_class(offset, "offset", (n, len(family.levels))).ravel())
    return MultinomialProblem.of(wide, family, is_grouped)


@result_type
class MultinomialGlmnetFit(GlmnetFit):
    """A path of m solutions from `glmnet` with family="multinomial", for K classes. It is a `GlmnetFit`.

    Attributes
    ----------
    beta : ndarray of shape (K, p, m)
        The coefficients of each class, in the units of x.
    a0 : ndarray of shape (K, m)
        The intercepts, which sum to zero.
    df : ndarray
        The number of columns with any non-zero coefficient.
    classnames : list
        The classes, in order.
    lambda_, dev_ratio, nobs, family, settings, names, diagnostics : any
        As in `GlmnetFit`.

    References
    ----------
    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> pbc = si.load_pbc()
    >>> fit = si.glmnet(pbc[["age", "bili", "albumin"]], pbc.status, "multinomial", type_multinomial="grouped")
    >>> fit.predict([[50, 1.0, 3.5]], s=0.01, type="response").round(2).tolist()
    [[0.71, 0.04, 0.24]]
    """

    @classmethod
    def _of(cls, problem: MultinomialProblem, path: Path, **fields: Any) -> MultinomialGlmnetFit:
        """Return a path as the result, down to the last solution that `dfmax` and `pmax` allow."""
        a0, beta = problem.by_class(path)
        by_column = Path.from_dense(path.lambdas, a0[0], np.abs(beta).sum(axis=0))
        kept = within_limits(by_column, problem.wide.dfmax, problem.wide.pmax)
        assert path.explained is not None and isinstance(problem.family, LongMultinomial)
        return cls(
            lambda_=path.lambdas[kept],
            df=by_column.df[kept],
            a0=a0[:, kept],
            beta=beta[:, :, kept],
            dev_ratio=path.explained[kept],
            classnames=list(problem.family.levels),
            **fields,
        )

    def _at(self, s: Any, exact: bool, x: Any, y: Any, again: dict[str, Any]) -> tuple[Array, Array]:
        if isinstance(s, str):
            raise InputError(f"s={s!r} needs a cv_glmnet fit; for a glmnet fit s is a number")
        wanted = self.lambda_ if s is None else checked_lambdas(s, "s")
        assert self.a0 is not None
        lambdas, a0, beta = self.lambda_, self.a0, self.beta
        if scalars.flag(exact, "exact"):
            x = self._own_x(x, y, again, self.beta.shape[1])
            problem = multinomial_problem(x, y, **{**self.settings, **again})
            lambdas = np.unique(wanted)[::-1]
            a0, beta = problem.by_class(problem.solve(lambdas))
        found = [Path.from_dense(lambdas, *of_class).at(wanted) for of_class in zip(a0, beta, strict=True)]
        return np.array([part[0] for part in found]), np.array([part[1] for part in found])

    def coef(self, s: Any = None, exact: bool = False, x: Any = None, y: Any = None, **again: Any) -> Array:
        """Give each class's coefficients, with its intercept first.

        Parameters
        ----------
        s, exact, x, y, **again : any
            As in `GlmnetFit.coef`.

        Returns
        -------
        ndarray
            A row for each class. With several `s` there is a last axis for those.
        """
        a0, beta = self._at(s, exact, x, y, again)
        return _without_single_lambda(np.concatenate([a0[:, None], beta], axis=1))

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
        newx, s, type, exact, x, y : any
            As in `GlmnetFit.predict`.
        newoffset : array_like, optional
            The offset of each of those rows for each class, if the fit had one.

        Returns
        -------
        ndarray
            For "link" and "response", a row for each row of `newx` and a column for each class. With several `s` there
            is a last axis for those. "nonzero" gives the columns that any class uses.
        """
        if scalars.choice(type, "type", ("link", "response", "coefficients", "nonzero", "class")) == "coefficients":
            return self.coef(s, exact, x, y)
        a0, beta = self._at(s, exact, x, y, {})
        if type == "nonzero":
            sets = [np.flatnonzero(is_used) for is_used in np.abs(beta).sum(axis=0).T]
            return sets[0] if len(sets) == 1 else sets
        rows = by_column.new_rows(newx, beta.shape[1], self.names)
        eta = np.stack([np.asarray(rows @ slopes) for slopes in beta], axis=1) + a0
        if (newoffset is None) != (self.settings["offset"] is None):
            raise InputError("newoffset must be given exactly when the fit has an offset")
        if newoffset is not None:
            eta += _by_class(newoffset, "newoffset", (len(eta), len(a0)))[:, :, None]
        if type == "class":
            return _without_single_lambda(np.array(self.classnames)[eta.argmax(axis=1)])
        return _without_single_lambda(Multinomial.mean(eta) if type == "response" else eta)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the norm of each column's coefficients against lambda.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return self._plot_of(np.linalg.norm(self.beta, axis=0), "Norm of each column's coefficients", ax)


def _without_single_lambda(values: Array) -> Array:
    """Return values without their last axis, if that is for a single lambda."""
    return values[..., 0] if values.shape[-1] == 1 else values
