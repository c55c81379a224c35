"""Regression splines: `bs` and `ns` with the columns of R's splines package, and mgcv's `cr`.

B-splines are those of de Boor (1978, A Practical Guide to Splines). A natural spline is a cubic one whose second
derivative is zero at both boundary knots, and which is linear beyond them (Hastie, 1992, chapter 7 of Statistical
Models in S).
"""

from __future__ import annotations

import numpy as np

from .._runtime.deferred import Array
from .limits import MOST_DEGREE
from .rows import Rows, Sample
from .values import Basis, EvaluationError, Numeric, Value, as_numbers, as_text, flag, single_number, whole_number

_MOST_PIECE_DEGREE = 20


def bs(
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    degree: Value | None = None,
    intercept: Value | None = None,
    boundary_knots: Value | None = None,
    *,
    lower_bound: Value | None = None,
    upper_bound: Value | None = None,
    rows: Rows,
) -> Basis:
    """Return the B-spline basis. Beyond a boundary knot, the outermost polynomial piece goes on."""
    numbers = rows.numbers(x)
    piece_degree = 3 if degree is None else whole_number(degree, "degree", 1, _MOST_PIECE_DEGREE)
    keeps_first = flag(intercept, "intercept", default=False)
    boundary = rows.learn(lambda: _boundary(rows.sample(numbers), boundary_knots, lower_bound, upper_bound))
    inner = rows.learn(
        lambda: _inner_knots(rows.sample(numbers), boundary, df, knots, df_without_knots=piece_degree + keeps_first)
    )
    rows.reserve(len(inner) + piece_degree)
    columns = _b_splines(numbers, inner, boundary, piece_degree)
    return Basis(columns if keeps_first else columns[:, 1:])


def ns(
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    intercept: Value | None = None,
    boundary_knots: Value | None = None,
    *,
    rows: Rows,
) -> Basis:
    """Return the natural cubic spline basis: the combinations of B-splines with no curvature at the boundary."""
    numbers = rows.numbers(x)
    keeps_first = flag(intercept, "intercept", default=False)
    boundary = rows.learn(lambda: _boundary(rows.sample(numbers), boundary_knots))
    inner = rows.learn(
        lambda: _inner_knots(rows.sample(numbers), boundary, df, knots, df_without_knots=1 + keeps_first)
    )
    rows.reserve(len(inner) + 1)

    nearest = np.clip(numbers, *boundary)
    beyond = numbers - nearest
    columns = _b_splines(nearest, inner, boundary, 3)
    if (np.abs(beyond) > 0).any():
        columns += beyond[:, None] * _b_splines(nearest, inner, boundary, 3, derivative=1)
    curvature = _b_splines(boundary, inner, boundary, 3, derivative=2)

    first = 0 if keeps_first else 1
    # The last columns of Q are orthogonal to both constraints. Adding zero removes the sign of -0.0, which Q follows.
    rotation = np.linalg.qr(curvature[:, first:].T + 0.0, mode="complete")[0]
    return Basis(columns[:, first:] @ rotation[:, 2:])


