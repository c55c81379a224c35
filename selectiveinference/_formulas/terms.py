"""The terms that the right side of a formula stands for, as R's `terms` finds them.

A variable is a name or a call, and a term is a set of variables, whose product it is. The operators are those of
Wilkinson and Rogers (1973, Applied Statistics 22, 392-399), as Chambers and Hastie (1992, Statistical Models in S,
chapter 2) extend them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb

from .limits import MOST_DEGREE, MOST_TERMS
from .tree import Call, Dot, Name, Node, Number, Operation, Prefix

Term = tuple[int, ...]
"""The positions of a term's variables, in the order in which they were written."""
TermSet = dict[frozenset[int], Term]
"""Distinct terms in order, each under its set of variables, since a:b and b:a are the same term."""


class ExpandedTerms:
    """The `terms` of the tree `predictors`, lowest order first, and whether it has an `intercept`.

    `variables` are in the order of their first mention, and the full stop stands for the columns `others`.
    """

    def __init__(self, predictors: Node, others: Sequence[str], response: Node) -> None:
        self._others = others
        self._positions: dict[Node, int] = {response: 0}
        self._is_removing = False
        self.intercept = True
        self.terms = sorted(self._expand(predictors).values(), key=len)
        self.variables = list(self._positions)

    def _expand(self, node: Node) -> TermSet:
        """Return the terms that a tree stands for."""
        if isinstance(node, Name | Call):
            return self._main_effects([node])
        if isinstance(node, Dot):
            return self._main_effects(Name(name, text=name) for name in self._others)
        if isinstance(node, Number) and node.value in (0, 1):
            self.intercept = (node.value == 1) != self._is_removing
            return {}
        if isinstance(node, Number):
            raise node.error("the only numbers among terms are 0 and 1; to multiply by a number, use I()")
        if isinstance(node, Prefix) and node.operator != "!":
            return self._add_or_remove({}, node.operator, node.operand)
        if isinstance(node, Operation):
            return self._expand_operation(node)
        raise node.error("that cannot be read as a term; put a calculation inside I(), or a name between backticks")

    def _main_effects(self, variables: Iterable[Node]) -> TermSet:
        positions = [self._positions.setdefault(variable, len(self._positions)) for variable in variables]
        return _distinct((position,) for position in positions)

    def _expand_operation(self, node: Operation) -> TermSet:
        """Return the terms of operands joined by the operators of a formula."""
        terms = self._expand(node.operands[0])
        for operator, operand in node.steps():
            if operator in ("+", "-"):
                terms = self._add_or_remove(terms, operator, operand)
            elif operator == "^":
                terms = _power(terms, operand, node)
            elif operator in (":", "*", "/", "%in%"):
                terms = _combine(terms, operator, self._expand(operand), node)
            else:
                raise node.error(f"{operator} cannot be read between terms; put a calculation inside I()")
        return terms

    def _add_or_remove(self, terms: TermSet, operator: str, operand: Node) -> TermSet:
        """Add terms to `terms` or remove them, in place, so that a long sum takes linear time."""
        if operator == "+":
            for variables, term in self._expand(operand).items():
                terms.setdefault(variables, term)
            return terms
        self._is_removing = not self._is_removing
        for variables in self._expand(operand):
            terms.pop(variables, None)
        self._is_removing = not self._is_removing
        return terms


def _distinct(terms: Iterable[Term]) -> TermSet:
    found: TermSet = {}
    for term in terms:
        variables = frozenset(term)
        if variables not in found:
            found[variables] = tuple(dict.fromkeys(term))
    return found


def _variables_of(terms: TermSet) -> Term:
    return tuple(dict.fromkeys(variable for term in terms.values() for variable in term))


def _products(left: TermSet, right: TermSet) -> TermSet:
    return _distinct(first + second for first in left.values() for second in right.values())


def _combine(left: TermSet, operator: str, right: TermSet, node: Node) -> TermSet:
    """Return the terms of an interaction (:), a crossing (*) or a nesting (/ and %in%)."""
    if not left or not right:
        raise node.error(f"one side of {operator} has no terms; to multiply by a number, use I()")
    if operator == "%in%":
        outer = _variables_of(right)
        _check_count(len(left) * len(outer), node)
        return _distinct(term + outer for term in left.values())
    if operator == "/":
        outer = _variables_of(left)
        _check_count(len(right) * len(outer), node)
        return _distinct([*left.values(), *(outer + term for term in right.values())])
    _check_count(len(left) * len(right), node)
    products = _products(left, right)
    return products if operator == ":" else _distinct([*left.values(), *right.values(), *products.values()])


def _power(terms: TermSet, exponent: Node, node: Node) -> TermSet:
    """Return every product of up to `exponent` of the terms."""
    if not isinstance(exponent, Number) or not 1 <= exponent.value <= MOST_DEGREE or exponent.value % 1:
        raise node.error(f"a power of terms must be a whole number from 1 to the limit of {MOST_DEGREE}")
    variable_count = len(_variables_of(terms))
    order = min(int(exponent.value), len(terms), variable_count)  # a higher power adds no term
    choices_of_terms = sum(comb(len(terms), size) for size in range(1, order + 1))
    if order > 1:
        _check_count(min(choices_of_terms, 2**variable_count - 1), node)
    result = terms
    for _ in range(1, order):
        _check_count(len(terms) * len(result) // 50, node)  # terms that overlap are formed many times over
        result = _products(terms, result)
    return result


def _check_count(count: int, node: Node) -> None:
    if count > MOST_TERMS:
        raise node.error(f"that makes too many terms; the limit is {MOST_TERMS:,}")


def subsets_among(sets: Sequence[frozenset[int]]) -> list[list[int]]:
    """Return, for each of these sets, the positions of the others that it contains."""
    positions = defaultdict(list)
    for position, members in enumerate(sets):
        positions[members].append(position)
    found = []
    for position, members in enumerate(sets):
        if 2 ** len(members) < len(positions):
            sizes = range(1, len(members) + 1)
            subsets = [frozenset(subset) for size in sizes for subset in combinations(members, size)]
        else:
            subsets = [other for other in positions if other <= members]
        found.append(sorted(other for subset in subsets for other in positions.get(subset, ()) if other != position))
    return found
