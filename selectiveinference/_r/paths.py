"""R's lar and fs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import arrays, by_column, scalars
from .._messages.diagnostics import InputError
from .._results import plots
from .._results.result import Result, result_type
from .._runtime.deferred import Array, pd
from .._stepwise.entry_path import take_steps
from . import printout
from .stepwise_data import checked_data, working_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class StepwisePath(Result):
    """A path of k steps from `lar` or `fs`.

    Attributes
    ----------
    action, sign : ndarray
        The column that enters at each step, and its sign.
    beta : ndarray of shape (p, k)
        The coefficients just before each step, in the units of x.
    lambda_ : ndarray or None
        For `lar`, the knot at which each column enters.
    completepath : bool
        Whether the path ran to its end.
    bls : ndarray or None
        If so, the least-squares fit there.
    df : ndarray
        The number of coefficients before each step, with any intercept.
    vreg : ndarray of shape (k, n)
        The contrast for each column's coefficient as it enters.
    mp : ndarray or None
        For `lar`, the lower limits of the spacing test.
    x, y : ndarray
        The working data.
    bx, by, sx : ndarray or float
        What was subtracted from x and y, and what the columns were divided by.
    method, intercept, normalize : str or bool
        "lar" or "fs", and its settings.
    names : list or None
        The column names of x, if it had any.
    call : str
        The call, as the printout shows it.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Efron B, Hastie T, Johnstone I, Tibshirani R (2004). Least angle regression. Annals of Statistics 32, 407-499.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.scale(si.load_heart()[["age", "ldl", "typea", "sbp"]])
    >>> y = x.pop("sbp")
    >>> si.lar(x, y).action.tolist()
    [0, 1, 2]
    """

    call: str
    method: str
    action: Array
    sign: Array
    lambda_: Array | None
    df: Array
    beta: Array
    bls: Array | None
    completepath: bool
    vreg: Array
    mp: Array | None
    x: Array
    y: Array
    bx: Array
    by: float
    sx: Array
    intercept: bool
    normalize: bool
    names: list[Any] | None

    def _nodes(self) -> Array:
        """Return the coefficients at each step, followed by least squares if the path is complete."""
        return self.beta if self.bls is None else np.column_stack([self.beta, self.bls])

    def _positions(self, mode: str, name: str) -> Array:
        """Return the step or the lambda of each of the `_nodes`.

        A bad `mode` is refused under the argument's `name`.
        """
        count = self.beta.shape[1] + self.completepath
        if scalars.choice(mode, name, ("step",) if self.lambda_ is None else ("step", "lambda")) == "step":
            return np.arange(1.0, count + 1)
        return np.append(self.lambda_, 0.0)[:count]  # type: ignore[arg-type]

    def coef(self, s: ArrayLike, mode: str = "step") -> Array:
        """Give the coefficients, without an intercept.

        Parameters
        ----------
        s : float or array_like
            Places on the path. By steps, s = k has k - 1 variables in it.
        mode : {"step", "lambda"}, default "step"
            Whether s counts steps or, for `lar`, is on the scale of the knots. With `normalize=False` that is the
            scale of `fixedLassoInf`, but the path is the lasso's only until a coefficient first crosses zero.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        wanted = arrays.vector(s, "s")
        at = self._positions(mode, "mode")
        nodes = self._nodes()
        if mode == "step":
            arrays.require((wanted >= 0) & (wanted <= at[-1]), wanted, "s", f"from 0 to {len(at)} for this path")
        else:
            arrays.require(wanted >= at[-1], wanted, "s", f"at least {at[-1]:g}, where this path ends")
            wanted = -wanted
            at = -at
        place = np.interp(wanted, at, np.arange(len(at)))
        left = nodes[:, np.floor(place).astype(int)]
        right = nodes[:, np.ceil(place).astype(int)]
        found = left + place % 1 * (right - left)
        return found[:, 0] if len(wanted) == 1 else found

    def predict(self, newx: Any = None, s: ArrayLike | None = None, mode: str = "step") -> Array:
        """Give predictions.

        Parameters
        ----------
        newx : array_like, optional
            The rows at which to predict. By default, those of x.
        s, mode : any
            As in `coef`.

        Returns
        -------
        ndarray
            A vector for one `s`, and otherwise a column for each.
        """
        beta = self.coef(s, mode)  # type: ignore[arg-type]
        if newx is None:
            return self.x @ (beta.T * self.sx).T + self.by
        return np.asarray(by_column.new_rows(newx, len(self.bx), self.names) @ beta - self.bx @ beta + self.by)

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each step."""
        columns = {"variable": arrays.labels(self.names, self.action), "sign": self.sign}
        columns |= {} if self.lambda_ is None else {"lambda": self.lambda_}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.action) + 1, name="step"))

    def _lines(self) -> list[str]:
        variables = printout.variable_column(self.names, self.action)
        table = printout.table({"Step": range(1, len(variables) + 1), "Var": variables, "Sign": self.sign})
        return [*printout.opening(self.call), f"Sequence of {self.method.upper()} moves:", *table]

    def plot(
        self,
        xvar: str | None = None,
        breaks: bool = True,
        omit_zeros: bool = True,
        var_labels: bool = True,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the paths of the coefficients.

        Parameters
        ----------
        xvar : {"norm", "step", "lambda"}, optional
            The horizontal axis. By default it is "norm" for `lar`; `fs` has only "step".
        breaks : bool, default True
            Draw a line at each step.
        omit_zeros : bool, default True
            Draw a coefficient only once it has left zero.
        var_labels : bool, default True
            Name the lines in the right margin.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        at, nodes, label, title = self._picture(xvar)
        shown = printout.variable_column(self.names, np.arange(len(nodes))) if var_labels else None
        return plots.coefficient_path(at, nodes, shown, label, title, ax, breaks, omit_zeros)

    def _picture(self, xvar: str | None) -> tuple[Array, Array, str, str]:
        """Return the places along the axis, the coefficients there, the axis's label and a title."""
        nodes = self._nodes()
        lar_path = self.method == "lar"
        allowed = ("norm", "step", "lambda") if lar_path else ("step",)
        xvar = scalars.choice(allowed[0] if xvar is None else xvar, "xvar", allowed)
        at = np.abs(nodes).sum(axis=0) if xvar == "norm" else self._positions(xvar, "xvar")
        label = {"norm": "L1 norm", "step": "Step", "lambda": "Lambda"}[xvar]
        return at, nodes, label, "Least angle regression path" if lar_path else "Forward stepwise path"


