"""What a condition can require of the other parts. Each need is a property of a part, never its name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .._families.interfaces import HasLongForm


class Need(NamedTuple):
    """The part chosen by `argument` must satisfy `met_by`. `reason` follows the condition's name in a refusal.

    It is waived if the need `unless` is met.
    """

    argument: str
    met_by: Callable[[Any], bool]
    reason: str
    unless: Need | None = None


ONE_PREDICTOR = Need("family", lambda family: not issubclass(family, HasLongForm), "selects one coefficient at a time")
POLYHEDRAL = Need("select", lambda selector: selector.polyhedral, "rests on the lasso's KKT conditions")
OWN_SELECTION = Need("select", lambda selector: selector.repeatable, "makes its own selection")
MODEL_BASED = Need("covariance", lambda covariance: covariance.model_based, "rests on the likelihood's own variance")
LEAST_ERROR = Need("lambda_", lambda rule: rule.least_error, "allows for cross-validation's best lambda")
KNOWN_VARIANCE = Need(
    "family", lambda family: family.quadratic or not family.has_dispersion, "adds noise of a known variance to counts"
)
NOISY_SCORE = Need(
    "select",
    lambda selector: selector.sees_only_scores,
    "hides a discrete or censored response only from a selector that reads nothing but the score",
    unless=Need("family", lambda family: family.quadratic, ""),
)
