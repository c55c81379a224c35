"""Full-model coefficients, given only that each variable was selected: ROSI (Liu, Markovic and Tibshirani, 2018).

With theta_j row j of the inverse information, the estimate is beta_j + theta_j'score, with variance v_j. Fit the
lasso without variable j, and call that variable's score there c_j. It is selected when abs(c_j) > lambda, and c_j
moves at 1 / v_j times the rate of the estimate. So the estimate is normal, truncated to the outside of the gap

    (estimate - v_j (c_j + lambda),  estimate - v_j (c_j - lambda))
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._families.base import Derivatives
from .._fitting.newton import Problem
from .._fitting.quadratic import Columns, dense_columns, solve_quadratic
from .._fitting.regression import InformationColumns, Regression
from .._messages.diagnostics import InputError, listing
from .._numerics.design import Design
from .._numerics.linalg import Singular, inverse
from .._pivots.normal import TruncatedNormal
from .._runtime.deferred import Array
from .debiased import BoundSearch, inverse_if_any

_NEAR_COPY = 0.45
"""The weight, relative to its own, that a debiased estimate may put on another standardised column."""


@dataclass(eq=False)
class Gaps:
    """Estimates of full-model coefficients, each selected because it lies outside (lower, upper)."""

    estimate: Array
    sd: Array
    lower: Array
    upper: Array
    covariance: Array

    @property
    def inside(self) -> Array:
        """The mask of the estimates that lie in their gap by more than rounding, as none of a true solution can."""
        return (self.estimate - self.lower > 1e-7 * self.sd) & (self.upper - self.estimate > 1e-7 * self.sd)

    def law(self) -> TruncatedNormal:
        """Return the normal law truncated to the outside of each gap."""
        sets = []
        offsets = (np.column_stack([self.lower, self.upper]) - self.estimate[:, None]) / self.sd[:, None]
        for low, high in offsets:
            # If rounding leaves the estimate just inside the gap, the nearer end moves to it.
            if abs(low) < abs(high) and high > 0:
                low = max(low, 0.0)
            else:
                high = min(high, 0.0)
            ends = [[-np.inf, np.inf]] if low >= high else [[-np.inf, low], [high, np.inf]]
            sets.append(np.array(ends[1:] if low == -np.inf else ends))
        return TruncatedNormal.on_sets(self.estimate, self.sd, sets)


def _pseudo_inverse_rows(design: Design, derivatives: Derivatives, wanted: Array) -> Array:
    """Return Boot and Nibbering's rows: those of the pseudo-inverse, scaled to give each target weight one."""
    root = design.array() * (1.0 if derivatives.curvature is None else np.sqrt(derivatives.curvature)[:, None])
    _, values, right = np.linalg.svd(root, full_matrices=False)
    kept = values > 1e-9 * values[0]
    own = right[kept][:, wanted].T
    return own / values[kept] ** 2 @ right[kept] / (own**2).sum(axis=1)[:, None]


def _inverse_rows(
    problem: Problem[Regression], derivatives: Derivatives, wanted: Array, method: str
) -> tuple[Columns, Array]:
    """Return the information, and for each target a row that stands for that row of its inverse."""
    design = problem.model.design
    columns: Columns = InformationColumns(design, derivatives)
    exact = None
    if design.size <= design.n:
        information = derivatives.information(design)
        columns = dense_columns(information)
        try:
            exact = inverse(information) if method == "exact" else inverse_if_any(information)
        except Singular as fault:
            raise problem.collinear(fault.involved, "full-model") from None
    if method == "JM":
        rows = BoundSearch.default(design.size, design.n).rows(columns, design.size, wanted, exact)
        weight = np.einsum("ji,ij->j", rows, columns(wanted))
        if not weight.all():
            empty = listing(problem.label(wanted[weight == 0]))
            raise InputError(f"debiasing_method='JM' finds no estimate for {empty}; use debiasing_method='BN'")
        return columns, rows if exact is not None else rows / weight[:, None]
    if exact is not None:
        return columns, exact[wanted]
    return columns, _pseudo_inverse_rows(design, derivatives, wanted)


