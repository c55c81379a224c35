"""What a fitted model minimised: the one form into which every adapter translates its library's objective."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._deferred import Array
from .._families.base import Family

SUPPORTED = (
    "glmnet and cv_glmnet fits, glmstar estimators, and scikit-learn's Lasso, LassoCV, LassoLars, LassoLarsCV, "
    "ElasticNet, ElasticNetCV, LogisticRegression with an L1 penalty and GraphicalLasso, "
    "alone or after a StandardScaler"
)
OTHER_DATA = "model was not fitted to these data: {}. Pass the x, y and weights that it was fitted to"
SOLVED_AGAIN = "The model had not converged, so it was solved exactly."


@dataclass(eq=False)
class Objective:
    """Minus the log-likelihood + sum(factor * (l1 * abs(b) + ridge * b^2 / 2)) + intercept_l1 * abs(intercept).

    b belongs to columns that are `standardized` with divisor n, or else as given, and `centered` says that their
    means were taken out first. `slopes` and `level` are the model's coefficients for x as given. They are its
    solution at `solved_at` times this penalty, which is not 1 between the lambdas of a path. `converged` says
    that its solver claims success.
    """

    family: Family
    l1: float
    ridge: float
    slopes: Array
    level: float
    intercept: bool
    factor: Array | None = None
    standardized: bool = False
    centered: bool = False
    positive: bool = False
    intercept_l1: float = 0.0
    solved_at: float = 1.0
    converged: bool = True
    tuned: bool = False
    remarks: list[str] = field(default_factory=list)


def library_of(model: Any) -> str:
    return type(model).__module__.split(".")[0]
