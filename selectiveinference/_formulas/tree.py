"""The syntax tree of a formula. Two nodes are equal if they say the same, however they were spaced or bracketed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from .._messages.diagnostics import InputError


@dataclass(frozen=True)
class Node:
    """Any part of a formula. It was typed as `text`, which began at the position `start`."""

    text: str = field(compare=False, kw_only=True, default="")
    start: int = field(compare=False, kw_only=True, default=0)

    def children(self) -> tuple[Node, ...]:
        return ()

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children()), default=0)

    def walk(self) -> Iterator[Node]:
        """Yield this node and all those inside it, in the order of the text."""
        yield self
        for child in self.children():
            yield from child.walk()

    def error(self, cause: str) -> InputError:
        """Return an error that quotes this part of the formula."""
        shown = self.text if len(self.text) <= 200 else f"{self.text[:200]}..."
        return InputError(f"the formula has {shown}, but {cause}")


@dataclass(frozen=True)
class Name(Node):
    """The name of a column, or a word such as TRUE."""

    name: str


@dataclass(frozen=True)
class Dot(Node):
    """The full stop that stands for every other column."""


@dataclass(frozen=True)
class Number(Node):
    """A number in the text."""

    value: float


@dataclass(frozen=True)
class Quoted(Node):
    """Text between quotation marks."""

    value: str


@dataclass(frozen=True)
class Prefix(Node):
    """A sign or a negation before its operand."""

    operator: str
    operand: Node

    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(frozen=True)
class Operation(Node):
    """Operands with operators of one precedence between them, applied from left to right.

    A sum of thousands of terms is one node, so that the tree stays shallow.
    """

    operators: tuple[str, ...]
    operands: tuple[Node, ...]

    def children(self) -> tuple[Node, ...]:
        return self.operands

    def steps(self) -> Iterator[tuple[str, Node]]:
        """Return each operator with the operand to its right."""
        return zip(self.operators, self.operands[1:], strict=True)


@dataclass(frozen=True)
class Call(Node):
    """A function with its arguments. An argument's keyword is None if it is given by position."""

    function: str
    keywords: tuple[str | None, ...]
    arguments: tuple[Node, ...]

    def children(self) -> tuple[Node, ...]:
        return self.arguments


def names_in(node: Node) -> list[str]:
    """Return the distinct names that a node mentions, in order."""
    return list(dict.fromkeys(part.name for part in node.walk() if isinstance(part, Name)))
