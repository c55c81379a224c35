"""The columns of each term, as R's `model.matrix` codes them with treatment contrasts.

A factor in a term has no indicator for its first level if the rest of that term is already in the model, since the
columns would otherwise repeat the rest's. See Chambers and Hastie (1992, Statistical Models in S, section 2.4.1).
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from .._inputs.predictors import Predictors, note_reference_levels
from .._messages.diagnostics import InputError, Notes, listing
from .._messages.text import level_text
from .._runtime.deferred import Array, pd
from .limits import check_added_columns
from .terms import Term, subsets_among
from .values import Basis, Factor, Logical, Numeric


@dataclass(frozen=True)
class Variable:
    """A variable on the complete rows, with the `text` that asked for it and the positions of its source columns."""

    label: str
    text: str
    value: Numeric | Factor | Basis
    sources: frozenset[int]

    @property
    def has_levels(self) -> bool:
        """Whether the variable is a factor. As in R, a logical is one, with the levels FALSE and TRUE."""
        return isinstance(self.value, Logical) or (isinstance(self.value, Factor) and len(self.value.levels) > 1)

    def names(self, with_first_level: bool) -> list[str]:
        """Return the names of its columns. Indicators are named column_level, as they are without a formula."""
        value = self.value
        if isinstance(value, Basis):
            return [f"{self.label}[{value.first_number + at}]" for at in range(value.values.shape[1])]
        if isinstance(value, Factor) or (isinstance(value, Logical) and with_first_level):
            return [f"{self.label}_{level}" for level in value.level_names[0 if with_first_level else 1 :]]
        return [self.label]

    def columns(self, with_first_level: bool) -> Array:
        value = self.value
        if isinstance(value, Factor | Logical):
            return value.values[:, None] == np.arange(0 if with_first_level else 1, len(value.level_names))
        return value.values.reshape(len(value.values), -1)


Coding = dict[int, bool]
"""For each variable of a term, whether its columns include one for the first level."""


def model_matrix(variables: dict[int, Variable], terms: list[Term], intercept: bool, notes: Notes) -> Predictors:
    """Return the model's columns, without that of the intercept."""
    codings = _codings(variables, terms, intercept)
    widths = _widths(variables, codings)
    row_count = len(next(iter(variables.values())).value.values)
    source_count = len(set().union(*(variable.sources for variable in variables.values())))
    check_added_columns(sum(widths) - source_count, row_count)

    source = np.repeat(np.arange(len(terms)), widths)
    starts = np.cumsum([0, *widths])
    x = np.empty((row_count, len(source)), order="F")
    names: list[str] = []
    for at, coding in enumerate(codings):
        x[:, starts[at] : starts[at + 1]] = _term_columns(variables, coding)
        names += _term_names(variables, coding)
    repeated = pd.Index(names).duplicated()
    if repeated.any():
        clash = listing(pd.Index(names)[repeated])
        raise InputError(f"the formula makes two columns named {clash}; drop a term, or rename a column or level")

    levels = _references(variables, codings)
    note_reference_levels(list(levels.values()), notes)
    main_effects = {at: term[0] for at, term in enumerate(terms) if len(term) == 1 and not codings[at][term[0]]}
    references = {at: levels[position] for at, position in main_effects.items() if position in levels}
    reference_names = {at: variables[main_effects[at]].names(with_first_level=True)[0] for at in references}
    labels = _term_labels(variables, terms)
    contained = subsets_among([frozenset(term) for term in terms])
    margins = {at: contained[at] for at, term in enumerate(terms) if len(term) > 1}
    sources = [frozenset().union(*(variables[position].sources for position in term)) for term in terms]
    return Predictors(
        x,
        names,
        labels,
        source,
        len(terms),
        margins,
        references,
        related=subsets_among(sources),
        reference_names=reference_names,
    )


def _codings(variables: dict[int, Variable], terms: list[Term], intercept: bool) -> list[Coding]:
    codings = []
    earlier: dict[int, set[frozenset[int]]] = defaultdict(set)  # the terms so far that hold each variable
    for term in terms:
        coding = {}
        for position in term:
            rest = frozenset(term) - {position}
            coding[position] = not (variables[position].has_levels and _is_in_model(rest, earlier))
        codings.append(coding)
        for position in term:
            earlier[position].add(frozenset(term))
    if not intercept:
        # The first factor takes the place of the intercept, by keeping all its levels.
        for coding in codings:
            factors = [position for position in coding if variables[position].has_levels]
            if factors:
                coding[min(factors)] = True
                break
    return codings


def _is_in_model(rest: frozenset[int], earlier: dict[int, set[frozenset[int]]]) -> bool:
    """Return whether these variables are all in one earlier term. No variables at all stand for the intercept."""
    if not rest:
        return True
    candidates = min((earlier[position] for position in rest), key=len)
    return rest in candidates or any(rest <= term for term in candidates)


def _widths(variables: dict[int, Variable], codings: list[Coding]) -> list[int]:
    """Return the number of columns of each term, which is known before any is made."""
    used = {item for coding in codings for item in coding.items()}
    own = {(position, with_first): len(variables[position].names(with_first)) for position, with_first in used}
    return [prod(own[item] for item in coding.items()) for coding in codings]


def _term_columns(variables: dict[int, Variable], coding: Coding) -> Array:
    """Return every product of one column from each variable. The variable that was mentioned first varies fastest."""
    first, *others = (variables[position].columns(coding[position]) for position in sorted(coding))
    columns = first
    for factor in others:
        with np.errstate(all="ignore"):
            columns = (factor[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)
    return columns


def _term_names(variables: dict[int, Variable], coding: Coding) -> list[str]:
    """Return the names of the `_term_columns`. The parts of each are in the order in which the term was written."""
    slowest_first = sorted(coding, reverse=True)
    names = []
    for parts in product(*(variables[position].names(coding[position]) for position in slowest_first)):
        part_of = dict(zip(slowest_first, parts, strict=True))
        names.append(":".join(part_of[position] for position in coding))
    return names


def _term_labels(variables: dict[int, Variable], terms: list[Term]) -> list[str]:
    """Return the terms' names.

    factor(x) is called x, unless the formula has x itself too. Terms that would share a name keep their text.
    """
    labels = [":".join(variables[position].label for position in term) for term in terms]
    for at in np.flatnonzero(pd.Index(labels).duplicated(keep=False)).tolist():
        labels[at] = ":".join(variables[position].text for position in terms[at])
    return labels


def _references(variables: dict[int, Variable], codings: list[Coding]) -> dict[int, str]:
    """Return the first level of each factor that somewhere has no indicator for it."""
    contrasted = {position for coding in codings for position, with_first in coding.items() if not with_first}
    references = {}
    for position in sorted(contrasted):
        value = variables[position].value
        if isinstance(value, Factor):
            references[position] = f"{variables[position].label} = {level_text(value.level_names[0])}"
    return references
