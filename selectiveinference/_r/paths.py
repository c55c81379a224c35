"""R's lar and fs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, pd
from .._diagnostics import InputError
from .._inputs import arrays, scalars
from .._results import plots
from .._results.result import Result, result_type
from .._stepwise.entry_path import take_steps
from . import printout
from .stepwise_data import checked_data, working_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_type
class StepwisePath(Result):
    """A path from `lar` or `fs`, as `method` says. Step k adds column `action[k]` with `sign[k]`.

    Column k of `beta` is the fit just before that, in the units of x, and `bls` is the least-squares fit
    that ends a complete path. `lambda_` (the knots) and `mp` belong to `lar`. `x` and `y` are the working
    data, made by subtracting `bx` and `by` and dividing the columns by `sx`.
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
        return self.beta if self.bls is None else np.column_stack([self.beta, self.bls])

    def _positions(self, mode: str, name: str) -> Array:
        count = self.beta.shape[1] + self.completepath
        if scalars.choice(mode, name, ("step",) if self.lambda_ is None else ("step", "lambda")) == "step":
            return np.arange(1.0, count + 1)
        return np.append(self.lambda_, 0.0)[:count]  # type: ignore[arg-type]

    def coef(self, s: ArrayLike, mode: str = "step") -> Array:
        """Coefficients, without an intercept: a vector for one `s`, and otherwise a column for each.

        With `mode="step"`, s = k has k - 1 variables in it. With `mode="lambda"` (`lar` only), s is on the
        scale of the knots, which with `normalize=False` is that of `fixedLassoInf`. That is the lasso
        solution only until a coefficient first crosses zero.
        """
        wanted, at, nodes = arrays.vector(s, "s"), self._positions(mode, "mode"), self._nodes()
        if mode == "step":
            arrays.require((wanted >= 0) & (wanted <= at[-1]), wanted, "s", f"from 0 to {len(at)} for this path")
        else:
            arrays.require(wanted >= at[-1], wanted, "s", f"at least {at[-1]:g}, where this path ends")
            wanted, at = -wanted, -at
        place = np.interp(wanted, at, np.arange(len(at)))
        left, right = nodes[:, np.floor(place).astype(int)], nodes[:, np.ceil(place).astype(int)]
        found = left + place % 1 * (right - left)
        return found[:, 0] if len(wanted) == 1 else found

    def predict(self, newx: Any = None, s: ArrayLike | None = None, mode: str = "step") -> Array:
        """Predictions for `newx` (by default the training rows) at `s`, which is as in `coef`."""
        beta = self.coef(s, mode)  # type: ignore[arg-type]
        if newx is None:
            return self.x @ (beta.T * self.sx).T + self.by
        return np.asarray(arrays.new_rows(newx, len(self.bx), self.names) @ beta - self.bx @ beta + self.by)

    def summary(self) -> pd.DataFrame:
        """One row per step."""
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
        """The coefficient paths against `xvar`: "norm" (the default for `lar`), "step" or "lambda"."""
        at, nodes, label, title = self._picture(xvar)
        shown = printout.variable_column(self.names, np.arange(len(nodes))) if var_labels else None
        return plots.coefficient_path(at, nodes, shown, label, title, ax, breaks, omit_zeros)

    def _picture(self, xvar: str | None) -> tuple[Array, Array, str, str]:
        """The places along the axis, the coefficients there, the axis's label and a title."""
        nodes, lar_path = self._nodes(), self.method == "lar"
        allowed = ("norm", "step", "lambda") if lar_path else ("step",)
        xvar = scalars.choice(allowed[0] if xvar is None else xvar, "xvar", allowed)
        at = np.abs(nodes).sum(axis=0) if xvar == "norm" else self._positions(xvar, "xvar")
        label = {"norm": "L1 norm", "step": "Step", "lambda": "Lambda"}[xvar]
        return at, nodes, label, "Least angle regression path" if lar_path else "Forward stepwise path"


def _path(
    method: str, x: Any, y: Any, maxsteps: Any, minlam: float, intercept: Any, normalize: Any, verbose: bool
) -> StepwisePath:
    x, y, names = checked_data(x, y)
    maxsteps, least_angle = scalars.integer(maxsteps, "maxsteps"), method == "lar"
    intercept, normalize = scalars.flag(intercept, "intercept"), scalars.flag(normalize, "normalize")
    x, bx, sx = working_columns(x, names, intercept, normalize)
    by, (n, p) = float(y.mean()) * intercept, x.shape
    found = take_steps(x, y - by, least_angle, min(maxsteps, p, n - intercept), minlam)
    if not found.steps or (intercept and np.ptp(y) == 0):
        raise InputError("y is constant or uncorrelated with every column of x, so no step can be taken")
    action, sign, factor, count = found.action, found.sign, found.inverse_factor, len(found.steps)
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
    """Least angle regression, for at most `maxsteps` steps or until a knot falls below `minlam`.

    `normalize` gives the columns unit length first. Tied variables enter one after another, lowest
    position first, and a column in the span of those already in never enters.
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
    """Forward stepwise regression: each step adds the column that most reduces the residual sum of squares.

    Ties go to the lowest position, and a column in the span of those already in never enters.
    """
    return _path("fs", x, y, maxsteps, 0.0, intercept, normalize, verbose)
