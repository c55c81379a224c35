"""R's fixedLassoInf."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._covariances import COVARIANCES
from .._covariances.base import Setting
from .._families import make_family
from .._families.base import Family
from .._fitting.dispersion import check_dispersion
from .._fitting.newton import Diverges, Problem
from .._fitting.noise_level import estimate_noise
from .._fitting.penalty import Penalty, unit_penalty
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._inputs import arrays, by_column, scalars
from .._inputs.options import Options
from .._lasso.cautions import check_events, note_kept_columns, note_learnt_factors
from .._lasso.centring import check_one_step
from .._lasso.collinearity import require_unique
from .._lasso.debiased import debiased_targets
from .._lasso.polyhedron import sign_limits
from .._lasso.targets import TestedModel
from .._messages.diagnostics import ConvergenceError, InputError, Notes
from .._numerics.design import Design, standardized
from .._numerics.linalg import Singular, inverse
from .._pivots.normal import TruncatedNormal
from .._results.result import flag_near_limits
from .._runtime.deferred import Array
from .conventions import conventions
from .fixed_lasso_result import FixedLassoInference
from .glmnet_arguments import as_classes
from .intervals import checked_lattice, r_fields
from .mix_ups import Claim
from .printout import call_text
from .sigma import r_default_sigma
from .verify import verified


def fixedLassoInf(
    x: ArrayLike,
    y: ArrayLike,
    beta: ArrayLike,
    lambda_: float,
    family: str = "gaussian",
    intercept: bool = True,
    add_targets: Any = None,
    status: ArrayLike | None = None,
    sigma: float | None = None,
    alpha: float = 0.1,
    type: str = "partial",
    tol_beta: float = 1e-5,
    tol_kkt: float = 0.1,
    gridrange: Sequence[float] = (-100, 100),
    bits: int | None = None,
    verbose: bool = False,
    linesearch_try: int = 10,
    *,
    interval: str = "lattice",
    unpenalized: Any = None,
    penalty_factor: Any = None,
    l1_ratio: float = 1,
    positive: bool = False,
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: Any = None,
    ties: str | None = None,
    covariance: str = "model",
    n_boot: int = 1000,
    seed: int | None = None,
    n_jobs: int | None = None,
) -> FixedLassoInference:
    """Give p-values and intervals for the variables that the lasso selected at a fixed lambda.

    `beta` must minimise minus the log-likelihood (half the residual sum of squares for gaussian data) plus `lambda_`
    times the L1 norm, for x exactly as given. So **`lambda_` is n times glmnet's**, and the fit needs
    `standardize=False`. If `beta` does not, a `KKTWarning` or a `KKTError` names the likely cause.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    y : array_like of shape (n,)
        The response, or the times for Cox.
    beta : array_like
        The p coefficients. The intercept comes first for binomial and Poisson, and for type="full" with p > n.
    lambda_ : float
        The penalty.
    family : str, default "gaussian"
        "gaussian", "binomial", "poisson" or "cox".
    intercept : bool, default True
        Whether there is an unpenalised intercept.
    add_targets : column or list of columns, optional
        Columns that join the tested model, whether or not they were selected.
    status : array_like, optional
        For Cox, 1 for an event and 0 for a censored time.
    sigma : float, optional
        The gaussian noise level. By default it comes from least squares if n >= 2p, and is otherwise the standard
        deviation of y, with a warning. A family without a dispersion ignores it, with a note.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    type : {"partial", "full"}, default "partial"
        Test the coefficients of the selected model or, for gaussian data, of the one with every column.
    tol_beta : float, default 1e-05
        A coefficient this small, relative to its column, counts as zero.
    tol_kkt : float, default 0.1
        The error allowed in the KKT conditions, as a share of lambda.
    gridrange : pair of float, default (-100, 100)
        An end beyond this many standard errors from the estimate is infinite.
    bits : int, optional
        Has no effect, because tails are always accurate.
    verbose : bool, default False
        Print progress.
    linesearch_try : int, default 10
        The `max_try` of `debiasingMatrix`, for type="full" with p > n.
    interval : {"lattice", "exact"}, default "lattice"
        Round the ends outward to R's lattice, or give the roots themselves.
    unpenalized : column or list of columns, optional
        Columns that have no penalty, by name or position.
    penalty_factor : array_like or dict, optional
        A multiplier of each column's penalty. It is used as given, and not rescaled as glmnet's is.
    l1_ratio : float, default 1
        The elastic net's share of L1 penalty.
    positive : bool, default False
        Whether the fit kept its penalised coefficients at zero or above.
    weights : array_like, optional
        How many times each row was observed.
    offset : array_like, optional
        A known term of the linear predictor.
    strata : array_like, optional
        For Cox, groups with their own baseline hazard.
    ties : {"efron", "breslow"}, optional
        The rule for both the check and the information. By default, as in R, a fit under either rule passes and the
        information is Efron's.
    covariance : {"model", "sandwich", "bootstrap"}, default "model"
        Where the standard errors come from.
    n_boot, seed, n_jobs : int
        The bootstrap's number of resamples, its seed and its workers.

    Returns
    -------
    FixedLassoInference
        Its main fields are:

        - `vars`: the positions of the variables, from 0.
        - `estimate`, `sd`: the one-step estimate, which for gaussian data is least squares, and its standard error.
        - `pv`: the p-value, one-sided in the direction of `sign`; for binomial, as in R, of `estimate`. It is
          two-sided where `sign` is 0.
        - `ci`: the ends of each interval.
        - `tailarea`: the tail area that each end achieves, which rounding makes a little less than alpha / 2.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> beta = si.glmnet(x, y, standardize=False).coef(s=400 / len(y), exact=True, x=x, y=y)[1:]
    >>> out = si.fixedLassoInf(x, y, beta, 400)
    >>> out.vars.tolist(), out.pv.round(3).tolist()
    ([0, 3], [0.0, 0.005])
    """
    arrays.require_aligned(x=x, y=y, status=status, weights=weights, offset=offset, strata=strata)
    matrix, names = arrays.matrix(x, "x", finite=False)
    n, p = matrix.shape
    y = as_classes(y, family)[0]
    response = make_family(family, n, y, status=status, weights=weights, offset=offset, strata=strata, ties=ties)
    lambda_ = scalars.positive(lambda_, "lambda_")
    alpha = scalars.fraction(alpha, "alpha")
    lattice = checked_lattice(interval, gridrange)
    with_intercept = scalars.flag(intercept, "intercept") and response.has_intercept
    extra = by_column.positions(add_targets, "add_targets", p, names)
    full = scalars.choice(type, "type", ("partial", "full")) == "full"
    if full and not response.quadratic:
        raise InputError("type='full' needs family='gaussian'; for others use ROSI, or infer(condition='variable')")
    wide = full and p > n
    notes = Notes()
    if sigma is not None and not response.has_dispersion:
        notes.note("sigma_unused", f"As in R, sigma is ignored with {response.spelling()}, whose variance is known.")
        sigma = None
    variance_source = COVARIANCES.pick(covariance)()
    options = Options(sigma=sigma, n_boot=n_boot, seed=seed, n_jobs=n_jobs)
    sampling = SamplingDesign(response)
    if wide and (weights is not None or not variance_source.model_based or extra.size):
        raise InputError("type='full' with p > n cannot be combined with weights, covariance or add_targets")
    if full and p == n and with_intercept:
        raise InputError("type='full' with an intercept and p = n has more coefficients than rows; use ROSI")
    slopes, level = _coefficients(by_column.in_column_order(beta, "beta", p, names), p, response, with_intercept, wide)
    unit = unit_penalty(
        p,
        with_intercept,
        names,
        unpenalized=unpenalized,
        penalty_factor=penalty_factor,
        l1_ratio=l1_ratio,
        positive=positive,
    )

    variance_source.check(sampling, options, notes)
    if response.quadratic and (sigma is not None or variance_source.model_based):
        if sigma is None:
            arrays.require_finite(matrix, "x", names)
        sigma = r_default_sigma(sigma, matrix, response, with_intercept, notes)
    elif response.has_dispersion and sigma is None and variance_source.model_based:
        arrays.require_finite(matrix, "x", names)
        design = standardized(matrix, response.weights, intercept=with_intercept, centered=with_intercept, scaled=True)
        sigma = estimate_noise(Regression(design, response), 0).sigma
    dispersion = 1.0 if sigma is None else scalars.positive(sigma, "sigma") ** 2
    problem, start, negligible = _problem(
        matrix, names, response, unit * lambda_, slopes, level, with_intercept, tol_beta
    )
    fit = verified(
        problem,
        start,
        negligible,
        Claim(matrix, response, slopes, level, lambda_, unit[np.arange(p)], names),
        notes,
        tolerance=scalars.number(tol_kkt, "tol_kkt", 0),
        dispersion=dispersion if sigma is not None or not response.quadratic else float(response.y.var()) or 1.0,
        either_tie_rule=ties is None,
        whole_event=full or bool(extra.size) or not variance_source.model_based or l1_ratio != 1,
    )
    require_unique(fit, notes)

    shown = fit.columns[fit.columns < p]
    shown = np.union1d(shown, extra) if extra.size else shown
    check_events(response, len(shown), notes)
    if not response.quadratic:
        check_one_step(TestedModel.selected(fit), notes, "infer or infer_from, which refit")
    if variance_source.trusts_variance(sampling):
        check_dispersion(problem.model, shown, notes)
    if penalty_factor is not None:
        note_learnt_factors(np.where(unit.excluded, np.inf, unit.l1), notes)
    if not full and (unpenalized is not None or penalty_factor is not None):
        note_kept_columns(problem, shown, notes)
    centered = _centered_response(response, with_intercept)
    later: dict[str, Any] = {}
    if wide:
        assert sigma is not None and centered is not None
        tested = TestedModel.selected(fit)
        targets, contrasts = debiased_targets(
            fit, shown, centered, sigma, scalars.integer(linesearch_try, "linesearch_try")
        )
        later["_contrasts"] = contrasts.copy
    else:
        widen = full or extra.size
        tested = TestedModel.widened(fit, np.arange(p) if full else extra) if widen else TestedModel.selected(fit)
        targets = variance_source.targets(
            tested, tested.contrasts_of(shown), Setting(sampling, dispersion, options, notes)
        )
        later = _computed_later(tested, shown)
    law = TruncatedNormal(targets.estimate, targets.sd, *sign_limits(fit, targets))
    sign = problem.penalty.signs(fit.solution())[shown].astype(int)
    side = np.abs(sign) * np.sign(targets.estimate) if conventions(family).tests_towards_estimate else sign
    flag_near_limits(law.margin(), lambda near: arrays.labels(names, shown[near]), notes)
    if verbose:
        for variable in arrays.labels(names, shown):
            print(f"Inference for variable {variable} ...")
    return FixedLassoInference(
        call=call_text("fixedLassoInf", "x", "y", "beta", lambda_=lambda_, family=family),
        family=family,
        type=type if response.quadratic else None,
        lambda_=lambda_,
        alpha=alpha,
        sigma=sigma,
        vars=shown,
        names=None if names is None else list(names),
        sign=sign,
        estimate=targets.estimate,
        sd=targets.sd,
        y=centered,
        info_matrix=_r_information(tested) if response.has_intercept and not response.quadratic else None,
        diagnostics=tuple(notes),
        **r_fields(law, side, alpha, lattice),
        **later,
    )


def _coefficients(beta: Any, p: int, family: Family, with_intercept: bool, wide: bool) -> tuple[Array, float | None]:
    """Return the slopes and the intercept, which is None where R leaves it to be fitted."""
    values = arrays.vector(beta, "beta")
    leading = with_intercept and (wide or not family.quadratic)
    if not (with_intercept or family.quadratic) and family.has_intercept and len(values) == p + 1 and values[0] == 0:
        values = values[1:]  # glmnet reports a zero intercept
    if len(values) != p + leading:
        advice = ""
        if len(values) == p:
            advice = ". The intercept was left out: put it first, or pass intercept=False if there is none"
        elif len(values) == p + 1:
            advice = ". The intercept was left in: pass beta[1:]"
            if family.quadratic and np.isin(family.y, (0, 1)).all():
                advice += ", or if this is a logistic fit, pass family='binomial'"
        raise InputError(f"beta has length {len(values)}, but this {family.name} problem needs {p + leading}{advice}")
    if not with_intercept:
        return values, 0.0
    return values[leading:], None if family.quadratic else float(values[0])


def _problem(
    x: Array,
    names: arrays.Names,
    family: Family,
    penalty: Penalty,
    slopes: Array,
    level: float | None,
    with_intercept: bool,
    tol_beta: Any,
) -> tuple[Problem[Regression], Array, Array]:
    """Return the problem with its non-zero columns centred, beta for it, and which entries R would count as zero."""
    n, p = x.shape
    beta = np.zeros(p + with_intercept)
    beta[:p] = slopes
    columns = ((beta != 0) | penalty.free).nonzero()[0]
    design = Design(x, with_intercept)
    with np.errstate(invalid="ignore"):
        design = design.centered_on(columns) if family.has_free_level(with_intercept) else design
        block = design.take(columns).x
        squares = np.einsum("ij,ij->j", block, block)
    if not np.isfinite(squares).all():
        arrays.require_finite(x, "x", names)
    if with_intercept and level is None:
        beta[p] = family.first_intercept()
        if family.weights is not None:
            beta[p] -= family.weights @ (block @ np.where(columns < p, beta[columns], 0.0)) / family.total
    elif with_intercept:
        assert level is not None and design.center is not None
        beta[p] = level + design.center @ slopes
        squares = squares + n * np.append(design.center, 0.0)[columns] ** 2
    floor = scalars.number(tol_beta, "tol_beta", 0) ** 2 * (n if family.quadratic else family.has_intercept)
    negligible = np.zeros(len(beta), dtype=bool)
    negligible[columns] = (beta[columns] ** 2 * squares <= floor) & ~penalty.free[columns]
    return Problem(Regression(design, family), penalty, names), beta, negligible


def _centered_response(family: Family, with_intercept: bool) -> Array | None:
    """Return R's field y: a gaussian response without its offset, and centred if there is an intercept."""
    if not family.quadratic:
        return None
    return family.y - (0.0 if family.offset is None else family.offset) - with_intercept * family.first_intercept()


