"""A fitted model's cross-validation, in enough detail for the inference to allow for it.

The law of an estimate needs the curve that was found, and how that curve would change with the data. The change is much
the same for any folds, so other folds can stand in for ones that the model did not keep.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._families.base import Family
from .._families.interfaces import HasSurvivalTimes
from .._families.sample import SampleSize
from .._families.validation import validator
from .._fitting.cross_validation import Curve, draw_folds
from .._fitting.sampling_design import FOLDS, SamplingDesign
from .._runtime.deferred import Array
from .._selectors.tuning import ByValidation


class Unrecovered(NamedTuple):
    """A choice of lambda that cannot be repeated, and the clause that says why."""

    reason: str


class FittedValidation(NamedTuple):
    """A choice among decreasing `multiples` of the model's lambda.

    The `curve` is minus the held-out log-likelihood, or the number of errors, for each unit of the rows' weight.
    `folds` has one for each row of x, unless they are not known. The last two fields are those of `ByValidation`.
    """

    multiples: Array
    curve: Curve
    folds: Array | None
    is_within_one_error: bool = False
    counts_errors: bool = False
    scales_penalty: bool = True

    def tuning(self, sampling: SamplingDesign, seed: int) -> ByValidation:
        """Return the same choice for a study's rows and weights. The `seed` draws any folds that are not known."""
        if self.folds is None:
            folds = sampling.folds(seed)
        else:
            folds = self.folds if sampling.table_row is None else self.folds[sampling.table_row]
        total = sampling.family.total
        chosen = int(np.abs(np.log(self.multiples)).argmin())
        margins = total * self.curve.error * self.is_within_one_error
        losses = total * self.curve.mean
        return ByValidation(self.multiples, chosen, folds, losses, margins, self.counts_errors, self.scales_penalty)


def glmnet_validation(found: dict[str, Any], family: Family, s: float, rule: Any) -> FittedValidation | Unrecovered:
    """Return the cross-validation that has these fields of a cv.glmnet, for the lambda `s`.

    `rule` is what the caller gave for `s`, which may be a name.
    """
    is_least = np.isclose(s, found["lambda.min"], rtol=1e-6, atol=0) and not str(rule).endswith("1se")
    if not is_least and not np.isclose(s, found["lambda.1se"], rtol=1e-6, atol=0):
        return Unrecovered("s is neither its lambda.min nor its lambda.1se")
    measure = found["measure"]
    is_deviance = measure == "deviance" or (measure == "mse" and family.quadratic)
    if not is_deviance and measure != "class":
        return Unrecovered(f"it measured the error by {measure!r}, and only the deviance and 'class' can be followed")
    factor = _share_of_weight(family, found["cvm"][0]) / 2 if is_deviance else 1.0
    is_positive = found["lambda"] > 0
    curve = Curve(factor * found["cvm"][is_positive], factor * found["cvsd"][is_positive])
    return FittedValidation(found["lambda"][is_positive] / s, curve, found["foldid"], not is_least, not is_deviance)


def _share_of_weight(family: Family, first_error: float) -> float:
    """Return the share of the rows' weight by which a curve's deviance was divided.

    For Cox, glmnet 4.1 divides by the events and 5.0 by all the rows. The error at the first lambda shows which.
    """
    if not isinstance(family, HasSurvivalTimes):
        return 1.0
    n = len(family.y)
    folds = draw_folds(n, min(FOLDS, n), 0)
    validations = [validator(family).validation(folds == fold, "deviance") for fold in np.unique(folds)]
    null_deviance = sum((part.errors(np.zeros((1, n))) * part.weights).item() for part in validations)
    shares = (SampleSize(family).events / family.total, 1.0)
    return min(shares, key=lambda share: abs(np.log(null_deviance / (share * family.total * first_error))))
