"""What a fitted model minimised: the one form into which every adapter translates its library's objective."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._families.base import Family
from .._inputs import arrays, by_column
from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array
from .validation import FittedValidation, Unrecovered

SUPPORTED = (
    "glmnet and cv_glmnet fits, glmstar estimators, statsmodels' fit_regularized, scikit-survival's Coxnet, and "
    "scikit-learn's Lasso, LassoLars, ElasticNet, LogisticRegression with an L1 penalty and GraphicalLasso, with their "
    "CV forms, pipelines and searches"
)
OTHER_DATA = "model was not fitted to these data: {}. Pass the x, y and weights that it was fitted to"
SOLVED_AGAIN = "The model had not converged, so it was solved exactly."


@dataclass(eq=False)
class Objective:
    """The penalised likelihood that a fitted model minimised, with its coefficients.

    It is minus the log-likelihood + sum(factor * (l1 * abs(b) + ridge * b^2 / 2)) + the intercept's penalty, which is
    intercept_l1 * abs(intercept) + intercept_ridge * intercept^2 / 2.

    b belongs to the columns of `x`, which are `standardized` with divisor n, or divided by `scale`, or else as given.
    `centered` says that their means were taken out first. `slopes` and `level` are the model's coefficients for x as
    given. They are its solution at `solved_at` times this penalty, which is not 1 between the lambdas of a path.
    """

    x: Any
    names: arrays.Names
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
    intercept_ridge: float = 0.0
    solved_at: float = 1.0
    scale: Array | None = None
    converged: bool = True
    """Whether its solver claims success, by a rule that can be trusted."""
    duality_gap: float = 0.0
    """How far it may then be from the least value of the objective, if it says."""
    fits_mean_exactly: bool = False
    """Whether its residuals average zero however loose it is."""
    holds_data: bool = False
    """Whether x and y came from the model, and so cannot be others."""
    ignores_weight_scale: bool = True
    source: str = ""
    """What to call it, if not by its class."""
    validation: FittedValidation | Unrecovered | None = None
    """How its lambda was chosen, if that was by cross-validation."""
    curve: dict[str, Array] | None = None
    """The `curve_table` of its cross-validation, with each lambda as a multiple of this one."""
    imputed_values: int = 0
    """How many values of x a pipeline filled in."""
    has_made_columns: bool = False
    """Whether a pipeline made any column of x, other than by rescaling one of the user's."""
    remarks: list[str] = field(default_factory=list)


def library_of(model: Any) -> str:
    """Return the name of the package that defines a model's class."""
    return type(model).__module__.split(".")[0]


def matched(x: Any, known: arrays.Names, count: int | None) -> tuple[Any, arrays.Names]:
    """Return x as a matrix with its names, for a model with `count` columns. A frame is put in the order of `known`."""
    matrix, names = arrays.matrix(by_column.in_model_order(x, known), "x", keep_sparse=True)
    if count is not None and count != matrix.shape[1]:
        raise InputError(OTHER_DATA.format(f"it has {count} columns, and x has {matrix.shape[1]}"))
    if known is not None and names is not None and list(known) != list(names):
        raise InputError(OTHER_DATA.format(f"its columns are {listing(known)}, and those of x are {listing(names)}"))
    return matrix, names