def _computed_later(tested: TestedModel, shown: Array) -> dict[str, Any]:
    """Return the fields that cost a pass of their own. They use the design's copy of the columns, never x."""
    model = tested.fit.problem.model
    if not (model.quadratic or conventions(model.family.name).shows_refit):
        return {}
    block = model.design.take(tested.columns)
    if model.quadratic:
        rows = tested.covariance[np.searchsorted(tested.columns, shown)]
        return {"_contrasts": partial(_contrasts, rows, block.x, model.family.weights)}
    return {"_refit": partial(_refit, Regression(block, model.family), tested.fit.solution()[tested.columns])}


def _contrasts(rows: Array, block: Array, weights: Array | None) -> Array:
    """Return R's `vmat`, from rows of the inverse information and the selected columns."""
    return rows @ block.T * (1.0 if weights is None else weights)


def _refit(model: Regression, start: Array) -> tuple[Array, Array]:
    """Return the unpenalised fit and its Wald statistics, NaN where a coefficient runs to infinity."""
    try:
        coef = Problem(model, Penalty.lasso(np.zeros(len(start)))).solve(start)
        return coef, coef / np.sqrt(inverse(model.at(np.arange(len(coef)), coef).information).diagonal())
    except Diverges as error:
        return error.beta, start * np.nan
    except (ConvergenceError, InputError, Singular):
        return start * np.nan, start * np.nan


def _r_information(tested: TestedModel) -> Array:
    """Return R's `info.matrix`: n times the covariance of the intercept and the slopes, for uncentred columns."""
    model = tested.fit.problem.model
    change = np.eye(len(tested.columns))
    if model.design.intercept:
        change[-1, :-1] = -model.design.center[tested.columns[:-1]]
        change = change[np.arange(-1, len(change) - 1)]
    return model.family.total * change @ tested.covariance @ change.T
