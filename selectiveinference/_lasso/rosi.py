"""Full-model inference given only that a variable was selected (Liu, Markovic and Tibshirani, 2018)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array
from .._diagnostics import InputError, KKTWarning, Notes, listing
from .._families.base import Local
from .._families.design import Design
from .._families.regression import InformationColumns, Regression
from .._families.response import make_family
from .._fitting.newton import Problem
from .._fitting.penalty import unit_penalty
from .._fitting.quadratic import Columns, dense_columns, solve_quadratic
from .._inputs import arrays, scalars
from .._linalg import Singular, inverse
from .._pivots.normal import TruncatedNormal
from .._report.lasso import ROSIInference
from .._report.printout import call_text
from .cautions import check_events
from .debiasing import Ladder, inverse_if_any
from .handoff import Handoff

_FORBIDDEN = 1e200


@dataclass(eq=False)
class Gaps:
    """Estimates of full-model coefficients, each selected because it lies outside (lower, upper)."""

    estimate: Array
    sd: Array
    lower: Array
    upper: Array

    @property
    def inside(self) -> Array:
        return (self.estimate - self.lower > 1e-7 * self.sd) & (self.upper - self.estimate > 1e-7 * self.sd)

    def law(self) -> TruncatedNormal:
        sets = []
        for low, high in zip(
            (self.lower - self.estimate) / self.sd, (self.upper - self.estimate) / self.sd, strict=True
        ):
            low, high = (max(low, 0.0), high) if abs(low) < abs(high) and high > 0 else (low, min(high, 0.0))
            ends = [[-np.inf, np.inf]] if low >= high else [[-np.inf, low], [high, np.inf]]
            sets.append(np.array(ends[1:] if low == -np.inf else ends))
        return TruncatedNormal.on_sets(self.estimate, self.sd, sets)


def _pseudo_inverse_rows(design: Design, local: Local, wanted: Array) -> Array:
    """Boot and Nibbering's rows: those of the pseudo-inverse, scaled to give each target weight one."""
    root = design.array() * (1.0 if local.curvature is None else np.sqrt(local.curvature)[:, None])
    _, values, right = np.linalg.svd(root, full_matrices=False)
    kept = values > 1e-9 * values[0]
    own = right[kept][:, wanted].T
    return own / values[kept] ** 2 @ right[kept] / (own**2).sum(axis=1)[:, None]


def _inverse_rows(problem: Problem[Regression], local: Local, wanted: Array, method: str) -> tuple[Columns, Array]:
    """The information, and for each target a row that stands for that row of its inverse."""
    design, family = problem.model.design, problem.model.family
    columns: Columns = InformationColumns(design, local)
    exact = None
    if design.size <= design.n:
        information = local.information(design)
        columns = dense_columns(information)
        try:
            exact = inverse(information) if method == "exact" else inverse_if_any(information)
        except Singular as fault:
            raise problem.collinear(fault.involved, "full-model") from None
    if method == "JM":
        rows = Ladder.default(design.size, design.n).rows(columns, design.size, wanted, exact)
        weight = np.einsum("ji,ij->j", rows, columns(wanted))
        if not weight.all():
            empty = listing(problem.label(wanted[weight == 0]))
            raise InputError(f"debiasing_method='JM' finds no estimate for {empty}; use debiasing_method='BN'")
        return columns, rows if exact is not None else rows / weight[:, None]
    if exact is not None:
        return columns, exact[wanted]
    if not family.has_intercept:
        raise InputError("condition='variable' with family='cox' needs more events than columns of x")
    return columns, _pseudo_inverse_rows(design, local, wanted)


def selection_gaps(problem: Problem[Regression], beta: Array, wanted: Array, method: str, dispersion: float) -> Gaps:
    """`method` is "exact", "JM" or "BN". The last is exact too whenever the information has an inverse."""
    design, penalty = problem.model.design, problem.penalty
    if not wanted.size:
        return Gaps(*np.zeros((4, 0)))
    local = problem.model.family.at(design.predictor(beta))
    columns, rows = _inverse_rows(problem, local, wanted, method)
    score, active = design.scores(local.residual), np.flatnonzero(beta)
    u = columns(active) @ beta[active] + score
    contrasts = design.predictor(rows.T)
    variance = (contrasts * local.apply(contrasts)).sum(axis=0)
    left_out = np.zeros(len(wanted))
    for place, j in enumerate(wanted):
        l1, start = penalty.l1.copy(), beta.copy()
        l1[j], start[j] = _FORBIDDEN, 0.0
        try:
            others = solve_quadratic(columns, u, replace(penalty, l1=l1), start)
        except Singular as fault:
            raise problem.collinear(fault.involved, "unpenalised") from None
        left_out[place] = u[j] - columns(np.array([j]))[:, 0] @ others
    estimate, reach = beta[wanted] + rows @ score, penalty.l1[wanted]
    lower = np.where(penalty.positive & (reach > 0), -np.inf, estimate - variance * (left_out + reach))
    return Gaps(estimate, np.sqrt(dispersion * variance), lower, estimate - variance * (left_out - reach))


