"""One HTML file, with its style and figures inside it, for a screen of any size and for paper."""

from __future__ import annotations

import base64
import html

from .._messages.text import printable
from .blocks import Block, Code, Document, Figure, Items, Paragraph, Table
from .pictures import image_of

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 52rem; margin: 0 auto;
  padding: 1rem 1rem 3rem; overflow-wrap: anywhere; -webkit-text-size-adjust: 100%; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; break-after: avoid; }
ul { padding-left: 1.25rem; }
li { margin: .3rem 0; break-inside: avoid; }
.small, figcaption { font-size: .875rem; color: #444; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-block: 2px solid #1a1a1a; }
th, td { padding: .3rem .7rem; text-align: right; overflow-wrap: normal; }
td, th span { white-space: nowrap; }
thead th { border-bottom: 1px solid #1a1a1a; vertical-align: bottom; }
tr { break-inside: avoid; }
tr > :first-child { text-align: left; position: sticky; left: 0; background: #fff; padding-left: 0; }
tbody th { font-weight: normal; min-width: 7.5em; overflow-wrap: anywhere; max-width: 18em; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; max-width: 36rem; height: auto; }
pre { white-space: pre-wrap; background: #f3f3f3; padding: .6rem; font-size: .875rem; break-inside: avoid; }
@media screen and (max-width: 40rem) { table { font-size: .8rem; } th, td { padding: .3rem .35rem; }
  .wide + .small::before { content: "A wide table scrolls sideways. "; } }
@page { margin: 18mm; }
@media print { html { font-size: 10pt; } body { max-width: none; padding: 0; } .wide { overflow: visible; }
  tr > :first-child { position: static; } img { max-height: 22cm; object-fit: contain; object-position: left; } }
"""


def _text(text: str) -> str:
    return html.escape(printable(text))


def _words(text: str) -> str:
    """Return a cell's text, marked so that a short word does not break in a narrow column."""
    return f"<span>{_text(text)}</span>" if len(text) <= 18 and " " not in text else _text(text)


def _picture(figure: Figure) -> str:
    """Return a figure as an SVG image, which can run nothing. The browser sets its text, in any script."""
    return f"data:image/svg+xml;base64,{base64.b64encode(image_of(figure, 'svg')).decode()}"


def _table(table: Table) -> str:
    headings, *rows = table.shown
    head = "".join(f'<th scope="col">{_words(cell)}</th>' for cell in headings)
    body = "\n".join(
        f'<tr><th scope="row">{_words(name)}</th>{"".join(f"<td>{_text(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in rows
    )
    parts = f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody>"
    return f'<div class="wide" tabindex="0"><table>\n{parts}</table></div>'


def _block(block: Block) -> str:
    match block:
        case Paragraph(text, is_small):
            return f'<p class="small">{_text(text)}</p>' if is_small else f"<p>{_text(text)}</p>"
        case Items(texts):
            return "<ul>\n" + "".join(f"<li>{_text(text)}</li>\n" for text in texts) + "</ul>"
        case Code(text):
            return f"<pre><code>{_text(text)}</code></pre>"
        case Table():
            return _table(block)
        case Figure(caption=caption):
            image = f'<img src="{_picture(block)}" alt="{_text(caption.partition(". ")[0])}">'
            return f"<figure>{image}<figcaption>{_text(caption)}</figcaption></figure>"


def written(document: Document) -> bytes:
    """Return the document as the bytes of an .html file."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{_text(document.title)}</title>",
        f"<style>{_STYLE}</style></head>",
        f"<body><main>\n<h1>{_text(document.title)}</h1>",
    ]
    for heading, blocks in document.sections:
        lines += [f"<h2>{_text(heading)}</h2>", *map(_block, blocks)]
    return "\n".join([*lines, "</main></body></html>\n"]).encode()
