"""Why a user's coefficients fail the KKT conditions of the problem that they describe."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._families import FAMILIES, make_family
from .._families.base import Family
from .._families.interfaces import with_other_tie_rule
from .._fitting.newton import fit_intercept
from .._fitting.path_problem import response_scale
from .._fitting.penalty import Penalty
from .._inputs.arrays import Names
from .._messages.diagnostics import SelectiveInferenceError
from .._numerics.design import column_moments
from .._runtime.deferred import Array
from .forgotten_penalties import forgotten_penalties


class Explanation(NamedTuple):
    """The diagnostic code and message for a mix-up, and the lambda that the coefficients imply."""

    code: str
    message: str
    implied_lambda: float | None = None


@dataclass(eq=False)
class Claim:
    """A claim that `slopes` solve a lasso problem. `level` is the intercept, or None to fit it."""

    x: Array
    family: Family
    slopes: Array
    level: float | None
    lambda_: float
    unit: Penalty
    names: Names = None

    def _scores(self) -> Array:
        """Return every column's score at the claimed coefficients."""
        eta = self.x @ self.slopes
        eta = eta + (fit_intercept(self.family, eta) if self.level is None else self.level)
        return self.x.T @ self.family.at(eta).residual

    def _misfit(self, scores: Array, lambda_: float) -> float:
        """Return the largest KKT error of a penalised column, as a share of its penalty."""
        return (self.unit * lambda_).worst_violation(scores, self.slopes)

    def misfit(self) -> float:
        """Return the largest KKT error of the claim as it stands, as a share of the penalty."""
        return self._misfit(self._scores(), self.lambda_)

    def _implied(self, scores: Array) -> float:
        """Return the lambda at which the non-zero coefficients would meet their KKT conditions."""
        active = (self.slopes != 0) & ~self.unit.free
        return float(np.median(scores[active] / self.unit.gradient(self.slopes)[active])) if active.any() else 0.0

    def _variants(self) -> Iterator[tuple[str, str, Claim]]:
        """Yield the problems that the user may have fitted instead, each with a code and what to say about it."""
        family = self.family
        unit = self.unit
        yield "", "", self
        if (other_ties := with_other_tie_rule(family)) is not None:
            yield "", "", replace(self, family=other_ties)
        sd = column_moments(self.x, family.weights)[1]
        sd = np.where(sd > 0, sd, 1.0)
        scaled = replace(self, unit=Penalty(unit.l1 * sd, unit.ridge * sd**2, unit.positive))
        if np.abs(sd - 1).max() > 0.05:
            yield (
                "standardized",
                "glmnet standardised the columns, but x was passed raw. Fit with standardize=False "
                "(on scale(x) if you like, and pass that same x here), or use infer",
                scaled,
            )
            level = None if family.has_intercept and self.level != 0 else 0.0
            sample_sd = sd * np.sqrt(len(self.x) / max(len(self.x) - 1, 1))
            yield (
                "standardized",
                "beta was fitted to standardised columns, but x was passed raw. Pass scale(x)",
                replace(scaled, slopes=self.slopes / sample_sd, level=level),
            )
        if self.level == 0 and family.has_intercept:
            yield (
                "intercept",
                "beta was fitted with an intercept. Include it, with intercept=True",
                replace(self, level=None),
            )
        elif family.has_intercept:
            yield ("intercept", "beta was fitted without an intercept. Pass intercept=False", replace(self, level=0.0))
            if self.level is not None:
                yield ("intercept", "the first entry of beta is not the fit's intercept", replace(self, level=None))
        yield (
            "intercept",
            "beta starts with the intercept and lacks its last entry. Drop the first entry instead: beta[1:]",
            replace(self, slopes=np.append(self.slopes[1:], 0.0), level=None if family.has_intercept else 0.0),
        )
        if family.two_column_note is not None:
            yield (
                "event",
                "beta was fitted with the other outcome as the event. glmnet reads a two-column y as (failures, "
                "successes), and here it is (successes, failures). Swap them, or pass 1 - y",
                replace(self, slopes=-self.slopes, level=self.level and -self.level),
            )
        for name, kind in FAMILIES.items():
            if isinstance(family, kind) or kind.__base__ in FAMILIES.values():  # it has the score of another
                continue
            try:
                other = make_family(name, len(family.y), family.y, weights=family.weights, offset=family.offset)
            except SelectiveInferenceError:
                continue
            message = f"beta is a {name} fit, but family is {family.name!r}. Give the same family to both calls"
            yield "family", message, replace(self, family=other, level=None)
        if family.quadratic and unit.ridge.any():
            spread = response_scale(family, self.level is None) or 1.0
            yield (
                "ridge_scale",
                f"glmnet divides a gaussian ridge penalty by sd(y) = {spread:.4g}. Use infer_from",
                replace(self, unit=Penalty(unit.l1, unit.ridge / spread, unit.positive)),
            )

    def explain(self, tolerance: float) -> Explanation | None:
        """Return the simplest mix-up under which the KKT conditions hold to `tolerance`, if there is one."""
        return self._other_problem(tolerance) or self._other_penalty()

    def _other_penalty(self) -> Explanation | None:
        """Return the explanation that an option of the penalty was forgotten, if that fits."""
        spread = response_scale(self.family, self.level is None) or 1.0
        found = forgotten_penalties(self._scores(), self.slopes, self.unit, self.lambda_, spread, self.names)
        return next((Explanation("penalty", message) for message in found), None)

    def _other_problem(self, tolerance: float) -> Explanation | None:
        """Return the simplest of the `_variants` that the coefficients solve, at the stated lambda or another."""
        n = self.family.total
        found = []
        for code, message, variant in self._variants():
            try:
                scores = variant._scores()
            except SelectiveInferenceError:
                continue
            implied = variant._implied(scores)
            enough = np.count_nonzero(variant.slopes) > bool(code)  # one slope fits any story at some lambda
            trials = [(self.lambda_, tolerance), (n * self.lambda_, tolerance), (implied * enough, tolerance / 2)]
            for rank, (lambda_, allowed) in enumerate(trials):
                if lambda_ > 0 and (misfit := variant._misfit(scores, lambda_)) <= allowed:
                    two_mistakes = bool(code) and rank > 0
                    found.append((rank, two_mistakes, misfit, code, message, implied or lambda_))
                    break
        if not found:
            return None
        rank, _, _, code, message, implied = min(found)
        if rank == 0:
            return Explanation(code, message) if code else None
        if rank == 1:
            scale = f"lambda_ is glmnet's, and was not multiplied by n = {n:g}"
        elif abs(implied * n / self.lambda_ - 1) <= tolerance:
            scale = f"lambda_ is n = {n:g} times too large: glmnet's s is lambda_ divided by n"
        else:
            scale = "beta is the solution at another lambda"
        scale += f". beta implies lambda_ = {implied:.6g}; pass that"
        return Explanation(code or "lambda", f"{message}. Also, {scale}" if code else scale, implied)
