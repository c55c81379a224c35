"""The parts of a document. All their text is plain, and each writer escapes it in its own way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Paragraph(NamedTuple):
    text: str
    is_small: bool = False


class Items(NamedTuple):
    texts: Sequence[str]


class Code(NamedTuple):
    text: str


class Table(NamedTuple):
    """A table twice over: `shown` as text for a reader, and `exact` with its numbers in full.

    Each has headings first.
    """

    shown: Sequence[Sequence[str]]
    exact: Sequence[Sequence[Any]]


class Figure(NamedTuple):
    """A picture, which `draw` makes on matplotlib axes of this `size` in inches. Only HTML and Word have figures."""

    draw: Callable[[Any], Any]
    size: tuple[float, float]
    caption: str


Block = Paragraph | Items | Code | Table | Figure


class Section(NamedTuple):
    heading: str
    blocks: Sequence[Block]


class Document(NamedTuple):
    title: str
    sections: Sequence[Section]
