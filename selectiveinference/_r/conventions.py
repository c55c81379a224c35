"""Where R treats one family differently from the others, for no reason in the mathematics."""

from __future__ import annotations

from typing import NamedTuple


class Conventions(NamedTuple):
    """The ways in which R's functions treat one family."""

    tests_towards_estimate: bool = False
    """fixedLassoInf tests in the direction of the one-step estimate, rather than of the selected sign."""
    shows_refit: bool = False
    """fixedLassoInf prints the unpenalised refit, with no note on the kind of coefficient."""
    nominal_scores: bool = False
    """fixedLassoInf takes a selected score to equal its penalty, rather than as observed."""
    events_second: bool = False
    """glmnet reads a two-column y as (failures, successes)."""
    needs_surv: bool = False
    """glmnet takes the status as the second column of y."""
    glmnet_ties: str | None = None
    noise_divisor: float = 4
    """The divisor in randomizedLasso's default noise_scale."""


_BY_FAMILY = {
    "binomial": Conventions(tests_towards_estimate=True, events_second=True, noise_divisor=2),
    "cox": Conventions(shows_refit=True, nominal_scores=True, needs_surv=True, glmnet_ties="breslow"),
}


def conventions(family: str) -> Conventions:
    """Return R's conventions for a family. A quasi-likelihood has those of its parent."""
    return _BY_FAMILY.get(family.removeprefix("quasi"), Conventions())
