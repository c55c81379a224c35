"""From a penalised problem to a table: the part that `infer` and `infer_from` share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._deferred import Array
from .._diagnostics import ConvergenceError, InputError, Notes, listing
from .._families.base import Family
from .._families.design import Design, column_moments
from .._families.regression import Regression
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._fitting.sigma import best_sigma
from .._fitting.theory import null_variance
from .._inputs import arrays, scalars
from .._lasso.cautions import check_events, check_one_step, check_unique
from .._lasso.events import model_sets, sign_limits
from .._lasso.one_step import OneStep
from .._lasso.random_x import Covariance
from .._lasso.randomized import randomized_pivot
from .._lasso.rosi import selection_gaps
from .._lasso.targets import TestedModel
from .._lasso.tuning import Tuning
from .._parallel import generator
from .._pivots.normal import TruncatedNormal
from .._pivots.pivot import Pivot
from .._report.inference import CONDITIONS, Inference, direction
from .._report.result import flag_near_limits

ALTERNATIVES = ("two-sided", "greater", "less", "one-sided")
_NOISE_SHARE = 0.5
"""The randomized lasso's noise, in standard deviations of each null score."""

CV_NOTE = (
    "Lambda was chosen by cross-validation on the same data, but the guarantee assumes a fixed lambda. "
    "For one that allows for the choice, use infer with lambda_='cv' and condition='tuning'."
)


@dataclass(eq=False)
class Analysis:
    """The options of an analysis, once checked, and the diagnostics that it gathers."""

    condition: str
    noise: Covariance
    alpha: float
    alternative: str
    seed: int | None
    sigma: float | None
    sigma_source: str | None
    notes: Notes

    @classmethod
    def checked(
        cls,
        family: Family,
        notes: Notes,
        *,
        sigma: Any,
        covariance: Any,
        condition: Any,
        alpha: Any,
        alternative: Any,
        seed: Any,
        n_boot: Any,
        n_jobs: Any,
    ) -> Analysis:
        scalars.choice(condition, "condition", tuple(CONDITIONS))
        if seed is not None or condition == "randomized":
            seed = scalars.seed_value(seed)
        noise = Covariance.checked(covariance, family, sigma, n_boot, seed, n_jobs, notes)
        if noise.kind != "model" and condition in ("variable", "tuning"):
            raise InputError(f"condition={condition!r} has no valid method with covariance={covariance!r}")
        sigma = None if sigma is None else scalars.positive(sigma, "sigma")
        alpha = scalars.fraction(alpha, "alpha")
        alternative = scalars.choice(alternative, "alternative", ALTERNATIVES)
        return cls(condition, noise, alpha, alternative, seed, sigma, None if sigma is None else "given", notes)

    def noise_level(self, model: Regression) -> float:
        """Sigma for the gaussian family, estimated on first use, and 1 for the others."""
        if model.quadratic and self.sigma is None:
            design, tuned = model.design, self.condition == "tuning"
            self.sigma, df, source = best_sigma(design.x, model.family, design.intercept, self.seed or 0, tuned)
            if tuned:  # in narrow sets the pivot is linear in 1 / sigma^2, so make that unbiased
                self.sigma *= float(np.sqrt(df / max(df - 2, 1)))
                source += ", with two degrees of freedom fewer"
            self.sigma_source = f"from {source}"
        return self.sigma or 1.0

    def run(
        self,
        problem: Problem[Regression],
        start: Array,
        layout: Layout,
        lambda_: float,
        lambda_source: str,
        tuning: Tuning | None = None,
    ) -> Inference:
        model, design = problem.model, problem.model.design
        if self.noise.kind == "model":
            self.noise = self.noise.with_sigma(self.noise_level(model))
        noise_sd = None
        if self.condition == "randomized":
            problem, noise_sd = self._randomized(problem)
        fit = OneStep.at(problem, problem.solve(start))
        violation = _verified(fit)
        check_unique(fit, self.notes)
        if tuning is None:  # which allows for a short step
            check_one_step(fit, self.notes)
        shown = fit.columns[fit.columns < design.p]
        check_events(model.family, design.p if self.condition == "variable" else len(shown), self.notes)
        law = self._law(fit, shown, noise_sd, tuning)
        sign = problem.penalty.signs(fit.solution())[shown].astype(int)
        ends, near, truncation = law.interval(self.alpha), np.zeros(len(shown), dtype=bool), None
        unit = np.ones(len(shown)) if design.factor is None else design.factor[shown]
        if isinstance(law, TruncatedNormal):
            with np.errstate(invalid="ignore"):
                short = ends[:, 1] - ends[:, 0] < -4 * ndtri(self.alpha / 2) * law.sd
            near = flag_near_limits(
                np.where(short, np.inf, law.margin()), lambda at: problem.label(shown[at]), self.notes
            )
            truncation = [intervals * factor for intervals, factor in zip(law.sets(), unit, strict=True)]
        slopes, level = design.original(fit.solution())
        beta = np.zeros(len(layout.column_sd))
        beta[layout.kept] = slopes
        return Inference(
            family=model.family.name,
            condition=self.condition,
            target="full" if self.condition == "variable" else "selected",
            covariance=self.noise.kind,
            alternative=self.alternative,
            alpha=self.alpha,
            lambda_=float(lambda_),
            lambda_source=lambda_source,
            sigma=self.sigma,
            sigma_source=self.sigma_source,
            seed=self.seed,
            nobs=design.n,
            n_dropped=layout.dropped,
            names=None if layout.names is None else list(layout.names),
            column_sd=layout.column_sd,
            beta=beta,
            intercept=level,
            kkt_violation=violation,
            vars=layout.kept[shown],
            sign=sign,
            estimate=law.estimate * unit,
            std_error=law.sd * unit,
            p_value=law.p_values(direction(self.alternative, sign)),
            lower=ends[:, 0] * unit,
            upper=ends[:, 1] * unit,
            truncation=truncation,
            near_limit=near,
            diagnostics=tuple(self.notes),
        )

    def _randomized(self, problem: Problem[Regression]) -> tuple[Problem[Regression], Array]:
        """The problem with noise added to each score, and a ridge of one observation's information."""
        design, family = problem.model.design, problem.model.family
        information = design.squares(null_variance(family, design.intercept))
        noise_sd = _NOISE_SHARE * self.noise_level(problem.model) * np.sqrt(information)
        ridge = information / family.total
        noise_sd[design.p :] *= 1e-3  # the intercept is all but left alone
        ridge[design.p :] = 0.0
        tilt = noise_sd * generator(self.seed or 0, "perturb").standard_normal(design.size)
        self.notes.note("randomized", f"The selection depends on random noise; seed={self.seed} repeats it.")
        return replace(
            problem, penalty=replace(problem.penalty, ridge=problem.penalty.ridge + ridge), tilt=tilt
        ), noise_sd

    def _law(self, fit: OneStep, shown: Array, noise_sd: Array | None, tuning: Tuning | None) -> Pivot:
        problem = fit.problem
        if self.condition == "variable":
            wide = problem.model.size > problem.model.design.n
            if wide:
                message = "With p >= n the full-model estimates are approximate (Boot and Nibbering's debiasing)."
                self.notes.note("debiased", message)
            return selection_gaps(
                problem, fit.solution(), shown, "BN" if wide else "exact", self.noise.dispersion
            ).law()
        targets = self.noise.targets(TestedModel.selected(fit), shown, self.notes)
        if noise_sd is not None and problem.tilt is not None:
            return randomized_pivot(
                fit, fit.cross, problem.tilt, noise_sd, targets.estimate, targets.sd, targets.push(fit)
            )
        if self.condition == "signs":
            return TruncatedNormal(targets.estimate, targets.sd, *sign_limits(fit, targets))
        sets = model_sets(fit, targets)
        if tuning is not None:
            return tuning.law(fit, targets, sets)
        return TruncatedNormal.on_sets(targets.estimate, targets.sd, sets)


