"""A report as a list of blocks, and one writer for each format. They know nothing of any analysis."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from .._messages.diagnostics import InputError
from . import latex, markdown, web_page, word, workbook
from .blocks import Document

WRITERS: dict[str, Callable[[Document], bytes]] = {
    ".docx": word.written,
    ".html": web_page.written,
    ".htm": web_page.written,
    ".md": markdown.written,
    ".tex": latex.written,
    ".xlsx": workbook.written,
}


def writer_for(path: Any, argument: str) -> Callable[[Document], bytes]:
    """Return the writer of the format that a path's ending names, or refuse the path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument} must be the name of a file; got {type(path).__name__}")
    ending = os.path.splitext(path)[1].lower()
    if ending not in WRITERS:
        raise InputError(f"{argument} must end in .docx, .html, .md, .tex or .xlsx; got {os.fspath(path)!r}")
    if WRITERS[ending] is workbook.written:
        workbook.library()  # before any work is done
    return WRITERS[ending]