def cr(
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    lower_bound: Value | None = None,
    upper_bound: Value | None = None,
    constraints: Value | None = None,
    *,
    rows: Rows,
) -> Basis:
    """Return the natural cubic spline whose coefficients are its values at the knots (Wood, 2017, section 5.3.1).

    Its columns add up to one, unless constraints="center" makes them have mean zero.
    """
    from formulaic.transforms import TRANSFORMS

    numbers = rows.numbers(x)
    boundary = rows.learn(lambda: _boundary(rows.sample(numbers), None, lower_bound, upper_bound))
    lower, upper = boundary
    is_centred = constraints is not None
    if constraints is not None and as_text(constraints).tolist() != ["center"]:
        raise EvaluationError('constraints can only be "center"')
    if knots is not None:
        inner = _given_knots(knots)
    elif df is not None:
        count = whole_number(df, "df", 3 - is_centred, MOST_DEGREE) - 2 + is_centred
        shares = np.linspace(0, 1, count + 2)[1:-1]
        inner = rows.learn(lambda: np.quantile(np.unique(rows.sample(numbers).between(lower, upper).values), shares))
    else:
        raise EvaluationError("cr needs df or knots")
    if not len(inner) or not (np.diff([lower, *inner, upper]) > 0).all():
        raise EvaluationError("the knots of cr must differ, and lie inside the range of the column")
    rows.reserve(len(inner) + 2)

    is_known = ~np.isnan(numbers)
    found = TRANSFORMS["cr"](numbers[is_known], knots=list(inner), lower_bound=lower, upper_bound=upper, _state={})
    columns = np.full((len(numbers), len(found)), np.nan)
    columns[is_known] = np.column_stack(list(found.values()))
    if is_centred:
        means = rows.learn(lambda: np.average(columns[is_known], axis=0, weights=rows.counts[is_known]))
        columns = columns @ np.linalg.qr(means[:, None], mode="complete")[0][:, 1:]
    return Basis(columns)


def _boundary(sample: Sample, both: Value | None, lower: Value | None = None, upper: Value | None = None) -> Array:
    """Return the two boundary knots, which are by default the range of the sample."""
    ends = sample.values[[0, -1]] if both is None else np.sort(as_numbers(both))
    if len(ends) != 2 or not np.isfinite(ends).all():
        raise EvaluationError("Boundary.knots must be two numbers")
    if lower is not None:
        ends[0] = single_number(lower, "lower_bound")
    if upper is not None:
        ends[1] = single_number(upper, "upper_bound")
    if not ends[0] < ends[1]:
        raise EvaluationError("a spline needs a column that varies, and a lower boundary knot below its upper one")
    return ends


def _given_knots(knots: Value) -> Array:
    if not isinstance(knots, Numeric) or not np.isfinite(knots.values).all():
        raise EvaluationError("knots must be finite numbers")
    if len(knots.values) > MOST_DEGREE:
        raise EvaluationError(f"that is too many knots; the limit is {MOST_DEGREE}")
    return np.sort(knots.values)


def _inner_knots(
    sample: Sample, boundary: Array, df: Value | None, knots: Value | None, df_without_knots: int
) -> Array:
    """Return the knots that are given, or else as many equally spaced quantiles as make up `df` columns."""
    if knots is not None:
        given = _given_knots(knots)
        if ((boundary[1] < given) & (boundary[1] < sample.values[-1])).any():
            raise EvaluationError("a knot lies above the upper boundary knot, where the spline has no pieces to join")
        return given
    count = 0 if df is None else whole_number(df, "df", 1, MOST_DEGREE) - df_without_knots
    if count <= 0:
        return np.zeros(0)
    inner = sample.between(*boundary).quantiles(np.linspace(0, 1, count + 2)[1:-1])
    # Ties can put a quantile on a boundary knot. R moves it an eighth of the way to the nearest other knot.
    for end in boundary:
        others = inner[inner != end]
        if len(others):
            nearest = others[np.abs(others - end).argmin()]
            inner[inner == end] = end + (nearest - end) / 8
    return inner


def _b_splines(points: Array, inner: Array, boundary: Array, degree: int, derivative: int = 0) -> Array:
    """Return every B-spline on these knots, or its derivative, with a row for each point.

    An inner knot that is not strictly between the boundary knots adds a B-spline that is zero between them.
    """
    from scipy.interpolate import BSpline

    lower, upper = boundary
    between = inner[(lower < inner) & (inner < upper)]
    all_knots = np.sort(np.append(np.repeat(boundary, degree + 1), between))
    splines = BSpline(all_knots, np.eye(len(between) + degree + 1), degree)
    padding = (int((inner <= lower).sum()), int((inner >= upper).sum()))
    return np.pad(splines(points, nu=derivative), [(0, 0), padding])
