"""The words in which printouts and reports describe the data and the model of any result."""

from __future__ import annotations

from typing import Any

from .._families import FAMILIES
from .._families.interfaces import HasLongForm


def family_title(out: Any) -> str:
    """Return the family as the first words of a heading."""
    if out.n_sets is not None:
        return "Conditional logistic"
    return FAMILIES[out.family].title or str(out.family).capitalize()


def model_name(out: Any) -> str:
    """Return the model as a methods paragraph names it, with any reference in braces."""
    family = FAMILIES[out.family]
    return (out.method or {}).get("model") or family.method or f"{family.name} regression"


def slopes_per_column(out: Any) -> int:
    """Return the number of coefficients that each column of x has."""
    return len(out.classes) - 1 if out.classes and issubclass(FAMILIES[out.family], HasLongForm) else 1


def groups_of_rows(out: Any) -> str:
    """Return a phrase on any matched sets, clusters and sampling strata, from the smallest groups to the largest."""
    phrases = []
    if out.n_sets is not None:
        phrases.append(f"{out.n_sets:,} matched sets with both a case and a control")
    if out.n_clusters is not None:
        crossed = "" if out.n_second_clusters is None else f", crossed with {out.n_second_clusters:,} of a second kind"
        phrases.append(f"{out.n_clusters:,} clusters{crossed}")
    if out.n_sampling_strata is not None:
        phrases.append(f"{out.n_sampling_strata:,} sampling strata")
    return ", within ".join(phrases)
