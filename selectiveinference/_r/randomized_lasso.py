"""R's randomizedLasso and randomizedLassoInf."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._families import make_family
from .._fitting.newton import Problem
from .._fitting.noise_level import sigma_from_loss
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression, RegressionPoint
from .._inputs import arrays, by_column, scalars
from .._inputs.r_stream import RStream
from .._lasso.cautions import check_events
from .._lasso.one_step import OneStep, inverse_information
from .._lasso.randomization import randomized_pivot
from .._messages.diagnostics import ConvergenceError, InputError, Notes
from .._numerics.design import Design
from .._runtime.deferred import Array
from .._runtime.parallel import generator
from .conventions import conventions
from .randomized_lasso_result import RandomizedLassoFit, RandomizedLassoInference, RandomizedTargets


def _problem(
    x: Array, y: Any, family: str, lam: Array, ridge: float, omega: Array, names: arrays.Names
) -> Problem[Regression]:
    """Return the randomized lasso's problem, which has no intercept."""
    return Problem(
        Regression(Design(x), make_family(family, len(x), y)), Penalty(lam, np.full(len(lam), ridge)), names, omega
    )


def _refit(problem: Problem[Regression], soln: Array) -> tuple[Array, Array, RegressionPoint]:
    """Return the selected columns, the unpenalised fit on them, and the likelihood there."""
    model = problem.model
    columns = np.flatnonzero((soln != 0) | problem.penalty.free)
    alone = Regression(model.design.take(columns), model.family)
    coef = Problem(alone, Penalty.lasso(np.zeros(len(columns))), problem.label(columns)).solve(soln[columns])
    return columns, coef, model.at(columns, coef)


def randomizedLasso(
    X: ArrayLike,
    y: ArrayLike,
    lam: ArrayLike,
    family: str = "gaussian",
    noise_scale: float | None = None,
    ridge_term: float | None = None,
    max_iter: int = 100,
    kkt_tol: float = 1e-4,
    parameter_tol: float = 1e-8,
    objective_tol: float = 1e-8,
    objective_stop: bool = False,
    kkt_stop: bool = True,
    parameter_stop: bool = True,
    *,
    seed: int | np.random.Generator | RStream | None = None,
    perturb: ArrayLike | None = None,
) -> RandomizedLassoFit:
    """Fit the lasso with noise in its objective, which leaves more information for the inference.

    It minimises

        loss + sum(lam * abs(beta)) - omega'beta + ridge_term * norm(beta)^2 / 2

    The loss is half the residual sum of squares, or minus the logistic log-likelihood. There is no intercept. Below,
    c is the standard deviation of y times the root mean square of the columns' norms.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response.
    lam : float or array_like
        The penalty, which is n times glmnet's, or one for each column, with 0 for an unpenalised one.
    family : {"gaussian", "binomial"}, default "gaussian"
        The likelihood.
    noise_scale : float, optional
        The standard deviation of each entry of omega. By default c / 4, or c / 2 for binomial.
    ridge_term : float, optional
        By default c / sqrt(n).
    max_iter, kkt_tol, parameter_tol, objective_tol, objective_stop, kkt_stop, parameter_stop : any
        Have no effect, because the problem is solved exactly.
    seed : int, Generator or RStream, optional
        For omega. `RStream(k)` gives the noise that R draws after `set.seed(k)`.
    perturb : array_like, optional
        Or omega itself.

    Returns
    -------
    RandomizedLassoFit
        Its main fields are:

        - `soln`, `sign_soln`: the solution, and its signs.
        - `active_set`, `inactive_set`, `unpenalized_set`: the positions of the selected, unselected and unpenalised
          columns.
        - `perturb`: the noise omega.
        - `noise_scale`, `ridge_term`: its standard deviation, and the ridge penalty.

    References
    ----------
    Tian X, Taylor J (2018). Selective inference with a randomized response. Annals of Statistics 46, 679-710.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.randomizedLasso(x, y - y.mean(), 600, seed=1).active_set.tolist()
    [0, 3]
    """
    arrays.require_aligned(X=X, y=y)
    x, names = arrays.matrix(X, "X")
    n, p = x.shape
    x = x.copy()
    y = make_family(scalars.choice(family, "family", ("gaussian", "binomial")), n, y).y
    if lam is None or n < 2:
        raise InputError("lam is required" if lam is None else "X must have at least two rows")
    is_one_number = arrays.shape_of(lam, "lam") in ((1,), (1, 1))
    lam = by_column.per_column(np.ravel(lam)[0] if is_one_number else lam, "lam", p, names)
    size = float(np.std(y, ddof=1) * np.linalg.norm(x) / np.sqrt(p))
    ridge = size / np.sqrt(n) if ridge_term is None else scalars.number(ridge_term, "ridge_term", 0)
    usual = size / conventions(family).noise_divisor
    tau = usual if noise_scale is None else scalars.number(noise_scale, "noise_scale", 0)
    if perturb is not None and seed is not None:
        raise InputError("give seed or perturb, not both")
    if isinstance(seed, RStream):
        omega = tau * seed.rnorm(p)
    elif perturb is None:
        omega = tau * generator(scalars.seed_value(seed), "perturb").standard_normal(p)
    else:
        omega = by_column.column_vector(perturb, "perturb", p, names)
    problem = _problem(x, y, family, lam, ridge, omega, names)
    notes = Notes()
    soln = problem.solve(np.zeros(p))
    raw = -x.T @ y
    if not problem.model.quadratic:
        try:
            _, coef, point = _refit(problem, soln)
            raw = -point.cross_information() @ coef - point.all_scores()
        except (ConvergenceError, InputError) as error:
            raw = raw * np.nan
            notes.warn("refit_diverged", f"observed_raw is missing and inference is impossible: {error}.")
    return RandomizedLassoFit(
        X=x,
        y=y,
        names=None if names is None else list(names),
        family=family,
        lam=lam,
        noise_scale=tau,
        ridge_term=float(ridge),
        perturb=omega,
        soln=soln,
        sign_soln=np.sign(soln).astype(int),
        active_set=np.flatnonzero((soln != 0) & (lam > 0)),
        inactive_set=np.flatnonzero((soln == 0) & (lam > 0)),
        unpenalized_set=np.flatnonzero(lam == 0),
        observed_raw=raw,
        diagnostics=tuple(notes),
    )


