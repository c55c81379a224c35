"""R's groupfsInf: truncated chi and F tests after grouped stepwise regression."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from .._deferred import Array, pd
from .._diagnostics import InputError, Notes, listing
from .._inputs import scalars
from .._linalg import drop_rounding
from .._pivots.quadrature import truncated_chi, truncated_f
from .._pivots.sets import complement, including, negative_parts, polynomial_roots, quadratic_roots
from .._report import printout
from .._report.result import Result, result_type
from .group_design import group_codes
from .group_walk import Criterion, GroupWalk, spanning_basis
from .groups import GroupPath, group_names
from .walk import project_out

# Row i is the polynomial that multiplies vector i on the curve: in t for chi, and for F in
# tan(theta / 2), after clearing the denominator of (1, sin theta, cos theta).
_LINE = np.eye(2)
_CIRCLE = np.array([[1.0, 0.0, 1.0], [0.0, 2.0, 0.0], [1.0, 0.0, -1.0]])
_CLOSING_NOTE = (
    "Ints is the number of intervals in the truncated chi selection region and Size is the sum of their "
    "lengths. Min and Max are the lowest and highest endpoints of the truncation region. No confidence "
    "intervals are reported by groupfsInf."
)


@result_type
class GroupInference(Result):
    """One test per group label in `vars`: chi statistics `TC` with `sigma`, or F statistics `TF` with `df2`.

    Each entry of `support` has a (lower, upper) row for each interval to which the statistic is truncated.
    """

    vars: Array
    varnames: list[str] | None
    pv: Array
    df: Array
    support: list[Array]
    TC: Array | None = None
    sigma: float | None = None
    TF: Array | None = None
    df2: int | None = None

    def summary(self) -> pd.DataFrame:
        """One row per group, with the p-value that ignores the selection beside the selective one."""
        if self.TC is not None and self.sigma is not None:
            statistic, naive = {"TC": self.TC}, chdtrc(self.df, (self.TC / self.sigma) ** 2)
        else:
            statistic, naive = {"TF": np.asarray(self.TF)}, fdtrc(self.df, self.df2, self.TF)
        columns = statistic | {"df": self.df, "p_value": self.pv, "naive_p_value": naive}
        return pd.DataFrame(columns, pd.Index(group_names(self.vars, self.varnames), name="group"))

    def _lines(self) -> list[str]:
        columns: dict[str, Any] = {"Group": group_names(self.vars, self.varnames), "Pvalue": self.pv}
        columns |= {"TF": self.TF} if self.TC is None else {"TC": self.TC}
        columns |= {
            "df": self.df,
            "Size": np.array([np.diff(ends).sum() for ends in self.support]),
            "Ints": [len(ends) for ends in self.support],
            "Min": np.array([ends[0, 0] for ends in self.support]),
            "Max": np.array([ends[-1, 1] for ends in self.support]),
        }
        top = [] if self.sigma is None else ["", printout.sigma_line(self.sigma)]
        return [*top, *printout.table(columns, numbered=True), "", _CLOSING_NOTE]


def _inequalities(path: GroupPath, codes: Array, order: Array, vectors: Array) -> Array:
    """Quadratic forms, by inequality and test, in the weights on `vectors` (n, tests, m) that must be >= 0."""
    n, tests, width = vectors.shape
    state, criterion, forms = GroupWalk(path.x, codes), Criterion(n, path.k, path.sigma), []
    watched = len(order) - (not path.stopped) if path.aicstop else 0
    for step, group in enumerate(order):
        left = state.project(vectors.reshape(n, -1)).reshape(vectors.shape)
        rank = np.append(state.rank, 0)  # the last competitor is to add nothing
        multiplier, addend = criterion.terms(rank)
        explained = np.concatenate([state.explained(left), np.zeros((1, tests, width, width))])
        merit = multiplier[:, None, None, None] * (np.einsum("nti,ntj->tij", left, left) - explained)
        terms = np.einsum("ti,tj->tij", *(np.linalg.norm(v, axis=0) for v in (vectors, left)))
        lead = drop_rounding(merit - merit[group], (terms + terms.transpose(0, 2, 1)) * multiplier.max() / 100)
        lead[:, :, 0, 0] += (addend - addend[group])[:, None]
        forms.append(lead[rank > 0])
        if step < watched:
            before = path.AIC[step - 1] if step else criterion.aic(float(path.y @ path.y), path.intercept)
            forms.append(lead[-1:] * (-1 if path.AIC[step] > before else 1))
        state.enter(group)
    return np.concatenate(forms)


def _polynomials(forms: Array, curve: Array) -> Array:
    products = np.array([[np.convolve(first, second) for second in curve] for first in curve])
    return np.tensordot(forms, products, 2)


def _chi_support(forms: Array) -> Array:
    polynomials = _polynomials(forms, _LINE)
    return complement(negative_parts(polynomials, quadratic_roots(*polynomials.T), 0.0, np.inf), 0.0)


def _f_support(forms: Array) -> Array:
    """The support of tan(theta)^2."""
    polynomials = _polynomials(forms, _CIRCLE)
    roots = polynomial_roots(polynomials)
    roots = np.where(roots > 1 - 1e-7, 1.0, np.where(roots < 1e-7, 0.0, roots))  # double roots at the ends split
    half = complement(negative_parts(polynomials, roots, 0.0, 1.0), 0.0, 1.0)
    with np.errstate(divide="ignore"):
        return (2 * half / (1 - half**2)) ** 2


def groupfsInf(
    obj: GroupPath, sigma: float | None = None, verbose: bool = True, *, as_r: bool = False
) -> GroupInference:
    """Test each selected group in the final model, given the whole path that `groupfs` took.

    The test is a truncated chi if `sigma` is known, from this call or the fit, and otherwise a truncated F.
    R's F test has one residual degree of freedom too few, and `as_r=True` does the same.
    """
    if not isinstance(obj, GroupPath):
        raise InputError(f"obj must be a path from groupfs; got {type(obj).__name__}")
    notes = Notes()
    if sigma is not None and obj.sigma not in (None, scalars.positive(sigma, "sigma")):
        notes.note("sigma_overridden", f"The tests use sigma = {sigma:g} in place of the fit's {obj.sigma:g}.")
    sigma = obj.sigma if sigma is None else scalars.positive(sigma, "sigma")
    codes, labels = group_codes(obj.index, len(obj.index))
    order, y = np.array([labels.tolist().index(label) for label in obj.action.tolist()]), obj.y
    whole = spanning_basis(obj.x, codes, order)
    residual, df2 = (project_out(whole.T, y), len(y) - whole.shape[1] - obj.intercept - scalars.flag(as_r, "as_r"))
    noise = float(np.linalg.norm(residual))
    if sigma is None and (df2 < 1 or noise <= 1e-12 * np.linalg.norm(y)):
        raise InputError("the selected groups leave no residual for an F test; give sigma")
    others = [spanning_basis(obj.x, codes, order[order != group]) for group in order]
    df = np.array([whole.shape[1] - basis.shape[1] for basis in others])
    effects = np.column_stack([project_out(basis.T, y - residual) for basis in others]) * (df > 0)
    size = np.linalg.norm(effects, axis=0)
    unit = effects / np.where(size > 0, size, 1.0)
    if sigma is None:
        radius = np.hypot(size, noise)
        vectors = [(y - residual)[:, None] - effects, unit * radius, np.outer(residual, radius / noise)]
        ratio = df2 / np.maximum(df, 1)
        statistic = ratio * (size / noise) ** 2
    else:
        vectors, statistic = [y[:, None] - effects, unit], size
    forms = _inequalities(obj, codes, order, np.stack(vectors, axis=-1))

    pv, support, shown = np.full(len(order), np.nan), [], group_names(obj.action, obj.varnames)
    for j, value in enumerate(statistic):
        if verbose:
            print(f"Step {j + 1}/{len(order)}: computing P-value for group {shown[j]}")
        scale = 1.0 if sigma is None else sigma
        ends = _f_support(forms[:, j]) * ratio[j] if sigma is None else _chi_support(forms[:, j]) / sigma
        ends = including(ends, value / scale)
        support.append(ends * scale)
        if df[j]:
            pv[j] = truncated_f(value, df[j], df2, ends) if sigma is None else truncated_chi(value / sigma, df[j], ends)
    if not df.all():
        lost = [shown[j] for j in np.flatnonzero(df == 0)]
        notes.warn(
            "no_rank_left", f"Group {listing(lost)} is in the span of the other selected groups and has no test.", lost
        )
    test: dict[str, Any] = {"TF": statistic, "df2": df2} if sigma is None else {"TC": statistic, "sigma": sigma}
    return GroupInference(
        vars=obj.action.copy(), varnames=obj.varnames, pv=pv, df=df, support=support, diagnostics=tuple(notes), **test
    )
