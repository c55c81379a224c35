"""A Word document, with real tables and headings that an author can paste into a manuscript."""

from __future__ import annotations

import io
import re
from typing import Any

from .._messages.text import printable
from .blocks import Block, Code, Document, Figure, Items, Paragraph, Table
from .pictures import image_of

_MOST_FIGURE_HEIGHT = 8.0
"""In inches, so that a figure fits on a page with its caption."""


def _text(text: str) -> str:
    """Return text without the few characters that XML cannot hold."""
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "\ufffd", printable(text))


def _add_small(paragraph: Any, text: str) -> Any:
    """Add text in small type to a paragraph, and return its run."""
    from docx.shared import Pt

    run = paragraph.add_run(_text(text))
    run.font.size = Pt(9)
    return run


def _add_table(file: Any, table: Table) -> None:
    """Add a table whose headings are repeated on each page."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import OxmlElement

    made = file.add_table(0, len(table.shown[0]), style="Table Grid")
    for number, texts in enumerate(table.shown):
        for place, (cell, text) in enumerate(zip(made.add_row().cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place else WD_ALIGN_PARAGRAPH.LEFT
            _add_small(paragraph, text).bold = number == 0
    made.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _add_figure(file: Any, figure: Figure) -> None:
    from docx.shared import Inches

    width, height = figure.size
    shrinkage = min(1.0, _MOST_FIGURE_HEIGHT / height)
    file.add_picture(io.BytesIO(image_of(figure, "png")), Inches(width * shrinkage))
    file.paragraphs[-1].paragraph_format.keep_with_next = True
    _add_small(file.add_paragraph(), figure.caption)


def _add(file: Any, block: Block) -> None:
    match block:
        case Paragraph(text, True):
            _add_small(file.add_paragraph(), text)
        case Paragraph(text):
            file.add_paragraph(_text(text))
        case Items(texts):
            for text in texts:
                file.add_paragraph(_text(text), style="List Bullet")
        case Code(text):
            _add_small(file.add_paragraph(), text).font.name = "Courier New"
        case Table():
            _add_table(file, block)
        case Figure():
            _add_figure(file, block)


def written(document: Document) -> bytes:
    """Return the document as the bytes of a .docx file."""
    import docx
    from docx.shared import Inches

    file = docx.Document()
    file.core_properties.title = _text(document.title)[:255]
    file.core_properties.author = file.core_properties.comments = ""
    file.sections[0].left_margin = file.sections[0].right_margin = Inches(1)
    file.add_heading(_text(document.title), 0)
    for heading, blocks in document.sections:
        file.add_heading(_text(heading), 1)
        for block in blocks:
            _add(file, block)
    file.save(saved := io.BytesIO())
    return saved.getvalue()