def _apart_from_near_copies(
    design: Design, derivatives: Derivatives, rows: Array, wanted: Array
) -> tuple[Array, list[Array]]:
    """Return rows that put no weight on a near copy of their target, and each target with its exact duplicates.

    A pseudo-inverse cannot tell a column from its near copy, so the estimate would be nearly the sum of the two.
    """

    def weights_of(rows: Array) -> Array:
        return design.scores(derivatives.apply(design.predictor(rows.T))).T

    length = np.sqrt(design.squares(derivatives.curvature))
    rows = rows.copy()
    duplicates = []
    for place, (j, weights) in enumerate(zip(wanted, weights_of(rows), strict=True)):
        near = np.flatnonzero(np.abs(weights) * length[j] > _NEAR_COPY * length)
        correlation = weights_of(np.eye(1, design.size, j))[0, near] / (length[j] * length[near])
        duplicates.append(near[np.abs(correlation) > 1 - 1e-9])
        block = np.union1d(np.setdiff1d(near, duplicates[-1]), [j])
        if len(block) > 1:
            own = _pseudo_inverse_rows(design, derivatives, block)
            rows[place] = np.linalg.lstsq(weights_of(own)[:, block].T, 1.0 * (block == j), rcond=1e-12)[0] @ own
    return rows, duplicates


def debiasing_rows(design: Design, derivatives: Derivatives, wanted: Array) -> Array:
    """Return the rows that stand for those of the inverse information, with more columns than rows."""
    return _apart_from_near_copies(design, derivatives, _pseudo_inverse_rows(design, derivatives, wanted), wanted)[0]


def selection_gaps(
    problem: Problem[Regression],
    beta: Array,
    wanted: Array,
    method: str,
    dispersion: float,
    *,
    centre: Array | None = None,
    allow_for_copies: bool = False,
    inflation: float = 1.0,
) -> Gaps:
    """Return the full-model estimates of the `wanted` columns, with the gap that each had to avoid to be selected.

    `method` is "exact", "JM" or "BN". The last is exact too whenever the information has an inverse. The estimates are
    one Newton step from `centre`, which by default is the solution `beta`. Their standard errors are multiplied by
    `inflation`.
    """
    design = problem.model.design
    penalty = problem.penalty
    family = problem.model.family
    if not wanted.size:
        return Gaps(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 0)))
    centre = beta if centre is None else centre
    derivatives = family.at(design.predictor(centre))
    columns, rows = _inverse_rows(problem, derivatives, wanted, method)
    duplicates = list(wanted[:, None])
    if allow_for_copies:
        rows, duplicates = _apart_from_near_copies(design, derivatives, rows, wanted)
    estimate = centre[wanted] + rows @ design.scores(derivatives.residual)
    contrasts = design.predictor(rows.T)
    covariance = contrasts.T @ derivatives.apply(contrasts) * inflation**2
    variance = covariance.diagonal()
    if not np.array_equal(centre, beta):  # the gap is that of the lasso's own linearisation
        derivatives = family.at(design.predictor(beta))
        columns = InformationColumns(design, derivatives)
    score = design.scores(derivatives.residual)
    active = np.flatnonzero(beta)
    u = columns(active) @ beta[active] + score
    score_without = np.zeros(len(wanted))
    for place, j in enumerate(wanted):
        start = np.where(np.isin(np.arange(len(beta)), duplicates[place]), 0.0, beta)
        try:
            others = solve_quadratic(columns, u, penalty.without(duplicates[place]), start)
        except Singular as fault:
            raise problem.collinear(fault.involved, "unpenalised") from None
        score_without[place] = u[j] - columns(np.array([j]))[:, 0] @ others
    threshold = penalty.l1[wanted]
    lower = estimate - variance * (score_without + threshold)
    upper = estimate - variance * (score_without - threshold)
    lower = np.where(penalty.positive & (threshold > 0), -np.inf, lower)
    return Gaps(estimate, np.sqrt(dispersion * variance), lower, upper, dispersion * covariance)
