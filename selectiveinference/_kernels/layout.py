"""What Python hands to the kernels, which allocate nothing themselves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .structs import Flags, Floats, Indices, Integers, Struct

FINISHED, OUTPUT_FULL, WRONG_METHOD, NOT_CONVERGED, INTERRUPTED = range(5)
"""Why a kernel returned."""

TIME_CONTINUES, TIME_ENDS, STRATUM_ENDS = range(3)
"""What follows a row, when those of a Cox model run from the latest time to the earliest."""

ENTRY_MARGIN = 1e-9
"""A score must pass its penalty by this share to enter, so a lambda at a knot selects the smaller model."""

BFGS_MEMORY = 6
MOST_SWEEPS = 100_000
NO_FLOATS = np.zeros(0)

# The search for a likelihood's own intercepts. The first three are shares of the total weight.
SETTLED_INTERCEPTS = 1e-24
"""It ends at this Newton decrement."""
SURE_DECREMENT = 1e-9
"""Below this one a step is taken whole, since rounding could hide its gain."""
INTERCEPT_RIDGE = 1e-13
"""This is added to their information, so that a step is finite under separation."""
MOST_INTERCEPT_STEPS = 200
LONGEST_INTERCEPT_STEP = 10.0
LOGISTIC_NORMAL = 0.346
"""A normal term of variance v flattens a logistic curve by about the root of 1 + 0.346 v (Zeger and others, 1988)."""
CLOSE_ENOUGH_LEVEL = 400.0
"""A matched set's level is known well enough once its rows times the squared width of its bracket are below this."""


class Columns(Struct):
    """A design of `n` rows and `p` columns. The first `sparse` are compressed, and the rest lie end to end in `dense`.

    If it `is_gram`, `dense` is X'WX instead, and the loss is the squared error with X'Wy as its y. `norms` bounds the
    length of each column from above. If it `has_runs`, the entries of each sparse column are in consecutive rows.
    The last three fields are the products of `dense_columns` or `sparse_columns`.
    """

    n: int
    p: int
    dense: Floats
    norms: Floats
    sparse: int = 0
    values: Floats = NO_FLOATS
    rows: Indices = np.zeros(0, dtype=np.int32)
    starts: Integers = np.zeros(1, dtype=np.int64)
    is_gram: bool = False
    has_runs: bool = False
    scores: Callable[[Columns, Integers, int, Floats, Floats], None]
    add: Callable[[Columns, Integers, int, Floats, Floats], None]
    cross: Callable[[Columns, Integers, int, Floats, int, Floats, int], None]


class Loss(Struct):
    """Half the deviance of `n` rows, less `linear_term`'eta if there is one. A row with no weight is left out.

    `derivatives` is from `losses`, and `constant` is the part that does not depend on eta. `shape` is the negative
    binomial's theta. For the partial likelihood y is the status, `boundary` marks the risk sets, and `deaths` is each
    row's count for Efron's rule. It is `out_of_range` once a whole risk set has underflowed. If it `has_starts`, row i
    is at risk at the times of rows i to `last_at_risk[i]`, and `spare` is a vector to work in. With
    competing risks, a row is `kept` at risk at a later time with the product of its own entry and that time's
    `uncensored`. The rows of each grade or matched set begin at `starts`. A loss that `has_class_blocks` has a block of
    rows for each of `class_count` classes, whose weights are `class_totals`.
    """

    derivatives: Callable[[Loss, Floats, Floats, Floats], float]
    quadratic: bool
    has_risk_sets: bool = False
    n: int
    y: Floats
    weights: Floats
    offset: Floats
    constant: float
    shape: float = 0.0
    out_of_range: bool = False
    has_linear_term: bool = False
    linear_term: Floats = NO_FLOATS
    boundary: Flags = np.zeros(0, dtype=np.int8)
    deaths: Floats = NO_FLOATS
    has_starts: bool = False
    last_at_risk: Integers = np.zeros(0, dtype=np.int64)
    spare: Floats = NO_FLOATS
    uncensored: Floats = NO_FLOATS
    kept: Floats = NO_FLOATS
    starts: Integers = np.zeros(0, dtype=np.int64)
    class_count: int = 1
    class_totals: Floats = NO_FLOATS
    has_class_blocks: bool = False
    profiles_intercepts: bool = False


