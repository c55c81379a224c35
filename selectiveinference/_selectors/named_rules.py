"""The rules for lambda that a user can name."""

from __future__ import annotations

from typing import Any

from .._inputs.parts import Registry
from .information_criteria import AIC, BIC, AICc
from .lambda_rules import Given, LambdaRule, LeastError, OneStandardError, Theory

NAMED_RULES: Registry[LambdaRule] = Registry(Theory, LeastError, OneStandardError, AICc, BIC, AIC)


def lambda_rule(value: Any) -> type[LambdaRule]:
    """Return the rule that a value of `lambda_` asks for."""
    return NAMED_RULES.pick(value) if isinstance(value, str) else Given