def _path(
    method: str, x: Any, y: Any, maxsteps: Any, minlam: float, intercept: Any, normalize: Any, verbose: bool
) -> StepwisePath:
    """Return the result of `lar` or `fs`, whichever is the `method`."""
    x, y, names = checked_data(x, y)
    maxsteps = scalars.integer(maxsteps, "maxsteps")
    least_angle = method == "lar"
    intercept = scalars.flag(intercept, "intercept")
    normalize = scalars.flag(normalize, "normalize")
    x, bx, sx = working_columns(x, names, intercept, normalize)
    by = float(y.mean()) * intercept
    n, p = x.shape
    found = take_steps(x, y - by, least_angle, min(maxsteps, p, n - intercept), minlam)
    if not found.steps or (intercept and np.ptp(y) == 0):
        raise InputError("y is constant or uncorrelated with every column of x, so no step can be taken")
    action = found.action
    sign = found.sign
    factor = found.inverse_factor
    count = len(found.steps)
    nodes = np.zeros((p, count + 1))
    nodes[action] = found.coefficients()
    nodes /= sx[:, None]
    complete = count < maxsteps and not (least_angle and found.knots[-1] < minlam)
    if verbose:
        for step, label in enumerate(printout.variable_column(names, action), 1):
            print(f"{step}. Adding variable {label}")
    return StepwisePath(
        call=printout.call_text(method, "x", "y"),
        method=method,
        action=action,
        sign=sign,
        lambda_=found.knots if least_angle else None,
        df=np.arange(count) + intercept,
        beta=nodes[:, :-1],
        bls=nodes[:, -1] if complete else None,
        completepath=complete,
        vreg=found.basis * (sign * factor.diagonal())[:, None],
        mp=found.spacing_limits() if least_angle else None,
        x=x,
        y=y - by,
        bx=bx,
        by=by,
        sx=sx,
        intercept=intercept,
        normalize=normalize,
        names=None if names is None else list(names),
    )


def lar(
    x: ArrayLike,
    y: ArrayLike,
    maxsteps: int = 2000,
    minlam: float = 0,
    intercept: bool = True,
    normalize: bool = True,
    verbose: bool = False,
) -> StepwisePath:
    """Trace the path of least angle regression.

    Tied variables enter one after another, lowest position first. A column in the span of those already in never
    enters.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    maxsteps : int, default 2000
        The most steps to take.
    minlam : float, default 0
        Stop at a knot below this.
    intercept : bool, default True
        Centre x and y first.
    normalize : bool, default True
        Give each column unit length first.
    verbose : bool, default False
        Print each step.

    Returns
    -------
    StepwisePath
        Its main fields are:

        - `action`, `sign`: the column that enters at each step, and its sign.
        - `beta`: the coefficients just before each step, in the units of x.
        - `lambda_`: for `lar`, the knot at which each column enters.
        - `completepath`: whether the path ran to its end.
        - `bls`: if so, the least-squares fit there.

    References
    ----------
    Efron B, Hastie T, Johnstone I, Tibshirani R (2004). Least angle regression. Annals of Statistics 32, 407-499.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.lar(x, y).summary().round(1)
         variable  sign  lambda
    step
    1         age     1   171.1
    2     obesity     1    77.4
    3       typea    -1    14.3
    4         ldl     1     4.8
    """
    return _path("lar", x, y, maxsteps, scalars.number(minlam, "minlam", 0), intercept, normalize, verbose)


def fs(
    x: ArrayLike,
    y: ArrayLike,
    maxsteps: int = 2000,
    intercept: bool = True,
    normalize: bool = True,
    verbose: bool = False,
) -> StepwisePath:
    """Trace the path of forward stepwise regression.

    Each step adds the column that most reduces the residual sum of squares. Ties go to the lowest position, and a
    column in the span of those already in never enters.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    maxsteps : int, default 2000
        The most steps to take.
    intercept : bool, default True
        Centre x and y first.
    normalize : bool, default True
        Give each column unit length first.
    verbose : bool, default False
        Print each step.

    Returns
    -------
    StepwisePath
        Its main fields are:

        - `action`, `sign`: the column that enters at each step, and its sign.
        - `beta`: the coefficients just before each step, in the units of x.
        - `lambda_`: for `lar`, the knot at which each column enters.
        - `completepath`: whether the path ran to its end.
        - `bls`: if so, the least-squares fit there.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.fs(x, y, maxsteps=2).action.tolist()
    [0, 3]
    """
    return _path("fs", x, y, maxsteps, 0.0, intercept, normalize, verbose)
