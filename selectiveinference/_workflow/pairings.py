"""Which parts go together. This is the one place where a pairing is refused, and the source of the manual's table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from .._conditions import CONDITIONS
from .._conditions.base import Condition
from .._conditions.needs import Need
from .._conditions.variable.condition import GivenVariable
from .._covariances import COVARIANCES
from .._families import FAMILIES, family_class
from .._families.interfaces import HasLongForm
from .._inputs.declarations import Unstated
from .._inputs.options import Options
from .._inputs.parts import Part
from .._messages.diagnostics import InputError
from .._selectors import SELECTORS, selector_of
from .._selectors.base import Selector
from .._selectors.group import Group
from .._selectors.lambda_rules import Given
from .._selectors.named_rules import NAMED_RULES, lambda_rule


def _choices() -> dict[str, list[type[Part]]]:
    """Return every part that a condition can be paired with, by the argument that chooses it."""
    return {
        "family": [*FAMILIES.values()],
        "covariance": [*COVARIANCES.values()],
        "select": [*SELECTORS.values()],
        "lambda_": [Given, *NAMED_RULES.values()],
    }


def supported(condition: type[Condition], argument: str) -> list[type[Part]]:
    """Return the parts that it takes with some choice of the others."""
    needs = [need for need in condition.needs if need.argument == argument and need.unless is None]
    return [part for part in _choices()[argument] if all(need.met_by(part) for need in needs)]


def _is_met(need: Need | None, chosen: Mapping[str, type[Part]]) -> bool:
    """Return whether the chosen parts meet a need, or the need that waives it."""
    return need is not None and (need.met_by(chosen[need.argument]) or _is_met(need.unless, chosen))


def _unmet(condition: type[Condition], chosen: Mapping[str, type[Part]]) -> Need | None:
    """Return the first of a condition's needs that the chosen parts do not meet."""
    return next((need for need in condition.needs if not _is_met(need, chosen)), None)


def _meeting(condition: type[Condition], need: Need | None) -> list[type[Part]]:
    """Return the parts that meet this need, or that waive it."""
    if need is None:
        return []
    return [part for part in supported(condition, need.argument) if need.met_by(part)] + _meeting(
        condition, need.unless
    )


def _nearest(condition: type[Condition], chosen: Mapping[str, type[Part]]) -> type[Condition] | None:
    """Return a condition that takes all the other choices as they are: the one that it names, or else the first.

    Those with the same target come first.
    """
    by_target = sorted(CONDITIONS.values(), key=lambda other: other.target != condition.target)
    candidates = [CONDITIONS[condition.nearest], *by_target]
    return next((other for other in candidates if _unmet(other, chosen) is None), None)


def with_family_defaults(options: Options) -> Options:
    """Return the options with any covariance that their family makes the default."""
    default = family_class(options).default_covariance
    return replace(options, covariance=default) if default and isinstance(options.covariance, Unstated) else options


def paired_selector(options: Options) -> Selector:
    """Return the selector that the options ask for. With a predictor for each class, the lasso is the group lasso."""
    selector = selector_of(options.select)
    family = family_class(options)
    if not issubclass(family, HasLongForm) or isinstance(selector, Group):
        return selector
    if not selector.polyhedral:
        raise InputError(
            f"{family.spelling()} selects a variable for all its classes at once, by the group lasso, so it does not "
            f"go with {selector.spelling()}"
        )
    return Group()


def require_design_options(options: Options) -> None:
    """Refuse a second grouping that goes with anything which needs independent units."""
    if options.second_cluster is None:
        return
    if options.sampling_strata is not None:
        raise InputError("second_cluster does not go with sampling_strata, whose sampling units must be independent")
    covariance = COVARIANCES.pick(options.covariance)
    if covariance.is_random:
        raise InputError(f"with second_cluster there are no independent units for {covariance.spelling()} to resample")


def paired_condition(options: Options, selector: type[Selector]) -> Condition:
    """Return the condition that the options ask for, or an error if it has no valid method with their other choices."""
    require_design_options(options)
    family = family_class(options)
    chosen: dict[str, type[Part]] = {
        "family": family,
        "covariance": COVARIANCES.pick(with_family_defaults(options).covariance),
        "select": selector,
        "lambda_": lambda_rule(options.lambda_),
    }
    is_stated = not isinstance(options.condition, Unstated)
    default = lambda_rule(options.lambda_).default_condition or selector.default_condition
    if issubclass(family, HasLongForm) and not lambda_rule(options.lambda_).cross_validates:
        default = GivenVariable.name
    condition = CONDITIONS.pick(options.condition if is_stated else default)
    if options.holdout != Options.holdout and not condition.holds_out:
        owners = " or ".join(other.spelling() for other in CONDITIONS.values() if other.holds_out)
        raise InputError(f"holdout belongs to {owners}, but condition is {condition.name!r}")
    if options.estimate == "one-step" and condition.holds_out:
        raise InputError(f"{condition.spelling()} always refits, so it does not take estimate='one-step'")
    if options.second_cluster is not None and not condition.uses_all_rows:
        raise InputError(
            f"with second_cluster no rows are independent of the others, as {condition.spelling()} needs; use "
            "condition='carved'"
        )
    need = _unmet(condition, chosen)
    if need is None:
        return condition()
    allowed = " or ".join(part.spelling() for part in _meeting(condition, need))
    message = f"{condition.spelling()} {need.reason}, so it has a valid method only with {allowed}"
    refused = chosen[need.argument].spelling()
    nearest = _nearest(condition, chosen)
    advice = "" if nearest is None else f". The nearest supported pairing with {refused} is {nearest.spelling()}"
    raise InputError(f"{message}, not with {refused}{advice}")


def _in_markdown(spelling: str) -> str:
    """Return a part's spelling as the manual's table shows it."""
    _, equals, value = spelling.partition("=")
    return f"`{value}`".replace("'", '"') if equals else spelling


def _entry(condition: type[Condition], part: type[Part]) -> str:
    """Return the part's name, and what it must go with."""
    unmet = [need for need in condition.needs if need.argument == part.argument and not need.met_by(part)]
    others = [_in_markdown(other.spelling()) for need in unmet for other in _meeting(condition, need.unless)]
    return _in_markdown(part.spelling()) + (f" (with {' or '.join(others)})" if others else "")


def pairings_table() -> str:
    """Return the manual's table of pairings in Markdown, with a row for each condition."""
    choices = _choices()
    lines = ["| Condition | Family | Covariance | Selector | Lambda |", "|---" * (1 + len(choices)) + "|"]
    for condition in CONDITIONS.values():
        cells = []
        for argument, every in choices.items():
            entries = [_entry(condition, part) for part in supported(condition, argument)]
            cells.append("any" if entries == [_in_markdown(part.spelling()) for part in every] else ", ".join(entries))
        lines.append(f'| `"{condition.name}"` | {" | ".join(cells)} |')
    return "\n".join(lines)
