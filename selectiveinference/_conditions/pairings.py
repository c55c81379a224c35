"""Which parts go together. This is the one place where a pairing is refused, and the source of the manual's table."""

from __future__ import annotations

from collections.abc import Mapping

from .._covariances import COVARIANCES
from .._diagnostics import InputError
from .._families import FAMILIES
from .._inputs.options import Options
from .._inputs.parts import Part
from .._selectors import SELECTORS
from .._selectors.base import Selector
from .._selectors.lambda_rules import NAMED_RULES, Given, lambda_rule
from . import CONDITIONS
from .base import Condition
from .needs import Need


def _choices() -> dict[str, list[type[Part]]]:
    """Every part that a condition can be paired with, by the argument that chooses it."""
    return {
        "family": [*FAMILIES.values()],
        "covariance": [*COVARIANCES.values()],
        "select": [*SELECTORS.values()],
        "lambda_": [Given, *NAMED_RULES.values()],
    }


def supported(condition: type[Condition], argument: str) -> list[type[Part]]:
    needs = [need for need in condition.needs if need.argument == argument]
    return [part for part in _choices()[argument] if all(need.met_by(part) for need in needs)]


def _unmet(condition: type[Condition], chosen: Mapping[str, type[Part]]) -> Need | None:
    return next((need for need in condition.needs if not need.met_by(chosen[need.argument])), None)


def _nearest(condition: type[Condition], chosen: Mapping[str, type[Part]]) -> type[Condition] | None:
    """A condition that takes all the other choices as they are: the one that it names, or else the first."""
    candidates = [CONDITIONS[condition.nearest], *CONDITIONS.values()]
    return next((other for other in candidates if _unmet(other, chosen) is None), None)


def paired_condition(options: Options, selector: type[Selector]) -> Condition:
    """The condition that the options ask for, or an error if it has no valid method with their other choices."""
    chosen: dict[str, type[Part]] = {
        "family": FAMILIES.pick(options.family),
        "covariance": COVARIANCES.pick(options.covariance),
        "select": selector,
        "lambda_": lambda_rule(options.lambda_),
    }
    condition = CONDITIONS.pick(options.condition)
    need = _unmet(condition, chosen)
    if need is None:
        return condition()
    allowed = " or ".join(part.spelling() for part in supported(condition, need.argument))
    message = f"{condition.spelling()} {need.reason}, so it has a valid method only with {allowed}"
    refused, nearest = chosen[need.argument].spelling(), _nearest(condition, chosen)
    advice = "" if nearest is None else f". The nearest supported pairing with {refused} is {nearest.spelling()}"
    raise InputError(f"{message}, not with {refused}{advice}")


def _in_markdown(spelling: str) -> str:
    _, equals, value = spelling.partition("=")
    return f"`{value}`".replace("'", '"') if equals else spelling


def pairings_table() -> str:
    """In Markdown, with a row for each condition."""
    choices = _choices()
    lines = ["| Condition | Family | Covariance | Selector | Lambda |", "|---" * (1 + len(choices)) + "|"]
    for condition in CONDITIONS.values():
        cells = []
        for argument, every in choices.items():
            parts = supported(condition, argument)
            cells.append("any" if parts == every else ", ".join(_in_markdown(part.spelling()) for part in parts))
        lines.append(f'| `"{condition.name}"` | {" | ".join(cells)} |')
    return "\n".join(lines)
