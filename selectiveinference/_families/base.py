"""The interface of a family: a log-likelihood l(eta) in the linear predictor eta = X beta + offset.

The engine asks only for the two derivatives behind iteratively reweighted least squares,

    residual = dl / d eta,        W = -d2l / (d eta d eta')

from which the score is X'residual and the information is X'WX (Taylor and Tibshirani, section 2.2).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._deferred import Array
from .._design import Design
from .._inputs.parts import Part
from .._kernels.layout import Loss
from .._linalg import over


def are_whole_numbers(values: Array) -> bool:
    """To within rounding, since a count may have been rebuilt from a share and a total."""
    return bool(np.allclose(values, np.round(values), rtol=1e-12, atol=1e-9))


@dataclass(eq=False)
class Derivatives:
    """The gradient and curvature of a log-likelihood at one value of the linear predictor.

    `curvature` is the diagonal of W, and None stands for ones. For Cox, whose W is not diagonal, it is each
    row's expected number of events, as in the equivalent Poisson model.
    """

    residual: Array
    curvature: Array | None

    most_leverage: ClassVar[float] = np.inf

    def apply(self, vectors: Array) -> Array:
        """W times each column."""
        return vectors if self.curvature is None else vectors * self.curvature[:, None]

    def information(self, design: Design) -> Array:
        """X'WX."""
        return design.gram(self.curvature)

    def within_baselines(self, columns: Array) -> Array:
        """The columns, less whatever a baseline of the likelihood's own absorbs."""
        return columns

    def less_baselines(self, residuals: Array) -> Array:
        """Columns of residuals, once any such baseline has been fitted to them."""
        return residuals

    def leverage(self, columns: Array, covariance: Array) -> Array:
        """The diagonal of the hat matrix, given the inverse information of these columns."""
        columns = self.within_baselines(columns)
        variance_of_fit = np.einsum("ij,ij->i", columns @ covariance, columns)
        return variance_of_fit if self.curvature is None else variance_of_fit * self.curvature

    def score_residuals(self, columns: Array) -> Array:
        """Each row's share of the score of each column."""
        return columns * self.residual[:, None]

    def reweighted_residuals(self, multipliers: Array) -> Array:
        """For each column m, the residual whose score is the sum over rows of m times their score residual."""
        return multipliers * self.residual[:, None]


class PathEnd(NamedTuple):
    """glmnet's rule for ending a path early, in terms of the share of the null deviance that is explained.

    It ends above `most_explained`, or once `window` steps gain under `least_gain` + `least_relative_gain` * share.
    """

    most_explained: float = 0.999
    least_gain: float = 0.0
    least_relative_gain: float = 1e-5
    window: int = 1

    def controlled(self, fdev: float, devmax: float | None) -> PathEnd:
        """Under glmnet's controls of those names. Each family's least gain is proportional to fdev."""
        ratio, most = fdev / 1e-5, self.most_explained if devmax is None else devmax
        return PathEnd(
            most, self.least_gain * ratio if fdev else -np.inf, self.least_relative_gain * ratio, self.window
        )


class Validation(NamedTuple):
    """How to score fits that left out some rows.

    `errors` takes eta, without the offset, with a row for each fit and a column for each held-out row or, if it
    `needs_all_rows`, for each row. It gives a row for each fit too, and a column for each of the `weights`.
    """

    errors: Callable[[Array], Array]
    weights: Array
    needs_all_rows: bool = False


class ExcessVariance(NamedTuple):
    """The `slope` of the variance in the mean, and each row's `room` for more: 1 - 1 / trials, or 1 for a count."""

    slope: Array | float
    room: Array | float


