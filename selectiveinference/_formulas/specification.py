"""What a formula says about a table, found from the names of its columns alone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from .._messages.diagnostics import InputError, listing
from .evaluation import CONSTANTS
from .functions import FUNCTION_NAMES, ROLES
from .labels import label
from .parser import parse_formula
from .terms import ExpandedTerms, Term
from .tree import Call, Name, Node, names_in


class Specification:
    """A formula's response, terms and roles. The columns `reserved` for other arguments are no part of its full stop.

    Attributes
    ----------
    response, variables : Node, and a list of them
        The left side, and everything that a term can be a product of.
    terms : list of tuple
        The positions among `variables` of each term's variables.
    roles : dict
        The calls of cluster(), strata() and offset(), under the name of their function.
    used, named : list
        The columns whose values are needed, and those that the text mentions.
    in_roles : dict
        The columns of the "response", and those of each role.
    """

    def __init__(self, text: str, columns: Sequence[Any], reserved: Collection[Any]) -> None:
        self._columns = columns
        self.positions = {str(column): position for position, column in enumerate(columns)}
        self.response, predictors = parse_formula(text)
        self._check_names([self.response, predictors])

        role_calls = [node for node in predictors.walk() if _role_of(node)]
        taken = {*reserved, *self._columns_in([self.response, *role_calls])}
        others = [str(column) for column in columns if column not in taken]
        expanded = ExpandedTerms(predictors, others, self.response)
        self.variables = expanded.variables
        self.intercept = expanded.intercept
        self.terms: list[Term] = []
        self.roles: dict[str, list[Call]] = {}
        for term in expanded.terms:
            self._add(term)
        if not self.terms:
            raise InputError(f"the formula {text[:200]!r} has no predictors")

        self.in_roles = {role: self._columns_in(calls) for role, calls in self.roles.items()}
        self.in_roles["response"] = self._columns_in([self.response])
        needed = set(self._columns_in(self.variables[at] for at in self.variables_in_terms()))
        needed.update(*self.in_roles.values())
        self.used = [column for column in columns if column in needed]
        self.named = self._columns_in([self.response, predictors])

    def variables_in_terms(self) -> list[int]:
        """Return the variables that are in the model, and not only mentioned to be removed."""
        return sorted({position for term in self.terms for position in term})

    def _columns_in(self, nodes: Iterable[Node]) -> list[Any]:
        names = dict.fromkeys(name for node in nodes for name in names_in(node))
        return [self._columns[self.positions[name]] for name in names if name in self.positions]

    def _check_names(self, sides: list[Node]) -> None:
        """Refuse a name that is neither a column nor a constant, and a function that is not listed."""
        for node in (node for side in sides for node in side.walk()):
            if isinstance(node, Call) and node.function not in FUNCTION_NAMES:
                known = ", ".join(FUNCTION_NAMES)
                raise InputError(f"the formula calls {node.function!r}, which is not among its functions: {known}")
            if isinstance(node, Name) and node.name not in self.positions and node.name not in CONSTANTS:
                close = get_close_matches(node.name[:200], self.positions, 1)
                hint = f"Did you mean {close[0]!r}?" if close else f"They are {listing(self._columns, 25)}"
                raise InputError(f"the formula names {node.name[:200]!r}, which is not among the columns. {hint}")

    def _add(self, term: Term) -> None:
        """Put a term among the roles or among the predictors."""
        variables = [self.variables[position] for position in term]
        if variables == [self.response]:
            raise InputError(f"the formula has {label(self.response)!r} on both of its sides")
        calls = [node for node in variables if isinstance(node, Call) and _role_of(node)]
        if not calls:
            self.terms.append(term)
        elif len(term) == 1:
            self.roles.setdefault(calls[0].function, []).append(calls[0])
        else:
            shown = ":".join(node.text for node in variables)
            raise InputError(f"the formula has {shown}, but {calls[0].function}() must stand alone")


def _role_of(node: Node) -> str | None:
    return node.function if isinstance(node, Call) and node.function in ROLES else None


def respelt(text: str, spelling: Callable[[str], str | None]) -> str:
    """Return the formula with each name replaced by its `spelling` as a column, where it has another."""
    names = [node for side in parse_formula(text) for node in side.walk() if isinstance(node, Name)]
    pieces = []
    copied_to = 0
    for node in names:
        found = None if node.name in CONSTANTS else spelling(node.name)
        if found not in (None, node.name):
            pieces += [text[copied_to : node.start], f"`{found}`"]
            copied_to = node.start + len(node.text)
    return "".join([*pieces, text[copied_to:]])