def _verified(fit: OneStep) -> float:
    """The largest KKT error of a penalised column, as a share of its penalty."""
    problem = fit.problem
    bound, scores = ~problem.penalty.free, fit.scores + (0.0 if problem.tilt is None else problem.tilt)
    violation = float(
        (problem.penalty.violation(scores, fit.solution())[bound] / problem.penalty.l1[bound]).max(initial=0.0)
    )
    if violation > 1e-3:
        raise ConvergenceError(
            f"the lasso could be solved only to {violation:.2g} times lambda: lambda_ is tiny beside y, "
            "or the columns of x are almost collinear"
        )
    return violation


@dataclass(eq=False)
class Layout:
    """How the columns that are fitted, `kept`, sit among all the user's columns."""

    names: arrays.Names
    kept: Array
    column_sd: Array
    dropped: int = 0


def build_problem(
    x: Any,
    names: arrays.Names,
    family: Family,
    unit: Penalty,
    notes: Notes,
    *,
    intercept: bool,
    standardize: bool,
    centered: bool | None = None,
) -> tuple[Problem[Regression], Layout]:
    """The problem on standardised columns, without those that are constant and so cannot be selected."""
    centered = intercept or not family.has_intercept if centered is None else centered
    mean, sd = column_moments(x, family.weights)
    sd = sd * np.sqrt(family.total / (family.total - 1))
    constant = (sd == 0) & (centered | (mean == 0))
    kept, left_out = np.flatnonzero(~constant), arrays.labels(names, np.flatnonzero(constant))
    if not kept.size or (constant & unit.free[: len(sd)]).any():
        culprits = listing(
            arrays.labels(names, np.flatnonzero(constant & unit.free[: len(sd)])) if kept.size else left_out
        )
        raise InputError(f"x column {culprits} is constant, so its coefficient cannot be estimated")
    if left_out:
        notes.note("constant_columns", f"Constant columns cannot be selected: {listing(left_out)}.", left_out)
        x, unit = x[:, kept], unit[np.append(kept, [len(sd)] * intercept).astype(int)]
    column_sd = np.where(sd > 0, sd, 1.0)
    design = Design(x, intercept, mean[kept] if centered else None, 1 / column_sd[kept] if standardize else None)
    labels = arrays.labels(names, kept) if left_out else names
    return Problem(Regression(design, family), unit, labels), Layout(names, kept, column_sd)
