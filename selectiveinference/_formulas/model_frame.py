"""The value of each variable of a formula, and where it is missing: what R calls the model frame."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from .._inputs import frames, places
from .._inputs.predictors import note_lone_levels
from .._messages.diagnostics import Notes
from .._runtime.deferred import Array, pd
from .evaluation import Evaluator
from .factors import with_levels
from .labels import label
from .model_matrix import Variable
from .specification import Specification
from .tree import Call, Name, Node
from .values import Character, Factor, Logical, Value, as_column, from_column, missing


class ModelFrame:
    """The variables of the terms, on every row. `gaps` has a mask of missing rows for each cause that has any."""

    def __init__(self, specification: Specification, evaluator: Evaluator, notes: Notes) -> None:
        self._evaluator = evaluator
        self._positions = specification.positions
        self._nodes = {position: specification.variables[position] for position in specification.variables_in_terms()}
        evaluator.rows.reserve(sum(_adds_a_column(node) for node in self._nodes.values()))
        already_learnt = len(evaluator.rows.learnt)  # from the response
        self._values = {position: evaluator.variable(node) for position, node in self._nodes.items()}
        self.learnt = evaluator.rows.learnt[already_learnt:]
        self.gaps: dict[str, Array] = {}
        for position, node in self._nodes.items():
            self._add_gaps(node, self._values[position], notes)

    def _add_gaps(self, node: Node, value: Value, notes: Notes) -> None:
        """Record a variable's missing rows, under a column that lacks a value there or else under the variable."""
        is_missing = missing(value)
        if not is_missing.any():
            return
        unexplained = is_missing
        for name in self._evaluator.columns_in(node):
            lacking = self._evaluator.column(name).isna().to_numpy() & is_missing
            self.gaps[name] = self.gaps.get(name, False) | lacking
            unexplained = unexplained & ~lacking
        if unexplained.any():
            self.gaps[node.text] = unexplained
            if Name("NA") not in node.walk():
                self._warn_of_undefined_values(node, value, unexplained, notes)

    def _warn_of_undefined_values(self, node: Node, value: Value, undefined: Array, notes: Notes) -> None:
        cause = "is not among its levels or intervals" if isinstance(value, Factor) else "is not a number"
        where = places.place(self._evaluator.frame, int(undefined.argmax()))
        message = f"{node.text} is missing in {undefined.sum()} rows where the value {cause}, first at {where}."
        notes.warn("undefined_values", message, self._evaluator.columns_in(node), int(undefined.sum()))

    def variables(self, complete: Array, repeats: Array | None, notes: Notes) -> dict[int, Variable]:
        """Return the variables on the `complete` rows. Row i of the data frame stands for `repeats[i]` observations."""
        values = self._values | self._typed_text(repeats, notes)
        counts = np.ones(len(complete)) if repeats is None else repeats
        variables = {}
        lone_levels = []
        for position, node in self._nodes.items():
            value = values[position]
            if isinstance(value, Character):
                value = with_levels(value)
            if isinstance(value, Factor):
                column = pd.Series(as_column(value, self._evaluator.frame.index))
                name = f"x column {node.name!r}" if isinstance(node, Name) else f"the formula's {node.text}"
                frames.refuse_identifiers(column, name, repeats)
                value, sizes = _with_levels_in_use(value, complete, counts)
                frames.check_level_count(len(value.levels), name)
                lone_levels += [f"{label(node)} = {level}" for level in compress(value.level_names, sizes == 1)]
            elif not complete.all():
                value = replace(value, values=value.values[complete])
            sources = frozenset(self._positions[name] for name in self._evaluator.columns_in(node))
            shown = node.text if self._repeats_a_factor(node, values) else label(node)
            variables[position] = Variable(shown, node.text, value, sources)
        note_lone_levels(lone_levels, notes)
        return variables

    def _repeats_a_factor(self, node: Node, values: dict[int, Value]) -> bool:
        """Return whether this is factor(x) beside an x that is a factor too, so that it needs other names."""
        if not (isinstance(node, Call) and node.function == "factor"):
            return False
        itself = Name(label(node))
        return any(isinstance(values[at], Factor | Logical) and other == itself for at, other in self._nodes.items())

    def _typed_text(self, repeats: Array | None, notes: Notes) -> dict[int, Value]:
        """Return columns of text that are variables as they stand, read just as they are without a formula."""
        names = {
            position: node.name
            for position, node in self._nodes.items()
            if isinstance(node, Name) and isinstance(self._values[position], Character)
        }
        if not names:
            return {}
        text = self._evaluator.frame.iloc[:, [self._positions[name] for name in names.values()]]
        typed = frames.typed(text, notes, repeats)
        return {position: from_column(typed.iloc[:, at], names[position]) for at, position in enumerate(names)}


def _adds_a_column(node: Node) -> bool:
    """Return whether a variable adds a column. A function of one column, such as log(x), only takes its place."""
    is_transformation = isinstance(node, Call) and len(node.arguments) == 1 and isinstance(node.arguments[0], Name)
    return not (isinstance(node, Name) or is_transformation)


def _with_levels_in_use(value: Factor, complete: Array, counts: Array) -> tuple[Factor, Array]:
    """Return the factor on the complete rows without the levels that none of them has, and the size of each level."""
    codes = value.values[complete]
    sizes = np.bincount(codes, counts[complete], minlength=len(value.levels))
    in_use = np.flatnonzero(sizes > 0).tolist()
    new_codes = np.full(len(value.levels), -1)
    new_codes[in_use] = np.arange(len(in_use))
    levels = [value.levels[at] for at in in_use]
    names = [value.level_names[at] for at in in_use]
    return Factor(new_codes[codes], levels, names, value.ordered), sizes[in_use]