class UnitPenalty(Struct):
    """The penalty at lambda = 1: sum(l1 * norm(block)) + sum(ridge * beta^2) / 2, for lower <= beta <= upper.

    A block is `width[j]` columns from j, and the width of its other members is zero.
    """

    l1: Floats
    ridge: Floats
    lower: Floats
    upper: Floats
    width: Integers


class Fit(Struct):
    """The coefficients of a path at its current lambda, with the vectors that the solvers work in.

    `active[:size]` lists the columns that are being moved and `seen[:seen_count]` all that ever were, each with a
    mask. A column's score need not be computed again until the residual over lambda has moved so far that
    `dual_distance` passes the column's `safe_until`.
    """

    beta: Floats
    saved: Floats
    score: Floats
    safe_until: Floats
    excess: Floats
    active: Integers
    seen: Integers
    candidates: Integers
    is_active: Flags
    is_seen: Flags
    eta: Floats
    residual: Floats
    variance: Floats
    dual: Floats
    size: int = 0
    seen_count: int = 0
    evaluations: int = 0
    loss: float = 0.0
    dual_distance: float = 0.0


class Curvature(Struct):
    """The matrix W as it was last stored: its diagonal, and for the partial likelihood each risk set's part."""

    diagonal: Floats
    risk: Floats
    hazard: Floats
    inverse_risk: Floats
    mean: float = 1.0


class Face(Struct):
    """The memory of the active-set method: up to `room` columns, their signs, and their Cholesky factor.

    `weighted` and `block` have a row for each of a `batch` of entering columns. `steps` and `changes` hold the last
    few of `pairs` for the BFGS recursion. `staleness` counts the evaluations that a fresh factor would have saved.
    """

    room: int
    batch: int
    sign: Floats
    factor: Floats
    is_dependent: Flags
    weighted: Floats
    block: Floats
    gradient: Floats
    direction: Floats
    steps: Floats
    changes: Floats
    inverse_curvatures: Floats
    projections: Floats
    pairs: int = 0
    step_scale: float = 1.0
    staleness: float = 0.0
    is_new: bool = True


class Sweep(Struct):
    """The memory of coordinate descent: each column's weighted sums, the previous solution, and the `last_round`'s.

    Columns are `centered` unless the model has no level of its own, and `intercept` is that column's place or -1.
    `total` is the sum of the weights, and `level` the change in the intercept that the residual leaves out. A lambda
    that takes more sweeps than its `patience` is handed back.
    """

    totals: Floats
    squares: Floats
    previous: Floats
    last_round: Floats
    centered: bool
    intercept: int
    patience: int
    total: float = 0.0
    level: float = 0.0


class Schedule(Struct):
    """The `count` lambdas to solve at, of which `step` is next, and where the solutions go.

    Each is solved to within its `tolerance` of the least objective, which descent may ease as far as `loosest` if it
    is slow. Solution k is `values` at `columns`, up to place `ends[k]`; there is `room` for so many, and `stored` are
    there. The rule for ending the path is `PathEnd`'s, and it also ends with a solution that has more than
    `most_active` non-zero coefficients. Another thread interrupts it by setting `stop[0]`.
    """

    count: int
    lambdas: Floats
    tolerance: Floats
    loosest: float
    null_loss: float
    most_explained: float
    least_gain: float
    least_relative_gain: float
    window: int
    losses: Floats
    ends: Integers
    columns: Indices
    values: Floats
    room: int
    stop: Flags
    most_active: int = 1 << 62
    step: int = 0
    stored: int = 0


class Predictors(Struct):
    """Several linear predictors end to end, without the offset, and room for their losses and three vectors."""

    count: int
    etas: Floats
    losses: Floats
    spare: Floats
