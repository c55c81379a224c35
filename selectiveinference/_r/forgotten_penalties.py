"""The penalty that a fit really had, read from its scores.

At an exact solution each non-zero coefficient's score is the gradient of its penalty. So the scores show an option that
was given to glmnet and not to the inference. A loose fit, whose errors are spread over its columns, shows none of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._fitting.penalty import Penalty
from .._inputs.arrays import Names, labels
from .._messages.diagnostics import listing
from .._runtime.deferred import Array

_EXACT = 0.02
"""The KKT error, as a share of the penalty, below which a column counts as solved."""


def forgotten_penalties(
    scores: Array, slopes: Array, unit: Penalty, lambda_: float, ridge_divisor: float, names: Names
) -> Iterator[str]:
    """Yield a description of each penalty that the fit solves exactly, the simplest first.

    glmnet divides its ridge penalty by `ridge_divisor`.
    """
    active = (slopes != 0) & ~unit.free
    shares = scores[active] / unit.gradient(slopes)[active]  # each is lambda, if the penalty is as stated
    has_no_score = np.abs(shares) < _EXACT * lambda_
    if active.any() and has_no_score.all():
        yield "beta is an unpenalised refit of its columns. Pass the lasso's own coefficients"
        return
    implied = float(np.median(shares[~has_no_score])) if active.any() else lambda_
    is_as_stated = abs(implied / lambda_ - 1) < _EXACT
    penalty = unit * implied
    off = (penalty.violation(scores, slopes) > _EXACT * penalty.l1) & ~unit.free
    free = np.flatnonzero(active)[has_no_score]
    at = "" if is_as_stated else f", with lambda_={implied:.6g}"
    is_confirmed = implied > 0 and (is_as_stated or (active & ~off).sum() > 1 or free.size > 0)

    is_non_negative = is_confirmed and (slopes[active] > 0).all()
    if is_non_negative and replace(penalty, positive=True).worst_violation(scores, slopes) < _EXACT:
        yield f"beta is a non-negative fit, as from lower_limits=0. Pass positive=True{at}"
    if is_confirmed and free.size and off.sum() == free.size:
        yield f"the fit left {listing(labels(names, free))} unpenalised. Pass that as unpenalized{at}"
    yield from _elastic_net(scores, slopes, unit, lambda_, ridge_divisor)
    if is_confirmed and (active & ~off).sum() >= max(2, (active & off).sum()) and off.any():
        yield (
            f"beta is exact except for {listing(labels(names, np.flatnonzero(off)))}, as if the fit had a "
            "penalty_factor, exclude or limits. Pass the same penalty_factor, which may be infinite, or use infer_from"
        )


def _elastic_net(scores: Array, slopes: Array, unit: Penalty, lambda_: float, ridge_divisor: float) -> Iterator[str]:
    """Yield a description of the elastic net that the fit solves, if there is one.

    Its two weights can match any two scores, so with only two non-zero slopes they must also add up to lambda.
    """
    factor = unit.l1 + unit.ridge
    active = (slopes != 0) & ~unit.free
    terms = np.column_stack([np.sign(slopes), slopes])[active]
    l1, ridge = np.linalg.lstsq(terms, scores[active] / factor[active], rcond=None)[0]
    if len(terms) < 2 or min(l1, ridge) <= 0:
        return
    is_confirmed = len(terms) > 2 or abs((l1 + ridge * ridge_divisor) / lambda_ - 1) < _EXACT
    if is_confirmed and Penalty(factor * l1, factor * ridge, unit.positive).worst_violation(scores, slopes) < _EXACT:
        yield f"beta is an elastic net fit. Pass lambda_={l1 + ridge:.6g} and l1_ratio={l1 / (l1 + ridge):.6g}"