def _given_targets(targets: Any, p: int) -> RandomizedTargets:
    """Return a user's own targets, once their shapes have been checked."""
    needed = ("observed_target", "cov_target", "crosscov_target_internal")
    if not isinstance(targets, Mapping | RandomizedTargets) or any(name not in targets for name in needed):
        raise InputError(f"targets must map each of {', '.join(needed)} to an array")
    observed = arrays.vector(targets[needed[0]], "targets' observed_target")
    found = {needed[0]: observed}
    for name, rows in zip(needed[1:], (len(observed), p), strict=True):
        values = arrays.as_floats(targets[name], f"targets' {name}")
        if values.shape != (rows, len(observed)) and (len(observed), values.size) != (1, rows):
            raise InputError(f"targets' {name} must be {rows} by {len(observed)}; got shape {values.shape}")
        arrays.require_finite(values, f"targets' {name}")
        found[name] = values.reshape(rows, len(observed)).copy()
    variance = found["cov_target"].diagonal()
    arrays.require(variance > 0, variance, "the diagonal of targets' cov_target", "positive")
    return RandomizedTargets(**found)  # type: ignore[arg-type]


def randomizedLassoInf(
    rand_lasso_soln: RandomizedLassoFit,
    targets: Any = None,
    level: float = 0.9,
    sampler: str = "norejection",
    nsample: int = 10000,
    burnin: int = 2000,
    opt_samples: Any = None,
    *,
    sigma: float | None = None,
) -> RandomizedLassoInference:
    """Give p-values and intervals after `randomizedLasso`, by an exact pivot rather than by sampling.

    Parameters
    ----------
    rand_lasso_soln : RandomizedLassoFit
        The fit.
    targets : mapping, optional
        The fields of `RandomizedTargets`. By default the targets are the coefficients of the selected model.
    level : float, default 0.9
        The coverage of the intervals.
    sampler, nsample, burnin, opt_samples : any
        Have no effect.
    sigma : float, optional
        The gaussian noise level. By default it is estimated from the selected model, which tends to be too small when
        p > n.

    Returns
    -------
    RandomizedLassoInference
        Its main fields are:

        - `targets`: what was tested.
        - `pvalues`: the two-sided p-values.
        - `ci`: the ends of each interval.
        - `vars`: the positions of the variables, unless you gave the targets.

    References
    ----------
    Panigrahi S, Fry K, Taylor J (2024). Exact selective inference with randomization. Biometrika 111, 1109-1127.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> fit = si.randomizedLasso(x, y - y.mean(), 600, seed=1)
    >>> si.randomizedLassoInf(fit).ci.round(1).tolist()
    [[5.7, 8.7], [1.0, 4.3]]
    """
    given = rand_lasso_soln
    if not isinstance(given, RandomizedLassoFit):
        raise InputError(f"rand_lasso_soln must come from randomizedLasso; got {type(given).__name__}")
    if given.noise_scale == 0:
        raise InputError("the fit has noise_scale=0, so nothing was randomized; use fixedLassoInf")
    level = scalars.fraction(level, "level")
    scalars.choice(sampler, "sampler", ("norejection", "adaptMCMC"))
    n, p = given.X.shape
    problem = _problem(given.X, given.y, given.family, given.lam, given.ridge_term, given.perturb, given.names)
    if sigma is not None and (targets is not None or not problem.model.quadratic):
        raise InputError("sigma applies only to the default targets of family='gaussian'")
    fit = OneStep.at(problem, given.soln)
    columns, coef, point = _refit(problem, given.soln)
    cross_information = point.cross_information()
    notes = Notes()
    check_events(problem.model.family, len(columns), notes)
    if targets is None:
        dispersion = 1.0
        if problem.model.quadratic:
            found = sigma_from_loss(problem.model.family, point.loss, n - len(columns)) if sigma is None else sigma
            dispersion = scalars.positive(found, "sigma") ** 2
        covariance = dispersion * inverse_information(problem, columns, point)
        chosen = RandomizedTargets(
            observed_target=coef, cov_target=covariance, crosscov_target_internal=-cross_information @ covariance
        )
    else:
        chosen = _given_targets(targets, p)
    sd = np.sqrt(chosen.cov_target.diagonal())
    omega = given.perturb + fit.scores + cross_information @ fit.beta + given.observed_raw
    cov_score = -chosen.crosscov_target_internal / sd
    law = randomized_pivot(
        fit, cross_information, omega, np.full(p, given.noise_scale), chosen.observed_target, sd, cov_score
    )
    return RandomizedLassoInference(
        targets=chosen,
        vars=columns if targets is None else None,
        names=given.names if targets is None else None,
        pvalues=law.p_values(),
        ci=law.interval(1 - level),
        level=level,
        diagnostics=tuple(notes),
    )
