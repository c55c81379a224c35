"""Markdown, with tables as GitHub and pandoc read them."""

from __future__ import annotations

import re

from .._messages.text import printable
from .blocks import Block, Code, Document, Figure, Items, Paragraph, Table

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_MARKUP = re.compile(r"[&<>\\`*\[\]|~$#@^{}]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
"""The characters that Markdown would act on. An underscore between letters is not one, and stays readable in the
source."""


def _text(text: str) -> str:
    """Return text with Markdown's special characters escaped."""
    return _MARKUP.sub(lambda found: _ENTITIES.get(found[0], "\\" + found[0]), printable(text))


def _block(block: Block) -> str:
    match block:
        case Paragraph(text):
            return _text(text)
        case Items(texts):
            return "\n".join(f"- {_text(text)}" for text in texts)
        case Code(text):
            fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
            return f"{fence}\n{printable(text)}\n{fence}"
        case Table(shown):
            headings, *rows = (f"| {' | '.join(map(_text, row))} |" for row in shown)
            return "\n".join([headings, "|:---|" + "---:|" * (len(shown[0]) - 1), *rows])
        case Figure():
            return ""


def written(document: Document) -> bytes:
    """Return the document as the bytes of a .md file."""
    parts = [f"# {_text(document.title)}"]
    for heading, blocks in document.sections:
        parts += [f"## {_text(heading)}", *filter(None, map(_block, blocks))]
    return ("\n\n".join(parts) + "\n").encode()