@dataclass(eq=False)
class Family(Part, ABC):
    """A response with its distribution.

    `weights` multiply each row's log-likelihood. They count repeats of the row, apart from any `sampling_weights`,
    which are already a factor in them.
    """

    y: Array
    weights: Array | None = None
    offset: Array | None = None
    sampling_weights: Array | None = None

    argument = "family"
    quadratic: ClassVar[bool] = False
    """Whether l is half a sum of squares. One Newton step is then exact."""
    has_dispersion: ClassVar[bool] = False
    """Whether the variance has a free factor, sigma^2."""
    has_shape: ClassVar[bool] = False
    """Whether the likelihood has one more parameter, `theta`, which is estimated once and then held fixed."""
    dispersion_remedy: ClassVar[str] = ""
    """What to use for data whose variance it cannot match."""
    has_intercept: ClassVar[bool] = True
    """False if l is unchanged by adding a constant to eta."""
    separate_rows: ClassVar[bool] = False
    """Whether l is a sum with one term for each row's eta, so that W is diagonal."""
    prefers_firth: ClassVar[bool] = False
    """Whether a refit of selected columns is by Firth's method even when the likelihood has a maximum."""
    overshoot_remark: ClassVar[str] = ""
    """For a report, how such a refit is corrected if it has an `overshoot`."""
    debiases_poorly: ClassVar[bool] = False
    """Whether intervals about a debiased estimate, with p >= n, are known to cover too rarely."""
    counts_trials: ClassVar[bool] = False
    """Whether y is the share of successes among a row's weight."""
    ratio: ClassVar[str | None] = None
    """What the exponential of a coefficient is called, if it means anything."""
    own_arguments: ClassVar[tuple[str, ...]] = ()
    """The options, beside weights and offset, that `checked` takes."""
    two_column_note: ClassVar[str | None] = None
    """What to tell a user whose y has two columns, if their order is not obvious."""
    measures: ClassVar[tuple[str, ...]] = ("deviance",)
    """The errors that `validation` can measure, the default first."""
    path_end: ClassVar[PathEnd] = PathEnd()

    # Reading a response

    @classmethod
    @abstractmethod
    def checked(cls, n: int, y: Any, weights: Array | None, offset: Array | None, **own: Any) -> Self:
        """From a user's y and `own_arguments`, or an error that says what is wrong with them."""

    @classmethod
    def event_argument(cls, given: Collection[str]) -> str | None:
        """Which of the `given` per-row arguments may hold levels, one of which is the event."""
        return None

    def settings(self) -> dict[str, Any]:
        """The `own_arguments` that define the likelihood rather than the response, as they were checked."""
        return {}

    # The likelihood

    @abstractmethod
    def loss(self, eta: Array) -> float:
        """Half the deviance: minus the log-likelihood, up to a constant. `eta` leaves out the offset."""

    @abstractmethod
    def at(self, eta: Array) -> Derivatives:
        """The derivatives. `eta` leaves out the offset."""

    @staticmethod
    @abstractmethod
    def mean(eta: Array) -> Array:
        """The inverse link."""

    def for_newton(self) -> Self:
        """The same data with W as minus the Hessian, if it is otherwise the expectation of that."""
        return self

    def first_intercept(self) -> float:
        """A starting value for the intercept."""
        return 0.0

    @abstractmethod
    def null_variance(self, intercept: float) -> Array:
        """The variance of each row's residual when no column matters, for unit dispersion.

        It must not depend on which row has which response, since lambda and added noise are scaled by it.
        """

    def excess_variance(self, eta: Array) -> ExcessVariance | None:
        """None if these data could not show more variance than the family has."""
        return None

    def with_shape(self, shape: float) -> Self:
        """If it `has_shape`, the same data with this one."""
        return self

    def shape_loss(self, eta: Array) -> float:
        """Minus the log-likelihood, with every term that depends on the shape."""
        return self.loss(eta)

    def overshoot(self, columns: int) -> float:
        """The factor by which a refit on this many columns exaggerates both its coefficients and their errors."""
        return 1.0

    def compiled(self, weights: Array) -> Loss | None:
        """The loss with these weights, for the path solver. Without it paths are found by far slower Newton steps.

        A subclass does not inherit it, since its likelihood may differ.
        """
        return None

    @property
    def row_order(self) -> Array | None:
        """The order in which the compiled loss takes the rows, if not as they stand."""
        return None

    def __init_subclass__(cls) -> None:
        if "compiled" not in vars(cls):
            cls.compiled = Family.compiled  # type: ignore[method-assign]

    def other_tie_rule(self) -> Self | None:
        """The same data under the rule for ties that another program is likely to have used."""
        return None

    def as_in_glmnet_5(self) -> Self:
        """With that version's way to weight and score, where it differs from 4.1's."""
        return self

    def sampled_with(self, sampling_weights: Array) -> Self:
        """The same likelihood, once it is known that this factor in its weights counts no repeats."""
        return replace(self.with_untied_weights(), sampling_weights=sampling_weights)

    def with_untied_weights(self) -> Self:
        """The same data, if a weight is not to make a row tie with itself."""
        return self

    @property
    def has_ties(self) -> bool:
        return False

    # The rows

    @property
    def counts(self) -> Array:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def weights_are_repeats(self) -> bool:
        """Whether it has weights, and repeating each row by its weight would give the same likelihood and sample."""
        return self.weights is not None and self.sampling_weights is None

    @property
    def frequencies(self) -> Array:
        """The weights without any sampling weights: what each row holds of the sample, not of the population."""
        return self.counts if self.sampling_weights is None else over(self.counts, self.sampling_weights)

    @property
    def repeats(self) -> Array:
        """How many separate observations of y each row holds: its frequency, or one if y is a mean over that."""
        return self.frequencies

    @property
    def observations(self) -> float:
        """The size of the sample. A row whose weight is no whole number counts once."""
        return float(self.repeats.sum() if are_whole_numbers(self.repeats) else np.count_nonzero(self.counts))

    @property
    def total(self) -> float:
        """The sum of the weights."""
        return float(len(self.y) if self.weights is None else self.weights.sum())

    @property
    def baseline_groups(self) -> Array | None:
        """A code for each row, if groups of rows have baselines of their own."""
        return None

    @property
    def baseline_codes(self) -> Array:
        """`baseline_groups`, or one group of all the rows."""
        return np.zeros(len(self.y), dtype=int) if self.baseline_groups is None else self.baseline_groups

    @classmethod
    def has_free_level(cls, intercept: bool) -> bool:
        """Whether an intercept or a baseline hazard absorbs a constant, so that the columns may be centred."""
        return intercept or not cls.has_intercept

    def outcomes(self) -> list[Array]:
        """For each kind of outcome that a fit cannot do without, how much of it each row has."""
        return []

    @property
    def events(self) -> float:
        """The count on which the normal approximation rests, and infinity if there is no approximation."""
        return min(self.outcome_counts(), default=np.inf)

    def outcome_counts(self) -> list[float]:
        """How much of each of the `outcomes` was observed in the sample."""
        return [float(np.round(outcome @ self.frequencies, 8)) for outcome in self.outcomes()]

    def rows(self, index: Array) -> Self:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return replace(self, **{name: v[index] for name, v in values.items() if isinstance(v, np.ndarray)})

    def for_selector(self, noise: Array) -> Array:
        """The response as a user's own selector takes it. Only a `quadratic` family can be given noise."""
        return self.y

    def single_outcomes(self) -> tuple[Array | None, Self]:
        """The same data with every row a repeat of one outcome, and the rows of x that it needs if they differ."""
        return None, self

    def _compiled_with(self, derivatives: Any, y: Array, weights: Array, constant: float) -> Loss:
        """With the rows in `row_order`."""
        order, offset = self.row_order, np.zeros(len(y)) if self.offset is None else self.offset
        y, weights, offset = (
            np.ascontiguousarray(v if order is None else v[order], float) for v in (y, weights, offset)
        )
        return Loss(
            derivatives=derivatives,
            quadratic=self.quadratic,
            n=len(y),
            y=y,
            weights=weights,
            offset=offset,
            constant=constant,
        )

    def _with_offset(self, eta: Array) -> Array:
        return eta if self.offset is None else eta + self.offset

    # Cross-validation and simulation

    @abstractmethod
    def validation(self, held: Array, measure: str, grouped: bool = True) -> Validation:
        """For fits that left out the rows in the mask `held`. Unless `grouped`, those rows are scored on their own."""

    @classmethod
    @abstractmethod
    def draw(
        cls, rng: np.random.Generator, eta: Array, weights: Array | None, sigma: Array | float, censoring: float
    ) -> dict[str, Array]:
        """A simulated response, as arguments of `infer`. A weighted row holds the mean of that many draws."""

    @classmethod
    def expected(cls, eta: Array, weights: Array | None, offset: Array | None) -> Self | None:
        """A response whose fit on any columns is the true coefficient of that model, if there is such a response."""
        return None

    @classmethod
    def typical(cls, n: int, offset: Array | None) -> dict[str, Array]:
        """A stand-in for the response, where only its overall level matters."""
        return {"y": np.ones(n)}