def ROSI(
    X: ArrayLike,
    y: ArrayLike,
    soln: ArrayLike,
    lambda_: float,
    penalty_factor: Any = None,
    dispersion: float = 1,
    family: str = "gaussian",
    solver: str = "QP",
    construct_ci: bool = True,
    debiasing_method: str = "JM",
    verbose: bool = False,
    level: float = 0.9,
    use_debiased: bool = True,
) -> ROSIInference:
    """Test each selected variable's coefficient in the **full** model, given only that it was selected.

    `soln` minimises half the residual sum of squares, or minus the logistic log-likelihood, plus
    `lambda_` * sum(`penalty_factor` * abs(beta)); so `lambda_` is n times glmnet's. There is no
    intercept and nothing is centred. `dispersion` is the error variance, and is never estimated.

    With n > p and `use_debiased=False` the inverse information is exact. Otherwise it is approximated
    by `debiasing_method`, "JM" or "BN". For p >= n choose "BN", since "JM" rejects too often there.
    `solver` has no effect.
    """
    arrays.require_aligned(X=X, y=y)
    x, names = arrays.matrix(X, "X")
    n, p = x.shape
    response = make_family(scalars.choice(family, "family", ("gaussian", "binomial")), n, y)
    beta = arrays.vector(soln, "soln", p, "column of X, with no intercept")
    lambda_, level = scalars.positive(lambda_, "lambda_"), scalars.fraction(level, "level")
    dispersion = scalars.positive(dispersion, "dispersion")
    scalars.choice(solver, "solver", ("QP", "glmnet"))
    method = scalars.choice(debiasing_method, "debiasing_method", ("JM", "BN"))
    method = method if scalars.flag(use_debiased, "use_debiased") or n <= p else "exact"
    unit, notes, active = (unit_penalty(p, False, names, penalty_factor=penalty_factor), Notes(), np.flatnonzero(beta))
    if method == "JM" and p >= n:
        notes.warn("jm_wide", "With p >= n, JM debiasing rejects true nulls too often. Use debiasing_method='BN'.")
    claim = Handoff(x, response, beta, 0.0, lambda_, unit)
    if (misfit := claim.misfit()) > 0.1:
        cause = claim.explain(0.1)
        message = f"soln fails the KKT conditions by {misfit:.3g} times lambda" + (
            f": {cause.message}." if cause else "."
        )
        notes.warn(f"kkt_{cause.code if cause else 'unknown'}", message, value=misfit, category=KKTWarning)
    check_events(response, p, notes)
    if verbose:
        print(f"Finding the selection gap of {len(active)} variables")
    problem = Problem(Regression(Design(x), response), unit * lambda_, names)
    gaps = selection_gaps(problem, beta, active, method, dispersion)
    law, missing = gaps.law(), np.where(gaps.inside, np.nan, 0.0)
    if gaps.inside.any():
        lost = problem.label(active[gaps.inside])
        message = f"observation not within the truncation limits! soln and lambda_ disagree for {listing(lost)}."
        notes.warn("outside_event", message, lost)
    return ROSIInference(
        call=call_text("ROSI", "X", "y", "soln", lambda_=lambda_, family=family),
        active_set=active,
        names=None if names is None else list(names),
        estimate=gaps.estimate,
        std_err=gaps.sd,
        lower_trunc=gaps.lower,
        upper_trunc=gaps.upper,
        pvalues=law.p_values() + missing,
        intervals=law.interval(1 - level) + missing[:, None] if scalars.flag(construct_ci, "construct_ci") else None,
        dispersion=dispersion,
        lambda_=lambda_,
        level=level,
        penalty_factor=unit.l1,
        diagnostics=tuple(notes),
    )
