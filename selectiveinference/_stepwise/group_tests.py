"""Truncated chi and F tests after grouped stepwise regression (Loftus and Taylor).

Let R be the part of the final fit that the other selected groups do not explain, and df its rank.

    sigma known:      norm(R) / sigma is chi on df, and y moves along a ray as norm(R) varies
    sigma unknown:    (norm(R)^2 / df) / (RSS / df2) is F, and y moves round a quarter circle as that varies

Each comparison of AICs that the path made is a quadratic inequality in y. On the ray it is a quadratic, and on the
circle a quartic in tan(theta / 2). The statistic is truncated to where they all hold.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._messages.diagnostics import InputError
from .._numerics.linalg import drop_rounding, project_out
from .._pivots.chi_f import truncated_chi, truncated_f
from .._pivots.sets import complement, including, negative_parts, polynomial_roots, quadratic_roots
from .._runtime.deferred import Array
from .group_path import Criterion, GroupBases, spanning_basis

# Row i is the polynomial that multiplies vector i on the curve: in t for chi, and for F in
# tan(theta / 2), after clearing the denominator of (1, sin theta, cos theta).
_LINE = np.eye(2)
_CIRCLE = np.array([[1.0, 0.0, 1.0], [0.0, 2.0, 0.0], [1.0, 0.0, -1.0]])


class GroupEvent(NamedTuple):
    """The event that the groups `order` entered in turn. `rose` says if AIC rose, at each step that a rule watched."""

    x: Array
    codes: Array
    order: Array
    criterion: Criterion
    rose: Array


class GroupTests(NamedTuple):
    """Each group's statistic, norm(R) or F, with its support and its p-value, which is NaN if it has no rank left."""

    statistic: Array
    df: Array
    df2: int
    support: list[Array]
    p_value: Array


def _inequalities(event: GroupEvent, vectors: Array) -> Array:
    """Return the quadratic forms in the weights on `vectors` (n, tests, m) that the event keeps at zero or more."""
    n, tests, width = vectors.shape
    bases = GroupBases(event.x, event.codes)
    forms = []
    for step, group in enumerate(event.order):
        residuals = bases.project(vectors.reshape(n, -1)).reshape(vectors.shape)
        rank = np.append(bases.rank, 0)  # the last competitor is to add nothing
        multiplier, addend = event.criterion.terms(rank)
        explained = np.concatenate([bases.explained(residuals), np.zeros((1, tests, width, width))])
        value = multiplier[:, None, None, None] * (np.einsum("nti,ntj->tij", residuals, residuals) - explained)
        terms = np.einsum("ti,tj->tij", np.linalg.norm(vectors, axis=0), np.linalg.norm(residuals, axis=0))
        over_winner = drop_rounding(value - value[group], (terms + terms.transpose(0, 2, 1)) * multiplier.max() / 100)
        over_winner[:, :, 0, 0] += (addend - addend[group])[:, None]
        forms.append(over_winner[rank > 0])
        if step < len(event.rose):
            forms.append(over_winner[-1:] * (-1 if event.rose[step] else 1))
        bases.enter(group)
    return np.concatenate(forms)


def _polynomials(forms: Array, curve: Array) -> Array:
    """Return the coefficients of each quadratic form along a `curve`."""
    products = np.array([[np.convolve(first, second) for second in curve] for first in curve])
    return np.tensordot(forms, products, 2)


def _chi_support(forms: Array) -> Array:
    """Return the set of values of norm(R) at which no form is negative."""
    polynomials = _polynomials(forms, _LINE)
    return complement(negative_parts(polynomials, quadratic_roots(*polynomials.T), 0.0, np.inf), 0.0)


def _f_support(forms: Array) -> Array:
    """Return the support of tan(theta)^2."""
    polynomials = _polynomials(forms, _CIRCLE)
    roots = polynomial_roots(polynomials)
    roots = np.where(roots > 1 - 1e-7, 1.0, np.where(roots < 1e-7, 0.0, roots))  # double roots at the ends split
    half = complement(negative_parts(polynomials, roots, 0.0, 1.0), 0.0, 1.0)
    with np.errstate(divide="ignore"):
        return (2 * half / (1 - half**2)) ** 2


def group_tests(event: GroupEvent, y: Array, sigma: float | None, df_lost: int) -> GroupTests:
    """Return the test of each entered group. `df_lost` counts the degrees of freedom used before the path began."""
    x = event.x
    codes = event.codes
    order = event.order
    whole = spanning_basis(x, codes, order)
    residual = project_out(whole.T, y)
    df2 = len(y) - whole.shape[1] - df_lost
    fitted = y - residual
    residual_norm = float(np.linalg.norm(residual))
    if sigma is None and (df2 < 1 or residual_norm <= 1e-12 * np.linalg.norm(y)):
        raise InputError("the selected groups leave no residual for an F test; give sigma")
    others = [spanning_basis(x, codes, order[order != group]) for group in order]
    df = np.array([whole.shape[1] - basis.shape[1] for basis in others])
    effects = np.column_stack([project_out(basis.T, fitted) for basis in others]) * (df > 0)  # R, for each group
    norm = np.linalg.norm(effects, axis=0)
    direction = effects / np.where(norm > 0, norm, 1.0)

    if sigma is None:
        radius = np.hypot(norm, residual_norm)
        ratio = df2 / np.maximum(df, 1)
        circle = [fitted[:, None] - effects, direction * radius, np.outer(residual, radius / residual_norm)]
        forms = _inequalities(event, np.stack(circle, axis=-1))
        statistic = ratio * (norm / residual_norm) ** 2
        support = [including(_f_support(forms[:, j]) * ratio[j], value) for j, value in enumerate(statistic)]
        p = [truncated_f(f, d, df2, ends) if d else np.nan for f, d, ends in zip(statistic, df, support, strict=True)]
        return GroupTests(statistic, df, df2, support, np.array(p))
    forms = _inequalities(event, np.stack([y[:, None] - effects, direction], axis=-1))
    chi = norm / sigma
    support = [including(_chi_support(forms[:, j]) / sigma, value) for j, value in enumerate(chi)]
    p = [truncated_chi(value, d, ends) if d else np.nan for value, d, ends in zip(chi, df, support, strict=True)]
    return GroupTests(norm, df, df2, [ends * sigma for ends in support], np.array(p))
